"""The vehicles' physics, which plant.c computes at 1 kHz."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from hil import native
from hil.config.scenario.conditions import MAX_COMMAND_DELAY_MS, TICK_MS, TIPPING_DEG, World
from hil.config.vehicle import Vehicle
from hil.world.rate_loops import RateLoop
from hil.world.state import ATTITUDE, POSITION, Array

# The columns of vehicle.h's `vehicle`.
_BODY_STATE, _ROTORS, _WIND = slice(0, 13), slice(13, 17), slice(25, 28)
_COLLECTIVE, _CRASHED, _ROTOR_SHARES, _BATTERY, _COLUMNS = 20, 28, slice(30, 34), slice(34, 36), 42
# Those of a `rate_loop`, after its tuning.
_NOISE_STATE = 38

NO_ATTITUDE = (0.0,) * 4
_NEVER_UPRIGHT = 2
_STEPS_TO_TRIM = 150
_SLOTS = 2 * MAX_COMMAND_DELAY_MS

MOTORS_OFF = (0.0, 0.0, 0.0, -1.0)


class Plant:
    """Vehicles that start in a hover, or with their motors off on the ground.

    Row i of each array is uav i + 1. Unless the ground `carries` them, any touch of it is a crash.
    """

    def __init__(
        self,
        vehicles: Vehicle | Sequence[Vehicle],
        world: World,
        starts: ArrayLike,
        yaws_rad: ArrayLike,
        carries: bool = False,
        seed: int = 0,
        now_ms: int = 0,
    ) -> None:
        half_yaws = np.asarray(yaws_rad) / 2
        vehicles = [vehicles] * len(half_yaws) if isinstance(vehicles, Vehicle) else vehicles
        self._airframes = np.array([_airframe(each, world, carries) for each in vehicles])
        self._vehicles = np.zeros((len(half_yaws), _COLUMNS))
        self._schedule = np.full((_SLOTS, len(half_yaws), 8), np.nan)
        self._loops = np.zeros((len(half_yaws), native.lib.plant_rate_loop_doubles()))
        noise_states = np.random.default_rng(seed).integers(1, 2**31 - 1, len(half_yaws))
        self._loops[:, _NOISE_STATE] = noise_states
        self.trail = np.zeros((TICK_MS, len(half_yaws), 6))
        """Position and velocity after each ms of the latest tick."""
        self.rotor_thrusts_n = np.full((len(half_yaws), 4), -1.0)
        """What firmware asks of each rotor, as for `step_rotors`. With -1 it is off."""
        self._steps = 0
        self.native = native.new(
            "plant",
            count=len(half_yaws),
            now_ms=now_ms,
            frames=native.address(self._airframes),
            vehicles=native.address(self._vehicles),
            loops=native.address(self._loops),
            schedule=native.address(self._schedule),
            slots=_SLOTS,
        )
        self._trail_address = native.address(self.trail)
        self.states = self._vehicles[:, _BODY_STATE]
        self.wind_mps = self._vehicles[:, _WIND]
        self.crashed = self._vehicles[:, _CRASHED]
        self.rotor_shares = self._vehicles[:, _ROTOR_SHARES]
        """Of each rotor's thrust, what the battery and downwash leave."""
        self.batteries = self._vehicles[:, _BATTERY]
        """Charge and voltage, as shares of a full pack's."""

        self.states[:, POSITION] = starts
        self.states[:, ATTITUDE.start] = np.cos(half_yaws)
        self.states[:, ATTITUDE.stop - 1] = np.sin(half_yaws)
        self._trim(vehicles, world)

    @property
    def now_ms(self) -> int:
        return self.native.now_ms  # type: ignore[no-any-return]

    def _trim(self, vehicles: Sequence[Vehicle], world: World) -> None:
        """Sets the rotors of those in the air to carry them, on their packs and in their air."""
        rows, is_airborne = self._vehicles, self.states[:, POSITION][:, 2] > 0
        weights_n = np.array([each.weight_n for each in vehicles])
        needed_n = weights_n * (1 + world.mass_error) / (1 + world.thrust_error)
        most_n = [each.rotor_max_n for each in vehicles]
        rows[:, _ROTOR_SHARES] = rows[:, _BATTERY] = 1
        for _ in range(_STEPS_TO_TRIM if world.downwash or world.battery_charge else 1):
            rows[:, _BATTERY.start] = world.battery_charge or 1
            native.lib.plant_weaken(self.native)
            hover_n = needed_n / np.maximum(rows[:, _ROTOR_SHARES].mean(axis=1), 1e-9)
            rows[:, _ROTORS] = (is_airborne * np.sqrt(np.minimum(hover_n / 4, most_n)))[:, None]
        rows[:, _COLLECTIVE] = np.where(is_airborne, hover_n, MOTORS_OFF[3])

    def command(
        self,
        index: int,
        at_ms: int,
        rates_and_collective: tuple[float, ...],
        attitude: Sequence[float] = NO_ATTITUDE,
    ) -> None:
        """Body rates and collective thrust in newtons, which hold from `at_ms` until the next.

        Only ArduPilot's loop takes an attitude with them.
        """
        native.lib.plant_command(self.native, index, at_ms, (*rates_and_collective, *attitude))

    def tune(self, index: int, loop: RateLoop, thrust_curve: float) -> None:
        """Until then a vehicle has the ideal loop, of its `rate_bandwidth_ps`."""
        values = loop.values(thrust_curve)
        self._loops[index, : len(values)] = values

    def is_on_the_ground(self, index: int) -> bool:
        return bool(self.states[index, POSITION][2] <= 0)

    def forget_commands(self, index: int) -> None:
        """Those whose time has not come."""
        self._schedule[:, index, 3] = np.nan

    def advance(self) -> Array:
        """Flies one tick. Gives position and velocity after each ms of it, until the next call."""
        native.lib.plant_advance(self.native, TICK_MS, self._trail_address)
        return self.trail

    def step(self) -> None:
        """Flies 1 ms on `rotor_thrusts_n`, in place of `advance`."""
        row = self.trail[self._steps % TICK_MS]
        native.lib.plant_step_all(self.native, *map(native.address, (self.rotor_thrusts_n, row)))
        self._steps += 1

    def stop_carrying(self) -> None:
        self._airframes[:, -1] = _NEVER_UPRIGHT

    def step_rotors(self, index: int, thrusts_n: ArrayLike) -> None:
        """Flies one vehicle for 1 ms on rotor commands, without the rate loop and the mixer.

        The rotors are front left, rear left, rear right and front right.
        """
        thrusts = np.array(thrusts_n, dtype=np.float64).reshape(4)
        native.lib.plant_step_one(self.native, index, native.address(thrusts))


def _airframe(vehicle: Vehicle, world: World, carries: bool) -> Array:
    return np.array(
        [
            vehicle.mass_kg * (1 + world.mass_error),
            *vehicle.inertia_kgm2,
            vehicle.arm_m / math.sqrt(2),
            vehicle.yaw_torque_m,
            vehicle.rotor_min_n,
            vehicle.rotor_max_n,
            vehicle.rotor_lag_s,
            *(vehicle.drag_nspm if world.has_drag else (0, 0, 0)),
            vehicle.rate_bandwidth_ps,
            1 + world.thrust_error,
            vehicle.weight_n,
            vehicle.propeller_m if world.downwash else 0,
            *((vehicle.battery_sag, vehicle.battery_hover_s) if world.battery_charge else (0, 0)),
            math.cos(math.radians(TIPPING_DEG)) if carries else _NEVER_UPRIGHT,
        ]
    )
