"""What share of harmful mutants of the flight code does the acceptance suite make a no-go?

Run it again to go on where it stopped. Any change to the rig, the controller or the suite starts
it afresh. Exits 1 if the share is under 95%.
"""

import itertools
import multiprocessing
import os
import sys
from multiprocessing.queues import SimpleQueue
from pathlib import Path

import click

from benchmarks.mutants import campaign
from benchmarks.mutants.examiner import Examiner
from benchmarks.mutants.findings import UNTESTED, Finding, meets_the_goal, summary
from benchmarks.mutants.mutations import draw
from hil.build import cache, tree

_ROOT = Path(__file__).parents[2]
_INPUTS = ("hil", "targets/controller", "fixtures", "tests/acceptance", "benchmarks/mutants")


_FORKING = multiprocessing.get_context("fork")
_free_cores: "SimpleQueue[int]" = _FORKING.SimpleQueue()


def _examine(job: tuple[Path, Finding, bool, bool]) -> Finding:
    """The rig and its controllers take turns on one core, which costs less CPU than two do."""
    folder, finding, only_harmful, has_flown = job
    core = _free_cores.get()
    try:
        os.sched_setaffinity(0, {core})
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
        return Examiner(folder).examine(finding, only_harmful, has_flown)
    finally:
        _free_cores.put(core)


@click.command(help=__doc__)
@click.option("--seed", type=int, required=True, help="Decides which mutants are drawn.")
@click.option("--count", default=150, show_default=True, help="How many.")
@click.option("--jobs", default=2, show_default=True, help="How many at a time.")
@click.option(
    "--only-harmful",
    is_flag=True,
    help="Run the suite only where the campaign shows harm. A run without this does the rest.",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, resolve_path=True, path_type=Path),
    default="reports/mutants",
    show_default=True,
    help="Its path may hold no space. One in /dev/shm is quickest.",
)
def main(seed: int, count: int, jobs: int, only_harmful: bool, out: Path) -> None:
    inputs = tree.fingerprint(tree.sources(_ROOT, [_ROOT / each for each in _INPUTS]))
    folder = out / cache.key(inputs)[:12]
    examiner = Examiner(folder)
    print(
        f"The original passes {len(examiner.tests)} tests in lockstep, and "
        f"{len(examiner.campaign)} of the campaign's {len(campaign.flights())} flights.",
        flush=True,
    )
    journal = folder / f"seed-{seed}.jsonl"
    journal.touch()
    known = {
        f.number: f for f in map(Finding.model_validate_json, journal.read_text().splitlines())
    }
    mutants = dict(enumerate(draw(examiner.workshop.sources, seed, count), 1))
    left = [
        (folder, known.get(n, Finding(number=n, mutant=mutant)), only_harmful, n in known)
        for n, mutant in mutants.items()
        if n not in known or (known[n].fate == UNTESTED and not only_harmful)
    ]
    for core in itertools.islice(itertools.cycle(os.sched_getaffinity(0)), jobs):
        _free_cores.put(core)
    # Each is forked from this process, which has done the imports, and leaves nothing for the next.
    with _FORKING.Pool(jobs, maxtasksperchild=1) as pool:
        for finding in pool.imap_unordered(_examine, left):
            with journal.open("a") as file:
                file.write(finding.model_dump_json() + "\n")
            known[finding.number] = finding
            print(finding, flush=True)
    findings = [known[number] for number in mutants]
    print("", *summary(findings), f"Each finding is in {journal}.", sep="\n")
    sys.exit(0 if meets_the_goal(findings) else 1)


if __name__ == "__main__":
    main()
