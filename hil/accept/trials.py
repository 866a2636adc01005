"""The scattered trials of one of a team's scenarios, as a campaign in the run's folder."""

import math
import os
from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING

from hil.accept.fitting import Changes
from hil.accept.folder import trials_folder
from hil.accept.options import Options
from hil.accept.reliability import Reliability
from hil.accept.subject import OwnScenario
from hil.campaign.close_calls import closest_first
from hil.campaign.plan import Cell, Grid
from hil.campaign.result import Trial, distinct, how_they_flew
from hil.config.controller import Controller
from hil.config.experiment import MAX_FLIGHTS
from hil.config.loading.lookup import find
from hil.config.loading.reader import read_table
from hil.errors import HilError, InputError
from hil.fcu.firmware.binary import autopilot_of
from hil.fly.needs import on_its_autopilot
from hil.fly.scatter import Scattering

if TYPE_CHECKING:
    from hil.campaign.campaign import Campaign

_CHANGED = "a file among the controller's sources changed during the run"
CLOSE_CALLS = 3
USUAL_TRIALS = 60
"""Enough for a bound of 5%."""


class Trials:
    """Making one raises InputError if they cannot be flown. Nothing is built or written."""

    def __init__(self, own: OwnScenario, options: Options, controller: Controller) -> None:
        self._own, self._options, self._controller = own, options, controller
        changes = _on_the_model(own, options)
        cell = Grid(own.given, range(_count(options)), changes).cell({})
        self.cell = Cell(cell.scenario, cell.seeds, cell.words, close_calls=CLOSE_CALLS)
        self._folder = trials_folder(own.name)
        self._flown: tuple[Trial, ...] = ()
        self._notes: list[str] = []
        self._bundle = ""

    def check(self) -> None:
        self._campaign(lambda _: None).check([self.cell])

    def fly(self, bundle: str, progress: Callable[[str], None]) -> None:
        """`bundle` is the hash of the build that the rest of the run flies on this computer."""
        with self._campaign(progress) as campaign:
            if bundle not in campaign.build.bundles.values():
                self._notes.append(f"no trial flew, as {_CHANGED}")
                raise HilError(f"{_CHANGED}.")
            self._bundle = bundle
            if beyond := campaign.keep_only(self.cell):
                self._notes.append(
                    f"an earlier run flew more trials, of which seed {beyond[0].seed} failed"
                )
            try:
                campaign.fly([self.cell], doing=f"trials of {self._own.name}", keep_worst=False)
            finally:
                self._flown = campaign.points([self.cell])[0].trials
                self._notes += [*how_they_flew(self._flown), *campaign.notes]
                if found := campaign.resumed:
                    self._notes.append(f"{found:,} of its trials were kept from an earlier run")

    def reliability(self) -> Reliability:
        """Of those that have been flown."""
        from hil.campaign.journal import MAX_FAILURES_KEPT
        from hil.campaign.statistics import failure_rate_below, trials_needed

        flown = [self._seen_from_the_run(trial) for trial in self._flown]
        failed = [trial for trial in flown if trial.outcome == "fail"]
        errors = [trial for trial in flown if trial.outcome not in ("pass", "fail")]
        bound = failure_rate_below(len(failed), len(flown) - len(errors))
        wanted = self._options.failure_rate_below or 10.0 ** (math.ceil(math.log10(bound)) - 1)
        scattering = Scattering(self.cell.scenario, self._controller)
        is_scattered = scattering.ranges or any(scattering.reaches_m)
        notes = dict.fromkeys([*self._notes, *(each for trial in flown for each in trial.caveats)])
        return Reliability(
            scenario=self._own.name,
            trials=len(flown) - len(errors),
            failures=len(failed),
            failure_rate_below=bound,
            planned=len(self.cell.seeds),
            errors=len(errors),
            wanted_below=wanted,
            trials_needed=trials_needed(wanted, len(failed)),
            ranges=scattering.ranges,
            start_m=max(scattering.reaches_m),
            autopilot=on_its_autopilot(self.cell.scenario, self._controller).fcu.autopilot,
            bundle=self._bundle,
            closest_calls=tuple(closest_first(flown)[:CLOSE_CALLS]),
            not_passed=tuple([*failed, *errors][:MAX_FAILURES_KEPT]),
            conditions=Counter(name for trial in flown for name in trial.conditions),
            not_tested=(
                *scattering.left_out,
                *([] if is_scattered else ["other conditions, as nothing was scattered"]),
                *distinct(clause for trial in flown for clause in trial.not_tested),
            ),
            notes=tuple(each for each in notes if each not in scattering.left_out),
        )

    def _seen_from_the_run(self, trial: Trial) -> Trial:
        record = trial.record and f"{self._folder}/{trial.record}"
        return trial.model_copy(update={"record": record})

    def _campaign(self, progress: Callable[[str], None]) -> "Campaign":
        from hil.campaign.batch import Setup
        from hil.campaign.campaign import Campaign
        from hil.campaign.workers import Workers

        options, controller = self._options, self._controller
        jobs = options.jobs
        if jobs is None and options.cluster is None and controller.pace == "state":
            jobs = min(len(os.sched_getaffinity(0)), len(self.cell.seeds))
        workers = Workers(jobs, options.cluster)
        setup = Setup(controller=options.controller)
        return Campaign(options.out / self._folder, setup, workers, progress, options.fresh)


def _count(options: Options) -> int:
    trials, wanted = options.trials, options.failure_rate_below
    if trials is not None and not 1 <= trials <= MAX_FLIGHTS:
        raise InputError(f"--trials {trials}: should be from 1 to {MAX_FLIGHTS:,}.")
    if wanted is None:
        return trials or USUAL_TRIALS
    from hil.campaign.statistics import failure_rate_below, trials_needed

    flag, least = f"--failure-rate-below {wanted:g}", failure_rate_below(0, MAX_FLIGHTS)
    if not least <= wanted < 1:
        raise InputError(
            f"{flag}: should be a share under 1, such as 0.01 for 1%. The least is {least:.1g}, "
            f"which takes {MAX_FLIGHTS:,} trials."
        )
    if (trials or math.inf) < (needed := trials_needed(wanted)):
        raise InputError(f"{flag}: needs {needed:,} trials. Raise --trials, or leave it out.")
    return trials or needed


def _on_the_model(own: OwnScenario, options: Options) -> Changes:
    """With the model of the autopilot in place of any firmware."""
    changes, in_the_file = own.with_scatter(True), own.loaded.fcu.firmware
    if not (firmware := options.firmware or in_the_file):
        return changes
    changes = changes | {"fcu.autopilot": autopilot_of(firmware)}
    if not in_the_file:
        return changes
    fcu = read_table(find("scenario", own.given))["fcu"]  # A key cannot be unset by itself.
    return {"fcu": {key: value for key, value in fcu.items() if key != "firmware"}} | changes
