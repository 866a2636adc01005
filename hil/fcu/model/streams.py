"""The state messages that the modelled FCU sends, each at its own rate."""

import math

from hil.config.scenario import conditions
from hil.fcu.model import autopilots
from hil.mavlink.frames import mavlink
from hil.mavlink.messages import Sender
from hil.world.state import ATTITUDE, POSITION, RATES, VELOCITY, in_body

_UNKNOWN_COVARIANCES = (math.nan,) * 42


class Streams:
    """They start at the autopilot's default rates."""

    def __init__(self, config: conditions.Fcu, sender: Sender) -> None:
        self._velocity_frame, self._sender = config.velocity_frame, sender
        self._default_rates_hz = autopilots.AUTOPILOTS[config.autopilot].rates_hz
        self._to_answer = list(self._default_rates_hz)[-1]
        self._intervals_ms: dict[int, float] = {}
        self._due_ms: dict[int, float] = {}
        self.reset()

    @property
    def includes_state_to_answer(self) -> bool:
        return self._due_ms[self._to_answer] != math.inf

    def offers(self, message: float) -> bool:
        return message in self._default_rates_hz

    def reset(self) -> None:
        for message in self._default_rates_hz:
            self.set_interval(message, 0)

    def set_interval(self, message: int, interval_us: float) -> None:
        """As SET_MESSAGE_INTERVAL has it: 0 is the default rate, and a negative interval stops."""
        if interval_us == 0:
            default_hz = self._default_rates_hz[message]
            interval_us = 1e6 / default_hz if default_hz else -1
        self._intervals_ms[message] = interval_us / 1000
        self._due_ms[message] = math.inf if interval_us < 0 else -math.inf

    def due(self, now_ms: int, stamp_ms: int, estimate: list[float]) -> tuple[list[bytes], bool]:
        """The messages that are due, and whether they end in one to be answered."""
        frames, last = [], None
        for message, due_ms in self._due_ms.items():
            if due_ms <= now_ms:
                interval_ms = self._intervals_ms[message]
                on_time = due_ms + interval_ms > now_ms
                self._due_ms[message] = (due_ms if on_time else now_ms) + interval_ms
                frames.append(self._frame(message, stamp_ms, estimate))
                last = message
        return frames, last == self._to_answer

    def _frame(self, message: int, stamp_ms: int, estimate: list[float]) -> bytes:
        position, velocity = estimate[POSITION], estimate[VELOCITY]
        attitude, rates = estimate[ATTITUDE], estimate[RATES]
        kind = mavlink.mavlink_map[message]
        if message == autopilots.POSITION:
            return self._sender.pack(kind, stamp_ms, *position, *velocity)
        if message == autopilots.ATTITUDE:
            return self._sender.pack(kind, stamp_ms, *attitude, *rates, 0, 0, 0, 0)
        frame = mavlink.MAV_FRAME_LOCAL_NED
        if self._velocity_frame == "body-frd":
            frame, velocity = mavlink.MAV_FRAME_BODY_FRD, list(in_body(attitude, velocity))
        motion = (*position, *attitude, *velocity, *rates, *_UNKNOWN_COVARIANCES)
        origin = (mavlink.MAV_FRAME_LOCAL_NED, frame, 0, mavlink.MAV_ESTIMATOR_TYPE_AUTOPILOT, 0)
        return self._sender.pack(kind, 1000 * stamp_ms, *motion, *origin)
