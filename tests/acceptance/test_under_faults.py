"""Flights under each fault that a scenario can express, and at the edges of the limits.

Each docstring says why any sound controller can pass. Vehicles must keep two thirds of the distance
that they aim for, which the scenarios state.
"""

import pytest

from hil.accept.scope import needs

KEEPS_ITS_RADIUS = {"require.min_separation_m": 0.8}
"""Two thirds of twice the default radius."""


@pytest.fixture
def through(rig):
    """Names an autopilot if the controller claims it, so that faults meet each one's code too."""

    def named(autopilot):
        claimed = () if rig.firmware else rig.controller.autopilots
        return {"fcu.autopilot": autopilot} if autopilot in claimed else {}

    return named


@pytest.fixture
def dash_low(must_pass, rig):
    """PX4 takes its heading anew as it first passes 1.5 m, and gets it wrong in a hard turn."""

    def fly(changes):
        __tracebackhide__ = True
        must_pass("low-dash", changes | ({"uav.1.start.3": 2} if rig.firmware else {}))

    return fly


def test_copes_with_late_commands(must_pass, autopilot):
    """Each command acts 60 ms late, as behind a slow serial line and a router.

    A gentle controller has the phase margin for that. An agile one must allow for it.
    """
    must_pass("skew-swap", {"fcu.autopilot": autopilot, "fcu.command_delay_ms": 60})


def test_settles_with_very_late_commands(dash_low, rig, through):
    """With nothing in its way, 80 ms still leaves a rate loop of a few rad/s stable."""
    with rig.on_the_model():  # ArduPilot has no plain rate loop, so the reason does not hold there.
        dash_low({"fcu.command_delay_ms": 80} | through("px4"))


def test_carries_on_after_its_fcu_reboots(must_pass, rig, autopilot):
    """At speed, every FCU's clock starts again, and its streams fall back to their defaults."""
    with rig.on_the_model():  # Only the model can reboot in flight.
        must_pass("skew-swap", {"fcu.autopilot": autopilot, "fcu.reboot_at_s": 0.6})


def test_remembers_neighbours_through_a_blackout(must_pass):
    """Intruders fly straight on through 1.8 s of silence, so their last reports say enough."""
    must_pass("blackout")


def test_copes_with_losses_in_bursts(must_pass, through):
    """Three reports in ten are lost, in runs of 0.2 s. Each side still hears most of a second."""
    must_pass("skew-swap", {"radio.loss": 0.3, "radio.burst_ms": 200} | through("ardupilot"))


def test_copes_with_reports_out_of_order(must_pass):
    """Reports take up to 1 s and overtake each other. The newest is about 0.13 s old."""
    radio = {"radio.rate_hz": 100, "radio.delay_ms": 10, "radio.jitter_ms": 1000}
    must_pass("cross-traffic", radio | {"require.min_separation_m": 2.67})


def test_copes_with_a_neighbours_clock(must_pass, through):
    """Every second clock is 3 s ahead, which no delay explains. The reports are still fresh."""
    must_pass("skew-swap", {"radio.clock_offset_ms": 3000} | through("px4"))


def test_avoids_neighbours_that_come_into_range(must_pass):
    """They first hear each other 10 m apart, which leaves time to step aside by two radii."""
    must_pass("skew-swap", {"radio.range_m": 10})


def test_avoids_noisy_neighbours(must_pass):
    """Reports are out by 1 m and 2 m/s, which the RVC-NMPC paper's controller bears."""
    must_pass("skew-swap", {"radio.position_noise_m": 1, "radio.velocity_noise_mps": 2})


def test_settles_beside_noisy_neighbours(must_pass):
    """Reports are out by 0.2 m and 0.5 m/s. The goals leave five times that distance to spare."""
    must_pass("side-by-side", {"radio.position_noise_m": 0.2, "radio.velocity_noise_mps": 0.5})


def test_flies_on_a_noisy_state(dash_low, rig, autopilot):
    """Its own state has white noise, half the arrival radius in position, which averages out."""
    noise = {
        "fcu.position_noise_m": 0.05,
        "fcu.velocity_noise_mps": 0.1,
        "fcu.attitude_noise_deg": 1,
        "fcu.rate_noise_radps": 0.05,
    }
    with rig.on_the_model():  # Firmware has its own estimator.
        dash_low(noise | {"fcu.autopilot": autopilot})


