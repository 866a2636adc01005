"""Packing loses nothing, and what was damaged is never read as sound."""

import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil import InputError, Record
from hil.checks import judge
from hil.record import layout, tables
from hil.record.checksums import RECORDS, write_record_checksums
from hil.record.writer import pack_record
from hil.report import write_reports
from tests.paths import SAMPLES

ODD = (np.nan, -np.nan, np.inf, -np.inf, 0.0, -0.0, 1e-45, 3e38, -1e-30, 2.0**60)


def column(random, count):
    """Smooth, in whole ns, constant or of any bits, and with odd values here and there."""
    steps = np.arange(count)
    values = [
        np.sin(steps * random.uniform(0, 0.1)) * 10.0 ** random.integers(-20, 20),
        random.integers(0, 10**6, count) / 1000,
        np.full(count, random.choice(ODD)),
        np.frombuffer(random.bytes(8 * count), float),
        np.frombuffer(random.bytes(4 * count), np.float32),
    ][random.integers(5)].copy()
    is_odd = random.random(count) < random.choice([0, 0, 0.01, 0.9])
    values[is_odd] = random.choice(ODD[: random.choice([1, len(ODD)])], is_odd.sum())
    return values


def made_up(random, row, count):
    rows = np.zeros(count, row)
    for name in row.names:
        for place in np.ndindex(row[name].shape):
            rows[name][:, *place] = column(random, count)
    return rows


@pytest.fixture
def bare(tmp_path):
    return Record.open(shutil.copytree(SAMPLES / "records" / "format-1-radio", tmp_path / "bare"))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(st.integers(0, 10**6), st.lists(st.sampled_from([0, 1, 7, 2048, 4500]), min_size=3))
def test_any_rows_come_back_bit_for_bit(tmp_path_factory, seed, counts):
    folder, random = tmp_path_factory.mktemp("record"), np.random.default_rng(seed)
    kinds = (tables.setpoints(folder, 1), tables.ticks(folder, 1), tables.trajectory(folder, 1))
    types = (layout.SETPOINT, layout.TICK, layout.STATE)
    written = [made_up(random, row, count) for row, count in zip(types, counts, strict=False)]
    for table, rows in zip(kinds, written, strict=True):
        rows.tofile(table.path)
    for table in kinds:
        table.write_packed()
        table.path.unlink()
    for table, rows in zip(kinds, written, strict=True):
        assert table.count() == len(rows)
        assert table.read().tobytes() == rows.tobytes()
        assert table.read(5, 2050).tobytes() == rows[5:2050].tobytes()
        assert table.read(2049).tobytes() == rows[2049:].tobytes()
        assert b"".join(piece.tobytes() for piece in table.pieces()) == rows.tobytes()


def test_setpoints_that_repeat_the_ticks_take_next_to_no_room(bare):
    setpoints = layout.setpoints_file(bare.folder, 1)
    size = setpoints.stat().st_size
    pack_record(bare)
    assert not setpoints.exists()
    assert layout.packed(setpoints).stat().st_size < size / 20


def test_a_record_whose_packing_was_cut_short_is_read_from_its_bare_rows(bare):
    before = bare.trajectory().tobytes()
    layout.packed(bare.folder / layout.TRAJECTORY).write_bytes(b"\1\0\0\0\4\0")
    assert bare.trajectory().tobytes() == before


def test_a_full_disk_leaves_the_bare_rows(bare):
    packed, before = layout.packed(bare.folder / layout.TRAJECTORY), bare.trajectory().tobytes()
    packed.symlink_to("/dev/full")
    pack_record(bare)
    assert not packed.is_symlink()
    assert bare.trajectory().tobytes() == before


@pytest.mark.parametrize("name", [layout.TRAJECTORY, "uav-2.ticks.bin"])
def test_a_packed_file_with_a_changed_bit_is_refused_or_reads_as_before(bare, name):
    def rows():
        return bare.trajectory().tobytes() + bare.ticks(2).tobytes()

    before = rows()
    pack_record(bare)
    path, refused = layout.packed(bare.folder / name), 0
    sound = path.read_bytes()
    places = range(8, len(sound), 41)
    for at in places:
        path.write_bytes(sound[:at] + bytes([sound[at] ^ 1 << at % 8]) + sound[at + 1 :])
        try:
            assert rows() == before
        except InputError:
            refused += 1
    assert refused > 0.9 * len(places)


@pytest.mark.parametrize("kept", [-1, 100, 5])
def test_a_packed_file_that_is_cut_off_is_refused_and_reported_as_incomplete(bare, kept):
    pack_record(bare)
    assert judge(bare).outcome == "pass"
    (bare.folder / RECORDS).unlink()
    write_record_checksums(bare.folder)
    path = layout.packed(bare.folder / layout.TRAJECTORY)
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match=f"{path.name}: is damaged"):
        bare.trajectory()
    assert write_reports(bare.folder).verdict == "incomplete"
    assert f"{path.name} was changed" in (bare.folder / "report.html").read_text()


def test_a_damaged_record_without_checksums_gets_no_report(bare):
    pack_record(bare)
    path = layout.packed(bare.folder / layout.TRAJECTORY)
    path.write_bytes(path.read_bytes()[:-1])
    (bare.folder / RECORDS).unlink()
    with pytest.raises(InputError, match="is damaged"):
        write_reports(bare.folder)
    assert not (bare.folder / "summary.md").exists()


@pytest.mark.parametrize("span", [(-1, None), (-5, -1)])
def test_rows_are_not_counted_from_the_end(bare, span):
    pack_record(bare)
    with pytest.raises(ValueError, match="rows count from 0"):
        bare.trajectory(*span)
