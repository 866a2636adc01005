"""Writes a record as its flight goes, so that a killed run keeps what it had."""

import itertools
import math
import re
import struct
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from hil.record import layout, radio, stored
from hil.record.info import Clock, FlightInfo
from hil.record.record import Record

COLUMN = {name: index for index, name in enumerate(layout.TICK.names or ())}
"""Where each field of `layout.TICK` is in a row."""

_TICK = struct.Struct("<" + "".join(layout.TICK[name].char for name in COLUMN))
_SETPOINT = struct.Struct(
    "<" + "".join(layout.SETPOINT[n].char for n in layout.SETPOINT.names or ())
)
_BUFFER_BYTES = 4096


def new_record_folder(parent: Path, scenario: str, clock: Clock, seed: int) -> Path:
    """It never reuses one, so nothing stored is lost."""
    name = re.sub(r"[^\w-]+", "-", scenario, flags=re.ASCII).strip("-") or "flight"
    stem = f"{name[:60]}{'-realtime' if clock == 'realtime' else ''}-seed{seed}"
    parent.mkdir(parents=True, exist_ok=True)
    for number in itertools.count(1):
        folder = parent / (stem if number == 1 else f"{stem}-{number}")
        with suppress(FileExistsError):
            folder.mkdir()
            break
    return folder


def create_record(folder: Path, info: FlightInfo) -> Record:
    stored.save(info, folder / layout.INFO)
    (folder / layout.SCENARIO).write_text(info.scenario.as_toml(), encoding="utf-8")
    return Record(folder, info)


def blank_tick() -> list[float]:
    return [math.nan] * len(COLUMN)


class WorldWriter:
    """The true states, the goals and the radio's traffic. `files` closes what it opens."""

    def __init__(self, folder: Path, files: ExitStack, keeps_traffic: bool = True) -> None:
        self.keeps_traffic = keeps_traffic
        self._broadcasts: dict[int, BinaryIO] = {}
        self._trajectory = _open(folder / layout.TRAJECTORY, files)
        self._goals = _open(folder / layout.GOALS, files)
        self._folder, self._files = folder, files

    def sample(self, states: NDArray[np.float64]) -> None:
        self._trajectory.write(states.astype("<f4").tobytes())

    def estimate_errors(self, errors_m: NDArray[np.float64]) -> None:
        self._estimate_errors.write(errors_m.astype("<f4").tobytes())

    def goal(self, time_s: float, uav: int, position: NDArray[np.float64]) -> None:
        self._goals.write(np.array((time_s, uav, position), layout.GOAL).tobytes())
        self._goals.flush()

    def relayed(self, rows: NDArray[np.void]) -> None:
        self._relayed.write(rows.tobytes())

    def broadcast(self, uav: int, time_s: float, datagram: bytes) -> None:
        if uav not in self._broadcasts:
            self._broadcasts[uav] = _open(layout.broadcasts_file(self._folder, uav), self._files)
        self._broadcasts[uav].write(radio.packed(time_s, datagram))

    @cached_property
    def _relayed(self) -> BinaryIO:
        return _open(self._folder / layout.RADIO, self._files, 8 * _BUFFER_BYTES)

    @cached_property
    def _estimate_errors(self) -> BinaryIO:
        return _open(self._folder / layout.ESTIMATE_ERRORS, self._files)


class UavWriter:
    """One vehicle's ticks and, if `keep_traffic`, its traffic. `files` closes what it opens."""

    def __init__(self, folder: Path, uav: int, keep_traffic: bool, files: ExitStack) -> None:
        self._ticks = _open(layout.ticks_file(folder, uav), files)
        self._folder, self._uav, self._files = folder, uav, files
        self._tlog = (
            _open(layout.tlog_file(folder, uav), files, 8 * _BUFFER_BYTES) if keep_traffic else None
        )

    def tick(self, row: Sequence[float]) -> None:
        self._ticks.write(_TICK.pack(*row))

    def setpoint(self, row: Sequence[float]) -> None:
        self._setpoints.write(_SETPOINT.pack(*row))

    def resident_memory(self, time_s: float, resident_kb: int) -> None:
        row = np.array((time_s, resident_kb), layout.RESIDENT)
        _append(layout.resident_file(self._folder, self._uav), row.tobytes())

    def cpu_use(self, clock_s: float, used_s: float) -> None:
        row = np.array((clock_s, used_s), layout.CPU_USE)
        _append(layout.cpu_file(self._folder, self._uav), row.tobytes())

    def traffic(self, unix_us: int, frames: Sequence[bytes]) -> None:
        if self._tlog and frames:
            stamp = unix_us.to_bytes(8, "big")
            self._tlog.write(stamp + stamp.join(frames))

    @cached_property
    def _setpoints(self) -> BinaryIO:
        return _open(layout.setpoints_file(self._folder, self._uav), self._files)


def _append(path: Path, row: bytes) -> None:
    """For rows that come too seldom to be worth an open file per vehicle."""
    with path.open("ab") as file:
        file.write(row)


def _open(path: Path, files: ExitStack, buffer_bytes: int = _BUFFER_BYTES) -> BinaryIO:
    return files.enter_context(path.open("wb", buffering=buffer_bytes))
