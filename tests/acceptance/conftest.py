"""The acceptance suite's own fixtures. `rig` comes from the plugin."""

import pytest

from hil.accept.scope import is_asked
from hil.accept.subject import Mission
from hil.checks import Inconclusive
from hil.config.scenario import load_scenario
from hil.fcu.firmware.binary import autopilot_of, fitted_to_firmware
from hil.fly.plan import check_boards_can_fly, usual_clock
from hil.plugin.session import HOOKS


@pytest.fixture(scope="session", autouse=True)
def links_carry_the_busiest_flight(rig):
    """A serial line that is too slow is refused before anything is built, not half-way through."""
    if "goals" not in rig.controller.abilities:
        return  # It flies only its missions, which have been planned already.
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


@pytest.fixture(scope="session")
def as_planned(rig):
    """Gives a mission's flights in no hardship. They fly once, and if they fail so do the rest."""
    flown = {}

    def fly(mission):
        __tracebackhide__ = True
        if (key := (mission.own.name, mission.autopilot, *rig.boards)) not in flown:
            clock = "realtime" if rig.can_keep_time else None
            try:
                flown[key] = rig.must_pass(*mission.flight({}), clock)
            except (AssertionError, Inconclusive) as error:
                flown[key] = type(error)(f"{mission.own.name} does not pass as it is planned")
                raise
        if isinstance(flown[key], Exception):
            raise flown[key]
        return flown[key]

    return fly


@pytest.fixture
def in_its_condition(request, rig, mission, as_planned):
    """Flies the mission in the condition of this test, and asserts that each flight passed."""

    def fly():
        __tracebackhide__ = True
        planned = as_planned(mission)[0].record
        changes = request.function.condition.applied(mission.own.loaded, planned)
        rig.must_pass(*mission.flight(changes))

    return fly


def claimed_autopilots(rig):
    return (
        [autopilot_of(rig.firmware)]
        if rig.firmware
        else [*dict.fromkeys(rig.controller.autopilots)]
    )


def missions_for(rig, condition):
    """On the autopilot that each names, or else on every one that the program claims."""
    for own in rig.subject.missions:
        if condition is None or condition.is_asked(own.loaded, rig.controller):
            fcu = fitted_to_firmware(own.loaded).fcu
            is_named = "autopilot" in fcu.model_fields_set and not rig.firmware
            autopilots = [] if is_named else claimed_autopilots(rig)
            yield from (Mission(own, each) for each in autopilots or [fcu.autopilot])


@pytest.hookimpl(tryfirst=True)
def pytest_pycollect_makeitem(collector, name, obj):
    """A test of what the controller does not declare is no part of the run. The verdict says so."""
    if not name.startswith("test_"):
        return None
    rig = collector.config.stash[HOOKS].rig
    if hasattr(obj, "condition"):
        return None if any(missions_for(rig, obj.condition)) else []
    needs = set(getattr(obj, "needs", ("goals", "neighbours")))
    return (
        None if is_asked(rig.controller, needs - ({"firmware"} if rig.firmware else set())) else []
    )


def pytest_generate_tests(metafunc):
    rig = metafunc.config.stash[HOOKS].rig
    if "autopilot" in metafunc.fixturenames:
        metafunc.parametrize("autopilot", claimed_autopilots(rig) or ["generic"])
    if "mission" in metafunc.fixturenames:
        missions = [*missions_for(rig, metafunc.function.condition)]
        names = [f"{each.own.name}-{each.autopilot}" for each in missions]
        metafunc.parametrize("mission", missions, ids=names)
