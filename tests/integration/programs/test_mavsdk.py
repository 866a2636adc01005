"""The MAVSDK example, on MAVSDK itself."""

from tests.lab.benches import board_on
from tests.synthetic.drafts import named

SERIAL = {"name": "wired", "kind": "local", "link": "serial"}


def test_three_fly_a_square_at_once_by_position_velocity_and_attitude(program, fly, bench_of):
    ways = [f"--by {way} --side 2 --height 1.5" for way in ("position", "velocity", "attitude")]
    places = [(0, 0), (5, 0), (10, 0)]
    corners = {
        f"uav.{number}.via": [[x, 2, 1.5], [x + 2, 2, 1.5], [x + 2, 0, 1.5], [x, 0, 1.5]]
        for number, (x, _) in enumerate(places, 1)
    }
    changes = corners | {"require.waypoint_radius_m": 0.6, "limits.tilt_deg": 45}
    flight = fly(program("mavsdk-example", ways), "px4", places, bench_of(SERIAL), **changes)
    flight.assert_passed()
    flight.assert_timing()
    flight.assert_checks(
        "takeoff", "waypoints", "touchdown_speed", "landed", "max_tilt", "cpu_share"
    )
    wired, second, third = uavs = flight.record.info.uavs
    assert (wired.link, wired.listen_port, third.listen_port - second.listen_port) == (
        "serial",
        None,
        1,
    )
    assert all(uav.finished_s for uav in uavs)
    masks = [set(flight.record.setpoints(uav.uav)["type_mask"].tolist()) for uav in uavs]
    assert masks == [{2552}, {2503}, {7}]


def test_it_takes_off_and_lands_from_a_board_when_it_speaks_first(program, fly, bench_of, server):
    leaves_early = ("    wait_until(lambda: not drone.telemetry.armed())\n", "")
    controller = program("mavsdk-example", ["--height 1"], edit=leaves_early, listens=False)
    flight = fly(controller, "px4", bench=bench_of(board_on(server)))
    flight.assert_passed()
    flight.assert_checks("controller_alive", "landed", "cpu_share")
    assert (
        flight.record.info.uavs[0].finished_s
        < flight.measurements.uavs[0].ground.touchdowns[0].time_s
    )
    assert named(flight, "setpoint_rate").value is None
