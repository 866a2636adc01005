"""The pre-flight suite. Each flight must pass every check, so a test only sets its conditions.

Short and simple flights come first, as they show a basic fault soonest and most plainly.
"""

import pytest

from hil.accept.scope import needs
from hil.config.scenario import load_scenario

WIND_AND_WEIGHT = {"world.wind_mps": 5, "world.gust_mps": 0.5, "world.mass_error": 0.05}


def most_of_two_radii(radius_m):
    """Not colliding is too little to ask where a sound controller has no reason to come close."""
    return {"require.min_separation_m": round(2 / 3 * 2 * radius_m, 2)}


def as_in_the_field(rig):
    """A controller that reports itself does so, since that is then the code that flies."""
    return {"radio.reports": "own"} if "own-frames" in rig.controller.abilities else {}


def shuttle_in_real_time(must_pass, rig, changes):
    __tracebackhide__ = True
    able = [board.name for board in rig.bench.boards if board.kind != "emulated"]
    boards = [name for name in rig.boards if name in able]
    for flight in must_pass(
        "shuttle", changes | as_in_the_field(rig), clock="realtime", boards=boards
    ):
        flight.assert_timing()
        flight.assert_checks("memory_growth")


@needs("goals")
def test_flies_through_its_autopilot(must_pass, rig, autopilot):
    """Two vehicles that face off the axes fly through each autopilot that the controller claims."""
    quirks = {
        "generic": {},
        "px4": {"fcu.velocity_frame": "body-frd", "fcu.thrust_curve": 0.3},
        "ardupilot": {},
    }
    changes = {"fcu.autopilot": autopilot, **quirks[autopilot]}
    if rig.firmware:
        changes.pop("fcu.velocity_frame", None)
    if "neighbours" not in rig.controller.abilities:
        changes["uav"] = load_scenario("crossing").table()["uav"][:1]
    must_pass("crossing", changes)


@pytest.mark.parametrize("scenario", ["head-on", "vertical", "hoverer", "descent"])
def test_breaks_an_exact_tie(must_pass, scenario):
    """With nothing to choose a side, a pair neither collides nor waits, and keeps its radius."""
    must_pass(scenario, most_of_two_radii(0.6))


def test_ten_vehicles_swap_places(must_pass, rig):
    """Ten vehicles cross the centre of a circle at once, at up to 20 m/s."""
    must_pass("apcx-10", as_in_the_field(rig))


def test_copes_with_a_poor_radio(must_pass, rig):
    """Four vehicles swap on reports that come at 10 Hz, 50 to 70 ms late, with one in ten lost."""
    radio = {"rate_hz": 10, "delay_ms": 50, "jitter_ms": 20, "loss": 0.1}
    changes = {f"radio.{key}": value for key, value in radio.items()}
    must_pass("apcx-4", changes | as_in_the_field(rig) | most_of_two_radii(2))


def test_allows_for_stale_reports(must_pass):
    """A vehicle keeps its radius from where a fast neighbour is, and not from where it was."""
    must_pass("cross-traffic", most_of_two_radii(2))


def test_copes_with_wind(must_pass):
    """Three vehicles, 5% heavier than they are told, swap in a gusty wind of 5 m/s."""
    must_pass("apcx-3", WIND_AND_WEIGHT | most_of_two_radii(1.5))


def test_gives_way_to_an_intruder(must_pass):
    """A vehicle at speed and one in hover each avoid a neighbour that gives way to nobody."""
    must_pass("intruder", most_of_two_radii(0.6))


def test_heeds_every_neighbour(must_pass):
    """Nine neighbours block a vehicle's way in turn, and none moves if it is overlooked."""
    must_pass("long-slalom", most_of_two_radii(0.6))


@needs("goals", "neighbours", "obstacles")
def test_avoids_obstacles(must_pass):
    """Two vehicles fly low past a sphere, a mast and a wall."""
    must_pass("obstacles")


def test_follows_changing_goals(must_pass):
    """Three vehicles get new goals at speed, which turn them across each other."""
    must_pass("changing-goals", most_of_two_radii(0.6))


@needs("handover")
def test_holds_still_at_a_handover(must_pass, autopilot):
    """It has run since before take-off. Switched in at 10 m, it stays there, and then climbs."""
    must_pass("handover", {"fcu.autopilot": autopilot})


@needs("take-over")
def test_returns_after_a_take_over(must_pass, autopilot):
    """A pilot stops it in mid-flight and hands it back, twice. It goes on along its line."""
    must_pass("take-over", {"fcu.autopilot": autopilot})


@needs("resets")
def test_flies_through_estimate_resets(must_pass, autopilot):
    """Its FCU's height, position and heading jump, at 2 m above the ground. Its path does not."""
    must_pass("resets", {"fcu.autopilot": autopilot})


@needs("stock-parameters")
def test_flies_on_stock_parameters(must_pass, rig, autopilot):
    """Nobody has tuned the FCU. It has only what any program needs to command thrust."""
    changes = {"fcu.autopilot": autopilot, "fcu.stock": True}
    if autopilot == "ardupilot":
        changes["fcu.parameters"] = {"GUID_OPTIONS": 8, "ATC_ANGLE_BOOST": 0}
    if "neighbours" not in rig.controller.abilities:
        changes["uav"] = load_scenario("crossing").table()["uav"][:1]
    must_pass("crossing", changes)


@needs("own-frames")
def test_swaps_on_own_origins_and_clocks(must_pass, autopilot):
    """Three vehicles swap on what they broadcast. Each FCU counts from its own place and boot."""
    must_pass("own-frames", {"fcu.autopilot": autopilot})


@needs("silent-neighbours")
def test_avoids_a_neighbour_whose_board_died(must_pass):
    """A vehicle passes the place where its neighbour has hung, silent, for seven seconds."""
    must_pass("dead-board")


@needs("close-start")
def test_parts_from_a_close_start(must_pass):
    """Two vehicles at rest 0.6 m apart, with goals past each other, come no closer."""
    must_pass("close-start")


@needs("close-start")
def test_does_not_linger_beside_a_neighbour(must_pass):
    """With gentle limits, it descends past a neighbour in twice the time that a clear way takes."""
    limits = {"limits.speed_mps": 10, "limits.accel_mps2": 3, "require.max_flight_time_s": 7.3}
    must_pass("descent", limits)


@needs("crowds")
def test_crosses_in_a_crowd(must_pass, rig):
    """Thirty vehicles that start 2 m apart all aim through the centre of their circle."""
    with rig.on_the_model():  # Few computers can run thirty of firmware.
        must_pass("crowd")


def test_keeps_100_hz_in_real_time(must_pass, rig):
    """Ten vehicles swap four times on the wall clock, with no late tick, leak or crash."""
    with rig.on_the_model():  # Few computers can run ten of firmware in real time.
        shuttle_in_real_time(must_pass, rig, {})


@needs("goals", "neighbours", "firmware")
def test_keeps_up_with_its_firmware(must_pass, rig):
    """Two vehicles do so on firmware, whose states come when it chooses."""
    shuttle_in_real_time(must_pass, rig, {"uav": load_scenario("shuttle").table()["uav"][::5]})
