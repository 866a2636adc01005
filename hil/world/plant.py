"""The fleet's physics, as the rest of the rig sees it. `dynamics` computes it at 1 kHz."""

import math
import struct
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from hil.config.scenario.conditions import MAX_COMMAND_DELAY_MS, TICK_MS, TIPPING_DEG, World
from hil.config.vehicle import Vehicle
from hil.errors import HilError
from hil.world import downwash
from hil.world.dynamics import rows
from hil.world.dynamics.compiled import bind
from hil.world.rate_loops import AxisGains, Kind, RateLoop
from hil.world.state import ATTITUDE, MOTION, POSITION, level

NO_ATTITUDE = (0.0,) * 4
MOTORS_OFF = (0.0, 0.0, 0.0, rows.OFF)

_NEVER_UPRIGHT = 2
_DIVERGED = 1e9
_STEPS_TO_TRIM, _STEPS_PER_DOWNWASH = 150, 10
_SLOTS = 2 * MAX_COMMAND_DELAY_MS
_COMMAND = struct.Struct(f"{rows.COMMAND.itemsize // 8}d")


class Plant:
    """Vehicles that start in a hover, or with their motors off on the ground.

    Row i of each array is uav i + 1. Unless the ground `carries` them, any touch of it is a crash.
    """

    def __init__(
        self,
        vehicles: Vehicle | Sequence[Vehicle],
        world: World,
        starts: ArrayLike,
        yaws_rad: Sequence[float],
        carries: bool = False,
        seed: int = 0,
        now_ms: int = 0,
    ) -> None:
        count, self.now_ms, self._steps = len(yaws_rad), now_ms, 0
        vehicles = [vehicles] * count if isinstance(vehicles, Vehicle) else vehicles
        self._given, self._wakes = np.zeros(count, rows.GIVEN), np.zeros(count, rows.WAKE)
        self.vehicles, after = np.zeros((2, count), rows.VEHICLE)
        self._before, self._after = self.vehicles.view(np.float64), after.view(np.float64)
        self._after_states = after["state"]
        self._schedule = np.full((count, _SLOTS, _COMMAND.size // 8), np.nan)
        """A ring with a slot for each ms. A command is taken up when its ms comes."""
        self._slots = self._schedule.data
        self._due = self._schedule[:, :TICK_MS].copy()
        self._has_downwash = world.downwash and count > 1
        self._spans_m = np.array([2 * each.arm_m for each in vehicles])

        self.states, self.crashed = self.vehicles["state"], self.vehicles["crashed"]
        self.rotor_shares, self.wind_mps = self.vehicles["rotor_shares"], self._given["wind_mps"]
        self.trail = np.zeros((count, TICK_MS, MOTION.stop))
        """Position and velocity after each ms of the latest tick."""
        self.rotor_thrusts_n = np.full((count, 4), rows.OFF)
        """What firmware asks of each rotor, in the order of `ROTOR_SIGNS`."""

        both = self.vehicles, self._given
        self._ticks_by_kind = {
            kind: bind(f"tick_{kind.name.lower()}", (*both, self._due), (after, self.trail))
            for kind in Kind
        }
        self._ticks = list(self._ticks_by_kind[Kind.IDEAL])
        self._steps_on_thrusts = bind("step_on_thrusts", (*both, self.rotor_thrusts_n), (after,))
        self._draws_of_power = bind("draw_power", both, (after,))
        self._sheddings = bind("wake", both, (self._wakes,))

        for airframe, vehicle in zip(self._given["airframe"], vehicles, strict=True):
            _describe(airframe, vehicle, world, carries)
        self.states[:, POSITION] = starts
        self.states[:, ATTITUDE] = [level(yaw_rad) for yaw_rad in yaws_rad]
        self.vehicles["noise_state"] = np.random.default_rng(seed).integers(1, 2**31 - 1, count)
        self._trim(world)

    def command(
        self,
        index: int,
        at_ms: int,
        rates_and_collective: Sequence[float],
        attitude: Sequence[float] = NO_ATTITUDE,
    ) -> None:
        """Body rates and collective thrust in newtons, which hold from `at_ms` until the next.

        Only ArduPilot's loop takes an attitude with them.
        """
        if not 0 <= at_ms - self.now_ms < _SLOTS:
            at_ms = self.now_ms + (0 if at_ms < self.now_ms else _SLOTS - 1)
        offset = (index * _SLOTS + at_ms % _SLOTS) * _COMMAND.size
        _COMMAND.pack_into(self._slots, offset, *rates_and_collective, *attitude)

    def forget_commands(self, index: int) -> None:
        """Those whose time has not come."""
        self._schedule.view(rows.COMMAND)["collective_n"][index] = np.nan

    def tune(self, index: int, loop: RateLoop, thrust_curve: float) -> None:
        """Until then a vehicle has the ideal loop, of its `rate_bandwidth_ps`."""
        by_axis = dict(zip(AxisGains._fields, zip(*loop.axes, strict=True), strict=True))
        values = {"thrust_curve": thrust_curve, **loop._asdict(), **by_axis}
        self._given["tuning"][index] = tuple(values[name] for name in rows.TUNING.names or ())
        self._ticks[index] = self._ticks_by_kind[loop.kind][index]

    def is_on_the_ground(self, index: int) -> bool:
        return bool(self.states.item(index, POSITION.stop - 1) <= 0)

    def stop_carrying(self) -> None:
        self._given["airframe"]["upright"] = _NEVER_UPRIGHT

    def advance(self) -> None:
        """Flies one tick."""
        slot = self.now_ms % _SLOTS
        self._due[:] = due = self._schedule[:, slot : slot + TICK_MS]
        due.fill(np.nan)
        self._meet_downwash()
        self._run(self._ticks)
        self.now_ms += TICK_MS

    def step(self) -> None:
        """Flies 1 ms on `rotor_thrusts_n`, with no rate loop, in place of `advance`."""
        if not (in_tick := self._steps % TICK_MS):
            self._meet_downwash()
        self._run(self._steps_on_thrusts)
        self.trail[:, in_tick] = self.states[:, MOTION]
        self._steps += 1

    def _run(self, calls: Sequence[Callable[[], object]]) -> None:
        for call in calls:
            call()
        if not abs(self._after_states).max() < _DIVERGED:
            raise HilError(
                "the physics has diverged, as it cannot follow this vehicle in steps of 1 ms. "
                "Check its inertia_kgm2, mass_kg and drag_nspm."
            )
        self._before[:] = self._after

    def _meet_downwash(self) -> None:
        """Once in a tick is enough, as it matters only between vehicles that are slow."""
        if self._has_downwash:
            for shed in self._sheddings:
                shed()
            positions_m = self.states[:, POSITION]
            self._given["air_shares"] = downwash.shares_left(
                self._wakes, positions_m, self._spans_m
            )

    def _trim(self, world: World) -> None:
        """Sets the rotors of those in the air to carry them, on their packs and in their air."""
        vehicles, frames = self.vehicles, self._given["airframe"]
        is_airborne = self.states[:, POSITION][:, 2] > 0
        needed_n = frames["nominal_weight_n"] * (1 + world.mass_error) / frames["thrust_scale"]
        self._given["air_shares"] = vehicles["rotor_shares"] = vehicles["voltage"] = 1
        for step in range(_STEPS_TO_TRIM if self._has_downwash or world.battery_charge else 1):
            vehicles["charge"] = world.battery_charge or 1
            if step % _STEPS_PER_DOWNWASH == 1:
                self._meet_downwash()
            self._run(self._draws_of_power)
            hover_n = needed_n / np.maximum(self.rotor_shares.sum(axis=1) / 4, 1e-9)
            speeds = np.sqrt(np.minimum(hover_n / 4, frames["rotor_max_n"]))
            vehicles["rotors"] = (is_airborne * speeds)[:, None]
        vehicles["held"]["collective_n"] = np.where(is_airborne, hover_n, rows.OFF)
        vehicles["loop"]["target_from_body"] = level(0)


def _describe(airframe: np.void, vehicle: Vehicle, world: World, carries: bool) -> None:
    values = vehicle.model_dump() | {
        "mass_kg": vehicle.mass_kg * (1 + world.mass_error),
        "lever_m": vehicle.arm_m / math.sqrt(2),
        "drag_nspm": vehicle.drag_nspm if world.has_drag else 0,
        "thrust_scale": 1 + world.thrust_error,
        "nominal_weight_n": vehicle.weight_n,
        "rotor_radius_m": vehicle.propeller_m,
        "battery_hover_s": vehicle.battery_hover_s if world.battery_charge else 0,
        "upright": math.cos(math.radians(TIPPING_DEG)) if carries else _NEVER_UPRIGHT,
    }
    for name in rows.AIRFRAME.names or ():
        airframe[name] = values[name]
