"""The pytest plugin. It imports nothing of the rig until a test asks for `rig`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

from hil.plugin.options import add_options
from hil.plugin.session import HOOKS, SessionHooks, uses_rig

if TYPE_CHECKING:
    from hil.accept.rig import RunRig


def pytest_addoption(parser: pytest.Parser) -> None:
    add_options(parser)


def pytest_configure(config: pytest.Config) -> None:
    config.stash[HOOKS] = hooks = SessionHooks(config)
    config.pluginmanager.register(hooks, "hil-session")


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    hooks = metafunc.config.stash[HOOKS]
    if hooks.options.each_board and uses_rig(metafunc) and "hil_board" not in metafunc.fixturenames:
        metafunc.fixturenames.append("hil_board")
    if "hil_board" in metafunc.fixturenames:
        names = [board.name for board in hooks.rig.bench.boards]
        metafunc.parametrize("hil_board", names, indirect=True)


def pytest_itemcollected(item: pytest.Item) -> None:
    """After parametrising, pytest drops the fixtures that a test did not ask for itself."""
    if not isinstance(item, pytest.Function) or "hil_board" in item.fixturenames:
        return
    if hasattr(item, "callspec") and "hil_board" in item.callspec.params:
        item.fixturenames.append("hil_board")


@pytest.fixture(scope="session")
def rig(_hil_rig: "RunRig") -> "RunRig":
    """A `hil.Rig` on the bench of --hil-bench. Its flights go into the run's reports."""
    return _hil_rig


@pytest.fixture
def hil_board(request: pytest.FixtureRequest, _hil_rig: "RunRig") -> Iterator[str]:
    """Runs a test once for each board. It is the board's name, and `rig.fly` uses it alone."""
    with _hil_rig.only(request.param):
        yield request.param


@pytest.fixture(scope="session")
def _hil_rig(pytestconfig: pytest.Config) -> Iterator["RunRig"]:
    """Tells the tests that use this plugin from those that have another fixture named `rig`."""
    hooks = pytestconfig.stash[HOOKS]
    hooks.begin()
    with hooks.rig as opened:
        yield opened
