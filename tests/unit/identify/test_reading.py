"""Logs that are cut, damaged, long, of something else, or no logs at all."""

import struct
import tracemalloc

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hil.errors import InputError
from hil.identify import sampling
from hil.identify.logs import tables
from hil.identify.logs.ulog import ULogFile
from hil.identify.reading import read_flight
from hil.identify.run import identify
from tests.synthetic.log_files import dataflash, ulog
from tests.synthetic.logged_flight import KNOWN, WRONG, fly

SHARED_FILE = [HealthCheck.function_scoped_fixture]


@pytest.fixture(scope="module")
def whole(written):
    return b"".join(written(fly(duration_s=13, charge=1)))


@settings(max_examples=40, suppress_health_check=SHARED_FILE)
@given(data=st.data())
def test_a_log_cut_at_any_byte_is_read_that_far_or_refused_in_words(whole, saved, data):
    missing = data.draw(st.integers(1, len(whole)))
    size = data.draw(st.sampled_from([len(whole) - missing, missing % 1500]))
    path = saved([whole[:size]])
    try:
        said = " ".join(read_flight(path).notes)
    except InputError as error:
        said = str(error)
        assert size < 0.75 * len(whole)
    # Between two messages, and on the ground, a cut looks like any other end.
    is_in_the_air = 0.3 < size / len(whole) < 0.85
    assert "cut short" in said or not is_in_the_air
    assert said or size > 0.85 * len(whole)


def test_what_is_left_of_a_cut_log_is_fitted(flown, written, saved):
    whole = b"".join(written(flown))
    found = identify(saved([whole[: len(whole) * 2 // 3 + 1]]), WRONG)
    assert "cut short: it ends in the middle of a message and in the air" in found.notes[0]
    assert found.vehicle.rotor_max_n == pytest.approx(KNOWN.rotor_max_n, rel=0.03)


@settings(max_examples=30, suppress_health_check=SHARED_FILE)
@given(seed=st.integers(0, 2**32), within=st.sampled_from([1500, 10**9]))
@pytest.mark.filterwarnings("error")
def test_damaged_bytes_end_in_a_flight_or_in_words(whole, saved, capfd, seed, within):
    random, damaged = np.random.default_rng(seed), np.frombuffer(whole, np.uint8).copy()
    places = random.integers(8, min(within, len(whole)), 3 if within < len(whole) else 30)
    damaged[places] = random.integers(0, 256, len(places))
    path = saved([damaged.tobytes()])
    try:
        said = f"{path}: {read_flight(path).flight_s} s"
    except InputError as error:
        said = str(error)
    assert said.startswith(f"{path}: ")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("cut", [0, 1, 5])
def test_a_report_appended_in_the_middle_of_a_message_is_no_damage(flown, saved, cut):
    log = bytearray(b"".join(ulog(flown))[: -cut or None])
    struct.pack_into("<B7xQ", log, 27, 1, len(log))
    key = b"char[17000] hardfault_plain"
    body = bytes([0, len(key)]) + key + bytes(17_000)
    file = ULogFile(saved([log, struct.pack("<HB", len(body), ord("M")), body]))
    assert any(list(file.pieces(["sensor_combined"])))
    assert (file.skipped_bytes, file.is_cut) == (0, False)


def test_a_hole_in_a_log_is_stepped_over_and_named(flown, written, saved):
    whole = b"".join(written(flown))
    half = len(whole) // 2
    found = identify(saved([whole[:half], bytes(4096), whole[half + 4096 :]]), WRONG)
    assert "is damaged" in found.notes[0]
    assert found.flight_s > 12
    assert found.vehicle.rotor_max_n == pytest.approx(KNOWN.rotor_max_n, rel=0.03)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"ULo", "is cut short"),
        (b"\xa3\x95", "is cut short"),
        (b"FMT, 128, 89, FMT, BBnNZ", "is not a flight log"),
        (b"\x00\x05\xf1\x00\x00\x00\x00\x00\xfd\x09", "is not a flight log"),
        (b"ULog\x01\x12\x35\x01" + bytes(8), "no measurements at all"),
        (b"ULog\x01\x12\x35\x01" + bytes(8) + b"\x28\0B" + b"\xff" * 40, "cannot be read"),
    ],
)
def test_a_file_that_is_no_log_is_refused(content, words, saved):
    with pytest.raises(InputError, match=words):
        read_flight(saved([content]))


def test_a_folder_or_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="is not a file"):
        read_flight(tmp_path)
    with pytest.raises(InputError, match="No such file"):
        read_flight(tmp_path / "flight.ulg")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda it: it.changed(airborne=0 * it.airborne), "never leaves the ground"),
        (lambda it: it.changed(down_m=0 * it.down_m), "0 s are clear of the ground"),
        (lambda it: it.between(0, 16), "too little flight"),
        (lambda it: it.changed(motors=np.ones_like(it.motors)), "a motor is at or near its limit"),
        (lambda it: it.changed(thrust=it.thrust * np.nan), "no thrust command"),
    ],
)
def test_a_log_with_no_flight_to_fit_says_why(change, words, flown, written, saved):
    with pytest.raises(InputError, match=words):
        read_flight(saved(written(change(flown.between(0, 22)))))


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (lambda it: ulog(it, {"MAV_TYPE": 1}), "a fixed wing"),
        (lambda it: ulog(it, {"MAV_TYPE": 13}), "a hexacopter"),
        (lambda it: ulog(it, {"MAV_TYPE": 22}), "a VTOL"),
        (lambda it: ulog(it, {"CA_ROTOR_COUNT": 6}), "6 rotors"),
        (lambda it: dataflash(it, firmware="ArduPlane V4.5.7"), "a fixed wing"),
        (lambda it: dataflash(it, {"FRAME_CLASS": 2}), "a hexacopter"),
        (lambda it: dataflash(it, {"FRAME_CLASS": 0}, firmware="Frame: HEXA"), "HEXA"),
    ],
)
def test_the_log_of_another_airframe_is_refused(parts, words, flown, saved):
    with pytest.raises(InputError, match=f"{words}.* only quadrotors"):
        read_flight(saved(parts(flown.between(0, 11))))


def test_the_size_of_the_pieces_does_not_change_what_is_read(whole, saved, monkeypatch):
    at_once = read_flight(saved([whole])).stretches
    monkeypatch.setattr(tables, "PIECE_BYTES", 9973)
    in_pieces = read_flight(saved([whole])).stretches
    np.testing.assert_array_equal(in_pieces.start_s, at_once.start_s)
    np.testing.assert_array_equal(in_pieces.force_mps2, at_once.force_mps2)
    np.testing.assert_allclose(in_pieces.thrust, at_once.thrust, atol=0.05)


def test_a_longer_log_takes_no_more_memory_and_is_sampled_to_its_end(written, saved, monkeypatch):
    monkeypatch.setattr(tables, "PIECE_BYTES", 1 << 15)
    monkeypatch.setattr(sampling, "MOST_STRETCHES", 8)
    flown, peaks = fly(duration_s=13), []
    for repeats in (2, 8):
        path = saved(written(flown, repeats=repeats))
        tracemalloc.start()
        try:
            starts_s = read_flight(path).stretches.start_s
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
    assert peaks[1] < 1.25 * peaks[0]
    assert len(starts_s) <= 8
    assert np.ptp(starts_s) > 5 * 13
