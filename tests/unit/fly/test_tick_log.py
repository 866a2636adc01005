import itertools
import math
from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import pytest

from hil.fly.recording.tick_log import TickLog
from hil.mavlink.messages import Command
from hil.record import layout
from hil.record.writer import UavWriter


@pytest.fixture
def ticks(tmp_path):
    """Its controller runs 100 instructions, then 200, and so on. `rows` ends the flight."""
    spent = itertools.accumulate(itertools.count(0, 100))
    running = SimpleNamespace(cpu_time_ns=lambda: None, instructions=lambda: next(spent))
    with ExitStack() as files:
        writer = UavWriter(tmp_path, 1, False, files)
        ticks = TickLog(running, tmp_path / "log", writer, wire_us=50)

        def rows():
            ticks.write_all()
            files.close()
            return np.fromfile(layout.ticks_file(tmp_path, 1), layout.TICK)

        ticks.rows = rows
        yield ticks


def send(ticks, number, late_s=0.0):
    ticks.close_the_last()
    due_s = number / 100
    ticks.sent(10 * number, 10 * number, due_s + late_s, due_s)


def answer(ticks, stamp_ms, at_s):
    return ticks.answered(Command(stamp_ms, 128, 1, 1, (0, 0, 0), 0.25), at_s)


def test_a_late_answer_is_matched_to_its_own_state_and_a_skipped_state_has_none(ticks):
    for number in range(4):
        send(ticks, number)
    assert answer(ticks, 10, 0.035)
    assert not answer(ticks, 10, 0.036)
    rows = ticks.rows()
    assert rows["latency_us"] == pytest.approx([math.nan, 25_050, math.nan, math.nan], nan_ok=True)
    assert rows["instructions"][:3].tolist() == [100, 200, 300]
    assert rows["thrust"][1] == 0.25


def test_a_silent_controller_does_not_make_the_rig_grow(ticks):
    for number in range(500):
        send(ticks, number)
    assert sum(answer(ticks, stamp_ms, 5) for stamp_ms in range(0, 5000, 10)) <= 101
    assert len(ticks.rows()) == 500


def test_the_rigs_delays_are_noted_on_the_ticks_that_they_touched(ticks):
    send(ticks, 0)
    answer(ticks, 0, 0.001)
    send(ticks, 1, late_s=0.003)
    ticks.stalled(0.004)
    rows = ticks.rows()
    assert rows["lateness_us"].tolist() == [0, 3000]
    assert rows["rig_stall_us"].tolist() == [0, 4000]


def test_a_controller_may_act_alone_only_around_a_gap_in_its_states(ticks):
    send(ticks, 0)
    assert not ticks.is_near_a_gap(0.05)
    assert ticks.is_near_a_gap(0.3)
    for number in range(1, 15):
        send(ticks, number, late_s=0.4)
    assert ticks.is_near_a_gap(0.42)
    assert not ticks.is_near_a_gap(0.545)
