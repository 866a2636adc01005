"""The rig that the tests of one run share."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from hil.accept.fitting import Changes
from hil.accept.folder import FLIGHTS, GATE
from hil.accept.options import Options
from hil.accept.reliability import Reliability
from hil.accept.subject import OwnScenario, Subject
from hil.accept.suite_settings import SuiteSettings
from hil.accept.trials import Trials
from hil.build import Bundle
from hil.checks import Flight
from hil.config.profile import Profile, load_profile
from hil.config.scenario import Scenario, as_scenario
from hil.deploy import Session
from hil.errors import BoardError, BuildError, HilError
from hil.gate import GateResult
from hil.record import Check, Clock
from hil.rig import Rig

_TURNS = ".turns.lock"
_TURN_WAIT_S = 7200.0


def in_turns(boards: Sequence[str], vehicles: int) -> list[Sequence[str]]:
    """The boards of each flight that it takes for all of them to have flown."""
    return [boards[first : first + vehicles] for first in range(0, max(len(boards), 1), vehicles)]


class RunRig(Rig):
    """Its flights get the run's vehicle, settings and firmware.

    With `among_workers`, it takes turns on real boards with the run's other processes.
    """

    def __init__(self, options: Options, among_workers: bool) -> None:
        out = options.out / FLIGHTS
        self.progress: Callable[[str], None] = lambda _: None
        self.build_progress: Callable[[str], None] = lambda text: self.progress(text)
        super().__init__(
            options.bench, options.controller, out, options.board, lambda text: self.progress(text)
        )
        self.subject = Subject(options, self.controller)
        self.boards = [board.name for board in self.bench.boards]
        """The boards that the running test is for."""
        self.firmware = options.firmware
        """What flies in place of the model, unless a test sets its own."""
        self.reliability: Reliability | None = None
        """What the running test's trials have come to."""
        self._options = options
        self._reported = 0
        exclusive = any(board.kind == "ssh" for board in self.bench.boards)
        self._turns = FileLock(options.out / _TURNS) if among_workers and exclusive else None
        self._turn = ExitStack()
        self._first_error: HilError | None = None

    def fly(
        self, scenario: str | Path | Scenario, *, boards: Sequence[str] | None = None, **more: Any
    ) -> Flight:
        __tracebackhide__ = True
        more["set"] = self._on_its_fcu(self.subject.for_a_test(scenario, more.get("set", ())))
        return super().fly(scenario, boards=self.boards if boards is None else boards, **more)

    def must_pass(
        self,
        scenario: str | Path | Scenario,
        changes: Changes,
        clock: Clock | None = None,
        boards: Sequence[str] | None = None,
    ) -> list[Flight]:
        """With just those changes, until every board has flown it. Each flight must pass."""
        __tracebackhide__ = True
        boards, changes = self.boards if boards is None else boards, self._on_its_fcu(changes)
        flights = []
        for its_boards in in_turns(boards, as_scenario(scenario, changes).count):
            flights.append(super().fly(scenario, set=changes, clock=clock, boards=its_boards))
            flights[-1].assert_passed()
        return flights

    @property
    def can_keep_time(self) -> bool:
        """Whether a flight in real time would be held to the wall clock."""
        kinds = {board.kind for board in self.bench.boards}
        return "ssh" in kinds and "emulated" not in kinds

    @cached_property
    def suite_settings(self) -> SuiteSettings:
        profiles = [load_profile("host"), *(board.profile for board in self.bench.boards)]
        return SuiteSettings(self.subject, self.plan, [profile.timing for profile in profiles])

    def plan(self, scenario: str | Path, changes: Changes, boards: Sequence[str] = ()) -> Scenario:
        """What would fly with just those changes. Raises InputError if it could not."""
        return self.plan_of(scenario, set=self._on_its_fcu(changes), boards=boards).scenario

    def fly_trials(self, own: OwnScenario) -> Reliability:
        """As a part of the running test. Those that were flown count, whatever stops the rest."""
        trials = Trials(own, self._options, self.controller)
        try:
            trials.fly(self.bundle(load_profile("host")).hash, self.build_progress)
        finally:
            self.reliability = trials.reliability()
        return self.reliability

    def _on_its_fcu(self, changes: Changes) -> Changes:
        return {"fcu.firmware": str(self.firmware), **changes} if self.firmware else changes

    def gate(self) -> GateResult:
        """Runs the regression gate, as a part of the running test."""
        from hil.gate import run_gate

        result = run_gate(self, self._options.baseline or "", self._options.store)
        (self._options.out / GATE).mkdir(parents=True, exist_ok=True)
        result.save(self._options.out / GATE)
        return result

    @property
    def has_unreported(self) -> bool:
        return len(self.flights) > self._reported or bool(self.gate_checks)

    def take_unreported(self) -> tuple[list[Flight], list[Check]]:
        """The flights and the gate's checks since the last call."""
        unreported = self.flights[self._reported :], self.gate_checks
        self._reported, self.gate_checks = len(self.flights), []
        return unreported

    @contextmanager
    def only(self, board: str) -> Iterator[None]:
        whole, self.boards = self.boards, [board]
        try:
            yield
        finally:
            self.boards = whole

    @contextmanager
    def on_the_model(self) -> Iterator[None]:
        firmware, self.firmware = self.firmware, None
        try:
            yield
        finally:
            self.firmware = firmware

    @property
    def session(self) -> Session:
        with self._failing_fast():
            if self._turns and not self._turns.is_locked:
                self._take_turn(self._turns)
            return super().session

    def bundle(self, profile: Profile) -> Bundle:
        with self._failing_fast():
            return super().bundle(profile)

    def end_turn(self) -> None:
        """Lets another worker have the boards, if any may be waiting for them."""
        if self._turns:
            self.close()

    def close(self) -> None:
        with self._turn:
            super().close()

    def _build_progress(self, text: str) -> None:
        self.build_progress(text)

    def _take_turn(self, turns: FileLock) -> None:
        """Waiting here, and not on the boards, leaves the bench's `wait_s` for other runs."""
        try:
            self._turn.enter_context(turns.acquire(timeout=_TURN_WAIT_S))
        except Timeout:
            raise BoardError("another worker of this run has held the bench for hours.") from None

    @contextmanager
    def _failing_fast(self) -> Iterator[None]:
        """A broken build or a bench out of reach would cost every test the same long wait."""
        if self._first_error:
            raise self._first_error.with_traceback(None)
        try:
            yield
        except (BuildError, BoardError) as error:
            self._first_error = error
            raise
