"""The heartbeat of the pilot's ground station, which an autopilot passes on to its companion."""

from hil.mavlink.frames import encode, mavlink

STATION = (255, mavlink.MAV_COMP_ID_MISSIONPLANNER)


class PassedOnStation:
    """It is sent just after the FCU's own. In the field either may come first, and a script that
    takes the first for the vehicle's would then fail or pass by luck."""

    def __init__(self) -> None:
        self._sequence = 0

    def heartbeat(self) -> bytes:
        kind, state = mavlink.MAV_TYPE_GCS, mavlink.MAV_STATE_ACTIVE
        beat = mavlink.MAVLink_heartbeat_message(
            kind, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, state, 3
        )
        self._sequence += 1
        return encode(beat, STATION[0], self._sequence, STATION[1])
