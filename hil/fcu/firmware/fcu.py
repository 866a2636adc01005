"""Puts firmware behind the FCU interface: carries frames to and from its companion's port."""

import math
from collections import deque
from collections.abc import Sequence

from hil.config.scenario import Scenario
from hil.fcu.autopilots import AUTOPILOTS
from hil.fcu.estimate import Estimate
from hil.fcu.firmware.control import Control
from hil.fcu.firmware.ground_station import GroundStation
from hil.fcu.firmware.resets import as_meant, as_reported
from hil.fcu.firmware.safety_pilot import SafetyPilot
from hil.fcu.firmware.sitl import Sitl
from hil.fcu.interface import POSITION_BACK, POSITION_LOST, Fcu, FcuEvent, FcuOutput
from hil.fcu.passed_on import STATION, PassedOnStation
from hil.fcu.refusal import Refusal, Refusals, check_address, command_name
from hil.fcu.setpoint_forms import attitude_and_rates, motion_values
from hil.mavlink.frames import FCU, Frame, mavlink
from hil.mavlink.messages import HEARTBEAT, TIMESYNC, Command, Sender, Timesync, read_timesync
from hil.mavlink.setpoints import SETPOINTS, Setpoint, read_setpoint
from hil.record.fcu import FcuInfo, FcuStatus, Ignored
from hil.world.clocks import boot_lead_ms, unix_us
from hil.world.pilot import PilotInput
from hil.world.positioning import Fix
from hil.world.spells import Spells

_MODE_CHANGE_MS = 50
_STREAM_STOPS_MS = 1100
_STATION_BEATS_AFTER_MS = 900
_OBEYED = (mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_IN_PROGRESS)
_ORDERS = ("DO_SET_MODE", "NAV_", "DO_REPOSITION", "COMPONENT_ARM_DISARM", "MISSION_START")
_REMEMBERED_TOKENS = 100


