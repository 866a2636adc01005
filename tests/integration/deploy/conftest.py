import pytest

from hil.config.bench import load_bench
from hil.deploy import open_bench
from tests.lab.ssh_user import move_home


@pytest.fixture
def home(tmp_path_factory, monkeypatch):
    """An empty home in place of the account's own."""
    folder = tmp_path_factory.mktemp("home")
    move_home(folder, monkeypatch)
    return folder


@pytest.fixture
def log_in(bench_of):
    def attempt(table):
        with open_bench(load_bench(bench_of(table))) as session:
            return session.boards[0].facts()

    return attempt
