"""Writes a record as its flight goes, so that a killed run keeps what it had."""

import itertools
import re
import struct
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from hil.record import layout, radio, stored
from hil.record.info import Clock, FlightInfo
from hil.record.record import Record

_BUFFER_BYTES, _TLOG_BUFFER_BYTES, _RARE_BUFFER_BYTES = 8192, 65_536, 96


def packer_of(row: np.dtype[np.void]) -> struct.Struct:
    """For a row of floats, which this packs several times faster than NumPy."""
    return struct.Struct("<" + "".join(row[name].char for name in row.names or ()))


_RESIDENT, _CPU_USE, _WAIT = map(packer_of, (layout.RESIDENT, layout.CPU_USE, layout.WAIT))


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
        return _open(self._folder / layout.RADIO, self._files, 4 * _BUFFER_BYTES)

    @cached_property
    def _estimate_errors(self) -> BinaryIO:
        return _open(self._folder / layout.ESTIMATE_ERRORS, self._files)


class UavWriter:
    """One vehicle's files. `files` closes what it opens."""

    def __init__(self, folder: Path, uav: int, keep_traffic: bool, files: ExitStack) -> None:
        self._resident = _RareRows(layout.resident_file(folder, uav), files)
        self._cpu = _RareRows(layout.cpu_file(folder, uav), files)
        self._waits = _RareRows(layout.waits_file(folder, uav), files)
        self.ticks = _open(layout.ticks_file(folder, uav), files)
        self.setpoints = _open(layout.setpoints_file(folder, uav), files)
        self.tlog = None
        if keep_traffic:
            self.tlog = _open(layout.tlog_file(folder, uav), files, _TLOG_BUFFER_BYTES)

    def resident_memory(self, time_s: float, resident_kb: int) -> None:
        self._resident.append(_RESIDENT.pack(time_s, resident_kb))

    def cpu_use(self, clock_s: float, used_s: float) -> None:
        self._cpu.append(_CPU_USE.pack(clock_s, used_s))

    def wait(self, time_s: float, waited_us: float) -> None:
        self._waits.append(_WAIT.pack(time_s, waited_us))


class _RareRows:
    """For rows that come too seldom to be worth an open file per vehicle."""

    def __init__(self, path: Path, files: ExitStack) -> None:
        self._path, self._waiting = path, b""
        files.callback(self._flush)

    def append(self, row: bytes) -> None:
        self._waiting += row
        if len(self._waiting) >= _RARE_BUFFER_BYTES:
            self._flush()

    def _flush(self) -> None:
        rows, self._waiting = self._waiting, b""
        if rows:
            with self._path.open("ab") as file:
                file.write(rows)


def _open(path: Path, files: ExitStack, buffer_bytes: int = _BUFFER_BYTES) -> BinaryIO:
    return files.enter_context(path.open("wb", buffering=buffer_bytes))
