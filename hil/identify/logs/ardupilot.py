"""What ArduCopter's messages mean, from version 3.3 on."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from hil.identify.logs.dataflash import ORDER, DataflashFile
from hil.identify.logs.guided import filled_in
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

_ESTIMATORS = ("XKF1", "NKF1", "EKF1")
_MESSAGES = {"IMU", "RATE", "GUIA", "RCOU", "BAT", "CURR", "EV", *_ESTIMATORS}
_INSTANCES = ("I", "C", "Inst", "Instance")
_AIRBORNE_AFTER = {
    11: 0.0,
    17: 0.0,
    18: 0.0,
    28: 1.0,
}  # Disarmed, maybe landed, landed, not landed.
_FIRST_MOTOR_FUNCTION = 33
_OTHER_FIRMWARE = {"Plane": "a fixed wing or a VTOL", "Rover": "a rover", "Sub": "a submarine"}
_OTHER_FRAMES = {2: "a hexacopter", 3: "an octocopter", 4: "a quadrotor with eight motors"}
_OTHER_FRAMES |= {5: "a Y6", 6: "a helicopter", 7: "a tricopter"}


class ArduPilotLog(Log):
    file: DataflashFile
    advice = "Set the bits for fast attitude, IMU, RC output and battery in LOG_BITMASK"

    def __init__(self, path: Path) -> None:
        self.file = DataflashFile(path)
        self._airborne = 0.0

    def pieces(self) -> Iterator[Signals]:
        for tables in self.file.pieces(_MESSAGES):
            self._refuse_other_airframes()
            found = {
                **self._sensed(tables),
                **self._commanded(tables),
                **_estimated(tables),
                "voltage_v": _voltage(tables),
                "airborne": self._in_the_air(tables),
                "motors": self._motors(tables),
            }
            yield {channel: series for channel, series in found.items() if series}

    def setup(self) -> Setup:
        def term(axis: str, name: str) -> float:
            return self._parameter(f"ATC_RAT_{axis}_{name}", f"RATE_{axis}_{name}")

        def terms(name: str) -> tuple[float, ...]:
            return tuple(share_of(term(axis, name), term(axis, "P")) for axis in ("RLL", "PIT"))

        named = (re.match(r"(ArduCopter|APM:Copter) V[\w.-]+", text) for text in self.file.texts)
        slope_hz = term("RLL", "FLTD") or term("RLL", "FILT") or term("RLL", "FILT_HZ")
        return Setup(
            firmware=next((name[0] for name in named if name), "ArduCopter"),
            is_simulated="SIM_RATE_HZ" in self.file.parameters
            or "SIM_SPEEDUP" in self.file.parameters,
            rate_tuning=RateTuning(
                motor_per_radps=tuple(term(axis, "P") / 2 for axis in ("RLL", "PIT")),
                integral_ps=terms("I"),
                lead_s=terms("D"),
                feed_forward=terms("FF"),
                leads_on_target=True,
                gyro_lag_s=butterworth_lag_s(self._parameter("INS_GYRO_FILTER")),
                target_lag_s=first_order_lag_s(term("RLL", "FLTT")),
                error_lag_s=first_order_lag_s(term("RLL", "FLTE")),
                slope_lag_s=first_order_lag_s(slope_hz),
            ),
            cells=None,
            makes_up_for_voltage=self._parameter("MOT_BAT_VOLT_MAX", "MOT_THST_BAT_MAX") > 0,
        )

    def _refuse_other_airframes(self) -> None:
        for text in self.file.texts:
            if found := re.match(r"(?:Ardu|APM:)(Plane|Rover|Sub)\b", text):
                raise self._not_a_quadrotor(_OTHER_FIRMWARE[found[1]])
        if (frame := round(self._parameter("FRAME_CLASS"))) > 1:
            raise self._not_a_quadrotor(_OTHER_FRAMES.get(frame, f"FRAME_CLASS {frame}"))
        for text in self.file.texts:
            if found := re.match(r"Frame: (?!QUAD\b|UNSUPPORTED)(\w+)", text):
                raise self._not_a_quadrotor(f"a frame of the kind {found[1]}")

    def _sensed(self, tables: dict[str, Table]) -> dict[Channel, Series | None]:
        force = _series(tables.get("IMU"), "AccX", "AccY", "AccZ")
        filter_s = butterworth_lag_s(self._parameter("INS_ACCEL_FILTER"))
        rates = _series(tables.get("IMU"), "GyrX", "GyrY")
        if also := _series(tables.get("RATE"), "R", "P", scale=self._radians()):
            rates = also.joined(rates) if rates else also
        return {"force_mps2": force.later(-filter_s) if force else None, "rates_radps": rates}

    def _commanded(self, tables: dict[str, Table]) -> dict[Channel, Series | None]:
        """A target is used in the next loop. Thrust is logged once it is, and holds for a loop."""
        loop_s = 1 / max(self._parameter("SCHED_LOOP_RATE", default=400), 50)
        rate, guided = tables.get("RATE"), tables.get("GUIA")
        rates = filled_in(
            _series(rate, "RDes", "PDes", scale=self._radians()),
            _series(guided, "RollRt", "PitchRt", scale=np.pi / 180),
            loop_s,
        )
        output = _series(rate, "AOut", scale=0.001 if self._has_old_units() else 1)
        wanted = output.later(-loop_s) if output else None
        thrust = filled_in(wanted, _series(guided, "Thrust"), loop_s)
        return {
            "rate_target_radps": rates.later(loop_s) if rates else None,
            "thrust": thrust.later(1.5 * loop_s) if thrust else None,
        }

    def _has_old_units(self) -> bool:
        """Hundredths of a degree, and thrust from 0 to 1000."""
        return "THR_MID" in self.file.parameters

    def _radians(self) -> float:
        return np.pi / 180 / (100 if self._has_old_units() else 1)

    def _in_the_air(self, tables: dict[str, Table]) -> Series | None:
        """Old events have no time, so they are placed by their order among the IMU's messages."""
        orders, states = [0.0], [self._airborne]
        for order, event in zip(*columns(tables.get("EV", {}), [ORDER, "Id"]) or (), strict=True):
            if event in _AIRBORNE_AFTER:
                orders.append(order)
                states.append(_AIRBORNE_AFTER[event])
        self._airborne = states[-1]
        imu = tables.get("IMU")
        if imu is None:
            return None
        state = np.array(states)[np.searchsorted(orders, imu[ORDER]) - 1]
        return _series(imu | {"state": state}, "state")

    def _motors(self, tables: dict[str, Table]) -> Series | None:
        """From pulse widths, with the autopilot's linearisation undone."""
        functions = {n: self._parameter(f"SERVO{n}_FUNCTION") for n in range(1, 15)}
        motors = [f"C{n}" for n, it in functions.items() if 0 <= it - _FIRST_MOTOR_FUNCTION < 4]
        outputs = _series(tables.get("RCOU"), *motors) if len(motors) == 4 else None
        off_us = self._parameter("MOT_PWM_MIN") or 1000
        span_us = (self._parameter("MOT_PWM_MAX") or 2000) - off_us
        low, high = self._parameter("MOT_SPIN_MIN"), self._parameter("MOT_SPIN_MAX", default=1)
        if not outputs or span_us <= 0 or high <= low:
            return None
        spin = (((outputs.values - off_us) / span_us - low) / (high - low)).clip(0, 1)
        expo = self._parameter("MOT_THST_EXPO")
        return Series(outputs.time_s, spin * (1 - expo + expo * spin))


