"""Sends recorded ticks to one running controller, and notes what each one cost."""

import math
import select
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from hil.build import Bundle
from hil.config.board import BoardKind
from hil.deploy import Radio, Running
from hil.errors import BoardError
from hil.fly.links.radio_link import RADIO_TIMEOUT_S
from hil.fly.loop.handshake import START_TIMEOUT_S
from hil.fly.loop.lockstep import ANSWER_TIMEOUT_S
from hil.gate.statistics import Values
from hil.gate.stream import Stream, Tick
from hil.mavlink import messages
from hil.mavlink.frames import Frame, Parser
from hil.mavlink.setpoints import SETPOINTS, Setpoint, read_setpoint

STAGES = ("plan", "constraints", "solve")

_REPORTED = ("compute", *STAGES)
_POLL_S = 0.25
_IDLE_S = 0.2


class Unanswered(Exception):
    """A controller gave no usable answer, on a board that is sound."""

    def __init__(self, bundle: Bundle, what: str) -> None:
        super().__init__(what)
        self.bundle = bundle


@dataclass(frozen=True)
class Playback:
    """One bundle's answers to the measured ticks of a stream."""

    costs: dict[str, Values]
    """By measure or stage, in us or instructions. NaN where it was not to be had."""
    commands: Values
    """Four values of each, such as its body rates and thrust."""


def _four_values(answer: Setpoint) -> tuple[float, ...]:
    """Enough of it to tell whether two builds answer alike."""
    if isinstance(answer, messages.Command):
        return (*answer.rates_radps, answer.thrust)
    given = [0.0 if math.isnan(value) else value for value in answer.masked()]
    return (*(sum(given[axis:9:3]) for axis in range(3)), sum(given[9:]))


class Player:
    def __init__(
        self, bundle: Bundle, running: Running, kind: BoardKind, rig_queued_ns: Callable[[], int]
    ) -> None:
        self._bundle, self._running, self._link = bundle, running, running.link
        self._radio = running.radio
        self._may_lose = kind == "ssh"
        self._rig_queued_ns = rig_queued_ns
        self._parser = Parser()
        self._poll = select.poll()
        self._poll.register(self._link.fileno(), select.POLLIN)
        self._totals: list[tuple[int | None, int | None]] = []
        self._latencies_us: list[float] = []
        self._reports: list[tuple[float, ...]] = []
        self._commands: list[tuple[float, ...]] = []

    def await_start(self) -> None:
        for frame, _ in self._frames("HEARTBEAT", START_TIMEOUT_S):
            if frame.id == messages.HEARTBEAT:
                break
        if self._radio and not self._hears_hello(self._radio):
            what = f"sent nothing on its radio within {RADIO_TIMEOUT_S:g} s"
            if self._may_lose:
                raise BoardError(f"the controller {what}. Test that route with hil doctor.")
            raise self._unanswered(what)

    def play(self, tick: Tick) -> None:
        cpu_ns = self._count()
        queued_ns, rig_queued_ns = self._running.queued_ns(), self._rig_queued_ns()
        sent_ns = time.monotonic_ns()
        self._send(tick)
        latency_ns = self._await_answer(tick) - sent_ns
        if queued_ns is not None and cpu_ns is not None:
            # On the rig's own computer the kernel knows how long other work kept each side from
            # the CPU. Without that time, what remains of a long tick is the controller's doing.
            rig_waited_ns = self._rig_queued_ns() - rig_queued_ns
            waited_ns = (self._running.queued_ns() or 0) - queued_ns
            ran_ns = (self._running.cpu_time_ns() or 0) - cpu_ns
            lost_ns = waited_ns + max(rig_waited_ns - ran_ns, 0)
            latency_ns = max(latency_ns - lost_ns, min(ran_ns, latency_ns))
        self._latencies_us.append(latency_ns / 1e3)
        if self._radio:
            self._radio.receive()

    def idle_cpu_share(self) -> float:
        before_ns = self._running.cpu_time_ns() or 0
        time.sleep(_IDLE_S)
        return ((self._running.cpu_time_ns() or 0) - before_ns) / (1e9 * _IDLE_S)

    def finish(self, stream: Stream) -> Playback:
        self._count()
        cpu_ns, instructions = np.diff(np.array(self._totals, dtype=float), axis=0).T
        costs = {
            "cpu": cpu_ns / 1e3,
            "instructions": instructions,
            "latency": np.array(self._latencies_us),
            **dict(zip(_REPORTED, np.array(self._reports).T, strict=True)),
        }
        measured = slice(stream.warm_up, None)
        kept = {name: values[measured] for name, values in costs.items()}
        return Playback(kept, np.array(self._commands)[measured])

    def _count(self) -> int | None:
        """From one state to the next, so that work done after the answer is counted too."""
        cpu_ns = self._running.cpu_time_ns()
        self._totals.append((cpu_ns, self._running.instructions()))
        return cpu_ns

    def _hears_hello(self, radio: Radio) -> bool:
        waiting = select.poll()
        waiting.register(radio.fileno(), select.POLLIN)
        for _ in range(round(RADIO_TIMEOUT_S / _POLL_S)):
            if waiting.poll(1e3 * _POLL_S) and radio.receive():
                return True
        return False

    def _send(self, tick: Tick) -> None:
        if self._radio:
            self._radio.send(tick.by_radio)
        for datagram in tick.from_the_fcu if self._radio else tick.datagrams:
            self._link.send(datagram)

    def _await_answer(self, tick: Tick) -> int:
        report = (math.nan,) * len(_REPORTED)
        # The first state comes with the FCU's first heartbeat, and a controller may drop it.
        again = tick if self._may_lose or not self._commands else None
        frames = self._frames("command with its state's stamp", ANSWER_TIMEOUT_S, again)
        while True:
            frame, at_ns = next(frames)
            if frame.id == messages.TELEMETRY:
                telemetry = messages.read_telemetry(frame)
                if telemetry and telemetry.stamp_ms == tick.stamp_ms:
                    report = tuple(telemetry.values[: len(_REPORTED)])
            elif frame.id in SETPOINTS:
                answer = read_setpoint(frame)
                if answer.stamp_ms == tick.stamp_ms:
                    break
        if not all(map(math.isfinite, command := _four_values(answer))):
            raise self._unanswered("sent a command that is not finite")
        self._commands.append(command)
        self._reports.append(report)
        return at_ns

    def _frames(
        self, awaited: str, timeout_s: float, again: Tick | None = None
    ) -> Iterator[tuple[Frame, int]]:
        """What the controller sends, with when it came. Raises in place of ending."""
        # Counted in polls, so that a rig that was itself stopped blames nobody for it.
        for _ in range(round(timeout_s / _POLL_S)):
            next_poll_s = time.monotonic() + _POLL_S
            while (left_s := next_poll_s - time.monotonic()) > 0 and self._poll.poll(1e3 * left_s):
                at_ns = time.monotonic_ns()
                for frame in self._parser.feed(self._link.receive()):
                    yield frame, at_ns
            if (status := self._running.poll()) is not None:
                ending = f"exited with status {status}" if status >= 0 else f"got signal {-status}"
                raise self._unanswered(ending)
            if again:
                self._send(again)
        self._running.confirm_alive()
        raise self._unanswered(f"sent no {awaited} within {timeout_s:g} s")

    def _unanswered(self, what: str) -> Unanswered:
        return Unanswered(self._bundle, f"{what}, after {len(self._commands)} ticks")
