"""Fixtures for tests that use real servers and processes, and the order that they run in."""

import pytest

from hil.build import build
from hil.config.controller import load_controller
from hil.config.profile import load_profile
from tests.lab.benches import loopback_bench, sshd, write_bench
from tests.lab.cable import plugged_in
from tests.lab.fake_board import fake_vim3
from tests.lab.relay import relay_to
from tests.paths import LAB

IN_REAL_TIME, IN_LOCKSTEP, HARDLY = range(3)
HOW_FOLDERS_FLY = {
    "tests/integration/programs/": IN_REAL_TIME,
    "tests/integration/checks/": IN_REAL_TIME,
    "tests/integration/build/": HARDLY,
    "tests/integration/deploy/": HARDLY,
    "tests/unit/controller/": IN_LOCKSTEP,
    "tests/unit/": HARDLY,
}


def pytest_collection_modifyitems(items):
    """A real-time flight leaves the CPU nearly idle, yet keeps every other flight waiting.

    So the first worker starts on those, while the second, which takes its tests from the end, runs
    the ones that hardly fly.
    """

    def how_it_flies(item):
        found = (how for folder, how in HOW_FOLDERS_FLY.items() if item.nodeid.startswith(folder))
        return next(found, IN_LOCKSTEP)

    items.sort(key=how_it_flies)


@pytest.fixture
def ssh_bench(tmp_path_factory):
    """The path of a bench file with one `ssh` board, on an OpenSSH server on loopback."""
    with loopback_bench(tmp_path_factory.mktemp("bench")) as path:
        yield path


@pytest.fixture
def server(tmp_path_factory):
    with sshd(tmp_path_factory.mktemp("sshd")) as running:
        yield running


@pytest.fixture(scope="session")
def repeater_controller():
    """A program that greets the rig on its link, and then repeats all that it hears."""
    return load_controller(LAB / "repeater")


@pytest.fixture(scope="session")
def repeater(repeater_controller):
    return build(repeater_controller, load_profile("host"))


@pytest.fixture
def bench_of(tmp_path):
    """Writes a bench file from [[board]] tables, and gives its path."""
    return lambda *boards, **keys: write_bench(tmp_path / "bench.toml", *boards, **keys)


@pytest.fixture
def relay(server):
    with relay_to(server) as running:
        yield running


@pytest.fixture
def cable(tmp_path):
    with plugged_in(tmp_path / "cable") as plugged:
        yield plugged


@pytest.fixture
def fake_board(tmp_path):
    with fake_vim3(tmp_path / "fake_board") as board:
        yield board
