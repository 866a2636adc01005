"""Keeps the facts up to date that telemetry.c tells in the model's messages."""

from typing import Any

from hil import native
from hil.config.scenario import Scenario
from hil.fcu.estimate import Estimate
from hil.fcu.model.modes import Modes
from hil.mavlink.frames import mavlink
from hil.world.state import level

_ABILITIES = (
    *("MAVLINK2", "COMMAND_INT", "MISSION_INT", "SET_ATTITUDE_TARGET"),
    *("SET_POSITION_TARGET_LOCAL_NED", "SET_POSITION_TARGET_GLOBAL_INT"),
)


class Telemetry:
    def __init__(self, scenario: Scenario, model: Any, estimate: Estimate, modes: Modes) -> None:
        self._model, self._facts, self._estimate, self._modes = model, model.facts, estimate, modes
        facts, origin, autopilot = self._facts, estimate.origin, modes.autopilot
        self._is_px4 = autopilot.rules == "px4"
        able = (*_ABILITIES, f"PARAM_ENCODE_{'BYTEWISE' if self._is_px4 else 'C_CAST'}")
        facts.capabilities = sum(getattr(mavlink, f"MAV_PROTOCOL_CAPABILITY_{n}") for n in able)
        major, minor = autopilot.version
        facts.autopilot, facts.version = autopilot.number, major << 24 | minor << 16
        facts.velocity_is_in_body = scenario.fcu.velocity_frame == "body-frd"
        facts.origin = native.lib.globe_origin_at(
            origin.latitude_deg, origin.longitude_deg, origin.altitude_m
        )
        model.state[0:13] = [0.0] * 6 + [1.0] + [0.0] * 6
        model.is_moved = estimate.is_ever_moved
        self.note_estimate()

    def note_estimate(self) -> None:
        shift, lift_m, turn_rad = self._estimate.jumps
        self._model.shift_ned = (shift.imag, shift.real, -lift_m)
        self._model.turn = level(-turn_rad)
        self._facts.resets = self._estimate.resets & 0xFF

    def note_modes(self) -> None:
        facts, modes = self._facts, self._modes
        facts.mode, facts.home_ned = modes.mode.number, modes.reported_home
        armed = mavlink.MAV_MODE_FLAG_SAFETY_ARMED if modes.armed else 0
        facts.mode_flags = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | armed
        is_active = modes.armed and (self._is_px4 or not modes.landed)
        facts.system_status = mavlink.MAV_STATE_ACTIVE if is_active else mavlink.MAV_STATE_STANDBY
        if modes.landed:
            facts.landed_state = mavlink.MAV_LANDED_STATE_ON_GROUND
        elif modes.mode.role == "land":
            facts.landed_state = mavlink.MAV_LANDED_STATE_LANDING
        elif modes.taking_off:
            facts.landed_state = mavlink.MAV_LANDED_STATE_TAKEOFF
        else:
            facts.landed_state = mavlink.MAV_LANDED_STATE_IN_AIR
