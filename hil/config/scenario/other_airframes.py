"""Tells the parameters of a quadrotor from those of any other airframe."""

from collections.abc import Container, Iterator, Mapping

_OF_A_QUADROTOR: dict[str, Container[float]] = {
    # ArduPilot. The types are plus, X, V, H, and X in other orders of motors.
    "FRAME_CLASS": (0, 1),
    "FRAME_TYPE": (0, 1, 2, 3, 12, 13, 14, 18),
    # PX4
    "CA_AIRFRAME": (0, 9),
    "CA_ROTOR_COUNT": (0, 4),
    "MAV_TYPE": (0, 2),
}
"""Where 0 is among them and is no kind of quadrotor, it means that nothing was chosen."""

_OF_OTHER_FIRMWARE = {
    "Q_ENABLE": "ArduPlane",
    "TECS_CLMB_MAX": "ArduPlane",
    "CRUISE_THROTTLE": "ArduRover",
    "FRAME_CONFIG": "ArduSub",
    "H_RSC_MODE": "a helicopter",
}
_OTHER_PX4_THOUSANDS = {2, 3, 6, 7, 8, 9, *range(11, 19), 24, 50, 60}
"""PX4 numbers its airframes by kind. Any number that is a team's own is taken on trust."""
_FIFTH_TO_EIGHTH_MOTOR = (37, 38, 39, 40)


def signs_of_another_airframe(parameters: Mapping[str, float]) -> Iterator[str]:
    """A clause each."""
    for name, usual in _OF_A_QUADROTOR.items():
        if parameters.get(name, 0) not in usual:
            yield f"{name} = {parameters[name]:g} is of another airframe"
    for name, firmware in _OF_OTHER_FIRMWARE.items():
        if name in parameters:
            yield f"{name} is a parameter of {firmware}"
    # The rest may be left over from an earlier set-up, so they count only if nothing else tells.
    number = parameters.get("SYS_AUTOSTART", 0)
    if not parameters.get("CA_ROTOR_COUNT") and number // 1000 in _OTHER_PX4_THOUSANDS:
        yield f"SYS_AUTOSTART = {number:g} is of another airframe"
    for name, value in () if parameters.get("FRAME_CLASS") else parameters.items():
        is_an_output = name.startswith("SERVO") and name.endswith("_FUNCTION")
        if is_an_output and value in _FIFTH_TO_EIGHTH_MOTOR:
            yield f"{name} = {value:g} drives a motor beyond the fourth"
