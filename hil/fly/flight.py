"""One flight, from launching the controllers to a finished record."""

import re
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress

from hil.config.scenario.conditions import TICK_MS
from hil.deploy import Board
from hil.errors import BoardError, FirmwareError, HilError, UnreadyFirmwareError
from hil.fcu import Client, Fcu, create_fcu
from hil.fcu.firmware.fleet import Fleet
from hil.fly.assignment import Assignment
from hil.fly.company import Company
from hil.fly.loop.companion import Companion
from hil.fly.loop.ending import Ending
from hil.fly.loop.handshake import handshake
from hil.fly.loop.lockstep import Lockstep
from hil.fly.loop.priority import realtime_priority
from hil.fly.loop.realtime import Realtime
from hil.fly.loop.simulation import Simulation
from hil.fly.loop.stalling_companion import StallingCompanion
from hil.fly.loop.thrifty import Thrifty
from hil.record import BoardInfo, Event, Fault, Record, layout
from hil.record.writer import WorldWriter

_MEMORY_PERIOD_MS = 500
_WAIT_PERIOD_MS = round(1000 * layout.WAIT_PERIOD_S)
_PROGRESS_PERIOD_MS = 1000
_LAST_OUTPUT_BYTES = 2000
_PORT_WAS_TAKEN = re.compile("address (already )?in use|EADDRINUSE", re.IGNORECASE)


def fly(
    record: Record,
    assignments: Sequence[Assignment],
    keep_traffic: bool,
    progress: Callable[[str], None],
    company: Company | None = None,
) -> Record:
    """Flies into a new record. What goes wrong is written there; only an interrupt is raised."""
    flight = _Flight(record, assignments, progress, company)
    try:
        with ExitStack() as running:
            flight.launch(running, keep_traffic)
            flight.fly()
    except BoardError as error:
        flight.cut_short(Fault(kind="board", message=str(error)))
    except FirmwareError as error:
        is_unready = isinstance(error, UnreadyFirmwareError)
        flight.cut_short(Fault(kind="unready" if is_unready else "firmware", message=str(error)))
    except (HilError, OSError) as error:
        flight.cut_short(Fault(kind="rig", message=f"the rig could not go on: {error}"))
    except KeyboardInterrupt:
        flight.cut_short(Fault(kind="interrupted", message="the flight was interrupted."))
        flight.close()
        raise
    return flight.close()


