"""A made-up flight in PX4's and in ArduPilot's file format, at the rates that they log at."""

import struct
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from hil.measure.distribution import Floats
from tests.synthetic.logged_flight import CELLS, LOOP_S, Flown

Changes = Mapping[str, float] | None
Message = tuple[float, bytes]

_ULOG_TYPES = {"f": "float", "?": "bool"}
_ULOG_SYNC = b"\x2f\x73\x13\x20\x25\x0c\xbb\x12"


def ulog(
    flown: Flown, parameters: Changes = None, *, board: str = "PX4_FMU_V6X", repeats: int = 1
) -> Iterator[bytes]:
    """The file's parts. With `repeats`, the flight is flown so many times over."""
    topics = {
        "sensor_combined": (1, "f", {"accelerometer_m_s2": flown.force_mps2}),
        "vehicle_angular_velocity": (4, "f", {"xyz": flown.rates_radps}),
        "vehicle_rates_setpoint": (
            4,
            "f",
            {
                "roll": flown.rate_target_radps[:, 0],
                "pitch": flown.rate_target_radps[:, 1],
                "thrust_body": np.outer(flown.thrust, [0, 0, -1]),
            },
        ),
        "vehicle_attitude": (10, "f", {"q": flown.attitude}),
        "vehicle_local_position": (
            20,
            "f",
            dict(zip(("z", "vx", "vy", "vz"), (flown.down_m, *flown.velocity_mps.T), strict=True)),
        ),
        "actuator_motors": (20, "f", {"control": flown.motors}),
        "battery_status": (40, "f", {"voltage_v": flown.voltage_v}),
        "vehicle_land_detected": (40, "?", {"landed": 1 - flown.airborne}),
    }

    def message(kind: str, body: bytes) -> bytes:
        return struct.pack("<HB", len(body), ord(kind)) + body

    def keyed(kind: str, key: str, value: bytes) -> bytes:
        return message(kind, bytes([len(key)]) + key.encode() + value)

    yield b"ULog\x01\x12\x35\x01" + bytes(8) + message("B", bytes(40))
    yield keyed("I", f"char[{len(board)}] ver_hw", board.encode())
    for name, (_, code, columns) in topics.items():
        sizes = {key: "" if it.ndim == 1 else f"[{it.shape[1]}]" for key, it in columns.items()}
        listed = "".join(f"{_ULOG_TYPES[code]}{size} {key};" for key, size in sizes.items())
        yield message("F", f"{name}:uint64_t timestamp;{listed}".encode())
    for name, value in {"MAV_TYPE": 2, "BAT1_N_CELLS": CELLS, **(parameters or {})}.items():
        yield keyed("P", f"float {name}", struct.pack("<f", value))
    for number, name in enumerate(topics):
        yield message("A", struct.pack("<BH", 0, number) + name.encode())
    for time_s in _times(flown, repeats):
        messages = [(each, message("S", _ULOG_SYNC)) for each in time_s[::100]]
        for number, (every, code, columns) in enumerate(topics.values()):
            rows = np.column_stack([time_s, *columns.values()])[::every].tolist()
            messages += [
                (t, message("D", struct.pack(f"<HQ{len(row)}{code}", number, _us(t), *row)))
                for t, *row in rows
            ]
        yield _in_order(messages)


def dataflash(
    flown: Flown,
    parameters: Changes = None,
    *,
    firmware: str = "ArduCopter V4.6.0",
    guided: bool = True,
    repeats: int = 1,
) -> Iterator[bytes]:
    """As `ulog`. Only a companion's commands, in GUIDED, are logged faster than at 10 Hz."""
    target_dps, rates_dps = np.degrees(flown.rate_target_radps), np.degrees(flown.rates_radps)
    next_dps = np.roll(target_dps, -1, axis=0)  # A loop logs the target that the next will use.
    angles = Rotation.from_quat(flown.attitude, scalar_first=True).as_euler("ZYX", degrees=True)
    events = np.diff(flown.airborne, prepend=0)
    first = np.zeros(len(flown.time_s))
    # For each: which loops log it, how long after them, its columns and their values.
    tables: dict[str, tuple[Any, float, str, list[Floats]]] = {
        "IMU": (
            np.s_[::8],
            0,
            "I,GyrX,GyrY,GyrZ,AccX,AccY,AccZ",
            [first, flown.rates_radps, flown.force_mps2],
        ),
        "RATE": (
            np.s_[::20],
            0,
            "RDes,PDes,R,P,AOut",
            [next_dps[:, :2], rates_dps[:, :2], flown.thrust],
        ),
        "GUIA": (
            np.s_[::2] if guided else np.s_[:0],
            -2 * LOOP_S,
            "RollRt,PitchRt,Thrust",
            [target_dps[:, :2], flown.thrust],
        ),
        "XKF1": (
            np.s_[::20],
            0,
            "C,Yaw,Pitch,Roll,VN,VE,VD,PD",
            [first, angles, flown.velocity_mps, flown.down_m],
        ),
        "RCOU": (np.s_[::20], 0, "C1,C2,C3,C4", [1000 + 1000 * flown.motors]),
        "BAT": (np.s_[::20], 0, "Inst,Volt", [first, flown.voltage_v]),
        "EV": (events != 0, 0, "Id", [np.where(events > 0, 28.0, 18.0)]),
    }

    def message(kind: int, layout: str, *values: Any) -> bytes:
        return struct.pack(f"<BBB{layout}", 0xA3, 0x95, kind, *values)

    def definition(kind: int, name: str, size: int, codes: str, columns: str) -> bytes:
        words = (each.encode() for each in (name, codes, columns))
        return message(0x80, "BB4s16s64s", kind, 3 + size, *words)

    yield definition(0x80, "FMT", 86, "BBnNZ", "Type,Length,Name,Format,Columns")
    yield definition(100, "PARM", 28, "QNf", "TimeUS,Name,Value")
    yield definition(101, "MSG", 72, "QZ", "TimeUS,Message")
    for kind, (name, (_, _, columns, _)) in enumerate(tables.items()):
        count = columns.count(",") + 1
        yield definition(kind, name, 8 + 4 * count, "Q" + "f" * count, f"TimeUS,{columns}")
    given = {"FRAME_CLASS": 1, "SCHED_LOOP_RATE": 1 / LOOP_S, **(parameters or {})}
    for name, value in {**{f"SERVO{n}_FUNCTION": 32 + n for n in range(1, 5)}, **given}.items():
        yield message(100, "Q16sf", 0, name.encode(), value)
    yield message(101, "Q64s", 0, firmware.encode())
    for time_s in _times(flown, repeats):
        messages = []
        for kind, (loops, after_s, _, values) in enumerate(tables.values()):
            rows = np.column_stack([time_s + after_s, *values])[loops].tolist()
            messages += [(t, message(kind, f"Q{len(row)}f", _us(t), *row)) for t, *row in rows]
        yield _in_order(messages)


def _times(flown: Flown, repeats: int) -> Iterator[Floats]:
    return (flown.time_s + n * len(flown.time_s) * LOOP_S for n in range(repeats))


def _us(time_s: float) -> int:
    return round(time_s * 1e6)


def _in_order(messages: list[Message]) -> bytes:
    return b"".join(body for _, body in sorted(messages, key=lambda message: message[0]))
