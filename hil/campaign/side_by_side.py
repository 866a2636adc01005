"""Flies as many flights in real time as this machine holds, each in a process of its own."""

import functools
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

from hil.campaign.demand import DemandMeter, cores, spare_memory_mb
from hil.campaign.headroom import Headroom
from hil.campaign.pool import process_pool
from hil.deploy.sharing.host_lock import is_host_taken
from hil.fly.company import Turn

T = TypeVar("T")

_LOOK_S = 0.25


@dataclass(eq=False)
class _Ticket:
    is_alone: bool
    called: threading.Event = field(default_factory=threading.Event)
    generation: int = 0
    most_flying: int = 0


class SideBySide:
    """A context manager, which ends its flights when it is left. Many threads may call `fly`."""

    def __init__(self, most: int | None = None, most_cores: float = float("inf")) -> None:
        self._headroom = Headroom(min(cores(), most_cores), most)
        self.most = self._headroom.most
        self._lock = threading.Lock()
        self._waiting: deque[_Ticket] = deque()
        self._flying: set[_Ticket] = set()
        self._idle: list[tuple[Executor, ExitStack]] = []
        self._closed = threading.Event()
        self._tower = threading.Thread(target=self._call_flights, name="hil-tower", daemon=True)

    def __enter__(self) -> Self:
        self._tower.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._closed.set()
            idle, self._idle = self._idle, []
        self._tower.join()
        for _pool, held in idle:
            held.close()

    def fly(
        self,
        attempt: Callable[[Turn], T | Turn],
        on_launch: Callable[[], None] = lambda: None,
        is_cancelled: Callable[[], bool] = lambda: False,
    ) -> T:
        """`attempt` runs in another process. If it was spoiled, it gives its next turn."""

        def check() -> None:
            if self._closed.is_set() or is_cancelled():
                raise CancelledError

        result: T | Turn = Turn()
        while isinstance(turn := result, Turn):
            with self._place(turn, check) as ticket, self._process() as pool:
                if not turn.earlier:
                    on_launch()
                flying = pool.submit(attempt, turn._replace(is_alone=ticket.is_alone))
                while not wait([flying], _LOOK_S).done:
                    check()
                result = flying.result()
                with self._lock:
                    was_spoiled = isinstance(result, Turn)
                    self._headroom.landed(was_spoiled, ticket.generation, ticket.most_flying)
        return turn

    @contextmanager
    def _place(self, turn: Turn, check: Callable[[], None]) -> Iterator[_Ticket]:
        ticket = _Ticket(turn.is_alone)
        with self._lock:
            self._waiting.append(ticket)
        try:
            while not ticket.called.wait(_LOOK_S):
                check()
            yield ticket
        finally:
            with self._lock, suppress(ValueError):
                self._flying.discard(ticket)
                self._waiting.remove(ticket)

    @contextmanager
    def _process(self) -> Iterator[Executor]:
        """It is kept for the next flight, unless anything went wrong."""
        with ExitStack() as held:
            with self._lock:
                idle = self._idle.pop() if self._idle else None
            pool = idle[0] if idle else held.enter_context(process_pool(1))
            if idle:
                held.push(idle[1])
            yield pool
            with self._lock:
                if not self._closed.is_set():
                    self._idle.append((pool, held.pop_all()))

    def _call_flights(self) -> None:
        meter = DemandMeter()
        while not self._closed.wait(_LOOK_S):
            if not self._waiting:
                continue
            demand, spare_mb = meter.read(), spare_memory_mb()
            is_taken = is_host_taken()
            with self._lock:
                places = self._headroom.places(len(self._flying), demand, spare_mb)
                if self._flying and is_taken:  # Those that queued for it would all start at once.
                    continue
                for ticket in self._next(places):
                    self._waiting.remove(ticket)
                    self._flying.add(ticket)
                    ticket.is_alone |= self._headroom.is_exhausted
                    ticket.generation = self._headroom.generation
                    ticket.called.set()
                for ticket in self._flying:
                    ticket.most_flying = max(ticket.most_flying, len(self._flying))

    def _next(self, places: int) -> list[_Ticket]:
        """Those that must fly alone come last, so that the machine is emptied only once."""
        if any(ticket.is_alone for ticket in self._flying):
            return []
        if sociable := [ticket for ticket in self._waiting if not ticket.is_alone]:
            return sociable[:places]
        return [] if self._flying else list(self._waiting)[:1]


class SideBySideExecutor(Executor):
    """Each function gets a `Turn` after its other arguments, and is as `SideBySide.fly` takes."""

    def __init__(self, field: SideBySide, threads: Executor) -> None:
        self._field, self._threads, self.most = field, threads, field.most

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._field.fly, functools.partial(fn, *args, **kwargs))


@contextmanager
def side_by_side(most: int | None) -> Iterator[SideBySideExecutor]:
    """Leaving it ends the flights at once."""
    field = SideBySide(most)
    threads = ThreadPoolExecutor(2 * field.most, "hil-flight")
    try:
        with field:
            yield SideBySideExecutor(field, threads)
    finally:
        threads.shutdown(cancel_futures=True)
