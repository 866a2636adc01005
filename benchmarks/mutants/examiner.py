"""Takes one mutant through its build, the campaign and the suite."""

import os
import pickle
import shutil
from pathlib import Path

from benchmarks.mutants import harm, suite, tapes
from benchmarks.mutants.findings import Finding
from benchmarks.mutants.workshop import Build, DoesNotCompile, Workshop


class Examiner:
    """It first builds and flies the original, unless `folder` has the results of that."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._shelves = folder, folder / "tapes"
        self.workshop = Workshop(folder / "workshop")
        self.workshop.set_up()
        self._original = Build(folder / "original")
        if not (kept := folder / "references.pickle").exists():
            self._fly_the_original(kept)
        self.tests: dict[str, list[str]]
        self.campaign: list[harm.Reference]
        self.tests, self.campaign = pickle.loads(kept.read_bytes())

    def examine(self, finding: Finding, only_harmful: bool, has_flown: bool) -> Finding:
        """Fills the finding in. `has_flown` says that it has the campaign's result already."""
        folder, began_s = self._folder / f"mutant-{os.getpid()}", _cpu_s()
        if build := self._build(finding, folder):
            if not has_flown:
                flown = harm.harm_of(build, self.campaign, self._shelves)
                finding.harm, finding.changes_commands = flown.found, flown.changes_commands
            if finding.harm or not only_harmful:
                tested = suite.outcome_of(build, self.tests, self._shelves)
                finding.was_tested, finding.killed_by = True, tested.killed_by
                finding.changes_commands |= tested.changes_commands
        shutil.rmtree(folder)
        finding.cpu_s += round(_cpu_s() - began_s, 1)
        return finding

    def _build(self, finding: Finding, folder: Path) -> Build | None:
        mutant = finding.mutant
        text = mutant.applied_to((self.workshop.sources / mutant.file).read_text())
        try:
            build = self.workshop.build(folder, {mutant.file: text})
        except DoesNotCompile:
            finding.program = "none"
            return None
        if build.program.read_bytes() == self._original.program.read_bytes():
            finding.program = "same"
            return None
        return build

    def _fly_the_original(self, kept: Path) -> None:
        self.workshop.build(self._original.folder, {})
        recorded = self._folder / "recorded"
        for folder in (recorded, self._shelves):
            shutil.rmtree(folder, ignore_errors=True)
        taping = self.workshop.build(self._folder / "taping", {}, *tapes.recorder(recorded))
        tests = suite.references(taping, recorded, self._shelves)
        flights = list(harm.references(taping, recorded, self._shelves))
        shutil.rmtree(taping.folder / "run")
        (partial := kept.with_suffix(".part")).write_bytes(pickle.dumps((tests, flights)))
        partial.rename(kept)


def _cpu_s() -> float:
    """Its own and its children's."""
    return sum(os.times()[:4])
