"""From a claim and some records to a verdict."""

from dataclasses import dataclass, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hil.accept.claim import Claim
from hil.accept.evidence import evidence_for, not_tested
from hil.accept.flown import Flown, FlownFlight
from hil.accept.reliability import Reliability
from hil.accept.results import SUITE, Case
from hil.accept.verdict import conclude
from hil.campaign.statistics import failure_rate_below
from hil.checks.conditions import BY_RADIO, CONDITIONS
from hil.config.controller import load_controller
from hil.config.scenario import load_scenario
from hil.config.timing_budget import TimingBudget
from hil.record import BoardInfo, Check
from hil.record.fcu import FcuInfo
from tests.synthetic.drafts import Draft
from tests.synthetic.missions import Mission

ON_PX4 = {"fcu.autopilot": "px4"}
RANKS = {"no-go": 0, "incomplete": 0, "rehearsal": 1, "go": 2}


@dataclass(frozen=True)
class Meeting(FlownFlight):
    """A flight that stands for one in some conditions."""

    conditions: tuple = ()


@dataclass(frozen=True)
class Run:
    claim: Claim
    flown: Flown

    @property
    def ruling(self):
        return conclude(self.claim, evidence_for(self.claim, self.flown))

    def claiming(self, **changes):
        return replace(self, claim=replace(self.claim, **changes))

    def having(self, **changes):
        return replace(self, flown=replace(self.flown, **changes))

    def with_flight(self, name, info):
        flight = replace(self.flown.flights[name], info=info)
        return self.having(flights={**self.flown.flights, name: flight})

    def changing(self, name, **changes):
        return self.with_flight(name, self.flown.flights[name].info.model_copy(update=changes))

    def with_uavs(self, name, **changes):
        uavs = self.flown.flights[name].info.uavs
        return self.changing(name, uavs=tuple(uav.model_copy(update=changes) for uav in uavs))


def run_of(flights, controller="rvc-nmpc"):
    cases = [Case(name=f"{SUITE}a::{name}", outcome="pass", flights=(name,)) for name in flights]
    tests = [case.name for case in cases]
    claim = Claim(load_controller(controller), ["one"], tests, real_boards=["one"])
    return Run(claim, Flown(cases, flights))


def timed(folder, seconds=10, **timing):
    return Draft(folder, "ssh", "realtime", seconds, ON_PX4 | {"timing": timing})


@pytest.fixture(scope="module")
def go(tmp_path_factory):
    """All that a go needs, and no more."""
    folder = tmp_path_factory.mktemp("records")
    lockstep = Draft(folder, "ssh", changes=ON_PX4).judge().record.info
    flights = {name: Meeting(lockstep, (name,)) for name in CONDITIONS}
    return run_of({"timed": Meeting(timed(folder).judge().record.info), **flights})


def without(run, *names):
    """As if no test had ever been meant to fly them."""
    return run_of({name: each for name, each in run.flown.flights.items() if name not in names})


def doubted(run, name):
    real = run.flown.flights[name].info.boards["one"].before
    virtual = real.model_copy(update={"stand_in_reasons": ("it is a virtual machine",)})
    return run.changing(name, boards={"one": BoardInfo(before=real, after=virtual)})


def on_generic(run, name):
    scenario = run.flown.flights[name].info.scenario
    return run.changing(name, scenario=scenario.changed({"fcu.autopilot": "generic"}))


def odds(trials=300, failures=0):
    return Reliability(
        scenario="apcx-4",
        trials=trials,
        failures=failures,
        failure_rate_below=failure_rate_below(failures, trials),
        planned=300,
        bundle="0" * 64,
        wanted_below=0.001,
        trials_needed=2995,
    )


def with_trials(run, *reliability):
    return run.claiming(scenarios=[load_scenario("apcx-4")]).having(reliability=reliability)


def test_a_go_states_its_boards_and_the_rate_and_deadline_that_they_held(go):
    assert go.claiming(requires_hardware=True).ruling == (
        "go",
        "Every required check passed on real boards: one. It held 100 Hz within 10 ms on board "
        '"one" (the deadline was 10 ms, and the slowest answer 0.3 ms).',
        0,
    )


@pytest.mark.parametrize(
    ("outcomes", "verdict", "code"),
    [(["error"], "incomplete", 3), (["skipped"], "incomplete", 3), (["error", "fail"], "no-go", 1)],
)
def test_the_worst_test_decides(go, outcomes, verdict, code):
    cases = [Case(name=f"a::{each}", outcome=each, message="why\nmore") for each in outcomes]
    ruling = go.having(cases=[*go.flown.cases, *cases]).ruling
    assert (ruling.verdict, ruling.exit_code) == (verdict, code)
    assert f"in {outcomes[-1]}, why." in ruling.reason