def _estimated(tables: dict[str, Table]) -> dict[Channel, Series | None]:
    table = next((tables[name] for name in _ESTIMATORS if name in tables), None)
    attitude = _series(table, "Yaw", "Pitch", "Roll")
    if attitude:
        turns = Rotation.from_euler("ZYX", attitude.values, degrees=True)
        attitude = Series(attitude.time_s, turns.as_quat(scalar_first=True))
    return {
        "velocity_mps": _series(table, "VN", "VE", "VD"),
        "down_m": _series(table, "PD"),
        "attitude": attitude,
    }


def _voltage(tables: dict[str, Table]) -> Series | None:
    table = tables.get("BAT") or tables.get("CURR") or {}
    in_hundredths = "Volt" in table and table["Volt"].dtype.kind == "i"
    return _series(table, "Volt", scale=0.01 if in_hundredths else 1)


def _series(table: Table | None, *fields: str, scale: float = 1) -> Series | None:
    """Of the first sensor, estimator or battery, where there are several."""
    table = table or {}
    clock, per_second = ("TimeUS", 1e6) if "TimeUS" in table else ("TimeMS", 1e3)
    found = columns(table, [clock, *fields])
    if found is None:
        return None
    rows = next((table[name] == 0 for name in _INSTANCES if name in table), slice(None))
    time, *values = (column[rows] for column in found)
    return Series.of(time / per_second, *(scale * each for each in values)) if len(time) else None
