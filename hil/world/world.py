"""Everything outside the controllers and their FCUs, stepped one tick at a time."""

import math
from typing import NamedTuple

import numpy as np

from hil.config.scenario import Scenario
from hil.config.scenario.conditions import TICK_MS
from hil.config.scenario.positioning import POSITION_ERRORS, allowed_for
from hil.world.air import Wind
from hil.world.channel import Channel
from hil.world.deaths import deaths_ms
from hil.world.estimator import Estimator
from hil.world.goals import GoalSchedule
from hil.world.medium import Medium
from hil.world.pilot import PilotInput, Pilots, time_to_fly_up_ms
from hil.world.plant import Plant
from hil.world.positioning import Wander
from hil.world.radio import GLOBAL_REPORT_BYTES, LOCAL_REPORT_BYTES, Broadcast, Radio
from hil.world.state import ATTITUDE, MOTION, POSITION, VELOCITY, Array

HOLD_MS = 500
"""The vehicles are held for this long before the release at time 0, or before a pilot flies."""


class Step(NamedTuple):
    """What one tick brought. The arrays hold until the next."""

    states: Array
    """The true state of each vehicle, then of each intruder."""
    estimates: Array
    """Each vehicle's state as its FCU knows it."""
    new_goals: list[int]
    """The indices of the vehicles that have just been given a goal."""
    pilots: list[PilotInput | None]


class World:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        randoms = np.random.default_rng(seed).spawn(8)
        placing, radio, wind, noise, goals, relay, lots, wander = randoms
        starts = np.array([uav.start for uav in scenario.uavs])
        if scenario.formation:
            starts += scenario.formation.jitter_m * placing.uniform(-1, 1, starts.shape)
        if scenario.begin == "ground":
            starts[:, 2] = 0
        yaws = [math.radians(uav.yaw_deg) for uav in scenario.uavs]
        count, bodies = scenario.count, scenario.count + len(scenario.intruder)

        hands_over = scenario.begin == "handover"
        self._on_firmware = scenario.fcu.firmware is not None
        self._stays_airborne, self.starts = scenario.stays_airborne, starts.tolist()
        places = starts * (1, 1, 0) if hands_over or self._on_firmware else starts
        carries = self._on_firmware or not scenario.stays_airborne
        from_ms = -time_to_fly_up_ms(scenario) if hands_over else 0
        self.plant = Plant(scenario.vehicles, scenario.world, places, yaws, carries, seed, from_ms)
        hold_ms = 0 if scenario.begin == "ground" else HOLD_MS  # The ground holds them.
        self.now_ms = self.plant.now_ms - hold_ms - TICK_MS
        self._positioning = scenario.fcu.positioning
        is_ever_lost = any(event.kind == "position-lost" for event in scenario.event)
        self._wanders = self._positioning != "exact" or (is_ever_lost and not self._on_firmware)
        self.wander = Wander(POSITION_ERRORS[self._positioning], count, wander)
        self.has_estimate_errors = self._on_firmware or self._wanders
        self.estimate_errors_m = np.zeros((count, 3)) if self._on_firmware else self.wander.errors_m
        """Where each vehicle's FCU believes it to be, less where it is. Jumps are left out."""
        self.waited_ms = 0
        """How long it has stood still for programs that were not ready."""
        self._pilots = Pilots(scenario, starts)
        self.goals = GoalSchedule(scenario, starts, goals)
        self.deaths_ms = deaths_ms(scenario)
        channel = Channel(scenario.radio.bandwidth_kbps, lots)
        size = GLOBAL_REPORT_BYTES if scenario.has_own_reports else LOCAL_REPORT_BYTES
        self._radio = Radio(scenario.radio, bodies, count, self.now_ms, radio, channel, size)
        for index in range(count) if scenario.has_own_reports else ():
            self._radio.silence(index)
        self.relay = Medium(scenario.radio, count, count, channel, relay)
        """For what the controllers send on radios of their own."""
        self._wind = Wind(scenario.world, count, wind)
        self._estimator = Estimator(scenario.fcu, noise)
        self._intruders = np.array([(*i.start, *i.velocity_mps) for i in scenario.intruder])
        self._positions, self._trail = self.plant.states[:, POSITION], self.plant.trail
        if self._on_firmware or not self._wind.is_gusty:
            self.plant.wind_mps[:] = self._wind.next_tick()

    @property
    def reports_crowded_out(self) -> int:
        """How many of the rig's own reports the radio's bandwidth had no room for."""
        return self._radio.crowded_out

    def begin_on_firmware(self, clock_ms: int) -> None:
        """Firmware has booted, and flown up if need be. `clock_ms` is that of uav 1 by now."""
        self._radio.set_clocks(clock_ms - self.now_ms)
        if self._stays_airborne:
            self.plant.stop_carrying()

    def wait(self) -> Step:
        """A tick in which the clocks move, and flight time does not."""
        self.waited_ms += TICK_MS
        self._radio.wait()
        own = self.plant.states
        return Step(own, self._estimates(), [], self._pilots.inputs(self.now_ms))

    def advance(self) -> Step:
        plant, trail = self.plant, self.plant.trail
        is_held = not self._on_firmware and self.now_ms < plant.now_ms
        if self._wind.is_gusty and not is_held:
            plant.wind_mps[:] = self._wind.next_tick()
        if is_held:
            trail[:] = plant.states[:, None, MOTION]
        elif not self._on_firmware:  # That has stepped the plant already.
            plant.advance()
        states = self.plant.states
        if len(self._intruders):
            trail, states = self._with_intruders(trail, states)
        if self._wanders and self.now_ms >= 0:
            self.wander.next_tick(self._positions[:, 2])
        self._trail, self.now_ms = trail, self.now_ms + TICK_MS
        released = self.now_ms >= 0
        places = self._positions
        if self.has_estimate_errors:
            places = places + allowed_for(self.estimate_errors_m, self._positioning)
        new_goals = self.goals.update(self.now_ms, places, self.plant.crashed) if released else []
        pilots = self._pilots.inputs(self.now_ms)
        return Step(states, self._estimates(), new_goals, pilots)

    def broadcast(self) -> Broadcast | None:
        """The reports of the latest `advance`. A vehicle is reported where it believes it is."""
        broadcast = self._radio.broadcast(self.now_ms - TICK_MS, self._trail)
        if broadcast and self._wanders:
            is_uav = broadcast.senders < len(self.estimate_errors_m)
            broadcast.motions[is_uav, POSITION] += self.estimate_errors_m[broadcast.senders[is_uav]]
        for index, death_ms in self.deaths_ms.items():
            if self.now_ms == death_ms:
                self._radio.silence(index)
        return broadcast

    def _estimates(self) -> Array:
        """Each FCU adds its own bias, which may lie in its origin."""
        states = self.plant.states
        if self._wanders:
            states = states.copy()
            states[:, POSITION] += self.wander.drifts_m
        return self._estimator.estimate(states)

    def _with_intruders(self, trail: Array, states: Array) -> tuple[Array, Array]:
        times_s = (self.now_ms + 1 + np.arange(TICK_MS)) / 1000
        their_trail = np.repeat(self._intruders[:, None], TICK_MS, axis=1)
        their_trail[..., POSITION] += times_s[:, None] * their_trail[..., VELOCITY]
        their_states = np.zeros((len(self._intruders), states.shape[1]))
        their_states[:, MOTION] = their_trail[:, -1]
        their_states[:, ATTITUDE.start] = 1
        return np.vstack([trail, their_trail]), np.vstack([states, their_states])
