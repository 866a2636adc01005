"""Fits to the logs of your own SITL builds, which HIL_ARDUCOPTER and HIL_PX4 name."""

import os

import pytest

from benchmarks.identify import fits_on


@pytest.mark.parametrize("variable", ["HIL_ARDUCOPTER", "HIL_PX4"])
@pytest.mark.parametrize(("vehicle", "scenario"), [("a300", "slalom"), ("x500", "crossing")])
def test_thrust_and_the_rate_loops_lag_are_found(variable, vehicle, scenario, tmp_path):
    if not os.environ.get(variable):
        pytest.skip(f"{variable} does not name a SITL build")
    fits = list(fits_on(os.environ[variable], vehicle, scenario, 0.5, tmp_path))
    assert fits
    for truth, found in fits:
        fitted = found.vehicle
        assert fitted.rotor_max_n == pytest.approx(truth.rotor_max_n, rel=0.05)
        assert 1 / fitted.rate_bandwidth_ps == pytest.approx(1 / truth.rate_bandwidth_ps, rel=0.2)
        assert fitted.battery_sag == found.before.battery_sag
