"""A compressed wire log is small, and comes back whatever it holds."""

import numpy as np
import zstandard
from hypothesis import given
from hypothesis import strategies as st
from pymavlink.dialects.v20 import common

from hil.record import wire
from tests.paths import SAMPLES

TLOG = (SAMPLES / "records" / "format-2" / "uav-1.tlog").read_bytes()


def compressed(folder, content):
    (folder / "uav-1.tlog").write_bytes(content)
    with (folder / "uav-1.wire").open("wb") as file:
        wire.compress(folder / "uav-1.tlog", file)
    assert b"".join(wire.decompressed(folder / "uav-1.wire")) == content
    return (folder / "uav-1.wire").stat().st_size


@given(st.lists(st.binary(max_size=30) | st.slices(2000).map(TLOG[:2000].__getitem__), max_size=6))
def test_any_bytes_come_back(tmp_path_factory, parts):
    assert compressed(tmp_path_factory.mktemp("wire"), b"".join(parts)) >= 4


def test_a_log_of_several_blocks_with_noise_in_it_comes_back(tmp_path):
    content, random = np.frombuffer(TLOG * 35, np.uint8).copy(), np.random.default_rng(0)
    content[random.integers(len(content), size=5000)] = random.integers(256, size=5000)
    assert compressed(tmp_path, content.tobytes()[:-3]) < len(content) / 3


def test_a_flight_takes_less_room_than_zstandard_alone_gives_it(tmp_path):
    assert compressed(tmp_path, TLOG) < 0.8 * len(zstandard.compress(TLOG))


def long_log():
    """Frames of both versions, of odd and even size, each with one byte that is hard to predict."""
    link, entries = common.MAVLink(None, 1, 1), []
    for tick in range(4000):
        message = link.system_time_encode(pow(3, tick, 1_000_003) % 256, [1, 256][tick % 2])
        frame = message.pack(link, force_mavlink1=tick >= 3000)
        entries.append((1_800_000_000_000_000 + 10_000 * tick).to_bytes(8) + frame)
    return b"".join(entries)


def test_the_checksums_of_frames_take_no_room(tmp_path):
    assert compressed(tmp_path, long_log()) < 2 * 4000


def test_a_long_log_of_format_3_opens():
    assert b"".join(wire.decompressed(SAMPLES / "format-3-long.wire")) == long_log()