class _Flight:
    def __init__(
        self,
        record: Record,
        assignments: Sequence[Assignment],
        progress: Callable[[str], None],
        company: Company | None,
    ) -> None:
        self._company, self._is_thrifty = company, record.info.is_thrifty
        self._record, self._assignments, self._progress = record, assignments, progress
        self._companions: list[Companion] = []
        self._boards: dict[str, BoardInfo] = {}
        self._faults: list[Fault] = []
        self._fcus: Sequence[Fcu] = ()
        self._notes: list[Event] = []
        self._caveats: Iterable[str] = ()
        self._rig_scheduling = record.info.rig_scheduling
        self._is_in_real_time = record.info.clock == "realtime"
        self._released_s = self._ended_s = 0.0

    def launch(self, running: ExitStack, keep_traffic: bool) -> None:
        info, folder = self._record.info, self._record.folder
        self._boards = {
            name: BoardInfo(before=b.facts()) for name, b in self._used_boards().items()
        }
        self._record = self._record.updated(boards=self._boards)
        writer = WorldWriter(folder, running.enter_context(ExitStack()), keep_traffic)
        has_radios = any("radio" in each.bundle.radio_placeholders for each in self._assignments)
        self._simulation = simulation = Simulation(info.scenario, info.seed, writer, has_radios)
        self._world = simulation.world
        running.callback(self._close_the_radio)
        fcus = self._start_fcus(running)
        for assignment, fcu in zip(self._assignments, fcus, strict=True):
            board, bundle, uav = assignment
            log = layout.log_file(folder, uav.uav)
            launch = board.launch(bundle, uav.uav, uav.settings, log, uav.listen_port)
            process = running.enter_context(launch)
            stalls = info.scenario.events_of(uav.uav, "link-stalls")
            kind = StallingCompanion if stalls else Companion
            self._companions.append(
                kind(assignment, process, fcu, simulation, self._record, keep_traffic, running)
            )

    def fly(self) -> None:
        handshake([each for each in self._companions if not each.has_own_pace])
        if self._faulted():
            return
        companions = self._companions
        if self._is_in_real_time:
            clock = Thrifty if self._is_thrifty else Realtime
            with realtime_priority(goes_first=not self._company) as self._rig_scheduling:
                self._hold_then_release(clock(self._simulation, companions))
        else:
            self._hold_then_release(Lockstep(self._simulation, companions))
        for companion in self._companions:
            if companion.is_gone or companion.has_ended():
                continue
            if not companion.was_heard:
                companion.time_out("MAVLink in the whole flight")
            elif companion.owes_a_hello:
                companion.give_up_on_its_radio()
            companion.ticks.close_the_last()
            self._sample(companion)
        if self._simulation.firmware:
            self._simulation.firmware.flush_logs()

    def cut_short(self, fault: Fault) -> None:
        self._faults.append(fault.model_copy(update={"time_s": self._simulated_s()}))

    def close(self) -> Record:
        if not any(fault.kind == "interrupted" for fault in self._faults):
            self._read_boards_after_flight()
        uavs = [companion.as_flown() for companion in self._companions]
        uavs += self._record.info.uavs[len(uavs) :]
        for index, fcu in enumerate(self._fcus):
            uavs[index] = uavs[index].model_copy(update={"fcu": fcu.info})
        said = [*self._caveats, *(self._company.notes if self._company else ())]
        caveats = [Event(kind="caveat", message=caveat) for caveat in said]
        faults = [
            self._with_last_output(companion.fault)
            for companion in self._companions
            if companion.fault
        ]
        events = [event for companion in self._companions for event in companion.events]
        return self._record.updated(
            finished=True,
            uavs=tuple(uavs),
            boards=self._boards,
            rig_scheduling=self._rig_scheduling,
            faults=(*faults, *self._faults),
            events=(
                *self._record.info.events,
                *caveats,
                *self._notes,
                *sorted(events, key=lambda e: e.time_s or 0),
            ),
            simulated_s=self._simulated_s(),
            wall_s=self._ended_s - self._released_s,
        )

    def _close_the_radio(self) -> None:
        """What was sent in the last tick gets its place in the record, too."""
        self._simulation.broadcasts.carry()
        if dropped := self._world.reports_crowded_out:
            message = f"radio.bandwidth_kbps had no room for {dropped:,} of the rig's reports"
            self._notes.append(Event(kind="note", message=message))

    def _start_fcus(self, running: ExitStack) -> Sequence[Fcu]:
        info, world = self._record.info, self._world
        clients = [Client(uav.pace == "own", uav.baud) for uav in info.uavs]
        if info.scenario.fcu.firmware is None:
            return [
                create_fcu(info.scenario, world.plant, uav, client, world.wander.fixes[uav - 1])
                for uav, client in enumerate(clients, 1)
            ]
        fleet = Fleet(info.scenario, world, info.seed, clients, self._record.folder, running)
        self._simulation.firmware, self._fcus, self._caveats = fleet, fleet.fcus, fleet.notes
        fleet.prepare(self._progress)
        return fleet.fcus

    def _hold_then_release(self, clock: Lockstep | Realtime) -> None:
        world, origin_s = self._world, time.monotonic()
        for companion in self._companions:
            companion.ticks.origin_s = origin_s
        clock.start()
        if isinstance(clock, Realtime) and self._companions[0].has_own_pace:
            # On the ground, the first to speak would be held while it believes that it flies.
            clock.wait_for_programs(all_of_them=self._record.info.scenario.begin != "ground")
        while world.now_ms < -TICK_MS and not self._faulted():
            clock.tick()
        clock.stop()
        if self._faulted():
            return
        # Asking a board takes a round trip, so the clock waits.
        for companion in self._companions:
            scheduling = companion.process.scheduling()
            companion.info = companion.info.model_copy(update={"scheduling": scheduling})
            self._sample(companion)
            if self._is_thrifty:
                companion.process.longest_wait_ns()  # Its start-up is not the flight's.

        clock.start()
        self._released_s = self._ended_s = time.monotonic()
        ending = Ending(self._record.info.scenario, world, self._companions)
        while True:
            clock.tick()
            self._ended_s = time.monotonic()
            if ending.has_come():
                break
            self._between_ticks()
        clock.stop()
        if self._is_thrifty:
            self._sample_waits()

    def _between_ticks(self) -> None:
        now_ms = self._world.now_ms
        if self._is_in_real_time:  # They take turns, so that no tick has much to do.
            period = _MEMORY_PERIOD_MS // TICK_MS
            for companion in self._companions[now_ms // TICK_MS % period :: period]:
                self._sample(companion, may_wait=False)
            if self._is_thrifty and now_ms % _WAIT_PERIOD_MS == 0:
                self._sample_waits()
        elif now_ms % _MEMORY_PERIOD_MS == 0:
            for companion in self._companions:
                self._sample(companion)
            if now_ms % _PROGRESS_PERIOD_MS == 0:
                self._progress(f"{now_ms / 1000:g} s")

    def _sample(self, companion: Companion, may_wait: bool = True) -> None:
        if companion.has_started_up and not companion.is_gone:
            companion.ticks.sample_memory(may_wait)
            if companion.has_own_pace:
                companion.ticks.sample_cpu()
            if self._company:
                self._company.look_at(companion.info, companion.process)

    def _sample_waits(self) -> None:
        for companion in self._companions:
            if not companion.is_gone:
                companion.ticks.sample_wait(self._world.now_ms / 1000)

    def _faulted(self) -> list[Companion]:
        return [companion for companion in self._companions if companion.fault]

    def _simulated_s(self) -> float:
        return round(max(self._record.samples - 1, 0) * layout.SAMPLE_PERIOD_S, 2)

    def _used_boards(self) -> dict[str, Board]:
        return {each.info.board: each.board for each in self._assignments}

    def _read_boards_after_flight(self) -> None:
        for name, known in self._boards.items():
            try:
                after = self._used_boards()[name].facts()
            except BoardError as error:
                if not self._faults:
                    self.cut_short(Fault(kind="board", message=str(error)))
            else:
                self._boards[name] = BoardInfo(before=known.before, after=after)

    def _with_last_output(self, fault: Fault) -> Fault:
        output = b""
        with suppress(OSError):
            output = self._record.output(fault.uav or 0)[-_LAST_OUTPUT_BYTES:]
        changes = {"last_output": (said := output.decode(errors="replace").strip())}
        if self._company and _PORT_WAS_TAKEN.search(said):
            changes |= {
                "kind": "rig",
                "message": f"{fault.message} Another flight may have its port.",
            }
        return fault.model_copy(update=changes)
