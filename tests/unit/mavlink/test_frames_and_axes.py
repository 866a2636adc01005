import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymavlink.dialects.v10 import ardupilotmega as version_1
from scipy.spatial.transform import Rotation

from hil.mavlink.axes import attitude_from_wire, to_wire
from hil.mavlink.frames import Parser, datagrams, encode, in_version_1, mavlink
from hil.mavlink.messages import Sender
from hil.mavlink.radio_messages import local_reports
from hil.world.state import in_body

POSITION = mavlink.MAVLink_local_position_ned_message


def pack(kind, system, sequence, *fields):
    sender = Sender(system)
    return [sender.pack(kind, fields) for _ in range(sequence + 1)][-1]


motions = st.tuples(st.integers(0, 2**32 - 1), *[st.floats(-1e4, 1e4, width=32)] * 6)
streams = st.lists(
    motions.map(lambda fields: pack(POSITION, 3, 0, *fields)), min_size=1, max_size=8
)


def as_version_1(raw):
    return in_version_1(Parser().feed(raw)[0])


@given(motions, st.integers(1, 255), st.integers(0, 1000))
def test_a_packed_frame_is_pymavlinks_byte_for_byte(fields, system, sequence):
    assert pack(POSITION, system, sequence, *fields) == encode(POSITION(*fields), system, sequence)


@given(motions)
def test_fields_come_back_with_their_trailing_zeros(fields):
    (frame,) = Parser().feed(pack(POSITION, 7, 0, *fields))
    assert (frame.system, frame.fields()) == (7, fields)
    assert frame.message().vz == fields[-1]


@given(streams, st.integers(1, 50))
def test_frames_split_anywhere_are_all_found(frames, size):
    parser, data = Parser(), b"".join(frames)
    found = [f.raw for at in range(0, len(data), size) for f in parser.feed(data[at : at + size])]
    assert (found, parser.bad_stretches) == (frames, 0)


@given(streams, st.lists(st.sampled_from([0xFD, 0xFE, 0xFF, 0x00, 0x20]), min_size=1).map(bytes))
def test_noise_and_false_starts_cost_no_good_frame(frames, noise):
    parser = Parser()
    for frame in frames:
        assert [found.raw for found in parser.feed(noise + frame)] == [frame]
    assert parser.bad_stretches == len(frames)


@given(motions, st.integers(1, 9), st.integers(0, 7))
def test_a_frame_with_a_flipped_bit_is_dropped(fields, at, bit):
    frame = bytearray(pack(POSITION, 1, 0, *fields))
    frame[-at] ^= 1 << bit
    assert Parser().feed(bytes(frame)) == []


@given(st.integers(1, 5), st.integers(1, 5), st.integers(0, 1000))
def test_reports_made_in_bulk_are_pymavlinks_byte_for_byte(senders, listeners, seed):
    random = np.random.default_rng(seed)
    systems, sequences = random.integers(1, 255, senders), random.integers(0, 256, senders)
    stamps_ms, values = (
        random.integers(0, 2**32, senders),
        random.normal(size=(senders, listeners, 6)),
    )
    one_by_one = [
        encode(POSITION(stamps_ms[row], *motion), int(systems[row]), int(sequences[row]))
        for row in range(senders)
        for motion in values[row]
    ]
    whole = [each for each in one_by_one if len(each) == 40]  # pymavlink trims a last zero.
    assert set(whole) <= set(in_bulk := local_reports(systems, sequences, stamps_ms, values))
    assert [frame.fields() for frame in Parser().feed(b"".join(in_bulk))] == [
        frame.fields() for frame in Parser().feed(b"".join(one_by_one))
    ]


def test_a_signed_frame_is_read():
    sender = mavlink.MAVLink(None, 1, 191)
    sender.signing.secret_key, sender.signing.sign_outgoing = bytes(32), True
    signed = POSITION(5, 1, 2, 3, 4, 5, 6).pack(sender)
    assert [frame.fields()[0] for frame in Parser().feed(signed * 2)] == [5, 5]


def test_datagrams_hold_whole_frames_and_fit_a_network_packet():
    frames = [pack(POSITION, 1, n, n, 1, 1, 1, 1, 1, 1) for n in range(100)]
    pieces = list(datagrams(frames))
    assert list(map(len, pieces)) == [1400, 1400, 1200]
    assert [frame.raw for piece in pieces for frame in Parser().feed(piece)] == frames


def test_east_north_up_becomes_north_east_down():
    assert to_wire(np.array([1.0, 2, 3, 4, 5, 6])).tolist() == [2, 1, -3, 5, 4, -6]


@given(st.integers(0, 1000))
def test_the_wires_attitude_sees_the_same_airflow_with_left_and_up_negated(seed):
    random = np.random.default_rng(seed)
    attitude, velocity = Rotation.random(rng=random), random.normal(size=3)
    state = np.concatenate(
        [np.zeros(3), velocity, attitude.as_quat(scalar_first=True), np.zeros(3)]
    )
    wire = to_wire(state)
    expected = attitude.inv().apply(velocity) * (1, -1, -1)
    assert in_body(wire[6:10], wire[3:6]) == pytest.approx(expected)


@given(motions, st.integers(1, 255), st.integers(0, 255))
def test_a_frame_in_version_1_is_pymavlinks_and_is_read_back(fields, system, sequence):
    sender = version_1.MAVLink(None, system, 1)
    sender.seq = sequence
    theirs = sender.local_position_ned_encode(*fields).pack(sender)
    newer = pack(POSITION, system, sequence, *fields)
    assert as_version_1(newer) == theirs
    read = [(f.is_version_1, f.system, f.fields()) for f in Parser().feed(theirs + newer)]
    assert read == [(True, system, fields), (False, system, fields)]


def test_version_1_has_no_extension_fields_and_no_high_ids():
    ack = as_version_1(pack(mavlink.MAVLink_command_ack_message, 1, 0, 400, 4, 0, 0, 255, 190))
    assert ack[6:-2] == (400).to_bytes(2, "little") + b"\4"
    assert as_version_1(encode(mavlink.MAVLink_camera_settings_message(1, 1), 1, 0)) is None


@given(st.integers(0, 1000))
def test_an_attitude_comes_back_from_the_wire(seed):
    state = np.zeros(13)
    state[6:10] = Rotation.random(rng=seed).as_quat()
    assert attitude_from_wire(to_wire(state)[6:10].tolist()) == pytest.approx(state[6:10])
