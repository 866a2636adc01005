"""Gates the present build against a baseline, on each board of the bench."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from hil.build import Bundle
from hil.build.builder import cached_copy
from hil.deploy import Board
from hil.errors import BoardError
from hil.gate.baseline import DEFAULT_STORE, Baseline, open_baseline
from hil.gate.checks import checks_of, not_compared, summary
from hil.gate.comparison import compare
from hil.gate.player import Unanswered
from hil.gate.result import BoardComparison, GateResult
from hil.gate.save import boards_of, why_not_gated
from hil.gate.scope import require_replayable
from hil.gate.stream import Stream
from hil.record import Check, overall
from hil.record.board_facts import throttling
from hil.record.provenance import provenance
from hil.rig import Rig

DEFAULT_MAX_SECONDS = 50.0


def run_gate(
    rig: Rig,
    name: str,
    store: str | Path = DEFAULT_STORE,
    max_seconds: float = DEFAULT_MAX_SECONDS,
    progress: Callable[[str], None] = lambda _: None,
) -> GateResult:
    """A missing or damaged baseline raises. All that goes wrong on a board is in the checks."""
    started = datetime.now(UTC)
    require_replayable(rig.controller)
    baseline = open_baseline(name, store)
    gate = _Gate(baseline, baseline.stream(), max_seconds, progress)
    checks: list[Check] = []
    boards: list[BoardComparison] = []
    try:
        for spec in rig.bench.boards:  # before the bench is taken, so nobody waits on a compiler
            rig.bundle_for(spec)
        on_bench = boards_of(rig)
    except BoardError as error:
        on_bench = []
        checks += (not_compared(b.name, "error", str(error)) for b in rig.bench.boards)
    for board in on_bench:
        comparison, found = gate.on(board, rig.bundle_for(board.spec))
        boards += [comparison] if comparison else []
        checks += found
    result = GateResult(
        started=started,
        provenance=provenance(rig.controller.folder),
        outcome=overall(check.outcome for check in checks),
        boards=tuple(boards),
        baseline=name,
        baseline_saved=baseline.info.saved,
        baseline_provenance=baseline.info.provenance,
        bench=rig.bench.name,
        controller=rig.controller.name,
        summary=summary(name, checks, boards),
        checks=tuple(checks),
        history=baseline.history(),
    )
    rig.gate_checks += checks
    if boards:
        baseline.remember(result)
    return result


@dataclass(frozen=True)
class _Gate:
    baseline: Baseline
    stream: Stream
    max_seconds: float
    progress: Callable[[str], None]

    def on(self, board: Board, new: Bundle) -> tuple[BoardComparison | None, list[Check]]:
        name = board.spec.name
        try:
            comparison = self._compare(board, new)
        except BoardError as error:
            return None, [not_compared(name, "error", str(error))]
        except Unanswered as unanswered:
            is_new = unanswered.bundle.hash == new.hash
            why = f'on board "{name}", {"this" if is_new else "the baseline"} build {unanswered}'
            return None, [not_compared(name, "fail" if is_new else "error", why)]
        return comparison, checks_of(comparison)

    def _compare(self, board: Board, new: Bundle) -> BoardComparison:
        if why := why_not_gated(board.spec):
            raise BoardError(why)
        before = board.facts()
        known = {each.name: each for each in self.baseline.info.boards}
        saved = known.get(before.name)
        reason = saved.difference(before) if saved else f"it holds only {', '.join(known)}"
        if reason or not saved:
            raise BoardError(
                f'the baseline was not saved on board "{before.name}": {reason}. '
                "Gate on the bench that it was saved on, or save one on this bench."
            )
        # Both builds then run from one file system, whatever the store is on.
        old = cached_copy(self.baseline.bundle(saved))
        comparison = compare(board, old, new, self.stream, self.max_seconds, self.progress)
        if saved.kind != "emulated" and (slowed := throttling(before, board.facts())):
            raise BoardError(f"{slowed}. Let it cool, and gate again.")
        return comparison
