"""Logs of real flights. Their vehicles are unknown, so a fit is judged by what it predicts."""

import numpy as np
import pytest
from pymavlink.DFReader import DFReader_binary
from pyulog import ULog

from hil.config.vehicle import load_vehicle
from hil.identify.logs.dataflash import DataflashFile
from hil.identify.logs.ulog import ULogFile
from hil.identify.run import identify

pytestmark = pytest.mark.reference


@pytest.mark.parametrize("name", ["ekf_failure.ulg", "mission1.ulg", "log171.bin"])
def test_a_fit_predicts_what_it_did_not_see(reference_dir, name):
    found = identify(reference_dir / "logs" / name, load_vehicle("a300"))
    lift, vehicle = found.predictions[0], found.vehicle
    assert lift.error_after < lift.error_before / 3
    assert any("A hover takes" in note for note in found.notes)
    assert any("rests on the thrust_curve" in warning for warning in found.warnings)
    assert vehicle.name == f"{found.before.name}-fitted"
    if name == "ekf_failure.ulg":
        assert any("battery_sag is right for a hover" in warning for warning in found.warnings)
        assert vehicle.drag_nspm[0] / vehicle.mass_kg == pytest.approx(0.23, abs=0.05)
    elif name == "mission1.ulg":
        assert all(each.error_after < 0.7 * each.error_before for each in found.predictions[3:])
    else:  # Its rates ring faster than they are logged.
        assert vehicle.rate_bandwidth_ps == found.before.rate_bandwidth_ps


def test_pieces_hold_what_pyulog_reads_at_once(reference_dir):
    path, topic = reference_dir / "logs" / "mission1.ulg", "sensor_combined"
    file, whole = ULogFile(path), ULog(str(path), [topic])
    read = np.concatenate([piece[topic]["gyro_rad[1]"] for piece in file.pieces([topic])])
    np.testing.assert_array_equal(read, whole.get_dataset(topic).data["gyro_rad[1]"])
    assert (file.parameters, file.skipped_bytes) == (whole.initial_parameters, 0)


def test_pieces_hold_what_pymavlink_reads_at_once(reference_dir):
    path = reference_dir / "logs" / "log171.bin"
    read = np.concatenate([piece["EKF1"]["Roll"] for piece in DataflashFile(path).pieces(["EKF1"])])
    with DFReader_binary(str(path)) as reader:
        whole = [each.Roll for each in iter(lambda: reader.recv_match(type="EKF1"), None)]
    np.testing.assert_allclose(read, whole)


def test_a_log_with_reports_of_a_crash_appended_is_whole(reference_dir):
    path, topic = reference_dir / "logs" / "appended.ulg", "sensor_combined"
    file = ULogFile(path)
    read = np.concatenate([p[topic]["timestamp"] for p in file.pieces([topic]) if topic in p])
    np.testing.assert_array_equal(read, ULog(str(path)).get_dataset(topic).data["timestamp"])
    assert (file.skipped_bytes, file.is_cut) == (0, False)
