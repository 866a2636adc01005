"""How the modelled FCU flies on a controller's commands, and without them."""

import math

from hil.config.scenario import Scenario
from hil.fcu.model.autopilots import AUTOPILOTS, THRUST_AS_THRUST
from hil.mavlink.axes import rates_from_wire
from hil.mavlink.messages import Command
from hil.world.plant import Plant
from hil.world.state import ATTITUDE, VELOCITY, in_body

_BODY_RATES_AND_THRUST = 128
_CLIMB_MPS, _DESCENT_MPS = 2.5, 1.5  # ArduPilot's default WPNAV_SPEED_UP and WPNAV_SPEED_DN
_LEVELLING_GAIN_PS, _CLIMB_GAIN_PS = 4.0, 3.0


class FlightControl:
    def __init__(self, scenario: Scenario, plant: Plant, system: int) -> None:
        self._fcu, self._vehicle = scenario.fcu, scenario.vehicle
        self._plant, self._index = plant, system - 1
        autopilot = AUTOPILOTS[scenario.fcu.autopilot]
        self._resumes = autopilot.resumes
        self._reads_climb_rate = (
            scenario.fcu.autopilot == "ardupilot"
            and not scenario.fcu.guid_options & THRUST_AS_THRUST
        )
        self._boosts = scenario.fcu.autopilot == "ardupilot" and scenario.fcu.angle_boost
        self._commanded_ms = 0
        self._in_failsafe = False
        self.failsafe_ms = round(1000 * (scenario.fcu.failsafe_s or autopilot.failsafe_s))

    def take(self, command: Command, arrival_ms: float) -> None:
        """Acts on a command, or ignores it as a real FCU would."""
        (roll, pitch, yaw), thrust = command.rates_radps, command.thrust
        if (
            command.type_mask != _BODY_RATES_AND_THRUST
            or not math.isfinite(roll + pitch + yaw + thrust)
            or (self._in_failsafe and not self._resumes)
        ):
            return
        self._in_failsafe, self._commanded_ms = False, self._plant.now_ms
        thrust = min(max(thrust, 0.0), 1.0)
        if self._reads_climb_rate:
            stick = 2 * thrust - 1
            force_n = self._force_to_climb(stick * (_CLIMB_MPS if stick > 0 else _DESCENT_MPS))
        else:
            thrust = min(thrust * self._boost(), 1.0) if self._boosts else thrust
            force_n = self._fcu.thrust_share(thrust) * self._vehicle.full_thrust_n
        at_ms = math.ceil(arrival_ms + self._fcu.command_delay_ms)
        self._plant.command(self._index, at_ms, (*rates_from_wire(roll, pitch, yaw), force_n))

    def run_failsafe(self) -> bool:
        """Levels and holds height once commands have stopped. True as that begins."""
        if self._plant.now_ms - self._commanded_ms < self.failsafe_ms:
            return False
        up_forward, up_left, _ = self._up_in_body()
        rates = (-_LEVELLING_GAIN_PS * up_left, _LEVELLING_GAIN_PS * up_forward, 0.0)
        self._plant.command(self._index, self._plant.now_ms, (*rates, self._force_to_climb(0)))
        begins, self._in_failsafe = not self._in_failsafe, True
        return begins

    def _up_in_body(self) -> tuple[float, float, float]:
        return in_body(self._plant.states[self._index, ATTITUDE].tolist(), (0, 0, 1))

    def _boost(self) -> float:
        """ArduPilot keeps the vertical part of thrust, up to tenfold, and fades it out by 90°."""
        upright = self._up_in_body()[2]
        return min(max(10 * upright, 0.0), 1.0) / max(upright, 0.1)

    def _force_to_climb(self, climb_mps: float) -> float:
        upright = self._up_in_body()[2]
        too_slow_mps = climb_mps - float(self._plant.states[self._index, VELOCITY][2])
        lift_n = self._vehicle.weight_n + self._vehicle.mass_kg * _CLIMB_GAIN_PS * too_slow_mps
        return max(lift_n, 0) / max(upright, 0.5) if upright > 0 else 0.0
