"""The list of evidence: a line for each condition of a claim, from the records alone.

Every condition gets its line whatever was flown, so less evidence can only leave more lines empty.
They come in the order in which a verdict names them.
"""

from collections.abc import Iterator, Sequence

from hil.accept import of_the_boards, of_the_missions, of_the_subject
from hil.accept.claim import Claim
from hil.accept.flown import Flown, shown_by, unshown
from hil.accept.reliability import AUTOPILOT_TITLES
from hil.accept.results import Case, Evidence, Need
from hil.accept.scope import flies_the_whole_suite
from hil.checks.conditions import BY_RADIO, CONDITIONS, OF_MISSIONS
from hil.checks.worst_cases import worst_cases
from hil.errors import first_few
from hil.record import Outcome, overall

WHOLE_SUITE = "the whole acceptance suite"

_ENDINGS = {"fail": "failed", "error": "ended in error", "skipped": "gave no answer"}


def evidence_for(claim: Claim, flown: Flown) -> tuple[Evidence, ...]:
    for_a_go: Need = "go" if claim.is_acceptance else None
    return (
        _whole_run(flown),
        _tests(claim, flown),
        *_trials(claim, flown),
        _every_flight(flown),
        _one_build(claim, flown),
        *of_the_boards.suite_on_each(claim, flown),
        *of_the_subject.settings(claim, flown),
        *of_the_boards.hardware(claim, flown),
        *(
            []
            if claim.is_acceptance and claim.is_for_its_missions
            else [_whole_suite(claim, flown)]
        ),
        *of_the_missions.missions(claim, flown),
        *of_the_missions.added_checks(claim, flown),
        _real_autopilot(flown, for_a_go),
        *of_the_boards.real_time(claim, flown, for_a_go),
        *_field(claim, flown, None if claim.is_for_its_missions else for_a_go),
        *of_the_subject.gaps(claim, flown),
        *_autopilots(flown),
        *_unmeasured(claim, flown),
    )


def not_tested(evidence: Sequence[Evidence]) -> tuple[str, ...]:
    """A sentence for each line that has a reason of its own, and one for all the rest."""
    empty = [each for each in evidence if each.outcome is None]
    unmet = ", ".join(each.condition for each in empty if not each.detail)
    lines = [f"{unmet}: no flight met these"] if unmet else []
    lines += (f"{each.condition}: {each.detail}" for each in empty if each.detail)
    # A setting's key keeps its case.
    return tuple(
        f"{line if '=' in line.split()[0] else line[0].upper() + line[1:]}." for line in lines
    )


def _verified(condition: str, doubts: Sequence[str], if_in_doubt: Outcome = "error") -> Evidence:
    outcome = if_in_doubt if doubts else "pass"
    detail = doubts[0] if doubts else ""
    return Evidence(condition=condition, needed_for="rehearsal", outcome=outcome, detail=detail)


def _whole_run(flown: Flown) -> Evidence:
    lost = (name for case in flown.cases for name in case.flights if name not in flown.flights)
    unread = [f"the record {name} cannot be read" for name in lost]
    return _verified("the run to its end", [*flown.interruptions, *unread])


def _tests(claim: Claim, flown: Flown) -> Evidence:
    cases = {name: Case.never_run(name) for name in claim.tests}
    cases |= {case.name: case for case in flown.cases}
    for outcome, ending in _ENDINGS.items():
        if found := [case for case in cases.values() if case.outcome == outcome]:
            cause = found[0].message.strip().partition("\n")[0].rstrip(".:")[:300]
            name = found[0].name.rpartition("::")[2]
            doubt = f"{len(found)} of {len(cases)} tests {ending}; in {name}, {cause}"
            return _verified("every test", [doubt], "fail" if outcome == "fail" else "error")
    return _verified("every test", [])


def _trials(claim: Claim, flown: Flown) -> Iterator[Evidence]:
    by_scenario = {each.scenario: each for each in flown.reliability}
    for scenario in claim.scenarios:
        odds = by_scenario.get(scenario.name)
        yield Evidence(
            condition=f"the trials of {scenario.name}",
            needed_for="rehearsal",
            trials=odds.trials if odds else 0,
            outcome=odds.outcome if odds else "error",
            detail=f"in {scenario.name}, {odds.count if odds else 'no trial was flown'}",
        )


