"""Runs to report on, and the command line."""

import pytest
from click.testing import CliRunner

from hil.cli.main import main
from hil.report import write_reports
from tests.synthetic import made_up
from tests.synthetic.hostile import hostile_run


@pytest.fixture
def hil():
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def go(tmp_path):
    """A run on real hardware that passed, with its reports and checksums."""
    write_reports(made_up.run(tmp_path, "go", [made_up.flight(tmp_path / "flights" / "swap")]))
    return tmp_path


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    return hostile_run(tmp_path_factory.mktemp("hostile"))
