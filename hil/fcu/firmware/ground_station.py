"""The rig's own link to firmware, over which it pilots the vehicle and learns its condition."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

from hil.config.scenario.conditions import TICK_MS
from hil.fcu.autopilots.description import Autopilot, Mode
from hil.fcu.firmware.known_mission import KnownMission
from hil.fcu.firmware.parameters import read_parameter
from hil.fcu.firmware.sitl import Sitl
from hil.mavlink.frames import FCU, Frame, Parser, encode, mavlink

_SYSTEM, _COMPONENT = 255, mavlink.MAV_COMP_ID_MISSIONPLANNER
_RATES_HZ = {
    "HEARTBEAT": 100, "LOCAL_POSITION_NED": 25, "EXTENDED_SYS_STATE": 20, "SYS_STATUS": 4,
    "MISSION_CURRENT": 10, "FENCE_STATUS": 10,
}  # fmt: skip
_EVENT = "id 410"  # pymavlink has no name for it.
_OF_AN_UPLOAD = ("MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ACK")
_TEXT_BYTES = 50
_SILENCE_MS = 5000


class GroundStation:
    def __init__(self, sitl: Sitl, autopilot: Autopilot) -> None:
        self._sitl, self._process = sitl, sitl.process
        self._autopilot, self._sequence = autopilot, 0
        self.heartbeat: Frame | None = None
        self.mode, self.armed, self.landed = autopilot.modes[0], False, True
        self._is_critical = self._is_beyond_fence = False
        self.mission = KnownMission(autopilot.rules == "px4")
        self.transfer: Any = None
        """Its newest request for an item, or MISSION_ACK, until that is taken from here."""
        self.may_arm: bool | None = None
        self.position: tuple[Any, ...] | None = None
        """The newest LOCAL_POSITION_NED: its stamp, position and velocity."""
        self.origin: tuple[Any, ...] = ()
        """The fields of the newest GPS_GLOBAL_ORIGIN."""
        self.version: Any = None
        self.parameters: dict[str, int | float] = {}
        self.unlisted: set[int] | None = None
        """The numbers of the parameters that have yet to come."""
        self.texts: deque[str] = deque()
        """What it has said, until that is taken from here."""
        self._text, self._silent_ms = "", 0
        self._readers: dict[str, Callable[[Frame], None]] = {
            name: getattr(self, f"_{name.lower()}")
            for name in (*_RATES_HZ, "AUTOPILOT_VERSION", "GPS_GLOBAL_ORIGIN", "STATUSTEXT")
        } | {"PARAM_VALUE": self.note_parameter, _EVENT: self._event}
        self._readers |= dict.fromkeys(_OF_AN_UPLOAD, self._upload_answered)

    @property
    def has_acted_at_fence(self) -> bool:
        """Only ArduPilot tells of a breach. PX4 has it among its failsafes."""
        has_acted = self._is_beyond_fence and self.mode.role in ("return", "land", "hold")
        return has_acted and bool(self.parameters.get("FENCE_ACTION"))

    @property
    def is_in_failsafe(self) -> bool:
        return self._is_critical or self.has_acted_at_fence

    @property
    def ends_on_the_ground(self) -> bool:
        if self.mode.role == "mission":
            return self.armed and self.mission.ends_on_the_ground
        return self.mode.role in ("land", "return")

    @property
    def has_answered(self) -> bool:
        return self.version is not None and self.may_arm is not None

    def listen(self) -> None:
        """Once a tick. What ArduPilot passes on from the companion is of no use here."""
        self._silent_ms += TICK_MS if self.heartbeat else 0
        if self._silent_ms > _SILENCE_MS:
            raise self._process.failure(f"hung: it sent no heartbeat for {_SILENCE_MS // 1000} s")
        for frame in self._process.pilot_port.read():
            is_own = (frame.system, frame.component) == (self._process.uav, FCU)
            if is_own and (reader := self._readers.get(frame.name)):
                reader(frame)

    def send(self, name: str, *fields: object) -> None:
        self._write(getattr(mavlink, f"MAVLink_{name.lower()}_message")(*fields))

    def send_of_mission(self, message: Any) -> None:
        (frame,) = Parser().feed(self._write(message))
        self.mission.overhear(frame)

    def ask(self, name: str, *fields: object) -> None:
        """Sends a message that begins with its addressee."""
        self.send(name, self._process.uav, FCU, *fields)

    def command(self, name: str, *values: float) -> None:
        number = getattr(mavlink, f"MAV_CMD_{name}")
        self.ask("COMMAND_LONG", number, 0, *values, *[0] * (7 - len(values)))

    def beat(self) -> None:
        kind, state = mavlink.MAV_TYPE_GCS, mavlink.MAV_STATE_ACTIVE
        self.send("HEARTBEAT", kind, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, state, 3)

    def ask_for_streams(self) -> None:
        for name, rate_hz in _RATES_HZ.items():
            number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
            self.command("SET_MESSAGE_INTERVAL", number, 1e6 / rate_hz)

    def switch_to(self, mode: Mode) -> None:
        self.command("DO_SET_MODE", 1, *self._autopilot.mode_arguments(mode))

    def move_throttle(self, share: float) -> None:
        """From 0 to 1, with the other sticks in the middle."""
        self.send("MANUAL_CONTROL", self._process.uav, 0, 0, round(1000 * share), 0, 0)

    def _write(self, message: Any) -> bytes:
        self._sequence += 1
        self._process.pilot_port.write(raw := encode(message, _SYSTEM, self._sequence, _COMPONENT))
        return raw

    def _upload_answered(self, frame: Frame) -> None:
        self.transfer = frame.message()
        self.mission.overhear(frame)

    def _mission_current(self, frame: Frame) -> None:
        self.mission.overhear(frame)

    def _fence_status(self, frame: Frame) -> None:
        self._is_beyond_fence = bool(frame.message().breach_status)

    def _heartbeat(self, frame: Frame) -> None:
        self._silent_ms = 0
        number, _, _, flags, state, _ = frame.fields()
        self.heartbeat, self.mode = frame, self._autopilot.mode_numbered(number)
        self.armed = bool(flags & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
        self._is_critical = state in (mavlink.MAV_STATE_CRITICAL, mavlink.MAV_STATE_EMERGENCY)

    def _local_position_ned(self, frame: Frame) -> None:
        if all(map(math.isfinite, fields := frame.fields())):
            self.position = fields

    def _gps_global_origin(self, frame: Frame) -> None:
        self.origin = frame.fields()

    def _extended_sys_state(self, frame: Frame) -> None:
        self.landed = frame.fields()[1] == mavlink.MAV_LANDED_STATE_ON_GROUND

    def _sys_status(self, frame: Frame) -> None:
        self.may_arm = bool(frame.fields()[2] & mavlink.MAV_SYS_STATUS_PREARM_CHECK)

    def _autopilot_version(self, frame: Frame) -> None:
        self.version = frame.message()

    def note_parameter(self, frame: Frame) -> None:
        _, count, number, *_ = frame.fields()
        name, value = read_parameter(frame, self._autopilot)
        if not name.startswith("_"):  # PX4 lists a checksum among them.
            self.parameters[name] = value
        if number < count:
            self.unlisted = set(range(count)) if self.unlisted is None else self.unlisted
            self.unlisted.discard(number)

    def _statustext(self, frame: Frame) -> None:
        """A long text comes in full pieces under one id, and ends with one that is not full."""
        _, padded, text_id, _ = frame.fields()
        piece = padded.partition(b"\0")[0]
        self._text += piece.decode(errors="replace")
        if not text_id or len(piece) < _TEXT_BYTES:
            text, self._text = self._text.strip(), ""
            self._process.note(f"STATUSTEXT: {text}")
            self.texts.append(text)

    def _event(self, frame: Frame) -> None:
        if self.heartbeat and (text := self._sitl.failed_check(frame, self.heartbeat.fields()[0])):
            self._process.note(f"EVENT: {text}")
            self.texts.append(f"Failed check: {text}")
