import re
import shutil
import subprocess
from pathlib import Path

import pytest
from fastcrc.crc16 import mcrf4xx

from hil.build.mavlink_headers import mavlink_headers
from hil.mavlink.frames import Parser

STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wconversion", "-Werror"]


def table_of_messages():
    """The id and the checksum's last byte, of each."""
    common = (mavlink_headers() / "common" / "common.h").read_text()
    table = re.search(r"#define MAVLINK_MESSAGE_CRCS (.*)", common)[1]
    return [(int(number), int(extra)) for number, extra in re.findall(r"{(\d+), (\d+),", table)]


@pytest.mark.parametrize(
    "compiler", ["clang -std=c11", "clang -x c++ -std=c++11", "gcc -std=c99"], ids=str
)
def test_calls_for_upstreams_headers_and_for_pymavlinks_both_work(tmp_path, compiler):
    if not shutil.which(compiler.split()[0]):
        pytest.skip(f"there is no {compiler.split()[0]}")
    source, program = Path(__file__).with_name("mavlink_calls.c"), tmp_path / "calls"
    command = [*compiler.split(), *STRICT, "-isystem", mavlink_headers(), source, "-o", program]
    subprocess.run(command, check=True)
    assert subprocess.run([program], capture_output=True, text=True, check=True).stdout == ""


def test_the_rig_takes_no_message_of_the_headers_for_noise():
    parser, messages = Parser(), table_of_messages()
    for number, extra in messages:
        body = bytes([1, 0, 0, 0, 1, 191]) + number.to_bytes(3, "little") + b"\1"
        frame = b"\xfd" + body + mcrf4xx(body + bytes([extra])).to_bytes(2, "little")
        assert [found.id for found in parser.feed(frame)] == [number]
    assert len(messages) >= 234
