"""What is fitted to made-up logs of a known vehicle, and what is left alone."""

import math

import numpy as np
import pytest
from scipy.signal import lfilter

from hil.config.scenario.conditions import World
from hil.errors import InputError
from hil.identify.fits.battery import AT_REST, CHARGES
from hil.identify.fits.regression import Unknown, solve
from hil.identify.held_out import is_held_out
from hil.identify.reading import read_flight
from hil.identify.run import identify
from hil.world.plant import Plant
from tests.synthetic.log_files import dataflash, ulog
from tests.synthetic.logged_flight import KNOWN, WRONG, fly


def truth(estimate):
    value = getattr(KNOWN, estimate.key)
    return value if estimate.axis is None else value[estimate.axis]


def left_alone(found):
    for each in found.estimates:
        assert (each.uncertainty is None) == bool(each.why_not)
        assert each.uncertainty is not None or each.value == each.before
    return {each.name: each.why_not for each in found.estimates if each.why_not}


def assert_intervals_hold(found):
    fitted = [each for each in found.estimates if each.uncertainty]
    assert not [each for each in fitted if abs(each.value - truth(each)) > each.uncertainty]


def test_a_brisk_flight_shows_everything_from_a_wrong_start(flown, written, saved):
    found = identify(saved(written(flown)), WRONG)
    assert not left_alone(found)
    assert_intervals_hold(found)
    assert not [each for each in found.estimates if each.uncertainty > 0.35 * truth(each)]
    assert found.vehicle.rotor_max_n == pytest.approx(KNOWN.rotor_max_n, rel=0.02)
    assert found.vehicle.rate_bandwidth_ps == pytest.approx(KNOWN.rate_bandwidth_ps, rel=0.1)
    assert len(found.predictions) == 5
    assert all(each.error_after < 0.6 * each.error_before for each in found.predictions)
    assert not found.warnings
    assert not [note for note in found.notes if "cut short" in note or "damaged" in note]
    assert found.vehicle.collective_max_n == pytest.approx(4 * found.vehicle.rotor_max_n)


def test_commands_at_only_10_hz_still_give_intervals_that_hold(flown, saved):
    found = identify(saved(dataflash(flown, guided=False)), WRONG)
    assert not left_alone(found)
    assert_intervals_hold(found)


def test_a_hover_shows_only_the_thrust_of_a_hover_and_says_so(saved):
    found = identify(saved(ulog(fly(duration_s=26, briskness=0).between(22, 34))), WRONG)
    assert set(left_alone(found)) == {each.name for each in found.estimates} - {"rotor_max_n"}
    assert_intervals_hold(found)
    (warning,) = found.warnings
    assert "rests on the thrust_curve that you gave" in warning
    assert found.predictions[0].error_after < 0.2


@pytest.mark.parametrize(
    "parts",
    [
        lambda flown: ulog(flown, board="PX4_SITL"),
        lambda flown: ulog(flown, {"SYS_HITL": 1}),
        lambda flown: dataflash(flown, {"SIM_RATE_HZ": 1000}),
    ],
)
def test_the_made_up_voltage_of_simulated_firmware_gives_no_sag(parts, saved):
    flown = fly(duration_s=14)
    found = identify(saved(parts(flown.changed(voltage_v=16.8 - 3 * flown.thrust))), WRONG)
    assert set(left_alone(found)) == {"battery_sag", "battery_hover_s"}
    assert "simulated" in left_alone(found)["battery_sag"]
    assert found.vehicle.rotor_max_n == pytest.approx(KNOWN.rotor_max_n, rel=0.02)


def test_the_fall_of_a_voltage_that_the_autopilot_makes_up_for_is_not_counted_twice(saved):
    flown = fly(duration_s=14)
    falling_v = 16 - 0.1 * (flown.time_s - flown.time_s[0])
    log = saved(dataflash(flown.changed(voltage_v=falling_v), {"MOT_BAT_VOLT_MAX": 16.8}))
    found = identify(log, WRONG)
    assert found.vehicle.rotor_max_n == pytest.approx(KNOWN.rotor_max_n, rel=0.02)
    assert any("makes up for a falling voltage" in note for note in found.notes)


