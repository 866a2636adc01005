"""Fuzzes the input path and the settings under AddressSanitizer and UBSan.

HIL_FUZZ_RUNS and HIL_FUZZ_SEED make the run longer or different.
"""

import os
import shutil
import subprocess
from pathlib import Path

from hil.build import build
from hil.build.mavlink_headers import mavlink_headers
from hil.build.sdk import acados_sdk
from hil.config.controller import load_controller
from hil.config.profile import load_profile
from tests.unit.controller.flight_maths import SOURCES
from tests.unit.controller.scripted_fcu import (
    POSCTL,
    PX4,
    TAKEOFF,
    frame,
    goal,
    heartbeat,
    landed,
    mavlink,
    neighbour,
    order,
    state,
)
from tests.unit.controller.scripted_fleet import global_goal, origin, report, system_time

RUNS = int(os.environ.get("HIL_FUZZ_RUNS", "4000"))
SEED = int(os.environ.get("HIL_FUZZ_SEED", "1"))
KINDS = (331, 32, 0, 84, 22, 31, 111, 83, 340, 49, 2, 76, 245, 86)  # as in fuzz_controller.c
RAW = 255

GENERATE_ONLY = """
import os, pathlib, shutil, problem
sources = problem.generate(pathlib.Path("generated"))
pathlib.Path("generated/sources.txt").write_text(" ".join(map(str, sources)))
shutil.copytree("generated", os.environ["HIL_OUT"] + "/generated")
pathlib.Path(os.environ["HIL_OUT"], "rvc-nmpc").touch()
"""


def generated_solver(folder):
    """A bundle that holds the solver's C in place of the program, so that it is cached too."""
    shutil.copytree(SOURCES.parent, folder, ignore=shutil.ignore_patterns("src"))
    (folder / "build.py").write_text(GENERATE_ONLY)
    return build(load_controller(folder / "controller.toml"), load_profile("host"))


def compile_fuzzer(folder):
    solver = generated_solver(folder / "controller")
    include = acados_sdk(solver.arch) / "install" / "include"
    headers = [include, include / "blasfeo/include", include / "hpipm/include"]
    headers += [mavlink_headers(), solver.folder / "generated"]
    flags = [word for path in headers for word in ("-isystem", path)]
    names = (solver.folder / "generated" / "sources.txt").read_text().split()
    generated = [solver.folder / name for name in names]
    subprocess.run(["clang", "-w", "-c", *flags, *generated], cwd=folder, check=True, timeout=300)

    flags += ["-g", f"-I{SOURCES}", "-fno-sanitize-recover=all"]
    flags += ["-fsanitize=fuzzer,address,undefined,float-cast-overflow"]
    flags += ["-Wl,--no-as-needed", f"-Wl,-rpath,{solver.folder / 'lib'}"]
    ours = [path for path in SOURCES.rglob("*.c") if path.parent.name != "process"]
    inputs = [Path(__file__).with_name("fuzz_controller.c"), *sorted(ours), *folder.glob("*.o")]
    inputs += (solver.folder / "lib").iterdir()
    subprocess.run(["clang", *flags, *inputs, "-o", folder / "fuzzer"], check=True, timeout=300)
    return folder / "fuzzer"


def record(raw):
    message_id, system, payload = int.from_bytes(raw[7:10], "little"), raw[5], raw[10:-2]
    return bytes([KINDS.index(message_id), system, len(payload)]) + payload


def starting_points():
    def ardupilot_state(ms):
        attitude = mavlink.MAVLink_attitude_quaternion_message(ms, 1, 0, 0, 0, 0, 0, 0)
        target = mavlink.MAVLink_attitude_target_message(ms, 0, (1, 0.2, 0, 0.1), 1, 0, 0, 0.2)
        return [neighbour(1, ms, (0, 0, -10)), frame(attitude), frame(target)]

    options = frame(mavlink.MAVLink_param_value_message(b"GUID_OPTIONS", 8, 6, 1, 0))
    boost = frame(mavlink.MAVLink_param_value_message(b"ATC_ANGLE_BOOST", 0, 6, 1, 0))
    timesync = frame(mavlink.MAVLink_timesync_message(0, 1))
    settings = (
        b"",
        b"obstacle.0=sphere,2,0,10,1 obstacle.1=cylinder,0,3,1 obstacle.15=plane,0,0,0,0,0,1",
        b"vehicle.mass_kg=2 vehicle.drag_nspm=0.4,0.5,1.5 fcu.thrust_curve=0.5 reference=goal",
        b"limits.speed_mps=3 limits.accel_mps2=1 avoidance.common_view=false process.cpu=1",
        b"limits.tilt_deg=30 limits.hold_accel=true limits.accel_mps2=7",
    )
    for line in settings:
        px4 = [heartbeat(12), timesync, goal((9, 1, -10))]
        ardupilot = [heartbeat(3), options, boost, goal((0, 2, -10))]
        for ms in (1000, 1010, 1020):
            other = neighbour(2, ms - 10, (1, 1, -10), (-2, 0, 0))
            px4 += [other, state(ms, velocity=(1, 0, 0), child=12)]
            ardupilot += [other, *ardupilot_state(ms)]
        for frames in (px4, ardupilot):
            raw = state(1030)
            yield line + b"\n" + b"".join(map(record, frames)) + bytes([RAW, 0, len(raw)]) + raw
    yield b"flight.may_arm=true\n" + b"".join(map(record, from_ground_to_ground()))


def from_ground_to_ground():
    yield from (heartbeat(PX4, POSCTL, armed=False), origin(), system_time(1000), state(1000))
    yield from (global_goal((0, 0, -10)), order(22), state(1010, at=(0, 0, 0)))
    yield from (heartbeat(PX4, TAKEOFF), landed(False), state(1020), heartbeat(PX4), state(1030))
    yield from (report(2, 1030, (3, 0, -10)), order(21), state(1040, at=(0, 1, -10), resets=1))


def test_no_input_or_setting_breaks_memory_or_the_commands_limits(tmp_path):
    corpus = tmp_path / "corpus"
    corpus.mkdir()
    for number, data in enumerate(starting_points()):
        (corpus / str(number)).write_bytes(data)
    options = [f"-seed={SEED}", f"-runs={RUNS}", "-close_fd_mask=3", "-timeout=60"]
    result = subprocess.run(
        [compile_fuzzer(tmp_path), corpus, *options],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=300 + RUNS / 20,
    )
    assert result.returncode == 0, result.stderr[-5000:]
    assert f"Done {RUNS} runs" in result.stderr
    assert len(list(corpus.iterdir())) > 50, "the fuzzer found almost no new paths"
