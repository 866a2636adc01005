"""Keeps a run's SSH boards connected and locked, all of them or none."""

import logging
import random
import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack

from hil.config.board import BoardSpec
from hil.deploy.boards.factory import open_board
from hil.deploy.boards.ssh import SshBoard
from hil.deploy.process.children import ChildProcesses
from hil.deploy.sharing.board_lock import Busy
from hil.deploy.ssh.errors import TurnedAway, Unreachable, UntrustedHost
from hil.errors import BoardError

_LOG = logging.getLogger(__name__)
_RETRY_S = 0.5
_BEFORE_CYCLE_S = 10.0


class BoardPool:
    def __init__(self, specs: Sequence[BoardSpec], children: ChildProcesses, wait_s: float) -> None:
        self.boards: list[SshBoard] = []
        self._specs = specs
        self._children = children
        self._wait_s = wait_s
        self._run = secrets.token_hex(6)
        self._held = ExitStack()
        self._cycled: set[str] = set()
        self._notes: list[str] = []

    def open(self) -> None:
        self._wait_for(self._open_all)
        for board in self.boards:
            self._connect(board, timeout_s=0)
        self._wait_for(self._lock_all)

    def close(self) -> None:
        self.boards = []
        self._held.close()

    def recover(self) -> list[str]:
        lost = [board for board in self.boards if not _still_answers(board)]
        for board in lost:
            boot_id, notes = board.boot_id, len(self._notes)
            self._connect(board, self._reconnect_timeout_s(board))
            if len(self._notes) == notes:
                what = "had rebooted" if board.boot_id != boot_id else "had lost touch with the rig"
                self._note(f'board "{board.spec.name}" {what}, and was connected again')
        if lost:
            self._wait_for(self._lock_all)
        notes_so_far, self._notes = self._notes, []
        return notes_so_far

    def _open_all(self) -> None:
        try:
            for spec in self._specs:
                self.boards.append(self._held.enter_context(open_board(spec, self._children)))
        except Busy:
            self.close()
            raise

    def _lock_all(self) -> None:
        """Holding some while waiting for the rest would let two runs wait on each other."""
        busy = []
        for board in self.boards:
            try:
                board.lock(self._run)
            except Busy as error:
                busy.append(str(error))
        if busy:
            for board in self.boards:
                board.unlock()
            raise Busy("\n".join(busy))

    def _wait_for(self, attempt: Callable[[], None]) -> None:
        deadline, told = time.monotonic() + self._wait_s, False
        while True:
            try:
                return attempt()
            except Busy as error:
                if time.monotonic() >= deadline:
                    raise Busy(
                        f"{error}\nThe bench is busy, and {self._wait_s:g} s of waiting did not "
                        "free it. Try later, raise wait_s, or choose other boards with --board."
                    ) from None
                if not told:
                    _LOG.warning("%s Waiting up to %g s.", error, self._wait_s)
                told = True
            time.sleep(random.uniform(0.5, 1.5) * _RETRY_S)  # or two runs would keep colliding

    def _reconnect_timeout_s(self, board: SshBoard) -> float:
        """How long a lost board gets to come back by itself. It may only be rebooting."""
        if not board.connected:
            return 0  # It did not come back the last time.
        if board.power_cycle and board.spec.name not in self._cycled:
            return min(board.spec.boot_s, _BEFORE_CYCLE_S)
        return board.spec.boot_s

    def _connect(self, board: SshBoard, timeout_s: float) -> None:
        """A board that does not answer gets one power cycle in a run."""
        name = board.spec.name
        try:
            _connect_within(board, timeout_s)
        except Unreachable as error:
            if name in self._cycled:
                raise Unreachable(f"{error} It has had its one power cycle.") from None
            if board.power_cycle is None:
                raise
            self._cycled.add(name)
            board.power_cycle()
            self._note(f'board "{name}" stopped answering, and was power-cycled')
            try:
                _connect_within(board, board.spec.boot_s)
            except Unreachable as error:
                raise Unreachable(f"{error} A power cycle did not bring it back.") from None

    def _note(self, note: str) -> None:
        _LOG.warning("%s.", note)
        self._notes.append(note)


def _still_answers(board: SshBoard) -> bool:
    try:
        board.confirm("it waited for a flight")
    except BoardError:
        return False
    return True


def _connect_within(board: SshBoard, seconds: float) -> None:
    """A server that turns the rig away gets `boot_s` to relent. Asking adds no penalty."""
    deadline, told = time.monotonic() + seconds, False
    while True:
        try:
            return board.connect()
        except UntrustedHost:
            raise
        except TurnedAway as error:
            if not told:
                _LOG.warning("%s Waiting up to %g s.", error, board.spec.boot_s)
                deadline, told = time.monotonic() + board.spec.boot_s, True
            if time.monotonic() >= deadline:
                raise
        except BoardError:  # A board that is booting may refuse logins, too.
            if time.monotonic() >= deadline:
                raise
        time.sleep(_RETRY_S)
