"""Neighbours that are too close from the start, or that stop doing their share."""

import numpy as np
import pytest


def uavs(*routes):
    return {"uav": [{"start": start, "goal": goal} for start, goal in routes]}


def close_start(kind, apart_m):
    left, middle, right = ([x, 0, 12] for x in (-apart_m, 0, apart_m))
    return {
        "side by side": uavs((middle, [10, 0, 12]), (right, [-10, 0, 12])),
        "stacked": uavs((middle, [0, 0, 22]), ([0, 0, 12 + apart_m], [0, 0, 2])),
        "in a row": uavs((left, [10, 0, 12]), (middle, [7, 0, 12]), (right, [-10, 0, 12])),
    }[kind]


@pytest.mark.parametrize("kind", ["side by side", "stacked", "in a row"])
@pytest.mark.parametrize(
    ("autopilot", "apart_m"), [("generic", 0.6), ("px4", 1.2), ("ardupilot", 0.8)]
)
def test_after_a_close_start_they_come_no_nearer(passing_flight, kind, autopilot, apart_m):
    flight = passing_flight("crossing", close_start(kind, apart_m) | {"fcu.autopilot": autopilot})
    assert flight.measurements.min_separation_m >= 0.98 * apart_m


def test_a_neighbour_that_has_long_been_silent_gets_a_wider_berth(passing_flight):
    fleet = uavs(([-10, 0, 10], [10, 0, 10]), ([0, 0, 10], [0, 0, 10]))
    fleet["uav"][0]["at_s"] = 7
    flight = passing_flight("crossing", fleet | {"radio.blackouts_s": [[0.5, 11]]})
    assert flight.measurements.min_separation_m > 2


def test_a_silent_neighbour_does_not_drive_it_off_its_goal(passing_flight):
    fleet = uavs(([0, 0, 10], [0, 0, 10]), ([1.4, 0, 10], [1.4, 0, 10]))
    flight = passing_flight("crossing", fleet | {"radio.blackouts_s": [[0.5, 6]], "settle_s": 2})
    position = flight.record.trajectory()["position_m"]
    assert np.linalg.norm(position - position[0], axis=2).max() < 0.15


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_it_misses_a_neighbour_that_a_pilot_stops_in_its_way(passing_flight, autopilot):
    event = {"kind": "pilot-takes-over", "uav": 1, "at_s": 0.6, "for_s": 2}
    flight = passing_flight("head-on", {"fcu.autopilot": autopilot, "event": [event]})
    assert flight.measurements.min_separation_m > 1
