"""Reads a flight's folder."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np

from hil.errors import InputError
from hil.record import earlier, layout, parquet, radio, scratch, stored, tables, wire
from hil.record.info import FlightInfo
from hil.record.tables import BareTable, Table

Rows = tables.Rows

_FIRST_IN_PARQUET = 3
_TIMED_STATE = np.dtype([*layout.STATE.descr, ("time_s", "<f8")])
_ROWS_OF_A_UAV: dict[Callable[[Path, int], Path], np.dtype[np.void]] = {
    layout.ticks_file: layout.TICK,
    layout.host_ticks_file: layout.TICK,
    layout.setpoints_file: layout.SETPOINT,
    layout.resident_file: layout.RESIDENT,
    layout.cpu_file: layout.CPU_USE,
    layout.waits_file: layout.WAIT,
}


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
        return self._table(layout.TRAJECTORY).count()

    def body_name(self, index: int) -> str:
        """`uav 3` or `intruder 1`, for a column of the trajectory."""
        count = self.info.scenario.count
        return f"uav {index + 1}" if index < count else f"intruder {index - count + 1}"

    def trajectory(self, start: int = 0, stop: int | None = None) -> Rows:
        """True states as [sample, body], with the fields of `layout.STATE` and `time_s`."""
        states = self._table(layout.TRAJECTORY).read(start, stop)
        timed = np.empty(states.shape, _TIMED_STATE)
        timed[list(layout.STATE.names or ())] = states
        timed["time_s"] = parquet.sample_times_s(start, len(states))[:, None]
        return timed

    def trajectory_pieces(self, overlap: int = 0) -> Iterator[tuple[int, Rows]]:
        """In bounded memory, as the first sample and [sample, body] of `layout.STATE`."""
        start = 0
        pieces = self._table(layout.TRAJECTORY).pieces()
        for piece, following in pairwise(chain(pieces, [np.empty((0, self.bodies), layout.STATE)])):
            both = np.concatenate([tables.bytes_of(each) for each in (piece, following[:overlap])])
            yield start, both.view(layout.STATE).reshape(-1, self.bodies)
            start += len(piece)

    def estimate_errors(self, start: int = 0, stop: int | None = None) -> Rows:
        """As [sample, vehicle] of `layout.ESTIMATE_ERROR`. Empty if all knew the truth."""
        return self._table(layout.ESTIMATE_ERRORS).read(start, stop)

    def goals(self) -> Rows:
        """Every goal given, in order of time, as `layout.GOAL`."""
        return self._table(layout.GOALS).read()

    def ticks(self, uav: int) -> Rows:
        """Every state sent to a vehicle with its answer, in order, as `layout.TICK`."""
        return self._table_of(layout.ticks_file, uav).read()

    def tick_pieces(self, uav: int) -> Iterator[Rows]:
        """Those in bounded memory. As of the other kinds, there is always at least one piece."""
        return _pieces(self._table_of(layout.ticks_file, uav))

    def host_ticks(self, uav: int) -> Rows:
        """The ticks of the flight that timed a vehicle whose instructions were not counted."""
        return self._table_of(layout.host_ticks_file, uav).read()

    def host_tick_pieces(self, uav: int) -> Iterator[Rows]:
        return _pieces(self._table_of(layout.host_ticks_file, uav))

    def setpoints(self, uav: int) -> Rows:
        """Every one that it sent, in order, as `layout.SETPOINT`."""
        return self._table_of(layout.setpoints_file, uav).read()

    def setpoint_pieces(self, uav: int) -> Iterator[Rows]:
        return _pieces(self._table_of(layout.setpoints_file, uav))

    def resident_memory(self, uav: int) -> Rows:
        """As `layout.RESIDENT`. Empty where it was not read."""
        return self._table_of(layout.resident_file, uav).read()

    def cpu_use(self, uav: int) -> Rows:
        """As `layout.CPU_USE`. Empty unless the program has its own pace."""
        return self._table_of(layout.cpu_file, uav).read()

    def waits(self, uav: int) -> Rows:
        """As `layout.WAIT`."""
        return self._table_of(layout.waits_file, uav).read()

    def relayed(self) -> Rows:
        """The fate of every broadcast datagram, as `layout.RELAYED`. Empty with `wire=False`."""
        return self._table(layout.RADIO).read()

    def broadcasts(self, uav: int) -> list[tuple[float, bytes]]:
        """Each time and datagram that a controller sent on its radio. Empty with `wire=False`."""
        bare = layout.broadcasts_file(self.folder, uav)
        if bare.is_file():
            return list(radio.unpacked(bare.read_bytes()))
        packed = parquet.path_for(bare)
        return parquet.read_datagrams(packed) if packed.is_file() else []

    def output(self, uav: int) -> bytes:
        """What the controller wrote to its standard output and error."""
        path = layout.log_file(self.folder, uav)
        return stored.read_whole(path) if path.is_file() else b""

    def tlog(self, uav: int) -> Path:
        """The wire traffic in both directions, as a .tlog that is there until the program ends.

        With `wire=False` there is no such file.
        """
        bare = layout.tlog_file(self.folder, uav)
        if bare.is_file() or not self.has_tlog(uav):
            return bare
        path = scratch.folder_for(os.fsencode(self.folder.resolve())) / bare.name
        with stored.replacing(path) as file:
            file.writelines(self.tlog_pieces(uav))
        return path

    def has_tlog(self, uav: int) -> bool:
        bare = layout.tlog_file(self.folder, uav)
        return bare.is_file() or wire.path_for(bare).is_file()

    def tlog_pieces(self, uav: int) -> Iterator[bytes]:
        """Its bytes, in bounded memory."""
        bare = layout.tlog_file(self.folder, uav)
        if bare.is_file():
            with bare.open("rb") as file:
                yield from iter(lambda: file.read(1 << 20), b"")
        else:
            yield from wire.decompressed(wire.path_for(bare))

    def bare_tables(self) -> Iterator[BareTable]:
        """Every file of rows that its flight may have written."""
        yield from (BareTable(self.folder / name, row) for name, row in self._shared_rows.items())
        for uav in range(1, self.info.scenario.count + 1):
            yield from (BareTable(at(self.folder, uav), row) for at, row in _ROWS_OF_A_UAV.items())

    def file_names(self) -> set[str]:
        """Of all that the rig may have put in its folder."""
        uavs = range(1, self.info.scenario.count + 1)
        paths = [self.folder / name for name in (layout.INFO, layout.SCENARIO, *self._shared_rows)]
        paths += [file(self.folder, uav) for uav in uavs for file in layout.UAV_FILES]
        packed = parquet.path_for if self.info.format >= _FIRST_IN_PARQUET else earlier.path_for
        paths += [packed(path) for path in paths if path.suffix == ".bin"]
        paths += [wire.path_for(path) for path in paths if path.suffix == ".tlog"]
        return {path.name for path in paths}

    @property
    def _shared_rows(self) -> dict[str, np.dtype[np.void]]:
        return {
            layout.TRAJECTORY: np.dtype((layout.STATE, (self.bodies,))),
            layout.ESTIMATE_ERRORS: np.dtype((layout.ESTIMATE_ERROR, (self.info.scenario.count,))),
            layout.GOALS: layout.GOAL,
            layout.RADIO: layout.RELAYED,
        }

    def _table(self, name: str) -> Table:
        return self._as_stored(BareTable(self.folder / name, self._shared_rows[name]))

    def _table_of(self, file: Callable[[Path, int], Path], uav: int) -> Table:
        return self._as_stored(BareTable(file(self.folder, uav), _ROWS_OF_A_UAV[file]))

    def _as_stored(self, bare: BareTable) -> Table:
        if self.info.format < _FIRST_IN_PARQUET:
            return earlier.table_for(bare, self.info)
        if bare.path.is_file() or not (packed := parquet.path_for(bare.path)).is_file():
            return bare
        return parquet.ParquetTable(packed, bare.row)


def _pieces(table: Table) -> Iterator[Rows]:
    pieces = table.pieces()
    yield next(pieces, np.empty(0, table.row))
    yield from pieces
