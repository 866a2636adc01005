"""The acceptance suite's own fixtures. `rig` comes from the plugin."""

import pytest

from hil.accept.scope import is_asked
from hil.config.scenario import load_scenario
from hil.fcu.firmware.binary import autopilot_of
from hil.fly.plan import check_boards_can_fly, usual_clock
from hil.plugin.session import HOOKS


@pytest.fixture(scope="session", autouse=True)
def links_carry_the_busiest_flight(rig):
    """A serial line that is too slow is refused before anything is built, not half-way through."""
    busiest, clock = load_scenario("apcx-10"), usual_clock(rig.controller)
    check_boards_can_fly(rig.bench.name, rig.bench.boards, busiest, clock, rig.controller)


@pytest.fixture
def must_pass(rig):
    """Flies a scenario, fitted to the run, on every board, and asserts that each flight passed."""
    # Where a test puts the model in place of firmware, it is the model of that firmware.
    usual = {"fcu.autopilot": autopilot_of(rig.firmware)} if rig.firmware else {}

    def fly(scenario, changes=(), *, clock=None, boards=None):
        __tracebackhide__ = True
        changes = usual | dict(changes)
        flights = []
        for fitted in rig.suite_settings.flights(scenario, changes, clock == "realtime"):
            flights += rig.must_pass(scenario, fitted, clock, boards)
        return flights

    return fly


@pytest.hookimpl(tryfirst=True)
def pytest_pycollect_makeitem(collector, name, obj):
    """A test of what the controller does not declare is no part of the run. The verdict says so."""
    if name.startswith("test_"):
        rig = collector.config.stash[HOOKS].rig
        needs = set(getattr(obj, "needs", ("goals", "neighbours")))
        at_hand = {"firmware"} if rig.firmware else set()
        return None if is_asked(rig.controller, needs - at_hand) else []
    return None


def pytest_generate_tests(metafunc):
    rig = metafunc.config.stash[HOOKS].rig
    controller = rig.controller
    claimed = (
        [autopilot_of(rig.firmware)] if rig.firmware else [*dict.fromkeys(controller.autopilots)]
    )
    if "autopilot" in metafunc.fixturenames:
        metafunc.parametrize("autopilot", claimed or ["generic"])
    if "mission_autopilot" in metafunc.fixturenames:
        in_its_scenario = load_scenario(controller.mission_file).fcu.autopilot
        metafunc.parametrize("mission_autopilot", claimed or [in_its_scenario])
