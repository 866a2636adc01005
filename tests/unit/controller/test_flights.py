"""Behaviour that shows only in closed loop."""

import numpy as np
import pytest

from hil.rig import Rig

ALONE = """
duration_s = 8
[[uav]]
start = [-5, 0, 10]
goal = [5, 2, 11]
"""


@pytest.fixture(scope="module")
def fly(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flights")

    def fly(text, *settings):
        (folder / "scenario.toml").write_text(text)
        return rig.fly(folder / "scenario.toml", set=settings, wire=False)

    with Rig("local", out=folder) as rig:
        yield fly


def outcomes(flight, *names):
    return {check.outcome for check in flight.checks if check.name in names}


@pytest.mark.parametrize(
    "condition",
    [
        "world.wind_mps=10",
        "world.mass_error=0.3",
        "world.thrust_error=0.3",
        "fcu.command_delay_ms=80",
        "fcu.velocity_noise_mps=0.1",
        "limits.speed_mps=3",
    ],
)
def test_it_arrives_within_the_speed_limit_despite(fly, condition):
    flight = fly(ALONE, condition)
    assert outcomes(flight, "arrival") == outcomes(flight, "max_speed", "ground") == {"pass"}


def test_a_lone_vehicle_keeps_to_the_acceleration_limit(fly):
    velocity = fly(ALONE, "limits.accel_mps2=5").record.trajectory()["velocity_mps"][:, 0]
    over_half_a_second = np.linalg.norm(velocity[50:] - velocity[:-50], axis=1) / 0.5
    assert over_half_a_second.max() == pytest.approx(5, rel=0.15)