@pytest.mark.parametrize(
    ("spoil", "why"),
    [
        (lambda run: run.having(interruptions=["it was interrupted"]), "it was interrupted"),
        (lambda run: run_of({}), "nothing was flown"),
        (lambda run: run.having(flights={}), "cannot be read"),
        (lambda run: run.claiming(tests=["a::new"]), "in new, it was deselected"),
        (lambda run: run.claiming(boards=["one", "two"]), 'board "two" did not fly head-on'),
        (lambda run: run.with_uavs("wind", bundle="1"), "several builds"),
        (lambda run: run.changing("wind", outcome="error"), "the record wind shows no pass"),
        (lambda run: with_trials(run), "no trial was flown"),
        (lambda run: with_trials(run, odds(299)), "1 more gave no answer"),
        (lambda run: with_trials(run, odds().model_copy(update={"bundle": "1"})), "of another"),
        (lambda run: run.claiming(settings={"limits.speed_mps": 30}), "limited to 20 at most"),
        (lambda run: run.claiming(settings={"world.wind_mps": 9}), "no flight had world.wind"),
    ],
)
def test_a_gap_in_the_evidence_is_incomplete(go, spoil, why):
    verdict, reason, code = spoil(go).ruling
    assert (verdict, code) == ("incomplete", 3)
    assert why in reason


def test_a_gate_alone_is_a_rehearsal_of_plain_pytest():
    passed = Check.at_most("instructions_p50", 0.1, 0.5, unit="%")
    plain = run_of({}).claiming(is_acceptance=False, real_boards=[])
    assert plain.ruling[::2] == ("incomplete", 3)
    assert plain.having(gate_checks=[passed]).ruling[::2] == ("rehearsal", 0)


def test_one_failed_trial_or_record_is_a_no_go(go):
    assert with_trials(go, odds()).ruling.verdict == "go"
    assert with_trials(go, odds(9, 1)).ruling.verdict == "no-go"
    assert go.changing("wind", outcome="fail").ruling.verdict == "no-go"


def test_a_go_is_for_one_build_of_its_firmware(go):
    def on_firmware(run, name, sha256):
        scenario = run.flown.flights[name].info.scenario.changed({"fcu.firmware": "/opt/px4"})
        fcu = FcuInfo(kind="firmware", sha256=sha256)
        return run.changing(name, scenario=scenario).with_uavs(name, fcu=fcu)

    assert on_firmware(on_firmware(go, "wind", "1"), "timed", "1").ruling.verdict == "go"
    changed = on_firmware(on_firmware(go, "wind", "1"), "timed", "2")
    assert "the firmware changed during the run" in changed.ruling.reason


def declaring_less(run):
    return run.claiming(controller=run.claim.controller.model_copy(update={"can": ("goals",)}))


@pytest.mark.parametrize(
    ("spoil", "why"),
    [
        (declaring_less, "declares only part of it"),
        (lambda run: on_generic(run, "wind"), "flew on the ideal generic FCU"),
        (lambda run: without(run, "timed"), "was not held to the wall clock"),
        (lambda run: without(run, "downwash"), "A go needs downwash: no flight met it"),
        (lambda run: doubted(run, "wind").claiming(real_boards=[]), "it is a virtual machine"),
    ],
)
def test_a_rehearsal_exits_with_0_unless_hardware_is_required(go, spoil, why):
    verdict, reason, code = spoil(go).ruling
    assert (verdict, code, why in reason) == ("rehearsal", 0, True)
    assert spoil(go).claiming(requires_hardware=True).ruling.exit_code == 3


@pytest.mark.parametrize("is_acceptance", [True, False])
def test_a_board_that_the_bench_calls_real_must_be_so(go, is_acceptance):
    verdict, _, code = doubted(go, "wind").claiming(is_acceptance=is_acceptance).ruling
    assert (verdict, code) == ("rehearsal", 3)


def test_plain_pytest_gives_no_go_and_asks_only_for_real_boards(go):
    plain = without(go, "timed").claiming(is_acceptance=False, requires_hardware=True)
    assert plain.ruling[::2] == ("rehearsal", 0)
    assert doubted(plain, "wind").claiming(real_boards=[]).ruling[::2] == ("rehearsal", 3)


