"""What PX4's topics mean."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hil.identify.logs.signals import (
    Channel,
    Log,
    RateTuning,
    Series,
    Setup,
    Signals,
    butterworth_lag_s,
    columns,
    first_order_lag_s,
    share_of,
)
from hil.identify.logs.tables import Table
from hil.identify.logs.ulog import ULogFile


def _array(name: str, count: int) -> list[str]:
    return [f"{name}[{index}]" for index in range(count)]


_THRUST_AS_USED = "vehicle_thrust_setpoint"
# Where a channel has several sources, the first that a log has is used.
_SOURCES: list[tuple[Channel, str, list[str]]] = [
    ("force_mps2", "sensor_combined", _array("accelerometer_m_s2", 3)),
    ("rates_radps", "vehicle_angular_velocity", _array("xyz", 2)),
    ("rates_radps", "vehicle_attitude", ["rollspeed", "pitchspeed"]),
    ("rate_target_radps", "vehicle_rates_setpoint", ["roll", "pitch"]),
    ("thrust", "vehicle_rates_setpoint", ["thrust_body[2]"]),
    ("thrust", "vehicle_rates_setpoint", ["thrust"]),
    ("velocity_mps", "vehicle_local_position", ["vx", "vy", "vz"]),
    ("down_m", "vehicle_local_position", ["z"]),
    ("attitude", "vehicle_attitude", _array("q", 4)),
    ("voltage_v", "battery_status", ["voltage_v"]),
    ("airborne", "vehicle_land_detected", ["landed", "maybe_landed", "ground_contact"]),
    ("airborne", "vehicle_land_detected", ["landed"]),
    ("motors", "actuator_motors", _array("control", 4)),
]
_DELAYS_S = np.arange(0, 0.025, 0.001)
_AXES = ("ROLL", "PITCH")
_QUADROTOR = 2
_OTHER_TYPES = {1: "a fixed wing", 3: "a coaxial helicopter", 4: "a helicopter", 10: "a rover"}
_OTHER_TYPES |= {13: "a hexacopter", 14: "an octocopter", 15: "a tricopter"}
_OTHER_TYPES |= dict.fromkeys(range(19, 26), "a VTOL")


class Px4Log(Log):
    file: ULogFile
    advice = "Keep the default set of topics in SDLOG_PROFILE"

    def __init__(self, path: Path) -> None:
        self.file = ULogFile(path)

    def pieces(self) -> Iterator[Signals]:
        for tables in self.file.pieces({_THRUST_AS_USED, *(topic for _, topic, _ in _SOURCES)}):
            self._refuse_other_airframes()
            yield self._timed(_signals(tables), tables)

    def setup(self) -> Setup:
        def term(axis: str, name: str) -> float:
            """K multiplies all but the feed-forward."""
            common = 1 if name == "FF" else self._parameter(f"MC_{axis}RATE_K", default=1)
            return common * self._parameter(f"MC_{axis}RATE_{name}")

        def terms(name: str) -> tuple[float, ...]:
            return tuple(share_of(term(axis, name), term(axis, "P")) for axis in _AXES)

        release = self.file.info.get("ver_sw_release")
        version = f" {release >> 24}.{release >> 16 & 255}" if isinstance(release, int) else ""
        return Setup(
            firmware=f"PX4{version}",
            is_simulated="SITL" in str(self.file.info.get("ver_hw"))
            or self._parameter("SYS_HITL") > 0,
            rate_tuning=RateTuning(
                motor_per_radps=tuple(term(axis, "P") * math.sqrt(0.5) for axis in _AXES),
                integral_ps=terms("I"),
                lead_s=terms("D"),
                feed_forward=terms("FF"),
                leads_on_target=False,
                gyro_lag_s=butterworth_lag_s(self._parameter("IMU_GYRO_CUTOFF")),
                target_lag_s=0.0,
                error_lag_s=0.0,
                slope_lag_s=first_order_lag_s(self._parameter("IMU_DGYRO_CUTOFF")),
            ),
            cells=max(round(self._parameter("BAT1_N_CELLS", "BAT_N_CELLS")), 0) or None,
            makes_up_for_voltage=self._makes_up_for_voltage(),
        )

    def _timed(self, signals: Signals, tables: dict[str, Table]) -> Signals:
        """Moves each signal from when it was published to when it held."""
        if force := signals.get("force_mps2"):  # Each sample is the mean since the last.
            period_s = 1 / max(self._parameter("IMU_INTEG_RATE", default=200), 100)
            signals["force_mps2"] = force.later(-period_s / 2)
        found = columns(tables.get(_THRUST_AS_USED, {}), ["timestamp", "xyz[2]"])
        used = Series.of(found[0] / 1e6, np.abs(found[1])) if found else None
        if not used or not (commanded := signals.get("thrust")):
            return signals
        delay_s = _delay_s(commanded, used)
        if target := signals.get("rate_target_radps"):
            signals["rate_target_radps"] = target.later(delay_s)
        # An autopilot that makes up for the voltage has already scaled the thrust that it uses.
        signals["thrust"] = commanded.later(delay_s) if self._makes_up_for_voltage() else used
        return signals

    def _makes_up_for_voltage(self) -> bool:
        return self._parameter("MC_BAT_SCALE_EN") > 0

    def _refuse_other_airframes(self) -> None:
        kind = round(self._parameter("MAV_TYPE")) or _QUADROTOR
        if kind != _QUADROTOR:
            raise self._not_a_quadrotor(_OTHER_TYPES.get(kind, f"a vehicle of MAV_TYPE {kind}"))
        if (rotors := round(self._parameter("CA_ROTOR_COUNT"))) not in (0, 4):
            raise self._not_a_quadrotor(f"a vehicle with {rotors} rotors")


def _signals(tables: dict[str, Table]) -> Signals:
    signals: Signals = {}
    for channel, topic, fields in _SOURCES:
        found = columns(tables.get(topic, {}), ["timestamp", *fields])
        if found is None or channel in signals:
            continue
        time_us, *values = found
        if channel == "thrust":
            values = [np.abs(values[0])]
        elif channel == "airborne":
            values = [1.0 - np.any(values, axis=0)]
        signals[channel] = Series.of(time_us / 1e6, *values)
    return signals


def _delay_s(commanded: Series, used: Series) -> float:
    """How old a setpoint is, on average, when the rate loop acts on it. Its thrust shows that."""
    misfits = [np.var(commanded.at(used.time_s - each) - used.values) for each in _DELAYS_S]
    return float(_DELAYS_S[np.argmin(misfits)])
