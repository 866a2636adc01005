"""`hil export`"""

import csv
import json
import shutil

import numpy as np
import pytest
from mcap.reader import make_reader

from hil.record import Event, Record
from hil.record.packing import pack_record
from tests.paths import SAMPLES
from tests.synthetic import made_up


@pytest.fixture
def record(tmp_path):
    events = [Event(kind="statustext", message=made_up.HOSTILE, uav=1, time_s=2)]
    return made_up.flight(tmp_path / "swap", count=3, name="=1+1", events=events)


def test_the_csv_is_the_true_state_at_100_hz(record, hil, tmp_path):
    target = tmp_path / "new folder" / "swap.csv"
    assert hil("export", record.folder, "--csv", target).exit_code == 0
    header, *rows = csv.reader(target.read_text().splitlines())
    assert ",".join(header) == "time_s,uav,x_m,y_m,z_m,vx_mps,vy_mps,vz_mps"
    assert [row[:2] for row in rows[2:4]] == [["0.00", "3"], ["0.01", "1"]]
    table, states = np.array(rows, float).reshape(501, 3, 8), record.trajectory()
    assert table[-1, 0, 0] == 5
    assert np.allclose(table[..., 2:5], states["position_m"], atol=1e-6)
    assert np.allclose(table[..., 5:8], states["velocity_mps"], atol=1e-6)
    assert hil("export", tmp_path, "--csv", "-").stdout == target.read_text()


def test_the_mcap_reads_back_in_order_as_strict_json(record, hil, tmp_path):
    assert hil("export", record.folder, "--mcap", tmp_path / "swap.mcap").exit_code == 0
    topics, times_ns = {}, []
    with (tmp_path / "swap.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        for schema, channel, message in reader.iter_messages(log_time_order=False):
            content = json.loads(message.data, parse_constant=pytest.fail)
            assert content.keys() <= json.loads(schema.data)["properties"].keys()
            topics.setdefault(channel.topic, []).append(content)
            times_ns.append(message.log_time)
        assert [each.name for each in reader.iter_attachments()] == ["flight.json"]
    assert times_ns == sorted(times_ns)
    assert times_ns[-1] - times_ns[0] == 5 * 10**9
    assert [len(topics[f"/uav_3/{name}"]) for name in ("pose", "tick", "goal")] == [501, 501, 1]
    pose = topics["/uav_2/pose"][-1]["pose"]
    assert pose["position"] == {"x": -5, "y": 1, "z": 10}
    assert pose["orientation"] == {"w": 1, "x": 0, "y": 0, "z": 0}
    assert topics["/uav_1/tick"][7]["latency_us"] == record.ticks(1)["latency_us"][7]
    assert [event["message"] for event in topics["/events"]] == [made_up.HOSTILE]


@pytest.mark.parametrize("is_packed", [False, True])
def test_the_wire_logs_come_back_byte_for_byte(hil, tmp_path, is_packed):
    sample = SAMPLES / "records" / "format-1-radio"
    record = Record.open(shutil.copytree(sample, tmp_path / "record"))
    if is_packed:
        pack_record(record.updated(format=3))
    assert hil("export", record.folder, "--tlog", tmp_path / "logs").exit_code == 0
    written = {path.name: path.read_bytes() for path in (tmp_path / "logs").iterdir()}
    assert written == {path.name: path.read_bytes() for path in sample.glob("*.tlog")} != {}
    assert "would alter the record" in hil("export", record.folder, "--tlog", record.folder).stderr


def test_bad_input_is_refused_with_its_remedy(record, hil, tmp_path):
    made_up.flight(tmp_path / "other")
    (tmp_path / "file").touch()
    cases = {
        "Give --csv FILE": [record.folder],
        "is not a record": [tmp_path / "absent", "--csv", "-"],
        "holds 2 records": [tmp_path, "--csv", "-"],
        "would alter the record": [record.folder, "--csv", record.folder / "trajectory.bin"],
        "has no wire logs": [record.folder, "--tlog", tmp_path / "logs"],
        "cannot be written": [record.folder, "--mcap", tmp_path / "file" / "a.mcap"],
    }
    for remedy, words in cases.items():
        result = hil("export", *words)
        assert (result.exit_code, remedy in result.stderr) == (2, True)
    assert record.samples == 501
