"""What the doctor reports."""

from dataclasses import dataclass
from typing import Literal

from hil.record.board_facts import BoardFacts

Level = Literal["ok", "unknown", "warning", "problem"]
"""A problem stops flights, or spoils them. A warning weakens their timing, or their evidence."""


@dataclass(frozen=True)
class Finding:
    check: str
    level: Level
    detail: str
    remedy: str | None = None


@dataclass(frozen=True)
class Diagnosis:
    board: str
    findings: tuple[Finding, ...]
    facts: BoardFacts | None = None

    @property
    def fit(self) -> bool:
        return all(finding.level != "problem" for finding in self.findings)


def judged(check: str, good: bool, detail: str, otherwise: Level, remedy: str) -> Finding:
    return Finding(check, "ok", detail) if good else Finding(check, otherwise, detail, remedy)


def unknown(check: str) -> Finding:
    return Finding(check, "unknown", "the board does not say")