def test_a_flight_without_velocity_leaves_drag_alone(flown, saved):
    found = identify(saved(ulog(flown.changed(velocity_mps=flown.velocity_mps * np.nan))), WRONG)
    assert [name for name, why in left_alone(found).items() if "no velocity" in why] == [
        f"drag_nspm {axis}" for axis in "xyz"
    ]


def test_rates_that_do_not_follow_their_targets_give_no_bandwidth(flown, saved):
    found = identify(saved(ulog(flown.changed(rates_radps=flown.rates_radps[::-1]))), WRONG)
    assert set(left_alone(found)) == {"rate_bandwidth_ps"}


def test_a_knock_a_failing_estimator_and_wild_voltages_leave_thrust_within_5_percent(flown, saved):
    force, velocity = flown.force_mps2.copy(), flown.velocity_mps.copy()
    force[2000:2100] -= 40
    velocity[3600:3900] += 15
    voltage = flown.voltage_v.copy()
    voltage[[1200, 2800]] = 3000, 0
    wild = flown.changed(force_mps2=force, velocity_mps=velocity, voltage_v=voltage)
    found = identify(saved(ulog(wild)), WRONG)
    assert not {"drag_nspm x", "drag_nspm y", "battery_sag"} & left_alone(found).keys()
    assert_intervals_hold(found)
    assert found.vehicle.rotor_max_n == pytest.approx(KNOWN.rotor_max_n, rel=0.05)


def test_the_held_out_part_does_not_reach_the_fit_and_a_worse_prediction_is_said(flown, saved):
    stretches = read_flight(saved(ulog(flown))).stretches
    is_held = np.isin(flown.time_s // 0.5 * 0.5, stretches.start_s[is_held_out(stretches)])
    assert 0.15 < is_held.mean() < 0.25
    stronger = flown.force_mps2 * np.where(is_held, 1.25, 1)[:, np.newaxis]
    given = KNOWN.model_copy(update={"rotor_max_n": 1.25 * KNOWN.rotor_max_n})
    found = identify(saved(ulog(flown.changed(force_mps2=stronger))), given)
    assert found.vehicle.rotor_max_n == pytest.approx(KNOWN.rotor_max_n, rel=0.02)
    assert found.predictions[0].is_worse
    assert "force up worse than the vehicle that you gave" in found.warnings[0]


def test_a_limit_on_thrust_is_never_raised(flown, saved):
    weak = KNOWN.model_copy(update={"rotor_max_n": 6.0, "collective_max_n": 24.0})
    found = identify(saved(dataflash(flown)), weak)
    assert found.vehicle.collective_max_n == 24
    assert any("collective_max_n is your limit" in note for note in found.notes)


def test_a_log_in_which_thrust_cannot_lift_the_vehicle_is_refused(flown, saved):
    with pytest.raises(InputError, match="full thrust does not lift the vehicle"):
        identify(saved(dataflash(flown.changed(force_mps2=flown.force_mps2 / 4))), WRONG)


def test_intervals_hold_when_errors_last():
    """Errors this slow would leave the truth outside a plain interval three times in four."""
    random, held = np.random.default_rng(0), 0
    for _ in range(60):
        x, noise = lfilter([0.2], [1, -0.98], random.standard_normal((2, 1000)))
        found = solve(
            lambda it, x=x, y=2 * x + noise: (it["slope"] * x - y).reshape(100, 10),
            {"slope": Unknown(0, -10, 10, 1)},
            noise=1,
        )
        assert found.uncertainties["slope"] < 3
        held += abs(found.values["slope"] - 2) <= found.uncertainties["slope"]
    assert held >= 51


def test_the_pack_that_is_fitted_is_the_plants():
    vehicle = KNOWN.model_copy(update={"battery_sag": 0})
    for charge in np.linspace(CHARGES[0], 1, 25):
        plant = Plant(vehicle, World(battery_charge=charge), [[0, 0, 0]], [0], carries=True)
        expected = np.interp(charge, CHARGES, AT_REST)
        assert math.sqrt(plant.rotor_shares[0, 0]) == pytest.approx(expected, abs=1e-3)
