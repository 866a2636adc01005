"""What a run concludes: a function of its claim and its list of evidence, and of nothing else."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hil.accept.claim import Claim
from hil.accept.evidence import WHOLE_SUITE
from hil.accept.of_the_boards import as_hardware, in_real_time
from hil.accept.of_the_subject import named
from hil.accept.results import Evidence, Verdict
from hil.checks.conditions import BY_RADIO
from hil.errors import first_few


class Ruling(NamedTuple):
    verdict: Verdict
    reason: str
    exit_code: int


def conclude(claim: Claim, evidence: Sequence[Evidence]) -> Ruling:
    lacking = [each for each in evidence if each.is_lacking]
    scope = "".join(f" {sentence}" for sentence in _scope(claim, evidence))
    if failed := [each for each in evidence if each.outcome == "fail"]:
        return Ruling("no-go", f"{failed[0].detail[:1].upper()}{failed[0].detail[1:]}.{scope}", 1)
    if gaps := [each for each in lacking if each.needed_for == "rehearsal"]:
        return Ruling("incomplete", f"Nothing failed, but {gaps[0].detail}.{scope}", 3)
    if lacking:
        return Ruling("rehearsal", _why_no_go(claim, lacking) + scope, _exit_code(claim, lacking))
    boards = ", ".join(claim.boards)
    passed = f"Every required check passed on real boards: {boards}."
    if claim.is_for_its_missions:
        flights = " and ".join(f'"{each.name}"' for each in claim.missions)
        passed = f"This build may fly {flights}, and no other flight. {passed}"
    return Ruling("go", passed + scope, 0)


def shown_settings(claim: Claim, evidence: Sequence[Evidence]) -> dict[str, str]:
    """By key. A verdict is for no setting that none of its flights had."""
    shown = {each.condition for each in evidence if each.outcome}
    return {key: condition for key, condition in named(claim).items() if condition in shown}


def _why_no_go(claim: Claim, lacking: Sequence[Evidence]) -> str:
    """The first cause, the first board that did not keep time, and what else is missing."""
    timing = {in_real_time(claim, board) for board in claim.boards}
    told = [lacking[0], *[each for each in lacking[1:] if each.condition in timing][:1]]
    reason = "Every check passed, but this is no flight evidence."
    reason += "".join(f" A go needs {e.condition}: {e.detail or 'no flight met it'}." for e in told)
    of_boards = {*timing, *map(as_hardware, claim.boards)}
    rest = [each.condition for each in lacking[1:] if each.condition not in of_boards]
    return f"{reason} It also needs {first_few(rest)}." if rest and claim.is_acceptance else reason


def _exit_code(claim: Claim, lacking: Sequence[Evidence]) -> int:
    """A rehearsal is no pass if a go was asked for, or a board is not what the bench calls it."""
    conditions = {each.condition for each in lacking}
    if claim.requires_hardware:
        # Plain pytest never gives a go, so there the flag asks only for real boards.
        return 3 if claim.is_acceptance or conditions != {WHOLE_SUITE} else 0
    return 3 if conditions & {*map(as_hardware, claim.real_boards)} else 0


def _scope(claim: Claim, evidence: Sequence[Evidence]) -> Iterator[str]:
    lines = {each.condition: each for each in evidence}
    timed = [lines[in_real_time(claim, board)] for board in claim.boards]
    held = [f"{each.condition} ({each.detail})" for each in timed if each.outcome == "pass"]
    if held:
        yield f"It held {first_few(held)}."
    settings = shown_settings(claim, evidence)
    if terms := sorted(settings, key=lambda key: key != "vehicle"):
        yield f"This is for {', '.join(settings[key] for key in terms)}."
    left = [name for name in BY_RADIO if not lines[name].outcome]
    is_for_any_flight = claim.is_acceptance and not claim.is_for_its_missions
    if is_for_any_flight and left and not claim.controller.has_mavlink_radio:
        yield f"The controller has no radio link, so this is not for {', '.join(left)}."
