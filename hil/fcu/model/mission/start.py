"""What each autopilot asks of a mission before it stores it, and before it flies it."""

from hil.config.scenario import Scenario
from hil.errors import InputError
from hil.fcu.autopilots import AUTOPILOTS
from hil.fcu.mission_items import WITH_A_PLACE, lists_of_plan, name_of
from hil.fcu.model.fence import Fence
from hil.fcu.model.flight_state import FlightState
from hil.fcu.model.mission import rules
from hil.fcu.model.stored_mission import Mission
from hil.fcu.refusal import Refusal


def store_plan(scenario: Scenario, uav: int, mission: Mission) -> None:
    """As a ground station would before the flight. Raises InputError if the FCU would refuse."""
    autopilot = AUTOPILOTS[scenario.fcu.autopilot]
    for kind, items in lists_of_plan(scenario, uav).items():
        try:
            rules.check_count(len(items), autopilot)
            for item in items:
                rules.check_item(item, kind, autopilot.rules == "px4")
        except Refusal as refusal:
            raise InputError(
                f'scenario "{scenario.name}": uav {uav}: its FCU would refuse the plan: {refusal}. '
                "Change the plan, or fcu.autopilot."
            ) from None
        mission.store(kind, items)


def why_not_to_start(fcu: FlightState, fence: Fence) -> str | None:
    if fcu.mission.is_empty:
        return "no mission was stored"
    return _for_px4(fcu, fence) if fcu.autopilot.rules == "px4" else _for_ardupilot(fcu)


def _for_ardupilot(fcu: FlightState) -> str | None:
    names = (name_of(item) for item in fcu.mission.ahead(0))
    first = next((n for n in names if n.startswith("NAV_") and n != "NAV_DELAY"), None)
    if fcu.armed and fcu.landed and first != "NAV_TAKEOFF":
        return "the mission did not begin with a take-off"
    return None


def _for_px4(fcu: FlightState, fence: Fence) -> str | None:
    items = fcu.mission.items
    if fcu.landed and name_of(items[0]) == "NAV_LAND":
        return "the mission began with a landing"
    numbers = [number for number, item in enumerate(items) if name_of(item) in WITH_A_PLACE]
    for number in (each for each in numbers if name_of(items[each]) == "NAV_TAKEOFF"):
        if number != numbers[0]:
            return "the mission's take-off was not its first waypoint"
        if fcu.places.point_of(items[number]).height_m <= fcu.places.home_height_m:
            return "the mission's take-off went no higher than home"
    points = [fcu.places.point_of(items[number]) for number in numbers if fence.zones]
    if beyond := fence.first_beyond(points):
        return f"item {numbers[beyond[0]]} of the mission was beyond {beyond[1].name}"
    return None
