"""Puts the model's parts behind the FCU interface."""

import math

from hil.config.scenario import Scenario
from hil.config.scenario.conditions import TICK_MS
from hil.fcu.autopilots import AUTOPILOTS
from hil.fcu.estimate import Estimate
from hil.fcu.interface import Client, FcuEvent, FcuOutput
from hil.fcu.model.commands import Commands
from hil.fcu.model.control.targets import Stance
from hil.fcu.model.handover import Handover
from hil.fcu.model.inbox import Inbox
from hil.fcu.model.lost_position import LostPosition
from hil.fcu.model.modes import Modes
from hil.fcu.model.parameters import Parameters
from hil.fcu.model.setpoints import Setpoints
from hil.fcu.model.streams import Streams
from hil.fcu.model.telemetry import Telemetry
from hil.fcu.passed_on import PassedOnStation
from hil.fcu.refusal import Refusal, check_address
from hil.mavlink.frames import Frame
from hil.mavlink.messages import Sender, Timesync
from hil.mavlink.setpoints import SETPOINTS, Setpoint, read_setpoint
from hil.record.fcu import FcuInfo, FcuStatus, Ignored
from hil.world.clocks import boot_lead_ms, clock_at_release_ms, unix_us
from hil.world.pilot import PilotInput
from hil.world.plant import Plant
from hil.world.positioning import Fix
from hil.world.spells import Spells

_HEARTBEAT_PERIOD_MS = 1000
_UPTIME_AFTER_REBOOT_MS = 10
_BAUD_PER_LISTED_PARAMETER = 92_160  # in each tick, which keeps a list to 40% of the line
_MOST_LISTED = 10
_STAMP_MASK = 2**32 - 1