@pytest.mark.parametrize(
    ("seconds", "timing", "missed", "why"),
    [
        (5, {}, 0, "was not held to the wall clock for 10 s"),
        (10, {"deadline_ms": 150}, 0, "a deadline of 150 ms, which is longer than the period"),
        (10, {"deadline_ms": 10.5}, 0, "a deadline of 10.5 ms"),
        (10, {"missed_fraction": 0.5, "latency_p99_ms": 99, "jitter_p99_ms": 99}, 20, "over 1%"),
    ],
)
def test_no_profile_buys_a_go_with_looser_timing(go, tmp_path, seconds, timing, missed, why):
    draft = timed(tmp_path, seconds, **timing)
    draft.ticks["latency_us"][: 10 * missed : 10] = 12_000
    verdict, reason, _ = go.with_flight("timed", draft.judge().record.info).ruling
    assert (verdict, why in reason) == ("rehearsal", True)


def test_a_program_with_its_own_pace_is_held_to_its_own_rate(tmp_path):
    def reason(rate_hz):
        mission = Mission(tmp_path, "ssh", **ON_PX4)
        mission.change_uav(budget=TimingBudget(min_rate_hz=50))
        mission.setpoints["time_s"] = 3 + (mission.setpoints["time_s"] - 3) * 50 / rate_hz
        flights = {"mission": FlownFlight(mission.judge().record.info)}
        return run_of(flights, "pymavlink-example").ruling.reason

    assert 'It held 50 Hz within 20 ms on board "one"' in reason(50)
    assert "it kept only 48.0 Hz" in reason(48)


def test_a_controller_with_no_radio_gets_a_go_that_says_what_that_leaves_out(go):
    grounded = without(go, *BY_RADIO).claiming(controller=load_controller("python-example"))
    verdict, reason, _ = grounded.ruling
    assert (verdict, "not for own origins and clocks, take-off, landing" in reason) == ("go", True)


def test_not_tested_goes_by_what_flew_and_not_by_what_is_declared(tmp_path):
    unkind = {"limits.tilt_deg": 30, "fcu.positioning": "rtk", "world.battery_charge": 1}
    flights = {"mission": FlownFlight(Mission(tmp_path, **unkind).judge().record.info)}
    run = run_of(flights, "mavsdk-example")
    said = " ".join(not_tested(evidence_for(run.claim, run.flown)))
    assert [w for w in ("take-off", "landing", "tilt", "positioning", "battery") if w in said] == []
    assert all(word in said for word in ("downwash", "obstacles", "a handover", "PX4"))


def _one_of(things, choice):
    return list(things)[choice % len(things)] if things else None


def _spoiled(run, kind, choice):
    name = _one_of(run.flown.flights, choice)
    return {
        "failed": lambda: run.changing(name, outcome="fail"),
        "error": lambda: run.changing(name, outcome="error"),
        "stand-in": lambda: doubted(run, name),
        "generic": lambda: on_generic(run, name),
        "rebuilt": lambda: run.with_uavs(name, bundle="1"),
        "never met": lambda: without(run, name),
        "trials": lambda: with_trials(run, odds(300 - choice % 2, choice % 3 // 2)),
        "setting": lambda: run.claiming(settings={"world.wind_mps": choice % 2}),
        "hardware": lambda: run.claiming(requires_hardware=True),
        "plain pytest": lambda: run.claiming(is_acceptance=False),
    }[kind]()


def _each_with_a_piece_removed(run):
    flown = run.flown
    for case in flown.cases:
        kept = {name: each for name, each in flown.flights.items() if name not in case.flights}
        others = [each for each in flown.cases if each is not case]
        yield from (run.having(flights=kept), run.having(cases=others, flights=kept))
    for name, flight in flown.flights.items():
        unread = {"one": BoardInfo(before=flight.info.boards["one"].before)}
        for changes in ({"boards": unread}, {"boards": {}}, {"measurements": {}}, {"checks": ()}):
            yield run.changing(name, **changes)
        yield run.having(flights={**flown.flights, name: replace(flight, conditions=())})
    for each in flown.reliability:
        fewer = {"trials": each.trials - 1, "failures": max(each.failures - 1, 0)}
        yield from (run.having(reliability=left) for left in ([], [each.model_copy(update=fewer)]))


SPOILS = ["failed", "error", "stand-in", "generic", "rebuilt", "never met", "trials", "setting"]


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.sampled_from([*SPOILS, "hardware", "plain pytest"]), st.integers(0, 99)),
        max_size=3,
    )
)
def test_removing_any_piece_of_evidence_never_improves_a_verdict_or_its_exit_code(go, spoils):
    run = go
    for kind, choice in spoils:
        run = _spoiled(run, kind, choice)
    before = run.ruling
    for less in _each_with_a_piece_removed(run):
        after = less.ruling
        assert RANKS[after.verdict] <= RANKS[before.verdict]
        assert after.exit_code or not before.exit_code
