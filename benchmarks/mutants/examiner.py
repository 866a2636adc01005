"""Takes one mutant through its build, the suite and the campaign."""

import os
import pickle
import shutil
from pathlib import Path

from benchmarks.mutants import harm, suite, tapes
from benchmarks.mutants.findings import Finding, fate_of
from benchmarks.mutants.mutations import Mutant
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

    def examine(self, number: int, mutant: Mutant) -> Finding:
        folder, began_s = self._folder / f"mutant-{os.getpid()}", _cpu_s()
        try:
            finding = self._examine(number, mutant, folder)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
        return finding.model_copy(update={"cpu_s": round(_cpu_s() - began_s, 1)})

    def _examine(self, number: int, mutant: Mutant, folder: Path) -> Finding:
        text = mutant.applied_to((self.workshop.sources / mutant.file).read_text())
        try:
            build = self.workshop.build(folder, {mutant.file: text})
        except DoesNotCompile:
            return Finding(number=number, mutant=mutant, fate="did not compile")
        if build.program.read_bytes() == self._original.program.read_bytes():
            return Finding(number=number, mutant=mutant, fate="compiled to the same program")
        tested = suite.outcome_of(build, self.tests, self._shelves)
        flown = harm.harm_of(build, self.campaign, self._shelves)
        changes_commands = tested.changes_commands or flown.changes_commands
        fate = fate_of(bool(tested.killed_by), bool(flown.found), changes_commands)
        return Finding(
            number=number, mutant=mutant, fate=fate, killed_by=tested.killed_by, harm=flown.found
        )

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
