"""What a campaign needs of those who fly for it, in a process pool or on a cluster."""

import functools
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from hil.campaign.batch import Batch
from hil.campaign.parcel import Parcel
from hil.campaign.pool import process_pool
from hil.campaign.result import Trial
from hil.campaign.side_by_side import side_by_side
from hil.campaign.trial import TrialRunner
from hil.fly.company import Turn
from hil.record.stored import Stored
from hil.rig import Rig


class Order(Stored):
    batch: Batch
    seed: int
    rivals: tuple[Trial, ...] = ()
    """Those whose records the campaign keeps so far. A trial that beats none needs no record."""


Answer = tuple[Trial, Parcel | None]
"""With its records, unless they are in the campaign's folder already or are not wanted."""


@dataclass(frozen=True)
class Crew:
    executor: Executor
    fly: Callable[..., object]
    """Takes `cargo`, and an order as JSON."""
    cargo: object
    size: Callable[[], int]
    """How many fly at once. Raises HilError if nobody is left."""
    losses: tuple[type[Exception], ...] = (BrokenExecutor,)
    """What a trial ends in when its worker dies."""

    def submit(self, order: Order) -> Future[Answer]:
        flying = self.executor.submit(self.fly, self.cargo, order.model_dump_json())
        return cast("Future[Answer]", flying)


@contextmanager
def crew_here(jobs: int, rig: Rig, out: Path) -> Iterator[Crew]:
    with process_pool(jobs) as pool:
        yield Crew(pool, _fly, pickle.dumps((rig, out.absolute())), lambda: jobs)


@contextmanager
def crew_side_by_side(most: int | None, rig: Rig, out: Path) -> Iterator[Crew]:
    with side_by_side(most) as field:
        yield Crew(field, _take_turn, pickle.dumps((rig, out.absolute())), lambda: field.most)


def _take_turn(cargo: bytes, text: str, turn: Turn) -> Answer | Turn:
    order = Order.model_validate_json(text)
    flown = _runner(cargo).take_turn(order.batch, order.seed, turn)
    return flown if isinstance(flown, Turn) else (flown, None)


def _fly(cargo: bytes, text: str) -> Answer:
    order = Order.model_validate_json(text)
    return _runner(cargo).fly(order.batch, order.seed), None


@functools.cache
def _runner(cargo: bytes) -> TrialRunner:
    """A worker keeps its boards from one trial to the next."""
    return TrialRunner(*pickle.loads(cargo))
