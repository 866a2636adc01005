"""Records that earlier versions wrote."""

import json
import shutil
import struct
import zlib

import pytest
from pymavlink import mavutil

from hil import InputError, Record, load_scenario
from hil.checks import judge
from hil.record import layout
from hil.record.checksums import check_records
from tests.paths import SAMPLES
from tests.synthetic.damage import share_refused

SAMPLE = SAMPLES / "records" / "format-1"


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(SAMPLE, tmp_path / "record")


def test_a_format_1_record_opens_whole():
    record = Record.open(SAMPLE)
    positions = record.trajectory()["position_m"]
    assert (record.info.scenario.name, record.info.outcome, record.samples) == ("hop", "pass", 70)
    assert positions[0].tolist() == [[0, 0, 2], [3, 0, 2]]
    assert positions[-1] == pytest.approx(record.goals()["position_m"], abs=0.1)
    assert record.ticks(2)["time_s"][[0, -1]].tolist() == [-0.5, 0.69]
    assert set(record.ticks(2)["type_mask"]) == {128}
    assert b"rvc-nmpc" in record.output(1)
    assert load_scenario(SAMPLE / layout.SCENARIO).table() == record.info.scenario.table()
    log = mavutil.mavlink_connection(str(record.tlog(1)))
    assert log.recv_match(type="SET_ATTITUDE_TARGET").thrust == record.ticks(1)["thrust"][0]
    log.close()


def test_the_same_flight_with_a_radio_opens_alike_from_format_1_and_from_format_2():
    bare, packed = (Record.open(SAMPLE.with_name(name)) for name in ("format-1-radio", "format-2"))
    assert (bare.info.format, packed.info.format, packed.samples) == (1, 2, 94)
    assert packed.trajectory().tobytes() == bare.trajectory().tobytes()
    assert packed.trajectory(7, 9)["time_s"].tolist() == [[0.07, 0.07], [0.08, 0.08]]
    assert packed.goals().tobytes() == bare.goals().tobytes() != b""
    assert packed.relayed().tobytes() == bare.relayed().tobytes() != b""
    for uav in (1, 2):
        assert packed.setpoints(uav).tobytes() == bare.setpoints(uav).tobytes() != b""
        assert b"".join(packed.tick_pieces(uav)) == packed.ticks(uav).tobytes()
        assert packed.broadcasts(uav) == bare.broadcasts(uav) != []
        assert packed.tlog(uav).stat().st_size == 70_835
        for name in ("time_s", "thrust", "iterations"):
            assert packed.ticks(uav)[name].tobytes() == bare.ticks(uav)[name].tobytes()


def test_a_format_3_record_opens_whole():
    record = Record.open(SAMPLE.with_name("format-3"))
    positions, ticks = record.trajectory()["position_m"], record.ticks(1)
    assert (record.info.format, record.info.outcome, record.samples) == (3, "pass", 81)
    assert positions[-1] == pytest.approx(record.goals()["position_m"], abs=0.1)
    assert record.setpoints(1)["thrust"].tolist() == ticks["thrust"].tolist()
    assert len(record.relayed()) == len(record.broadcasts(1) + record.broadcasts(2)) > 0
    assert record.resident_memory(2)["resident_kb"].min() > 0
    log = mavutil.mavlink_connection(str(record.tlog(1)))
    commands = iter(lambda: log.recv_match(type="SET_ATTITUDE_TARGET"), None)
    assert [command.thrust for command in commands] == ticks["thrust"].tolist()
    log.close()
    assert check_records(record.folder).problems == ()


@pytest.fixture
def format_2(tmp_path):
    return Record.open(shutil.copytree(SAMPLE.with_name("format-2"), tmp_path / "record"))


def test_format_2_gives_back_odd_values_and_several_blocks(format_2):
    """Format 2's own code packed these, and began each block with the CRC of its rows."""
    shutil.copytree(SAMPLES / "packed-odd-values", format_2.folder, dirs_exist_ok=True)
    for name, rows in {
        "trajectory": next(format_2.trajectory_pieces())[1],
        "uav-1.ticks": format_2.ticks(1),
        "uav-1.setpoints": format_2.setpoints(1),
    }.items():
        head = struct.unpack_from("<III", (format_2.folder / f"{name}.packed.bin").read_bytes())
        assert (len(rows), zlib.crc32(rows[: head[0]].tobytes())) == (40, head[2])
    ticks = format_2.ticks(2)
    assert ticks["time_s"].tolist() == [tick / 100 for tick in range(2100)]
    answered = ticks[ticks["type_mask"] == 128]
    assert format_2.setpoints(2)["thrust"].tolist() == answered["thrust"].tolist()


@pytest.mark.parametrize("kept", [-1, 100, 5])
def test_a_file_of_format_2_that_is_cut_off_is_refused(format_2, kept):
    path = format_2.folder / "trajectory.packed.bin"
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match=f"{path.name}: is damaged"):
        format_2.trajectory()


def test_a_file_of_format_2_with_a_changed_bit_is_refused_or_reads_as_before(format_2):
    path, before = format_2.folder / "uav-2.ticks.packed.bin", format_2.ticks(2).tobytes()
    assert share_refused(path, lambda: format_2.ticks(2).tobytes() == before) > 0.9


def test_it_is_judged_again_to_the_same_result(copy):
    stored = {check.name: check for check in Record.open(SAMPLE).info.checks}
    flight = judge(Record.open(copy))
    again = {check.name: check for check in flight.checks}
    assert flight.outcome == "pass"
    for name in ("min_separation", "arrival", "cpu_max"):
        assert again[name].value == pytest.approx(stored[name].value)


def test_a_record_cut_off_mid_row_opens_with_its_whole_rows_and_does_not_pass(copy):
    for path in (copy / layout.TRAJECTORY, layout.ticks_file(copy, 1)):
        path.write_bytes(path.read_bytes()[:1234])
    record = Record.open(copy)
    assert (len(record.trajectory()), len(record.ticks(1))) == (11, 11)
    assert judge(record).outcome == "error"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (json.dumps({"format": 4, "laid_out": "anew"}), "format 4.*up to format 3. Upgrade"),
        ('{"format": 1, "seed"', "is damaged"),
        ('{"format": 1}', "is damaged at scenario"),
        ("[]", "has no format number"),
    ],
)
def test_a_newer_or_damaged_record_is_refused_clearly(copy, text, said):
    (copy / layout.INFO).write_text(text)
    with pytest.raises(InputError, match=said):
        Record.open(copy)


def test_a_record_of_contract_1_has_its_commands_as_setpoints():
    record = Record.open(SAMPLE.with_name("format-2-contract-1"))
    setpoints = record.setpoints(1)
    assert setpoints["time_s"].tolist() == record.ticks(1)["time_s"].tolist()
    assert setpoints["force_n"] == pytest.approx(0.3 * 4 * 17)


def test_an_oversize_record_is_refused_unread(copy):
    with (copy / layout.INFO).open("r+b") as file:
        file.truncate(4 << 30)
    with pytest.raises(InputError, match="has 4,294,967,296 bytes, and the limit"):
        Record.open(copy)
