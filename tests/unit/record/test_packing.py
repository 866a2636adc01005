"""Packing loses nothing, and what was damaged is never read as sound."""

import os
import shutil

import duckdb
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hil import InputError, Record
from hil.record import layout, parquet, tables
from hil.record.checksums import RECORDS, check_records, write_record_checksums
from hil.record.packing import pack_record
from hil.report import write_reports
from tests.paths import SAMPLES
from tests.synthetic.damage import share_refused
from tests.synthetic.drafts import Draft


@pytest.fixture
def bare(tmp_path):
    folder = shutil.copytree(SAMPLES / "records" / "format-1-radio", tmp_path / "bare")
    (folder / RECORDS).unlink()
    return Record.open(folder).updated(format=3)


@pytest.fixture
def packed(bare):
    pack_record(bare)
    return bare


def contents(record):
    rows = [record.trajectory(), record.goals(), record.relayed(), record.resident_memory(1)]
    rows += [record.ticks(2), record.setpoints(2)]
    return [each.tobytes() for each in rows], record.broadcasts(2), record.tlog(2).read_bytes()


def test_every_file_of_rows_becomes_parquet_and_the_record_reads_as_before(bare):
    before = contents(bare)
    pack_record(bare)
    assert contents(bare) == before
    names = {path.name for path in bare.folder.iterdir()}
    assert {name.split(".")[-1] for name in names} == {"json", "toml", "log", "parquet", "wire"}
    assert names < bare.file_names()


@settings(max_examples=30)
@given(
    st.sampled_from([layout.TICK, layout.RELAYED, layout.GOAL, np.dtype((layout.STATE, (3,)))]),
    st.sampled_from([0, 1, 7, 8192, 9000]),
    st.integers(0, 10**6),
)
def test_any_rows_come_back_bit_for_bit(tmp_path_factory, row, count, seed):
    folder, random = tmp_path_factory.mktemp("record"), np.random.default_rng(seed)
    rows = np.frombuffer(random.bytes(count * row.itemsize), row)
    rows.tofile(folder / "rows.bin")
    with (folder / "rows.parquet").open("w+b") as file:
        parquet.write_table(tables.BareTable(folder / "rows.bin", row), 2, file)
    table = parquet.ParquetTable(folder / "rows.parquet", row)
    assert table.count() == count
    assert b"".join(piece.tobytes() for piece in table.pieces()) == rows.tobytes()
    for start, stop in [(0, None), (5, 8200), (8192, None), (8193, 8195), (9001, None)]:
        assert table.read(start, stop).tobytes() == rows[start:stop].tobytes()


@pytest.mark.parametrize("read", [pd.read_parquet, lambda at: duckdb.read_parquet(str(at)).df()])
def test_pandas_and_duckdb_open_each_file_as_it_is(packed, read):
    found = {path.stem: read(path) for path in packed.folder.glob("*.parquet")}
    second, states = found["trajectory"].query("uav == 2"), packed.trajectory()[:, 1]
    assert " ".join(second) == (
        "time_s uav x_m y_m z_m vx_mps vy_mps vz_mps qw qx qy qz wx_radps wy_radps wz_radps"
    )
    assert second["time_s"].tolist() == states["time_s"].tolist()
    assert second[["x_m", "y_m", "z_m"]].to_numpy().tolist() == states["position_m"].tolist()
    for name, rows in {"uav-1.ticks": packed.ticks(1), "radio": packed.relayed()}.items():
        pd.testing.assert_frame_equal(found[name], pd.DataFrame(rows), check_exact=True)
    assert list(found["uav-1.broadcasts"].itertuples(index=False)) == packed.broadcasts(1)


def test_intruders_count_down_from_minus_1(tmp_path):
    intruders = [{"start": [5, y, 20], "velocity_mps": [0, 1, 0]} for y in (-9, 9)]
    record = Draft(tmp_path, changes={"intruder": intruders}).record()
    pack_record(record)
    first = pd.read_parquet(record.folder / "trajectory.parquet").query("time_s == 0")
    assert dict(zip(first["uav"], first["y_m"], strict=True)) == {1: 0, 2: 4, -1: -9, -2: 9}


@pytest.mark.parametrize("name", ["trajectory.parquet", "uav-2.broadcasts.parquet", "uav-2.wire"])
def test_a_full_disk_leaves_the_bare_file(bare, name):
    before = contents(bare)
    (bare.folder / f".{name}.{os.getpid()}").symlink_to("/dev/full")
    pack_record(bare)
    assert not list(bare.folder.glob(f"*{name}*"))
    assert contents(bare) == before


def test_an_interrupt_in_the_middle_of_a_file_is_not_lost(bare, monkeypatch):
    def interrupted(first, count):
        if first:
            raise KeyboardInterrupt
        return np.zeros(count)

    before = contents(bare)
    monkeypatch.setattr(tables, "_PIECE_ROWS", 50)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(parquet, "sample_times_s", interrupted)
        pack_record(bare)
    assert contents(bare) == before


def test_a_record_opens_whenever_its_packing_is_cut_short(bare, monkeypatch):
    before, unlink, moments = contents(bare), os.unlink, []

    def look_first(path):
        moments.append(shutil.copytree(bare.folder, f"{bare.folder}-{len(moments)}"))
        unlink(path)

    with monkeypatch.context() as patch:
        patch.setattr(os, "unlink", look_first)
        pack_record(bare)
    assert len(moments) >= 13
    assert all(contents(Record.open(folder)) == before for folder in moments)


def test_reading_a_wire_log_leaves_the_record_as_its_checksums_have_it(packed):
    write_record_checksums(packed.folder)
    assert packed.tlog(1).name == "uav-1.tlog"
    (packed.folder / "my-analysis.parquet").touch()
    integrity = check_records(packed.folder)
    assert (integrity.checked, integrity.problems) == (17, ())


@pytest.mark.parametrize("name", ["trajectory.parquet", "uav-2.ticks.parquet", "uav-2.wire"])
def test_a_file_with_a_changed_bit_is_refused_or_reads_as_before(packed, name):
    before = contents(packed)
    assert share_refused(packed.folder / name, lambda: contents(packed) == before) > 0.95


@pytest.mark.parametrize("kept", [-1, 100, 0])
def test_a_file_that_is_cut_off_is_refused_and_reported_as_incomplete(packed, kept):
    write_record_checksums(packed.folder)
    for name, read in {"uav-1.wire": packed.tlog, "trajectory.parquet": packed.trajectory}.items():
        path = packed.folder / name
        path.write_bytes(path.read_bytes()[:kept])
        with pytest.raises(InputError, match=f"{name}: is damaged"):
            read(1)
        assert write_reports(packed.folder).verdict == "incomplete"
        assert f"{name} was changed" in (packed.folder / "report.html").read_text()


def test_a_damaged_record_without_checksums_gets_no_report(packed):
    path = packed.folder / "trajectory.parquet"
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(InputError, match="is damaged"):
        write_reports(packed.folder)
    assert not (packed.folder / "summary.md").exists()


@pytest.mark.parametrize("span", [(-1, None), (-5, -1)])
def test_rows_are_not_counted_from_the_end(packed, span):
    with pytest.raises(ValueError, match="rows count from 0"):
        packed.trajectory(*span)
