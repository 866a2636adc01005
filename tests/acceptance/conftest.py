"""The acceptance suite's own fixtures. `rig` comes from the plugin."""

import pytest

from hil.config.scenario import load_scenario
from hil.fly.plan import check_boards_can_fly
from hil.plugin.session import HOOKS


@pytest.fixture(scope="session", autouse=True)
def links_carry_the_busiest_flight(rig):
    """A serial line that is too slow is refused before anything is built, not half-way through."""
    check_boards_can_fly(
        rig.bench.name, rig.bench.boards, load_scenario("apcx-10"), "lockstep", rig.controller
    )


@pytest.fixture
def must_pass(rig):
    """Flies a scenario until every board has flown it, and asserts that each flight passed."""

    def fly(scenario, changes=(), *, clock="lockstep", boards=None):
        __tracebackhide__ = True
        boards = rig.boards if boards is None else boards
        vehicles = load_scenario(scenario, changes).count
        flights = []
        for first in range(0, max(len(boards), 1), vehicles):
            its_boards = boards[first : first + vehicles]
            flights.append(rig.fly(scenario, set=changes, clock=clock, boards=its_boards))
            flights[-1].assert_passed()
        return flights

    return fly


def pytest_generate_tests(metafunc):
    if "autopilot" in metafunc.fixturenames:
        claimed = metafunc.config.stash[HOOKS].rig.controller.autopilots
        metafunc.parametrize("autopilot", list(dict.fromkeys(["generic", *claimed])))
