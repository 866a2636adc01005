"""Replays two bundles on one board, round after round, until it can tell or time is up."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from hil.build import Bundle
from hil.deploy import Board
from hil.deploy.sharing.host_lock import host_lock
from hil.errors import BoardError
from hil.gate.player import Playback
from hil.gate.replay import polls_when_idle, replay
from hil.gate.result import BoardComparison, Change
from hil.gate.stages import stage_behind
from hil.gate.statistics import RULES, Rule, change
from hil.gate.stream import Stream

# Each look at the data is a chance of a wrong verdict, so they grow rarer.
_LOOKS = (6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
_EARLY_LOOKS_AT_COUNTS = (2, 4)

Round = tuple[Playback, Playback]


def compare(
    board: Board,
    old: Bundle,
    new: Bundle,
    stream: Stream,
    timeout_s: float,
    progress: Callable[[str], None],
) -> BoardComparison:
    kind = board.spec.kind
    looks = (*_EARLY_LOOKS_AT_COUNTS, *_LOOKS) if kind == "emulated" else _LOOKS
    rounds: list[Round] = []
    board.deploy(old)
    board.deploy(new)
    with host_lock(exclusive=kind != "emulated"):
        if kind == "local" and polls_when_idle(board, old, stream):
            raise BoardError(
                f'on board "{board.spec.name}", the baseline build uses the CPU while it waits, '
                "which would hide any slowdown. Make it block on its link, and save a new baseline."
            )
        began_s = time.monotonic()
        while True:
            progress(f"{board.spec.name}: rounds {len(rounds) + 1} and {len(rounds) + 2}")
            # Old, new, new, old: neither gains from going first, or from a steady drift.
            first, second = replay(board, [old, new], stream), replay(board, [new, old], stream)
            rounds += [(first[0], first[1]), (second[1], second[0])]
            spent_s = time.monotonic() - began_s
            is_last = spent_s * (1 + 2 / len(rounds)) > timeout_s or len(rounds) == looks[-1]
            if len(rounds) in looks or (is_last and len(rounds) > looks[0]):
                changes = _changes(board, rounds)
                if is_last or _is_decided(changes):
                    break
    return BoardComparison(
        board=board.spec.name,
        kind=kind,
        baseline_bundle=old.hash,
        candidate_bundle=new.hash,
        rounds=len(rounds),
        ticks=stream.measured,
        wall_s=spent_s,
        changes=tuple(_explained(each, rounds) for each in changes),
    )


def _changes(board: Board, rounds: Sequence[Round]) -> list[Change]:
    changes = []
    for rule in RULES[board.spec.kind]:
        pairs = [(old.costs[rule.measure], new.costs[rule.measure]) for old, new in rounds]
        if _is_measured(rule, rounds):
            changes.append(change(rule, pairs))
        elif rule.measure != "compute":
            raise BoardError(f'board "{board.spec.name}" gave no measure of {rule.measure}.')
    return changes


def _is_measured(rule: Rule, rounds: Sequence[Round]) -> bool:
    costs = np.array([each.costs[rule.measure] for pair in rounds for each in pair])
    return bool(np.isfinite(costs).all() and (np.median(costs, axis=1) > 0).all())


def _is_decided(changes: Sequence[Change]) -> bool:
    findings = {each.finding for each in changes}
    return "slower" in findings or "unclear" not in findings


def _explained(found: Change, rounds: Sequence[Round]) -> Change:
    if found.finding not in ("slower", "faster"):
        return found
    return found.model_copy(update={"stage": stage_behind(found, rounds)})
