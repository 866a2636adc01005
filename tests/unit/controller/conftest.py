import itertools
from contextlib import ExitStack

import pytest

from hil.rig import Rig
from tests.unit.controller import scripted_fcu


@pytest.fixture(scope="session")
def binary():
    return scripted_fcu.program()


@pytest.fixture
def launch(binary, tmp_path):
    """Starts a controller with some settings, and gives the FCU at the other end of its link."""
    logs = (tmp_path / f"{number}.log" for number in itertools.count())
    with ExitStack() as stack:
        yield lambda *settings, **options: stack.enter_context(
            scripted_fcu.launched(binary, next(logs), *settings, **options)
        )


@pytest.fixture(scope="module")
def passing_flight(tmp_path_factory):
    """Flies a scenario with some keys changed, and requires that it passes."""

    def fly(scenario, changes):
        flight = rig.fly(scenario, set=changes, wire=False)
        assert [check for check in flight.checks if check.outcome in ("fail", "error")] == []
        return flight

    with Rig("local", out=tmp_path_factory.mktemp("flights")) as rig:
        yield fly
