"""The mutation benchmark's generator, its campaign and its sums."""

import pytest

from benchmarks.mutants import campaign
from benchmarks.mutants.findings import Finding, meets_the_goal, summary
from benchmarks.mutants.flown import broken
from benchmarks.mutants.mutations import Mutant, draw, places
from hil.config.controller import load_controller
from hil.record import Check

SOURCES = load_controller().folder / "src"


def mutated(body):
    """Every mutant of a function's body. A letter of two bytes comes before it."""
    before, after = '/* 2 m/s² */ const char *s = "1 + 1"; void f(int *p) { ', " }"
    text = before + body + after
    mutants = [mutant for place in places("f.c", text) for mutant in place]
    return {m.applied_to(text).removeprefix(before).removesuffix(after) for m in mutants}


@pytest.mark.parametrize(
    ("body", "mutants"),
    [
        ("return a + b;", {"return a - b;"}),
        ("return a < b;", {"return a >= b;", "return a <= b;"}),
        ("return min(a, -b);", {"return max(a, -b);", "return min(a, b);"}),
        ("return 0.5f;", {"return 5.0f;", "return 0.05f;", "return 0.0f;", "return 1.5f;"}),
        ("return 3;", {"return 30;", "return 0;", "return 4;"}),
        ("return true;", {"return false;"}),
        ("g(*p);", {";"}),
        ("if (a) return;", {"if (1) return;", "if (0) return;", "if (a) ;"}),
        ("return a && b;", {"return a || b;", "return 1 && b;", "return a && 1;"}),
    ],
)
def test_code_is_mutated_and_comments_strings_and_pointers_are_not(body, mutants):
    assert mutated(body) == mutants


def test_a_seed_decides_the_mutants_and_a_higher_count_only_adds_to_them():
    mutants = draw(SOURCES, 1, 150)
    assert draw(SOURCES, 1, 20) == mutants[:20]
    assert len(set(mutants) & set(draw(SOURCES, 2, 150))) < 15
    assert {m.kind for m in mutants} == {"operator", "constant", "statement", "condition"}
    assert {m.file.partition("/")[0] for m in mutants} == {p.name for p in SOURCES.iterdir()}
    for mutant in mutants:
        text = (SOURCES / mutant.file).read_text()
        assert mutant.applied_to(text) != text
        assert mutant.old.partition("\n")[0] in text.splitlines()[mutant.line - 1]


def test_the_code_that_chooses_an_address_or_a_device_is_left_alone():
    text = (SOURCES / "process/link.c").read_text()
    first, last = text.index("static bool share("), text.index("bool link_wait(")
    starts = [place[0].start for place in places("process/link.c", text)]
    assert [start for start in starts if start > last]
    assert not [start for start in starts if first < start < last]


def test_the_campaign_is_the_same_each_time():
    flights = campaign.flights()
    assert flights == campaign.flights()
    assert len({flight.uav for flight in flights}) == len(flights) >= 50


def test_a_slow_tick_is_neither_a_kill_nor_harm():
    checks = [Check.at_most(name, 2, 1, unit="") for name in ("cpu_max", "cpu_p99", "max_speed")]
    assert broken(checks, "fail") == ["max_speed"]


def findings(caught, harmless, missed):
    mutant = Mutant("constant", "f.c", 1, 0, "1", "2")
    results = [("a test", "a flight")] * caught + [("a test", None)] * harmless
    results += [(None, "a flight")] * missed + [(None, None)]
    return [
        Finding(number=n, mutant=mutant, was_tested=True, killed_by=killed_by, harm=harm)
        for n, (killed_by, harm) in enumerate(results)
    ]


def test_killing_harmless_mutants_does_not_help_to_meet_the_goal():
    assert meets_the_goal(findings(19, 0, 1))
    assert not meets_the_goal(findings(18, 100, 1))
    assert not meets_the_goal(findings(0, 5, 0))


def test_the_summary_gives_both_rates_and_names_each_miss():
    text = "\n".join(summary(findings(9, 10, 1)))
    assert "shown harmful: 9 of 10, 90.0% (95% interval 55.5% to 99.7%)" in text
    assert "all killed: 19 of 20, 95.0%" in text
    assert text.count("MISSED") == 1