class FirmwareFcu(Fcu):
    """Frames reach the program as they were sent, but numbered together with the rig's own."""

    def __init__(self, scenario: Scenario, sitl: Sitl, info: FcuInfo, fix: Fix) -> None:
        self.sitl, self.info, self._scenario = sitl, info, scenario
        self.autopilot = autopilot = AUTOPILOTS[scenario.fcu.autopilot]
        self._port, self._uav = sitl.process.companion_port, sitl.process.uav
        self.station = GroundStation(sitl, autopilot)
        self.pilot = SafetyPilot(self.station, autopilot)
        self._control = Control(self.station, self.pilot, autopilot)
        self._tuning = autopilot.tuning(autopilot.parameters)
        self._sender, self._refusals = Sender(self._uav), Refusals()
        self._estimate = Estimate(scenario, self._uav, fix)
        self._losses, self._has_fix = Spells(scenario, self._uav, "position-lost"), True
        self._passed_on, self._station_due_ms = PassedOnStation(), 0
        self._state_ids = [getattr(mavlink, f"MAVLINK_MSG_ID_{n}") for n in autopilot.state_hz]
        self._on_the_way: deque[tuple[float, bytes]] = deque()
        self._tokens: deque[int] = deque(maxlen=_REMEMBERED_TOKENS)
        self._now_ms: int | None = None
        self._tick_clock_ms, self._state_clock_ms = 0, -math.inf
        self.true_state: Sequence[float] = ()
        """In the wire's axes."""

    @property
    def status(self) -> FcuStatus:
        return self._control.status

    @property
    def failsafe_ms(self) -> int:
        return self._control.timeout_ms

    @property
    def streams_state(self) -> bool:
        return self.sitl.clock_ms - self._state_clock_ms < _STREAM_STOPS_MS

    def ignored(self) -> list[Ignored]:
        lost = {
            "byte": (self._port.lost_bytes, "the firmware had no room for it"),
            "message": (
                self._port.parser.bad_stretches,
                "the firmware sent it in a dialect that the rig lacks",
            ),
        }
        return self._refusals.ignored() + [
            Ignored(what=what, reason=reason, count=count, time_s=0)
            for what, (count, reason) in lost.items()
            if count
        ]

    def heartbeat(self) -> bytes:
        assert self.station.heartbeat is not None
        return self._sender.frame(HEARTBEAT, self.station.heartbeat.payload)

    def timesync_request(self, token: int) -> bytes:
        self._tokens.append(token)
        return self._sender.timesync(Timesync(0, token))

    def learn_parameters(self) -> None:
        self._tuning = self.autopilot.tuning(
            {**self.autopilot.parameters, **self.station.parameters}
        )
        self._control.timeout_ms = round(1000 * self._tuning.setpoint_timeout_s)

    def tick_alone(self, pilot: PilotInput | None) -> bool:
        """With no program on the companion's port. Says whether the firmware took control."""
        self._port.read()
        self._port.parser.bad_stretches = 0
        return bool(self._run_pilot(pilot))

    def tick(
        self,
        now_ms: int,
        estimate: list[float],
        goal: list[float] | None,
        pilot: PilotInput | None = None,
    ) -> FcuOutput:
        self._now_ms, self._tick_clock_ms = now_ms, self.sitl.clock_ms
        events = self._run_pilot(pilot)
        while reset := self._estimate.reset_if_due(now_ms):
            events.append(FcuEvent("reset", reset))
        if self._losses and self._losses.cover(now_ms) == self._has_fix:
            events.append(self._switch_its_receiver())
        while self.station.texts:
            events.append(
                FcuEvent("firmware", f"was told by its FCU: {self.station.texts.popleft()}")
            )
        output = self.between_ticks() or FcuOutput([], [], None, False, [])
        if goal is not None:
            output.messages.append(self._sender.goal(self.sitl.clock_ms, goal))
        output.events += events
        return output

    def between_ticks(self) -> FcuOutput | None:
        if not (frames := self._port.read()):
            return None
        messages: list[bytes] = []
        state: list[bytes] = []
        stamp_ms, has_heartbeat = None, False
        for frame in frames:
            if (frame.system, frame.component) != (self._uav, FCU):
                if (frame.id, frame.system, frame.component) != (HEARTBEAT, *STATION):
                    messages.append(frame.raw)
                continue
            if frame.name == self.autopilot.state_to_answer:
                stamp_ms, self._state_clock_ms = self._stamp_ms(frame), self.sitl.clock_ms
            elif frame.id == mavlink.MAVLINK_MSG_ID_COMMAND_ACK:
                self._note_answer(*frame.fields()[:2])
            elif frame.id == mavlink.MAVLINK_MSG_ID_PARAM_VALUE:
                self.station.note_parameter(frame)
                self.learn_parameters()
            elif frame.id == mavlink.MAVLINK_MSG_ID_MISSION_ACK:
                self.station.mission.overhear(frame)
            has_heartbeat |= frame.id == HEARTBEAT
            is_state = bool(state) or frame.id in self._state_ids  # which keeps their order
            (state if is_state else messages).append(self._as_told(frame))
            if frame.id == HEARTBEAT and self.sitl.clock_ms >= self._station_due_ms:
                self._station_due_ms = self.sitl.clock_ms + _STATION_BEATS_AFTER_MS
                (state or messages).append(self._passed_on.heartbeat())
        return FcuOutput(messages, state, stamp_ms, has_heartbeat, [])

    def follow(self, frame: Frame, setpoint: Setpoint, arrival_ms: float) -> float | None:
        """The firmware gets every setpoint. Its rules are applied here only for the record."""
        self._pass_on(
            as_meant(frame, self._estimate), arrival_ms + self._scenario.fcu.command_delay_ms
        )
        try:
            return self._force_n(setpoint)
        except Refusal as refusal:
            if refusal.rule or not self._is_being_held:
                self._refusals.count("setpoint", refusal, arrival_ms / 1000)
            return None

    def receive(self, frame: Frame, now_ms: int, arrival_ms: float) -> bytes | None:
        if frame.id in SETPOINTS:
            self.follow(frame, read_setpoint(frame), arrival_ms)
        elif frame.id != TIMESYNC or not self._answers_the_rig(read_timesync(frame)):
            self._pass_on(frame, arrival_ms)
            self.station.mission.overhear(frame)
            if _is_an_order(frame):
                self._control.ordered(self.sitl.clock_ms)
        return None

    def deliver(self) -> None:
        """Before each step: writes what has arrived by now."""
        while self._on_the_way and self._on_the_way[0][0] <= self.sitl.clock_ms:
            self._port.write(self._on_the_way.popleft()[1])

    @property
    def _is_being_held(self) -> bool:
        """By its pilot, until a flight that begins in the air is under way."""
        return self._scenario.begin == "airborne" and (self._now_ms or 0) < _MODE_CHANGE_MS

    def _as_told(self, frame: Frame) -> bytes:
        if frame.id == mavlink.MAVLINK_MSG_ID_SYSTEM_TIME and self.sitl.tells_the_hosts_time:
            shared_ms = self.sitl.clock_ms - boot_lead_ms(self._scenario.fcu, self._uav)
            kind = mavlink.MAVLink_system_time_message
            return self._sender.pack(kind, (unix_us(shared_ms), self.sitl.clock_ms))
        return self._sender.frame(frame.id, as_reported(frame, self._estimate).payload)

    def _switch_its_receiver(self) -> FcuEvent:
        self._has_fix = not self._has_fix
        for name, value in self.sitl.set_fix(self._has_fix).items():
            if name in self.station.parameters:
                self.station.ask("PARAM_SET", name.encode(), value, mavlink.MAV_PARAM_TYPE_INT8)
        return POSITION_BACK if self._has_fix else POSITION_LOST

    def _run_pilot(self, pilot: PilotInput | None) -> list[FcuEvent]:
        self.station.listen()
        events = self.pilot.run(pilot, self.true_state, self.status)
        return events + self._control.update(self.sitl.clock_ms)

    def _pass_on(self, frame: Frame, arrival_ms: float) -> None:
        wait_ms = 0 if self._now_ms is None else arrival_ms - self._now_ms
        self._on_the_way.append((self._tick_clock_ms + wait_ms, frame.raw))

    def _answers_the_rig(self, timesync: Timesync) -> bool:
        return bool(timesync.answer_ns) and timesync.token in self._tokens

    def _stamp_ms(self, frame: Frame) -> int:
        stamp: int = frame.fields()[0]
        return stamp // 1000 if frame.id == mavlink.MAVLINK_MSG_ID_ODOMETRY else stamp

    def _note_answer(self, command: int, result: int) -> None:
        if result not in _OBEYED:
            known = mavlink.enums["MAV_RESULT"].get(result)
            answer = known.name.removeprefix("MAV_RESULT_") if known else result
            refusal, time_s = Refusal(f"the firmware answered {answer}"), (self._now_ms or 0) / 1000
            self._refusals.count(f"{command_name(command)} command", refusal, time_s)

    def _force_n(self, setpoint: Setpoint) -> float:
        check_address(self._uav, setpoint.target_system, setpoint.target_component)
        force_n, rests, rules = math.nan, False, self.autopilot.rules
        if isinstance(setpoint, Command):
            attitude_and_rates(setpoint, rules)
            if not self._tuning.thrust_is_climb_rate:
                share = self._scenario.fcu.thrust_share(min(max(setpoint.thrust, 0), 1))
                force_n = share * self._scenario.vehicle.full_thrust_n
        else:
            values = motion_values(setpoint, rules)
            rests = not any(abs(value) > 0 for value in (*values[3:9], values[10]))
        is_motion = not isinstance(setpoint, Command)
        if reason := self._control.why_not_followed(self.sitl.clock_ms, is_motion, rests):
            raise Refusal(reason)
        return force_n


def _is_an_order(frame: Frame) -> bool:
    if frame.name in ("COMMAND_LONG", "COMMAND_INT"):
        return command_name(frame.message().command).startswith(_ORDERS)
    return frame.name == "SET_MODE"
