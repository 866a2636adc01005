"""The ways in which the autopilots differ, as a companion computer meets them."""

from hil.fcu.autopilots.ardupilot import ARDUPILOT
from hil.fcu.autopilots.px4 import GENERIC, PX4

AUTOPILOTS = {"generic": GENERIC, "px4": PX4, "ardupilot": ARDUPILOT}
