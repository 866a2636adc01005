"""PX4's failed checks, from EVENT messages and a made-up list of their words."""

import json
import lzma
import struct

import pytest

from hil.fcu.firmware.px4_checks import failed_check

POSCTL, OFFBOARD = 3 << 16, 6 << 16
EVERY_MODE = 0xFFFFFFFF


def check(message, *kinds):
    return {"message": message, "arguments": [{"type": t} for t in ("modes_t", "uint8_t", *kinds)]}


@pytest.fixture
def words(tmp_path):
    events = {
        "7": check("Gusts of {3:.1m/s} at {4m_v}", "float", "int16_t"),
        "8": check("No pilot"),
        "9": {"type": "summary", "message": "All checks"},
    }
    component = {
        "enums": {
            "modes_t": {"type": "uint32_t", "entries": {}},
            "fault_t": {"type": "uint8_t", "entries": {"2": {"description": "too hot"}}},
        },
        "navigation_mode_groups": {"groups": {"2": [POSCTL], "14": [OFFBOARD]}},
        "event_groups": {
            "arming_check": {"events": events},
            "health": {"events": {"10": check("Motor {3}: {4}", "uint8_t", "px4::fault_t")}},
        },
    }
    path = tmp_path / "all_events.json.xz"
    path.write_bytes(lzma.compress(json.dumps({"components": {"1": component}}).encode()))
    return path


def event(number, modes=EVERY_MODE, arguments=b""):
    header = struct.pack("<IIHBBB", 1 << 24 | number, 1234, 5, 0, 0, 0x33)
    return (header + struct.pack("<IB", modes, 0) + arguments).rstrip(b"\0")


@pytest.mark.parametrize(
    ("payload", "text"),
    [
        (event(7, arguments=struct.pack("<fh", 12.34, -3)), "Gusts of 12.3 m/s at -3 m"),
        (event(10, arguments=bytes([4, 2])), "Motor 4: too hot"),
        (event(10, arguments=bytes([4, 0])), "Motor 4: 0"),
        (event(8, modes=1 << 2), "No pilot"),
        (event(8, modes=1 << 14), None),
        (event(9), None),
        (event(11), None),
    ],
)
def test_a_check_that_fails_in_the_present_mode_is_put_into_words(words, payload, text):
    assert failed_check(words, payload, POSCTL) == text


def test_a_build_without_the_words_gives_none(tmp_path):
    assert failed_check(tmp_path / "none.xz", event(8), POSCTL) is None
