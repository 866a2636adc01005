"""Another team's controller: no build, no telemetry, and none of our code."""

import pytest

from hil.errors import InputError
from hil.rig import Rig
from tests.lab.benches import write_bench

SHORT = {"uav.1.start.1": -5, "uav.1.goal.1": 5, "uav.2.start.1": 5, "uav.2.goal.1": -5}


def fly(out, scenario, changes, bench="local"):
    with Rig(bench, "python-example", out) as rig:
        return rig.fly(scenario, set=changes)


def test_it_avoids_and_what_needs_telemetry_reads_as_not_measured(tmp_path):
    flight = fly(tmp_path, "head-on", SHORT | {"require.min_separation_m": 1})
    flight.assert_passed()
    flight.assert_checks("min_separation", "arrival", "command_thrust", "rate", "cpu_p99")
    (solver,) = (check for check in flight.checks if check.name == "solver_failures")
    assert (solver.value, solver.outcome) == (None, "advisory")
    assert flight.summary()["uavs"][0]["compute_us"]["p50"] is None
    assert flight.record.info.command.endswith("--controller python-example")


def test_it_collides_without_its_avoidance(tmp_path):
    flight = fly(tmp_path, "head-on", SHORT | {"avoidance.enabled": False, "duration_s": 2})
    with pytest.raises(AssertionError, match="uav 1 and uav 2 passed"):
        flight.assert_collision_free()


def test_it_flies_px4_over_a_serial_line(tmp_path):
    bench = write_bench(tmp_path / "bench.toml", {"name": "a", "kind": "local", "link": "serial"})
    px4 = {"autopilot": "px4", "velocity_frame": "body-frd", "thrust_curve": 0.5, "reboot_at_s": 1}
    flight = fly(tmp_path, "crossing", {"fcu": px4}, bench)
    flight.assert_passed()
    assert [uav.link for uav in flight.record.info.uavs] == ["serial", "udp"]


def test_a_script_is_refused_on_emulated_boards(tmp_path):
    with pytest.raises(InputError, match="is a Python script: use --bench local"):
        fly(tmp_path, "head-on", {}, "emulated")
