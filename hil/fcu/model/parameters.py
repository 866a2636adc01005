"""The parameters that a controller can read from the modelled FCU."""

from typing import Any

from hil.config.scenario import conditions
from hil.mavlink.frames import mavlink

_NO_INDEX = 0xFFFF


def parameter_value(config: conditions.Fcu, name: str) -> Any | None:
    """The PARAM_VALUE message, if this autopilot has such a parameter."""
    known = {
        "GUID_OPTIONS": (config.guid_options, mavlink.MAV_PARAM_TYPE_INT32),
        "ATC_ANGLE_BOOST": (config.angle_boost, mavlink.MAV_PARAM_TYPE_INT8),
    }
    if config.autopilot != "ardupilot" or name not in known:
        return None
    return mavlink.MAVLink_param_value_message(name.encode(), *known[name], len(known), _NO_INDEX)
