"""The boards of a bench, ready to fly."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

from hil.config.bench import Bench, load_bench
from hil.deploy.boards.local import LocalBoard
from hil.deploy.interfaces import Board
from hil.deploy.process.children import child_processes


@dataclass(frozen=True)
class Session:
    boards: Sequence[Board]
    stand_in: Board
    """A local board, for the vehicles beyond `boards`."""
    recover: Callable[[], list[str]]
    """Call between flights. Brings back the boards that were lost, or raises BoardError, and
    returns what the report should say of that."""


@contextmanager
def open_bench(bench: Bench, wait_s: float | None = None) -> Iterator[Session]:
    """Takes all of the boards or none. `wait_s` overrides the bench's own."""
    with ExitStack() as stack:
        children = stack.enter_context(child_processes(bench.secret_variables))
        boards: dict[str, Board] = {
            spec.name: LocalBoard(spec, children) for spec in bench.boards if spec.kind == "local"
        }
        recover: Callable[[], list[str]] = list
        if remote := [spec for spec in bench.boards if spec.kind != "local"]:
            from hil.deploy.boards.pool import BoardPool  # paramiko is slow to import

            timeout_s = bench.wait_s if wait_s is None else wait_s
            pool = stack.enter_context(closing(BoardPool(remote, children, timeout_s)))
            pool.open()
            boards |= {board.spec.name: board for board in pool.boards}
            recover = pool.recover
        stand_in = LocalBoard(load_bench("local").boards[0], children)
        yield Session([boards[spec.name] for spec in bench.boards], stand_in, recover)
