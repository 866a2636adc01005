"""Reads a flight's folder."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from hil.errors import InputError
from hil.record import contract_1, layout, radio, stored, tables
from hil.record.info import FlightInfo

Rows = tables.Rows

_STATES_PER_PIECE = 100_000


@dataclass(frozen=True)
class Record:
    """A record opens whatever became of its flight. Rows cut short by a kill are dropped."""

    folder: Path
    info: FlightInfo

    @classmethod
    def open(cls, path: str | Path) -> Self:
        """From a record's folder, or its `flight.json`."""
        folder = Path(path).parent if Path(path).name == layout.INFO else Path(path)
        if not (folder / layout.INFO).is_file():
            raise InputError(f"{folder}: is not a record. Give a folder with a {layout.INFO}.")
        return cls(folder, stored.load(folder / layout.INFO, FlightInfo))

    def updated(self, **changes: Any) -> Self:
        """Writes changed fields of `flight.json`, and gives the record as it is then."""
        info = self.info.model_copy(update=changes)
        stored.save(info, self.folder / layout.INFO)
        return type(self)(self.folder, info)

    @property
    def bodies(self) -> int:
        """The vehicles and the intruders."""
        return self.info.scenario.count + len(self.info.scenario.intruder)

    @property
    def samples(self) -> int:
        return tables.trajectory(self.folder, self.bodies).count()

    def body_name(self, index: int) -> str:
        """`uav 3` or `intruder 1`, for a column of the trajectory."""
        count = self.info.scenario.count
        return f"uav {index + 1}" if index < count else f"intruder {index - count + 1}"

    def trajectory(self, start: int = 0, stop: int | None = None) -> Rows:
        """True states as [sample, body] of `layout.STATE`. Sample k is at k / 100 s."""
        rows = tables.trajectory(self.folder, self.bodies).read(start, stop)
        return rows.view(layout.STATE).reshape(-1, self.bodies)

    def trajectory_pieces(self, overlap: int = 0) -> Iterator[tuple[int, Rows]]:
        """The trajectory in bounded memory, as (first sample, states)."""
        step = _STATES_PER_PIECE // self.bodies
        for start in range(0, self.samples, step):
            yield start, self.trajectory(start, start + step + overlap)

    def estimate_errors(self, start: int = 0, stop: int | None = None) -> Rows:
        """As [sample, vehicle] of `layout.ESTIMATE_ERROR`. Empty if all knew the truth."""
        path, count = self.folder / layout.ESTIMATE_ERRORS, self.info.scenario.count
        samples = _size(path) // (layout.ESTIMATE_ERROR.itemsize * count)
        stop = samples if stop is None else min(stop, samples)
        rows = _rows(path, layout.ESTIMATE_ERROR, start * count, max(stop - start, 0) * count)
        return rows.reshape(-1, count)

    def goals(self) -> Rows:
        """Every goal given, in order of time, as `layout.GOAL`."""
        return _rows(self.folder / layout.GOALS, layout.GOAL)

    def ticks(self, uav: int) -> Rows:
        """Every state sent to a vehicle with its answer, in order, as `layout.TICK`."""
        return tables.ticks(self.folder, uav).read()

    def tick_pieces(self, uav: int) -> Iterator[Rows]:
        """Those in bounded memory. As of the other kinds, there is always at least one piece."""
        return _pieces(tables.ticks(self.folder, uav))

    def host_tick_pieces(self, uav: int) -> Iterator[Rows]:
        return _pieces(tables.host_ticks(self.folder, uav))

    def setpoint_pieces(self, uav: int) -> Iterator[Rows]:
        if contract_1.lacks_setpoints(self.info, uav):
            return (contract_1.setpoints_in(each, self.info, uav) for each in self.tick_pieces(uav))
        return _pieces(tables.setpoints(self.folder, uav))

    def host_ticks(self, uav: int) -> Rows:
        """The ticks of the flight that timed a vehicle whose instructions were not counted."""
        return tables.host_ticks(self.folder, uav).read()

    def resident_memory(self, uav: int) -> Rows:
        """As `layout.RESIDENT`. Empty where it was not read."""
        return _rows(layout.resident_file(self.folder, uav), layout.RESIDENT)

    def setpoints(self, uav: int) -> Rows:
        """Every one that it sent, in order, as `layout.SETPOINT`."""
        return np.concatenate(list(self.setpoint_pieces(uav)))

    def cpu_use(self, uav: int) -> Rows:
        """As `layout.CPU_USE`. Empty unless the program has its own pace."""
        return _rows(layout.cpu_file(self.folder, uav), layout.CPU_USE)

    def relayed(self) -> Rows:
        """The fate of every broadcast datagram, as `layout.RELAYED`. Empty with `wire=False`."""
        return _rows(self.folder / layout.RADIO, layout.RELAYED)

    def broadcasts(self, uav: int) -> list[tuple[float, bytes]]:
        """Each time and datagram that a controller sent on its radio. Empty with `wire=False`."""
        path = layout.broadcasts_file(self.folder, uav)
        return list(radio.unpacked(path.read_bytes() if path.is_file() else b""))

    def output(self, uav: int) -> bytes:
        """What the controller wrote to its standard output and error."""
        path = layout.log_file(self.folder, uav)
        return stored.read_whole(path) if path.is_file() else b""

    def tlog(self, uav: int) -> Path:
        """The wire traffic in both directions. A flight flown with `wire=False` has none."""
        return layout.tlog_file(self.folder, uav)


def _size(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0


def _pieces(table: tables.Table) -> Iterator[Rows]:
    pieces = table.pieces()
    yield next(pieces, np.empty(0, table.row))
    yield from pieces


def _rows(path: Path, row: np.dtype[np.void], first: int = 0, count: int | None = None) -> Rows:
    count = _size(path) // row.itemsize if count is None else count
    if count == 0:
        return np.empty(0, row)
    return np.fromfile(path, row, count=count, offset=first * row.itemsize)
