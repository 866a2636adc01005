import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.measure.memory import memory_growth_kb
from hil.record import layout

LIMIT_KB = 256
TIME_S = np.arange(-0.01, 13.5, 0.5)
"""As in the suite's real-time flight."""
FLAT = np.zeros_like(TIME_S)
LEAKED_KB = 51.2 * TIME_S.clip(0)  # 512 bytes a tick


def leak_kb(data_kb, resident_kb=None, time_s=TIME_S):
    ticks, resident = np.zeros(time_s.size, layout.TICK), np.zeros(time_s.size, layout.RESIDENT)
    ticks["time_s"] = resident["time_s"] = time_s
    ticks["memory_kb"] = 50_000 + data_kb
    resident["resident_kb"] = 9000 + (data_kb if resident_kb is None else resident_kb)
    return memory_growth_kb(ticks, resident)[1]


@given(st.floats(0, 13), st.integers(1, 100_000))
def test_one_step_is_no_leak(at_s, step_kb):
    assert leak_kb(step_kb * (at_s < TIME_S)) == 0


@pytest.mark.parametrize(
    ("data_kb", "resident_kb"),
    [
        (1024 * (TIME_S > 1) + 1024 * (TIME_S > 4), None),
        (300 * TIME_S.clip(0, 5), None),
        (1024 * (TIME_S.clip(0) % 3), None),
        (FLAT, LEAKED_KB),
        (1024 * (TIME_S > 6), 60 * TIME_S.clip(0, 9.5)),
    ],
    ids=[
        "two early steps",
        "a history that fills",
        "garbage collected",
        "a buffer being used",
        "a long history",
    ],
)
def test_growth_that_ends_or_is_given_back_is_no_leak(data_kb, resident_kb):
    assert leak_kb(data_kb, resident_kb) <= LIMIT_KB


@given(st.sampled_from([4, 132]), st.floats(0, 1), st.floats(0, 13), st.sampled_from([0, 9999]))
def test_a_leak_is_found_in_small_steps_and_beside_a_large_one(step_kb, phase, at_s, large_kb):
    data_kb = step_kb * np.floor(LEAKED_KB / step_kb + phase) + large_kb * (at_s < TIME_S)
    assert leak_kb(data_kb, FLAT) > LIMIT_KB


@given(st.floats(0, 13))
def test_a_leak_that_the_allocator_takes_in_one_step_is_found(at_s):
    assert leak_kb(1024 * (at_s < TIME_S), LEAKED_KB) > LIMIT_KB


@pytest.mark.parametrize(
    "data_kb",
    [400 * (TIME_S // 3.5).clip(0), 200 * (TIME_S - 10).clip(0)],
    ids=["per goal", "late"],
)
def test_a_leak_need_not_be_steady(data_kb):
    assert leak_kb(data_kb) > LIMIT_KB


def test_a_leak_is_found_under_garbage_that_comes_and_goes():
    assert leak_kb(2 * LEAKED_KB + 1024 * (TIME_S.clip(0) % 2)) > LIMIT_KB
    assert leak_kb(LEAKED_KB + 9999 * (abs(TIME_S - 2) < 0.3)) > LIMIT_KB


def test_a_leak_is_found_in_a_short_flight_by_the_memory_that_it_fills():
    time_s = TIME_S[:8]
    data_kb = 132 * (time_s > 0.2) + 132 * (time_s > 2.8)
    assert leak_kb(data_kb, LEAKED_KB[:8], time_s) == 264
    assert leak_kb(data_kb, FLAT[:8], time_s) == 132


def test_growth_seen_only_at_both_ends_counts_whole():
    assert leak_kb(np.array([0, 700]), time_s=np.array([-0.01, 13.5])) == 700