class ModelFcu:
    info = FcuInfo()

    def __init__(
        self, scenario: Scenario, plant: Plant, system: int, client: Client, fix: Fix | None = None
    ) -> None:
        autopilot = AUTOPILOTS[scenario.fcu.autopilot]
        self._plant, self._system, self._sender = plant, system, (sender := Sender(system))
        shared_ms = clock_at_release_ms(scenario.radio, system)
        self._clock_at_release_ms = shared_ms + boot_lead_ms(scenario.fcu, system)
        self._unix_at_release_us = unix_us(shared_ms)  # No boot sets this one back.
        self._now_ms: int | None = None
        self._waited_ms = 0
        self._parameters = parameters = Parameters(scenario, system, sender)
        home = complex(*scenario.uavs[system - 1].start[:2]) if scenario.fcu.own_origin else None
        fix = fix or Fix()
        self._estimate = estimate = Estimate(scenario, system, fix, home)
        self._modes = modes = Modes(scenario, autopilot, parameters, estimate, plant, system - 1)
        self._handover = Handover(modes)
        self._setpoints = Setpoints(scenario, parameters, estimate, modes)
        losses = Spells(scenario, system, "position-lost")
        lost = LostPosition(losses, fix, estimate, modes, parameters)
        self._lost = lost if losses else None
        self._telemetry = telemetry = Telemetry(scenario, plant, system - 1, estimate, modes, lost)
        self._streams = streams = Streams(autopilot, parameters.values, telemetry, sender, client)
        self._commands = Commands(modes, parameters, estimate, streams, sender)
        is_px4 = autopilot.rules == "px4"
        self._inbox = Inbox(system, is_px4, self._commands, parameters, streams, sender)

        is_real = scenario.fcu.autopilot != "generic"
        self._station = PassedOnStation() if client.has_own_pace and is_real else None

        reboot_s = scenario.fcu.reboot_at_s
        self._reboot_ms = (
            math.inf if reboot_s is None else TICK_MS * round(1000 * reboot_s / TICK_MS)
        )
        self._listed_per_tick = min(
            (client.baud or math.inf) / _BAUD_PER_LISTED_PARAMETER, _MOST_LISTED
        )
        self._may_list = 0.0
        self._is_slowed = self._mode_has_changed = False
        if client.has_own_pace and scenario.begin == "airborne":
            modes.hold_for_program()
        self._status_fields = self._fields_of_status()
        self.status = FcuStatus.model_validate(self._status_fields)

    @property
    def failsafe_ms(self) -> int:
        return self._modes.timeout_ms

    @property
    def streams_state(self) -> bool:
        return self._streams.includes_state_to_answer

    def ignored(self) -> list[Ignored]:
        return self._inbox.refusals.ignored()

    def heartbeat(self) -> bytes:
        return self._streams.frame("HEARTBEAT")

    def timesync_request(self, token: int) -> bytes:
        return self._sender.timesync(Timesync(0, token))

    def tick(
        self,
        now_ms: int,
        estimate: list[float],
        goal: list[float] | None,
        pilot: PilotInput | None = None,
    ) -> FcuOutput:
        modes, events = self._modes, []
        if now_ms == self._now_ms:
            self._waited_ms += TICK_MS
        elif now_ms >= self._plant.now_ms and (pilot or self._lost or not modes.coasts()):
            self._handover.run(pilot)
            if self._lost:
                self._lost.run(now_ms)
            modes.run()
            self._update_status()
            events, modes.events = modes.events, []
        self._now_ms, uptime_ms = now_ms, now_ms + self._waited_ms
        if reboots := now_ms == self._reboot_ms:
            self._clock_at_release_ms = _UPTIME_AFTER_REBOOT_MS - uptime_ms
            self._streams.reset()
            events.append(FcuEvent("reboot", "had its FCU's clock and stream rates reset"))
        while reset := self._estimate.reset_if_due(now_ms):
            events.append(FcuEvent("reset", reset))
        if self._streams.slowed_by > 1 and not self._is_slowed:
            self._is_slowed, share = True, 1 / self._streams.slowed_by
            events.append(
                FcuEvent("note", f"slowed its streams to {share:.0%} to fit its serial line")
            )

        self._inbox.run(now_ms / 1000)
        stamp_ms = (self._clock_at_release_ms + uptime_ms) & _STAMP_MASK
        self._telemetry.observe(estimate, stamp_ms, self._unix_at_release_us + 1000 * uptime_ms)
        messages = self._replies() if self._commands.outbox or self._parameters.is_listing else []
        has_heartbeat = reboots or self._mode_has_changed or uptime_ms % _HEARTBEAT_PERIOD_MS == 0
        if has_heartbeat:
            messages.append(self.heartbeat())
            if self._station and uptime_ms % _HEARTBEAT_PERIOD_MS == 0:
                messages.append(self._station.heartbeat())
            self._mode_has_changed = False
        if goal is not None:
            messages.append(self._sender.goal(stamp_ms, goal))
        state: list[bytes] = []
        needs_answer = self._streams.send_due(uptime_ms, messages, state)
        return FcuOutput(messages, state, stamp_ms if needs_answer else None, has_heartbeat, events)

    def between_ticks(self) -> None:
        return None

    def follow(self, frame: Frame, setpoint: Setpoint, arrival_ms: float) -> float | None:
        try:
            check_address(self._system, setpoint.target_system, setpoint.target_component)
            target = self._setpoints.target_of(setpoint)
            self._modes.follow(target, arrival_ms)
        except Refusal as refusal:
            self._inbox.refusals.count("setpoint", refusal, arrival_ms / 1000)
            if refusal.rule == "mask":
                self._modes.refuse_setpoint()
            return None
        if self._modes.flown_by != self.status.flown_by:
            self._update_status()
        force_n = target.force_n if isinstance(target, Stance) else None
        return math.nan if force_n is None else force_n

    def receive(self, frame: Frame, now_ms: int, arrival_ms: float) -> bytes | None:
        if frame.id in SETPOINTS:
            self.follow(frame, read_setpoint(frame), arrival_ms)
            return None
        clock_ns = (self._clock_at_release_ms + self._waited_ms + now_ms) * 1_000_000
        reply = self._inbox.answer(frame, now_ms / 1000, clock_ns)
        self._update_status()
        return reply

    def _replies(self) -> list[bytes]:
        replies, self._commands.outbox = self._commands.outbox, []
        self._may_list = self._may_list % 1 + self._listed_per_tick
        for _ in range(int(self._may_list)):
            if self._parameters.is_listing:
                replies.append(self._parameters.next_listed())
        return replies

    def _fields_of_status(self) -> dict[str, object]:
        modes = self._modes
        return {
            "mode": modes.mode.name,
            "armed": modes.armed,
            "landed": modes.landed,
            "landing": modes.ends_on_the_ground,
            "flown_by": modes.flown_by,
            "awaits_program": modes.awaits_program,
        }

    def _update_status(self) -> None:
        if (fields := self._fields_of_status()) != self._status_fields:
            before, self._status_fields = self.status, fields
            self.status = now = FcuStatus.model_validate(fields)
            self._mode_has_changed |= (now.mode, now.armed) != (before.mode, before.armed)
