"""What became of each mutant, and the sums."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, get_args

from pydantic import BaseModel

from benchmarks.mutants.mutations import Mutant
from hil.campaign.statistics import rate

GOAL = 0.95

Fate = Literal[
    "did not compile",
    "compiled to the same program",
    "changed no command",
    "killed, and shown harmful",
    "killed, and not shown harmful",
    "survived, and flies as safely",
    "survived, though harmful",
    "flies as safely, and the suite was not run",
]
UNTESTED: Fate = "flies as safely, and the suite was not run"


class Finding(BaseModel):
    number: int
    mutant: Mutant
    program: Literal["none", "same", "changed"] = "changed"
    harm: str | None = None
    """The campaign's flight that showed it, and how."""
    was_tested: bool = False
    killed_by: str | None = None
    changes_commands: bool = False
    cpu_s: float = 0.0

    @property
    def fate(self) -> Fate:
        if self.program != "changed":
            return "did not compile" if self.program == "none" else "compiled to the same program"
        if not self.was_tested:
            return UNTESTED
        if self.killed_by:
            return "killed, and shown harmful" if self.harm else "killed, and not shown harmful"
        if self.harm:
            return "survived, though harmful"
        return "survived, and flies as safely" if self.changes_commands else "changed no command"

    def __str__(self) -> str:
        evidence = "".join(f" [{each}]" for each in (self.killed_by, self.harm) if each)
        return f"{self.number}. {self.mutant}: {self.fate}{evidence}"


def meets_the_goal(findings: Sequence[Finding]) -> bool:
    """Among those that the campaign shows harmful, which is the stricter count."""
    fates = Counter(finding.fate for finding in findings)
    caught = fates["killed, and shown harmful"]
    return caught > 0 and caught / (caught + fates["survived, though harmful"]) >= GOAL


def summary(findings: Sequence[Finding]) -> Iterator[str]:
    fates = Counter(finding.fate for finding in findings)
    yield f"| Generated | {len(findings)} |\n|---|---|"
    yield from (f"| {fate.capitalize()} | {fates[fate]} |" for fate in get_args(Fate))
    shown, missed = fates["killed, and shown harmful"], fates["survived, though harmful"]
    killed = shown + fates["killed, and not shown harmful"]
    yield ""
    counts = {"those shown harmful": shown}
    if not fates[UNTESTED]:
        counts["those and all killed"] = killed
    for among, caught in counts.items():
        if share := rate(caught, caught + missed):
            yield (
                f"No-go among {among}: {caught} of {share.of}, {caught / share.of:.1%} "
                f"(95% interval {share.low:.1%} to {share.high:.1%})."
            )
    yield f"The mutants took {sum(finding.cpu_s for finding in findings):,.0f} s of CPU."
    yield from (f"MISSED {each}" for each in findings if each.fate == "survived, though harmful")
