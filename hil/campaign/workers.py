"""Spreads trials over cores or a cluster, and flies again those whose worker was lost."""

import copy
import traceback
from collections import Counter, deque
from collections.abc import Callable, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path

from hil.campaign.batch import Batch
from hil.campaign.cluster import check_cluster, crew_on_cluster
from hil.campaign.crew import Answer, Crew, Order, crew_here, crew_side_by_side
from hil.campaign.parcel import Parcel
from hil.campaign.result import Trial
from hil.campaign.trial import discard
from hil.errors import HilError, InputError, from_system
from hil.rig import Rig

_MOST_LOSSES = 3
"""A trial may be what kills its worker, as by taking all memory."""
_ORDERS_EACH = 3
"""Enough that no worker waits, and so few that an order knows most of its rivals."""
_LOOK_S = 1.0


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None
    """The most at once on this machine. By default one, or as many in real time as it holds."""
    cluster: str | None = None
    """The address of a Dask scheduler, whose workers fly in their place."""

    def __post_init__(self) -> None:
        if self.cluster is not None and (self.jobs or 0) > 1:
            raise InputError("--jobs: has no effect, as every trial flies on --cluster. Drop one.")
        if self.cluster is None and self.jobs is not None and self.jobs < 1:
            raise InputError(
                f"--jobs {self.jobs} leaves nobody to fly. Raise it, or add --cluster."
            )

    def in_process(self, side_by_side: bool = False) -> bool:
        """`side_by_side` is whether the trials fly in real time, and may share a machine."""
        return self.cluster is None and (self.jobs == 1 or not (self.jobs or side_by_side))

    def check(self) -> None:
        """Raises InputError if they could not fly now."""
        if self.cluster is not None:
            check_cluster(self.cluster)

    def crew(
        self, rig: Rig, batches: Sequence[Batch], out: Path, side_by_side: bool
    ) -> AbstractContextManager[Crew]:
        rig = copy.copy(rig)
        rig.is_one_of_many = True
        if self.cluster is not None:
            return crew_on_cluster(self.cluster, rig, batches, side_by_side)
        if side_by_side:
            return crew_side_by_side(self.jobs, rig, out)
        trials = sum(len(each.commands) for each in batches)
        return crew_here(min(self.jobs or 1, trials), rig, out)


class Dispatch:
    """Tells `on_trial` of each trial of `batches`, once its record is in `out`."""

    def __init__(
        self,
        batches: Sequence[Batch],
        out: Path,
        rivals: Callable[[Batch], Sequence[Trial]],
        on_trial: Callable[[Batch, Trial], None],
    ) -> None:
        self._out, self._rivals, self._on_trial = out, rivals, on_trial
        self._waiting = deque((batch, seed) for batch in batches for seed in batch.commands)
        self._flying: dict[Future[Answer], tuple[Batch, int]] = {}
        self._losses: Counter[tuple[str, int]] = Counter()
        self._unanswered: set[tuple[str, int]] = set()

    def fly(
        self,
        hire: Callable[[], AbstractContextManager[Crew]],
        meanwhile: Sequence[Callable[[], None]],
    ) -> None:
        """The steps in `meanwhile` are taken while the workers fly."""
        try:
            while self._waiting or self._flying:
                # A pool that has lost one worker takes no more orders, so another is hired.
                with suppress(BrokenExecutor), ThreadPoolExecutor(1) as idle, hire() as crew:
                    for step in meanwhile:
                        idle.submit(step)
                    self._keep_busy(crew)
        finally:
            for folder, seed in self._unanswered:
                discard(self._out / folder, seed)

    def _keep_busy(self, crew: Crew) -> None:
        while self._waiting or self._flying:
            for _ in range(min(_ORDERS_EACH * crew.size() - len(self._flying), len(self._waiting))):
                self._give_next_order(crew)
            for future in wait(self._flying, _LOOK_S, FIRST_COMPLETED).done:
                batch, seed = self._flying.pop(future)
                try:
                    answer = future.result()
                except crew.losses:
                    self._was_lost(batch, seed)
                except CancelledError:
                    raise HilError("--cluster: its scheduler has gone. See its log.") from None
                except HilError:
                    raise
                except OSError as error:
                    raise from_system(error) from None
                except Exception:
                    raise HilError(f"A worker broke down:\n{traceback.format_exc()}") from None
                else:
                    self._take(batch, *answer)

    def _give_next_order(self, crew: Crew) -> None:
        batch, seed = self._waiting[0]
        alone = batch.model_copy(update={"commands": {seed: batch.commands[seed]}})
        self._unanswered.add((batch.folder, seed))
        future = crew.submit(Order(batch=alone, seed=seed, rivals=tuple(self._rivals(batch))))
        self._flying[future] = self._waiting.popleft()

    def _take(self, batch: Batch, trial: Trial, records: Parcel | None) -> None:
        if records:
            discard(self._out / batch.folder, trial.seed)
            records.unpack(self._out / batch.folder)
        self._unanswered.remove((batch.folder, trial.seed))
        self._on_trial(batch, trial)

    def _was_lost(self, batch: Batch, seed: int) -> None:
        self._losses[batch.folder, seed] += 1
        if self._losses[batch.folder, seed] < _MOST_LOSSES:
            self._waiting.append((batch, seed))
        else:
            message = f"its worker died {_MOST_LOSSES} times, as happens when memory runs out"
            self._on_trial(batch, Trial(seed=seed, outcome="error", success=None, message=message))