def _every_flight(flown: Flown) -> Evidence:
    """A run of the gate alone has shown something too."""
    need: Need = "rehearsal" if flown.flights or not flown.gate_checks else "go"
    return shown_by(flown.flights, "a flight", need, "nothing was flown")


def _one_build(claim: Claim, flown: Flown) -> Evidence:
    infos = [flight.info for flight in flown.flights.values()]
    uavs, changed = [uav for info in infos for uav in info.uavs], "changed during the run"
    doubts = [
        f'the controller {changed}, so board "{board}" flew several builds'
        for board in claim.boards
        if len({uav.bundle for uav in uavs if uav.board == board}) > 1
    ]
    doubts += (
        f"the controller {changed}, so {each.scenario} had trials of another"
        for each in flown.reliability
        if any(not uav.on_bench and uav.bundle != each.bundle for uav in uavs)
    )
    fcus = ((info.scenario.fcu.firmware, uav.fcu) for info in infos for uav in info.uavs)
    builds = {(file, fcu.sha256) for file, fcu in fcus if fcu.sha256}
    doubts += [f"the firmware {changed}"] if len(builds) > len(dict(builds)) else []
    return _verified("one build throughout", doubts)


def _whole_suite(claim: Claim, flown: Flown) -> Evidence:
    if not claim.is_acceptance:
        return unshown(WHOLE_SUITE, "only hil accept runs it", "go")
    if not flies_the_whole_suite(claim.controller):
        why = "the controller's file declares only part of it, in can, and has no mission"
        return unshown(WHOLE_SUITE, why, "go")
    return shown_by(flown.suite, WHOLE_SUITE, "go", "it did not run")


def _real_autopilot(flown: Flown, need: Need) -> Evidence:
    condition = "a real autopilot in every flight"
    ideal = flown.where(lambda info: info.scenario.fcu.autopilot == "generic").values()
    if names := [*dict.fromkeys(flight.info.scenario.name for flight in ideal)]:
        why = f"{first_few(names)} flew on the ideal generic FCU, which no vehicle has"
        return unshown(condition, why, need)
    return shown_by(flown.flights, condition, need, "nothing was flown")


def _field(claim: Claim, flown: Flown, for_a_go: Need) -> Iterator[Evidence]:
    for condition in CONDITIONS:
        is_within_reach = claim.controller.has_mavlink_radio or condition not in BY_RADIO
        need = for_a_go if is_within_reach and condition not in OF_MISSIONS else None
        flights = {
            name: each for name, each in flown.flights.items() if condition in each.conditions
        }
        line = shown_by(flights, condition, need)
        if odds := [each for each in flown.reliability if condition in each.conditions]:
            outcomes: list[Outcome] = [line.outcome or "pass", *(each.outcome for each in odds)]
            trials = sum(each.conditions[condition] for each in odds)
            line = line.model_copy(update={"trials": trials, "outcome": overall(outcomes)})
        yield line


def _autopilots(flown: Flown) -> Iterator[Evidence]:
    for key, title in AUTOPILOT_TITLES.items():
        flights = {n: f for n, f in flown.flights.items() if f.info.scenario.fcu.autopilot == key}
        yield shown_by(flights, title, None)
    on_firmware = flown.where(lambda info: info.scenario.fcu.firmware)
    why = "a model of it flew. --firmware puts yours in"
    yield shown_by(on_firmware, "an autopilot's own firmware", None, why)
    modelled = (
        f.info.scenario.name for name, f in flown.flights.items() if name not in on_firmware
    )
    if on_firmware and (names := [*dict.fromkeys(modelled)]):
        yield unshown(f"firmware in {first_few(names)}", "the model flew there")


def _unmeasured(claim: Claim, flown: Flown) -> Iterator[Evidence]:
    if not flown.gate_checks:
        why = "the gate cannot replay a program's own pace"
        why = why if claim.controller.own_rate_hz else "the gate did not run"
        yield unshown("speed against an earlier build", why)
    for check in worst_cases(check for case in flown.cases for check in case.checks):
        if check.value is None and check.outcome == "advisory":
            where = f' on board "{check.board}"' if check.board else ""
            yield unshown(f"the check {check.name}{where}", check.detail or "it was not measured")
    if flown.reliability:
        why = "the trials flew on local processes and the model"
        yield unshown("the odds on boards, on firmware or in the field", why)
    yield unshown("real FCUs, radios, sensors and airframes", "the rig simulates them")
