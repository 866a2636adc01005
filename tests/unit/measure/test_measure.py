import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.measure import Measurements, measure
from hil.measure.distribution import distribution
from tests.synthetic.drafts import Draft


@given(st.lists(st.floats(-1e6, 1e6), min_size=100, max_size=400))
def test_percentiles_are_by_nearest_rank(values):
    found = distribution(np.array(values))
    assert [found.p50, found.p99] == np.percentile(values, [50, 99], method="inverted_cdf").tolist()
    assert (found.count, found.max) == (len(values), max(values))


@pytest.mark.parametrize(
    ("count", "supported"), [(0, 0), (1, 0), (2, 1), (99, 1), (100, 2), (999, 2), (1000, 3)]
)
def test_a_percentile_that_the_count_cannot_support_is_refused(count, supported):
    found = distribution(np.append(np.arange(count), [np.nan, np.inf]))
    given = [value is not None for value in (found.p50, found.p99, found.p999)]
    assert (found.count, given) == (count, [rank < supported for rank in range(3)])


@given(st.floats(0.5, 3.5), st.floats(0.01, 2), st.floats(5, 40), st.floats(0, 2 * math.pi))
def test_the_closest_approach_is_found_between_samples(tmp_path_factory, at_s, miss_m, mps, angle):
    along = np.array([math.cos(angle), math.sin(angle), 0])
    start = np.array([0, 0, 10 + miss_m]) - along * mps * at_s
    changes = {
        "uav": [{"start": [0, 0, 10], "goal": [0, 0, 10]}],
        "intruder": [{"start": start.tolist(), "velocity_mps": (along * mps).tolist()}],
    }
    closest = measure(Draft(tmp_path_factory.getbasetemp() / "m", changes=changes).record()).closest
    assert (closest.uav, closest.other) == (1, "intruder 1")
    assert (closest.distance_m, closest.time_s) == pytest.approx((miss_m, at_s), abs=1e-4)


def test_intruders_may_meet_each_other(tmp_path):
    pair = [{"start": [x, 30, 10], "velocity_mps": [-x, 0, 0]} for x in (-5, 5)]
    assert measure(Draft(tmp_path, changes={"intruder": pair}).record()).min_separation_m == 4


def test_travel_follows_the_definitions(tmp_path):
    found = measure(Draft(tmp_path).record())
    arrival_s = 2 / math.pi * math.acos(1 - 2 * 9.9 / 10)
    assert found.flight_time_s == pytest.approx(arrival_s, abs=1e-3)
    assert found.mean_distance_m == pytest.approx(10)
    assert found.uavs[0].travel.top_speed_mps == pytest.approx(2.5 * math.pi, abs=1e-3)
    assert found.separation_histogram[40] == sum(found.separation_histogram) == 400


def test_arrival_is_the_last_entry_and_the_last_goal(tmp_path):
    draft = Draft(tmp_path)
    draft.goals.insert(0, (0.0, 1, (50, 50, 50)))
    draft.position[250, 0, 2] += 0.2
    assert measure(draft.record()).flight_time_s == pytest.approx(2.505)


def test_pieces_give_the_same_figures_as_the_whole(tmp_path, monkeypatch):
    obstacle = [{"kind": "sphere", "at": [5, -2, 10], "radius_m": 1}]
    draft = Draft(tmp_path, changes={"obstacle": obstacle})
    draft.position[:, 1, 1] -= np.sin(np.minimum(draft.time_s, 2) * np.pi / 2)
    record = draft.record()
    whole = measure(record)
    for samples in (7, 200):
        monkeypatch.setattr("hil.record.tables._PIECE_ROWS", samples)
        pieces = measure(record)
        assert pieces.separation_histogram == whole.separation_histogram
        for name in ("closest", "obstacle", "flight_time_s", "mean_distance_m"):
            one, other = getattr(pieces, name), getattr(whole, name)
            assert one == other or one == pytest.approx(other)


def test_the_rigs_clock_gives_rate_misses_and_jitter(tmp_path):
    draft = Draft(tmp_path, "ssh", "realtime", seconds=9.99)
    draft.stall(at=100, ticks=4)
    draft.ticks["latency_us"][500] = 2300
    timing = measure(draft.record()).uavs[0].timing
    response = timing.response
    assert (timing.ticks, response.latency_us.count) == (1000, 997)
    assert response.rate_hz == pytest.approx(99.7, abs=1e-3)
    assert (response.missed_deadlines, response.missed_in_a_row) == (4, 4)
    assert (response.latency_us.max, response.latency_us.max_at_s) == (40_300, 1.0)
    assert sorted([response.jitter_us.p99, response.jitter_us.max]) == [0, 40_000]
    assert timing.idle_round_trip_us.p50 == 100


def test_judging_stores_the_measurements(tmp_path):
    flight = Draft(tmp_path).judge()
    stored = type(flight.record).open(flight.record.folder).info
    assert Measurements.stored_in(stored) == flight.measurements
    assert (stored.outcome, stored.checks) == ("pass", flight.checks)
