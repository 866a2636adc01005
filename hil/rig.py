"""Plans, builds, deploys, flies and judges: the whole rig behind one object."""

import copy
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from hil.build import Bundle, build
from hil.checks import Flight, judge
from hil.checks.unmet import NOT_SHOWN
from hil.config.bench import load_bench
from hil.config.board import BoardSpec
from hil.config.controller import load_controller
from hil.config.loading.overrides import Overrides
from hil.config.profile import Profile
from hil.config.scenario import Scenario
from hil.deploy import Session, open_bench
from hil.errors import BoardError, InputError
from hil.fly.assignment import Assignment, assign_and_deploy
from hil.fly.company import Turn, place_on_the_host
from hil.fly.flight import fly
from hil.fly.host_timing import add_host_ticks
from hil.fly.plan import FlightPlan, fly_command, plan_flight
from hil.record import Check, Clock, Event, FlightInfo, Record, layout
from hil.record.info import Series
from hil.record.packing import pack_record
from hil.record.provenance import provenance
from hil.record.writer import create_record, new_record_folder

ATTEMPTS = 3
"""How often a flight is tried, if it keeps ending in error."""
_TRIES_IN_COMPANY = 2


class Rig:
    """A context manager. It takes the bench's boards at the first flight, and holds them.

    `bench` and `controller` are built-in names or paths. `boards` keeps only the boards with
    those names or tags. Records go in new folders under `out`. `progress` is told what goes on,
    and `warn` what to know before a flight, such as a need that the controller does not declare.
    """

    def __init__(
        self,
        bench: str | Path = "local",
        controller: str | Path = "rvc-nmpc",
        out: str | Path = "reports/flights",
        boards: Iterable[str] = (),
        progress: Callable[[str], None] | None = None,
        warn: Callable[[str], None] | None = None,
    ) -> None:
        self._whole_bench = load_bench(bench)
        self.bench = self._whole_bench.select(boards)
        self.controller = load_controller(controller)
        self.out = Path(out)
        self.flights: list[Flight] = []
        """Every flight so far, with any that an interrupt cut short. A retried one counts once."""
        self.gate_checks: list[Check] = []
        """Those of every gate that it has run."""
        self.series: Series | None = None
        """Of which its flights are a part, so that a report can tell if any is missing."""
        self.is_one_of_many = False
        """Whether copies of it fly at the same time, so that each flight needs ports of its own."""
        self._bench_as_given, self._controller_as_given = str(bench), str(controller)
        self._progress = progress or _tell_nobody
        self._warn = warn or _tell_nobody
        self._warned_of: set[str] = set()
        self._provenance = provenance(self.controller.folder)
        self._held = ExitStack()
        self._session: Session | None = None
        self.bundles: dict[str, Bundle] = {}
        """Those built so far."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __getstate__(self) -> dict[str, object]:
        """A copy, as for another process, takes its own boards, and reads or builds nothing."""
        unopened: dict[str, object] = {"_session": None, "_held": ExitStack(), "flights": []}
        return vars(self) | unopened | dict.fromkeys(["_progress", "_warn"], _tell_nobody)

    def reporting_to(self, progress: Callable[[str], None]) -> Self:
        """Such a copy, which tells `progress` what goes on."""
        other = copy.copy(self)
        other._progress = progress
        return other

    def close(self) -> None:
        """Gives the boards back. A later flight takes them again."""
        self._session = None
        self._held.close()

    @property
    def session(self) -> Session:
        if self._session is None:
            self._progress(f"opening bench {self.bench.name}")
            self._session = self._held.enter_context(open_bench(self.bench))
        return self._session

    def bundle(self, profile: Profile) -> Bundle:
        """The controller for a profile. It is built once, so all flights test the same build."""
        key = f"{profile.arch} {profile.glibc} {profile.python}"
        if key not in self.bundles:
            self.bundles[key] = build(self.controller, profile, self._build_progress)
        return self.bundles[key]

    def bundle_for(self, spec: BoardSpec) -> Bundle:
        """The controller for one board. If it has Python packages, the board is asked for which."""
        if self.controller.build.requirements and spec.kind == "ssh":
            python = next(b for b in self.session.boards if b.spec.name == spec.name).python_version
        else:
            python = None
        return self.bundle(spec.profile.model_copy(update={"python": python}))

    def fly(
        self,
        scenario: str | Path | Scenario,
        *,
        clock: Clock | None = None,
        seed: int = 0,
        set: Overrides = (),
        boards: Sequence[str] | None = None,
        wire: bool = True,
    ) -> Flight:
        """Flies and judges. A controller or board that fails in flight shows in the checks.

        The clock is lockstep by default, and real time for a program with its own pace. `set`
        changes keys of the scenario. `boards` names the boards that fly the first vehicles: by
        default all of them, and with `()` none. Local processes fly the rest. With `wire=False`
        the record has no wire logs.
        """
        plan = self.plan_of(scenario, clock=clock, seed=seed, set=set, boards=boards)
        return self._fly_until_sound(plan, (), wire, self.is_one_of_many)

    def take_turn(self, plan: FlightPlan, turn: Turn, wire: bool = True) -> Flight | Turn:
        """For whoever decides how many fly at once. If it was spoiled, this gives its next turn."""
        if turn.is_alone:
            return self._fly_until_sound(plan, turn.earlier, wire, in_company=False)
        flight = self._attempt(plan, turn.earlier, wire, in_company=True)
        if not _may_go_better(flight):
            return flight
        tried = _attempts_up_to(self.flights.pop())
        return Turn(len(tried) >= _TRIES_IN_COMPANY, tried)

    def plan_of(
        self,
        scenario: str | Path | Scenario,
        *,
        clock: Clock | None = None,
        seed: int = 0,
        set: Overrides = (),
        boards: Sequence[str] | None = None,
    ) -> FlightPlan:
        """What `fly` would fly. Raises InputError if it could not."""
        return plan_flight(
            scenario,
            set,
            clock,
            seed,
            controller=self.controller,
            bench=self.bench,
            bench_label=self._bench_as_given,
            boards=boards,
        )

    def _fly_until_sound(
        self, plan: FlightPlan, before: tuple[str, ...], wire: bool, in_company: bool
    ) -> Flight:
        """After an error, it flies alone."""
        self._warn_once(plan.caveats)
        flight, most = self._attempt(plan, before, wire, in_company), ATTEMPTS + bool(before)
        self._warn_once(e.message for e in flight.record.info.events if e.kind == "caveat")
        while _may_go_better(flight) and len(tried := _attempts_up_to(flight)) < most:
            try:
                flight, earlier = self._attempt(plan, tried, wire, in_company=False), flight
            except BoardError as error:
                return self._with_note(flight, f"it could not be flown again: {error}")
            self.flights.remove(earlier)
        return flight

    def _warn_once(self, caveats: Iterable[str]) -> None:
        for caveat in caveats:
            if caveat not in self._warned_of:
                self._warned_of.add(caveat)
                self._warn(caveat)

    def _build_progress(self, text: str) -> None:
        self._progress(text)

    def _attempt(
        self, plan: FlightPlan, earlier: tuple[str, ...], wire: bool, in_company: bool
    ) -> Flight:
        for spec in plan.boards:  # before the bench is taken, so that nobody waits on a compiler
            self.bundle_for(spec)
        notes = self.session.recover()
        assignments = assign_and_deploy(plan, self.session, self.bundle_for)
        on_host = self._on_host_if_uncounted(plan, assignments)

        label = f"flying {plan.scenario.name}, seed {plan.seed}"

        def progress(text: str) -> None:
            self._progress(f"{label}: {text}")

        self._progress(label)
        with place_on_the_host(plan, assignments[0].bundle.hash, in_company) as company:
            if company:
                assignments, on_host = company.seated(assignments), company.seated(on_host)
            record = self._new_record(plan, assignments, notes, earlier)
            try:
                record = fly(record, assignments, wire, progress, company)
                if on_host and not record.info.faults:
                    record = add_host_ticks(record, on_host, progress)
            except KeyboardInterrupt:
                self.flights.append(judge(Record.open(record.folder)))
                raise

        self.flights.append(judge(record))
        pack_record(record)
        return self.flights[-1]

    def _on_host_if_uncounted(
        self, plan: FlightPlan, assignments: Sequence[Assignment]
    ) -> list[Assignment]:
        if not (why := max(each.info.not_counted for each in assignments)):
            return []
        try:
            return assign_and_deploy(replace(plan, boards=()), self.session, self.bundle_for)
        except InputError as error:
            raise InputError(
                f"{error}\nIt is timed on this computer, as {why}, and so counts no instructions."
            ) from None

    def _new_record(
        self,
        plan: FlightPlan,
        assignments: Sequence[Assignment],
        notes: Sequence[str],
        earlier: tuple[str, ...],
    ) -> Record:
        folder = new_record_folder(self.out, plan.scenario.name, plan.clock, plan.seed)
        info = FlightInfo(
            scenario=plan.scenario,
            seed=plan.seed,
            drawn=dict(plan.drawn),
            clock=plan.clock,
            bench=self.bench.name,
            controller=self.controller.name,
            command=self._command(plan, folder),
            started=datetime.now(UTC),
            provenance=self._provenance,
            uavs=tuple(each.info for each in assignments),
            events=(
                *(Event(kind="caveat", message=caveat) for caveat in plan.caveats),
                *(Event(kind="note", message=note) for note in notes),
            ),
            spoiled_attempts=earlier,
            series=self.series,
        )
        return create_record(folder, info)

    def _command(self, plan: FlightPlan, folder: Path) -> str:
        names = [spec.name for spec in plan.boards]
        bench = self._bench_as_given if names else "local"
        by_default = [spec.name for spec in self._whole_bench.boards[: plan.scenario.count]]
        is_default = bench == "local" or names == by_default
        return fly_command(
            plan.scenario_words or [str(folder / layout.SCENARIO)],
            plan.seed,
            clock=plan.clock,
            bench=bench,
            boards=() if is_default else names,
            controller=self._controller_as_given,
        )

    def _with_note(self, flight: Flight, note: str) -> Flight:
        events = (*flight.record.info.events, Event(kind="note", message=note))
        flight.record = flight.record.updated(events=events)
        return flight


def _tell_nobody(_: str) -> None:
    pass


def _may_go_better(flight: Flight) -> bool:
    is_unready = any(fault.kind == "unready" for fault in flight.record.info.faults)
    errors = {check.name for check in flight.checks if check.outcome == "error"}
    return flight.outcome == "error" and not is_unready and errors != {NOT_SHOWN}


def _attempts_up_to(flight: Flight) -> tuple[str, ...]:
    """The names of their records' folders."""
    return (*flight.record.info.spoiled_attempts, flight.record.folder.name)
