"""Which items each autopilot takes, and which of those the model flies.

A check raises a Refusal whose result is the MAV_MISSION_RESULT that ends the upload.
"""

from collections.abc import Sequence

from hil.config.scenario.geography import DEFAULT_ORIGIN
from hil.config.scenario.plan import PlanItem
from hil.config.scenario.zones import zones_of_items
from hil.fcu.autopilots.description import Autopilot
from hil.fcu.mission_items import FENCE, MISSION, NO_FRAME, WITH_A_PLACE, name_of
from hil.fcu.refusal import Refusal
from hil.fcu.setpoint_forms import ABOVE_HOME, ABOVE_TERRAIN, ABOVE_THE_SEA
from hil.mavlink.frames import mavlink

_OF_ANY_PAYLOAD = (
    *("IMAGE_START_CAPTURE", "IMAGE_STOP_CAPTURE", "VIDEO_START_CAPTURE", "VIDEO_STOP_CAPTURE"),
    *("DO_DIGICAM_CONTROL", "DO_SET_CAM_TRIGG_DIST", "DO_MOUNT_CONTROL", "DO_GRIPPER", "DO_WINCH"),
    *("SET_CAMERA_ZOOM", "SET_CAMERA_FOCUS", "SET_CAMERA_SOURCE", "DO_GIMBAL_MANAGER_PITCHYAW"),
    *("DO_SET_ROI", "DO_SET_ROI_LOCATION", "DO_SET_ROI_NONE"),
)
PAYLOAD = {
    "px4": frozenset((
        *_OF_ANY_PAYLOAD, "DO_SET_CAM_TRIGG_INTERVAL", "DO_TRIGGER_CONTROL", "DO_CONTROL_VIDEO",
        "SET_CAMERA_MODE", "OBLIQUE_SURVEY", "DO_MOUNT_CONFIGURE", "DO_GIMBAL_MANAGER_CONFIGURE",
        "DO_SET_ROI_WPNEXT_OFFSET", "DO_SET_ACTUATOR",
    )),
    "ardupilot": frozenset((
        *_OF_ANY_PAYLOAD, "DO_DIGICAM_CONFIGURE", "DO_SET_RELAY", "DO_REPEAT_RELAY", "DO_SET_SERVO",
        "DO_REPEAT_SERVO", "DO_SPRAYER", "CONDITION_YAW",
    )),
}  # fmt: skip
"""Items that aim or work a payload. The vehicle's path is the same without them."""

_PX4_NEEDS_NO_FRAME = (
    *("NAV_RETURN_TO_LAUNCH", "NAV_DELAY", "DO_JUMP", "DO_CHANGE_SPEED", "DO_LAND_START"),
    *(PAYLOAD["px4"] - {"DO_SET_ROI", "DO_SET_ROI_LOCATION"}),
)
_PX4_LACKS = (
    *("NAV_SPLINE_WAYPOINT", "NAV_LOITER_TURNS"),
    *(PAYLOAD["ardupilot"] - PAYLOAD["px4"]),
)
_ARDUPILOT_LACKS = PAYLOAD["px4"] - PAYLOAD["ardupilot"]
_MAY_HAVE_NO_YAW = ("NAV_WAYPOINT", "NAV_LOITER_UNLIM", "NAV_LAND", "NAV_TAKEOFF")
_UNSUPPORTED: int = mavlink.MAV_MISSION_UNSUPPORTED
_BAD_FRAME: int = mavlink.MAV_MISSION_UNSUPPORTED_FRAME
_FIRST_PARAM: int = mavlink.MAV_MISSION_INVALID_PARAM1


def check_count(count: int, autopilot: Autopilot) -> None:
    if count > (most := autopilot.transfer.most_items):
        raise Refusal(f"it has room for {most:,} items", mavlink.MAV_MISSION_NO_SPACE)


def check_item(item: PlanItem, kind: int, is_px4: bool) -> None:
    name = name_of(item)
    if name.startswith("NAV_FENCE_") != (kind == FENCE):
        raise Refusal(f"{name} belongs in another list", mavlink.MAV_MISSION_ERROR)
    if kind == MISSION:
        (_check_as_px4 if is_px4 else _check_as_ardupilot)(item, name)
    if name in WITH_A_PLACE or kind != MISSION:
        place = (item.latitude_deg, item.longitude_deg, item.altitude_m)
        for index, (value, most) in enumerate(zip(place, (90, 180, 83_000), strict=True), 4):
            if abs(value or 0) > most or (value is None and kind == MISSION and not is_px4):
                raise Refusal(f"{name} gave no place on the globe", _FIRST_PARAM + index)


def check_list(items: Sequence[PlanItem], kind: int, is_px4: bool) -> None:
    """Once all have come. PX4 does not count a polygon's corners."""
    if kind == FENCE and not is_px4:
        try:
            zones_of_items(items, DEFAULT_ORIGIN)
        except ValueError:
            raise Refusal("a polygon lacked corners", mavlink.MAV_MISSION_ERROR) from None


def _check_as_px4(item: PlanItem, name: str) -> None:
    if item.frame not in (NO_FRAME, *ABOVE_THE_SEA, *ABOVE_HOME):
        raise Refusal(f"PX4 takes no item in frame {item.frame}", _BAD_FRAME)
    if name in _PX4_LACKS:
        raise Refusal(f"PX4 has no {name}", _UNSUPPORTED)
    if name in (WITH_A_PLACE if item.frame == NO_FRAME else _PX4_NEEDS_NO_FRAME):
        raise Refusal(f"PX4 takes no {name} in frame {item.frame}", _UNSUPPORTED)


def _check_as_ardupilot(item: PlanItem, name: str) -> None:
    if None in (params := item.params[: 3 if name in _MAY_HAVE_NO_YAW else 4]):
        index = params.index(None)
        raise Refusal(f"param{index + 1} of {name} was not finite", _FIRST_PARAM + index)
    if name in _ARDUPILOT_LACKS:
        raise Refusal(f"ArduPilot has no {name}", _UNSUPPORTED)
    frames = (NO_FRAME, *ABOVE_THE_SEA, *ABOVE_HOME, *ABOVE_TERRAIN)
    if name in WITH_A_PLACE and item.frame not in frames:
        raise Refusal(f"ArduPilot takes no {name} in frame {item.frame}", _BAD_FRAME)