def test_flies_low_in_a_crosswind(dash_low, through):
    """A gusty wind of 7 m/s may push it 3 m off its line, but not down to the ground."""
    wind = {"world.wind_mps": 7, "world.wind_toward_deg": 135, "world.gust_mps": 0.5}
    dash_low(wind | {"require.max_stray_m": 3} | through("ardupilot"))


@pytest.mark.parametrize("rotors", ["weak", "strong"])
def test_copes_with_a_wrong_thrust(dash_low, rig, rotors):
    """The rotors are a quarter off what it is told, as with other propellers. It keeps its line.

    Weak ones take at most a third of the thrust that it has to spare, so it can still brake.
    """
    vehicle = rig.subject.suite_vehicle
    weak = round(min((1 - vehicle.weight_n / vehicle.collective_max_n) / 3, 0.25), 2)
    dash_low({"world.thrust_error": -weak if rotors == "weak" else 0.25})


def test_keeps_a_low_speed_limit(must_pass):
    """It avoids within 3 m/s. Slowing down is always a way to give way."""
    must_pass("skew-swap", {"limits.speed_mps": 3})


@needs("goals", "neighbours", "obstacles")
def test_stops_short_of_obstacles(must_pass):
    """It flies flat out at goals just short of a wall and the ground, and just behind a mast."""
    must_pass("dead-end")


@needs("flight-limits")
def test_keeps_a_limit_on_tilt(must_pass, through):
    """Within 35°, it can still accelerate at 6.9 m/s², and so stop from 8 m/s in 4.7 m."""
    limits = {"limits.tilt_deg": 35, "limits.speed_mps": 8, "world.drag": True}
    must_pass("skew-swap", limits | through("ardupilot"))


@needs("flight-limits")
def test_keeps_a_limit_on_acceleration(must_pass):
    """Within 6 m/s², it can still stop from 8 m/s in 5.3 m. The air is still."""
    limits = {"limits.hold_accel": True, "limits.accel_mps2": 6, "limits.speed_mps": 8}
    must_pass("skew-swap", limits)


@needs("flight-limits", "obstacles")
@pytest.mark.parametrize("limit", ["tilt", "acceleration"])
def test_stops_short_of_obstacles_within_a_limit(must_pass, through, limit):
    """Either limit leaves 5 m/s², so it can stop from 8 m/s in 6.4 m if it brakes in time."""
    held = {"limits.hold_accel": True, "limits.accel_mps2": 5, "world.drag": True}
    limits = {"limits.tilt_deg": 30} if limit == "tilt" else held
    must_pass("dead-end", limits | {"limits.speed_mps": 8} | through("px4"))


@needs("stock-parameters", "neighbours")
def test_gives_way_on_stock_parameters(must_pass, autopilot):
    """Its FCU turns slowly, but the intruders come from far enough for that."""
    changes = {"fcu.autopilot": autopilot, "fcu.stock": True, "limits.speed_mps": 8}
    if autopilot == "ardupilot":
        changes["fcu.parameters"] = {"GUID_OPTIONS": 8, "ATC_ANGLE_BOOST": 0}
    must_pass("intruder", changes | KEEPS_ITS_RADIUS)


@needs("own-frames")
def test_shares_a_narrow_radio(must_pass):
    """Four vehicles report themselves at 10 Hz, which fills two thirds of the channel."""
    radio = {"radio.reports": "own", "radio.rate_hz": 10, "radio.bandwidth_kbps": 40}
    must_pass("skew-swap", radio)


@needs("own-frames")
def test_gives_way_to_an_intruder_among_own_reports(must_pass):
    """Intruders say in their reports that nobody controls them, so it must do all the avoiding."""
    must_pass("intruder", {"fcu.own_origin": True, "fcu.own_clock": True} | KEEPS_ITS_RADIUS)


@needs("silent-neighbours")
def test_avoids_a_neighbour_whose_board_died_in_flight(must_pass):
    """The vehicle ahead falls silent at 4 m/s, and its pilot stops it within a few metres."""
    must_pass("dead-in-flight")


@needs("take-off")
def test_takes_off_and_lands(must_pass, autopilot):
    """On the operator's orders, two vehicles take off, swap places and land."""
    must_pass("ground-swap", {"fcu.autopilot": autopilot})
