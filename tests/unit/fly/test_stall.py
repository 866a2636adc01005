"""A link that holds what is sent on it."""

from hypothesis import given, settings
from hypothesis import strategies as st

from hil.config.scenario import load_scenario
from hil.fly.links.stall import Stall
from hil.world.spells import Spells

SPANS = st.lists(st.tuples(st.integers(0, 100), st.integers(1, 60)), min_size=1, max_size=3)


def stalling(spans, baud=None):
    """`spans` are beginnings and lengths, in ticks."""
    events = [{"kind": "link-stalls", "at_s": at / 100, "for_s": n / 100} for at, n in spans]
    return Stall(
        Spells(load_scenario("own-mission", {"event": events}), 1, "link-stalls"), baud, False
    )


@settings(max_examples=40, derandomize=True, deadline=None)
@given(SPANS, st.sampled_from([None, 115_200]))
def test_all_arrives_in_order_after_the_stall_and_no_faster_than_the_line(spans, baud):
    stall, arrived = stalling(spans, baud), []
    for tick in range(500):
        stall.begins(10 * tick)
        due = [tick]
        if stall.is_on:
            stall.from_the_fcu([bytes(50)], tick)
            due = [held.stamp_ms for held in stall.for_the_program(owes_an_answer=False)]
        assert bool(due) != any(at <= tick < at + n for at, n in spans)
        assert len(due) <= 3 or not baud
        arrived += due
    assert arrived == list(range(500))
    assert not stall.is_on


def test_a_program_that_never_catches_up_is_timed_again_after_four_times_the_stall():
    stall = stalling([(100, 50)])
    for tick in range(500):
        stall.begins(10 * tick)
        if stall.is_on:
            stall.for_the_program(owes_an_answer=True)
    assert stall.excused_s == [(1.0, 3.51)]
