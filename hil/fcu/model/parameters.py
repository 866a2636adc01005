"""The model's parameters, which a program can read, list and set."""

import math
import struct
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from hil.config.scenario import Scenario
from hil.errors import InputError, first_few
from hil.fcu.airframe import vehicle_parameters
from hil.fcu.autopilots import AUTOPILOTS
from hil.fcu.autopilots.description import Tuning
from hil.fcu.refusal import Refusal, not_modelled
from hil.mavlink.frames import Frame, mavlink
from hil.mavlink.messages import Sender

_VALUE = struct.Struct("<4sHH16sB")
_SET = struct.Struct("<4sBB16sB")
_WHOLE, _REAL = struct.Struct("<i"), struct.Struct("<f")
_REAL32, _INT32 = mavlink.MAV_PARAM_TYPE_REAL32, mavlink.MAV_PARAM_TYPE_INT32
_INT32_RANGE = range(-(2**31), 2**31)


class Parameters:
    """PX4 sends a whole number as its own four bytes. ArduPilot sends it as a float."""

    def __init__(self, scenario: Scenario, system: int, sender: Sender) -> None:
        fcu, self._sender = scenario.fcu, sender
        self._autopilot = autopilot = AUTOPILOTS[fcu.autopilot]
        self._is_bytewise = autopilot.rules == "px4"
        self.values = {**autopilot.parameters, **autopilot.calibration}
        given = vehicle_parameters(scenario) | fcu.chosen_parameters()
        for name, value in (given | {autopilot.system_id: system}).items():
            self._store(name, value)
        self._names = sorted(self.values)
        self._unlisted: deque[str] = deque()
        self.tuning = autopilot.tuning(self.values)
        self.on_change: Callable[[Tuning], None] = lambda _: None

    @property
    def is_listing(self) -> bool:
        return bool(self._unlisted)

    def begin_listing(self) -> None:
        self._unlisted = deque(self._names)

    def next_listed(self) -> bytes:
        return self._frame(self._unlisted.popleft())

    def read(self, name: str, index: int) -> bytes:
        if index >= len(self._names):
            raise Refusal(f"there is no parameter {index}")
        return self._frame(self._names[index] if index >= 0 else self._known(name))

    def set(self, frame: Frame) -> bytes:
        """Acts on a PARAM_SET, and gives the PARAM_VALUE that confirms it."""
        raw, _, _, padded, kind = frame.fields(_SET)
        name = padded.partition(b"\0")[0].decode("ascii", "replace")
        if name not in self.values:
            raise not_modelled(f"the parameter {name}")
        is_whole = isinstance(self.values[name], int)
        if self._is_bytewise and kind != (_INT32 if is_whole else _REAL32):
            raise Refusal(f"{name} is of another type")
        (value,) = (_WHOLE if self._is_bytewise and is_whole else _REAL).unpack(raw)
        if not math.isfinite(value):
            raise Refusal(f"its value for {name} was not finite")
        self._store(name, value)
        self.tuning = self._autopilot.tuning(self.values)
        self.on_change(self.tuning)
        return self._frame(name)

    def set_speed(self, **changes: float) -> None:
        """Changes limits without their parameters, as MAV_CMD_DO_CHANGE_SPEED does."""
        limits = self.tuning.own_limits._replace(**changes).workable()
        also = {} if self._is_bytewise else {"setpoint_limits": limits}
        self.tuning = replace(self.tuning, own_limits=limits, **also)  # type: ignore[arg-type]

    def _store(self, name: str, value: int | float) -> None:
        """A parameter that the model knows keeps its type. Mission Planner's files tell none."""
        if name in self._autopilot.parameters or self._is_bytewise:
            is_whole = isinstance(self.values.get(name, value), int)
        else:
            is_whole = False
        self.values[name] = int(value) if is_whole and int(value) in _INT32_RANGE else float(value)

    def _known(self, name: str) -> str:
        if name not in self.values:
            raise Refusal(f"the model has no {name}, unless fcu.parameters gives it")
        return name

    def _frame(self, name: str) -> bytes:
        value = self.values[name]
        is_whole = isinstance(value, int)
        raw = (_WHOLE if is_whole and self._is_bytewise else _REAL).pack(value)
        place = (len(self._names), self._names.index(name))
        payload = _VALUE.pack(raw, *place, name.encode(), _INT32 if is_whole else _REAL32)
        return self._sender.frame(mavlink.MAVLINK_MSG_ID_PARAM_VALUE, payload)


def note_on_parameters(scenario: Scenario) -> str:
    """How much of `fcu.parameters` has an effect. Raises InputError for another autopilot's."""
    given, name = scenario.fcu.parameters.keys(), scenario.fcu.autopilot
    used = given & AUTOPILOTS[name].parameters.keys()
    for other in ("px4", "ardupilot"):
        if len(theirs := given & AUTOPILOTS[other].parameters.keys()) > len(used):
            raise InputError(
                f'scenario "{scenario.name}": fcu.parameters: {min(theirs)} is a parameter of '
                f'"{other}", and fcu.autopilot is "{name}". Change one of them.'
            )
    if scenario.fcu.firmware or not (rest := sorted(given - used)):
        return ""
    return (
        f"the modelled autopilot acts on {len(used)} of the {len(given):,} values in "
        f"fcu.parameters. {first_few(rest)} can be read, but have no effect"
    )
