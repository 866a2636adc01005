"""Every vehicle's firmware in one flight. They all take each step of the plant together."""

import math
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from hil.config.scenario import Scenario
from hil.config.scenario.conditions import TICK_MS
from hil.config.scenario.geography import DEFAULT_ORIGIN
from hil.deploy.process.children import child_processes
from hil.errors import FirmwareError
from hil.fcu.firmware.ardupilot import ArduCopter
from hil.fcu.firmware.binary import sha256_of
from hil.fcu.firmware.boot import Boot, refusal
from hil.fcu.firmware.fcu import FirmwareFcu
from hil.fcu.firmware.parameters import notes_on_parameters, start_parameters, write_parameters
from hil.fcu.firmware.process import Process
from hil.fcu.firmware.px4 import Px4
from hil.fcu.firmware.sitl import Sitl
from hil.fcu.interface import Client
from hil.fcu.mission_items import lists_of_plan
from hil.mavlink.axes import to_wire
from hil.record import layout
from hil.record.fcu import FcuInfo
from hil.world.clocks import boot_lead_ms, clock_lead_ms
from hil.world.pilot import PilotInput, time_to_fly_up_ms
from hil.world.positioning import Fix
from hil.world.state import POSITION
from hil.world.world import World

_SITLS: dict[str, type[Sitl]] = {"ardupilot": ArduCopter, "px4": Px4}
_STAGES = {0: "-dev", 64: "-alpha", 128: "-beta", 192: "-rc"}
_ON_STATION_M = 1.0
_SETTLED_TICKS = 50
_LAST_TICKS = 30


class Fleet:
    """`held` ends the processes, and puts their flight logs into the folder `record`."""

    def __init__(
        self,
        scenario: Scenario,
        world: World,
        seed: int,
        clients: Sequence[Client],
        record: Path,
        held: ExitStack,
    ) -> None:
        firmware = scenario.fcu.firmware
        assert firmware is not None
        self._scenario, self._world, self._record = scenario, world, record
        self._steps = 0
        self._origins_ned = [(0.0, 0.0, 0.0)] * len(clients)
        """Where each counts from, by its own word."""
        self.fcus: list[FirmwareFcu] = []
        self.notes: dict[str, None] = {}
        """What its user should know of the parameters, a clause each."""
        children = held.enter_context(child_processes())
        held.callback(self._keep_logs)
        info = FcuInfo(kind="firmware", sha256=sha256_of(firmware))
        for uav, client in enumerate(clients, 1):
            process = Process(uav, layout.firmware_output_file(record, uav), children, held)
            clock_ms = clock_lead_ms(scenario.radio, uav) + boot_lead_ms(scenario.fcu, uav)
            random = np.random.default_rng([seed, uav])
            own = scenario.for_uav(uav)
            sitl = _SITLS[scenario.fcu.autopilot](own, client, process, clock_ms, random)
            sitl.start(firmware, start_parameters(own, sitl))
            jumps = Fix(jumps_m=world.wander.fixes[uav - 1].jumps_m)  # Its sensors have the rest.
            self.fcus.append(FirmwareFcu(own, sitl, info, jumps))
        self._idle_ticks = seed % 100  # ArduPilot has no seed, but its noise moves on.
        self._read_states()

    def prepare(self, progress: Callable[[str], None]) -> None:
        """As fast as it goes: boots, and flies up if the flight is to begin in the air."""
        scenario, world = self._scenario, self._world
        progress("booting the firmware")
        self._run([self._boot(fcu) for fcu in self.fcus])
        if scenario.begin == "airborne":
            progress("taking off")
            self._run([self._fly_up(*each) for each in zip(self.fcus, world.starts, strict=True)])
        world.begin_on_firmware(self.fcus[0].sitl.clock_ms)

    @property
    def steps_to_tick(self) -> int:
        return TICK_MS - self._steps % TICK_MS

    def step(self) -> None:
        """Flies 1 ms."""
        self._world.plant.step()
        self._read_states()
        for fcu, sensed in zip(self.fcus, self._sensed, strict=True):
            fcu.deliver()
            fcu.sitl.feed(sensed)
        self._world.plant.rotor_thrusts_n[:] = [fcu.sitl.thrusts_n() for fcu in self.fcus]
        self._steps += 1

    def finish_tick(self) -> None:
        for _ in range(self.steps_to_tick):
            self.step()
        for index, fcu in enumerate(self.fcus):
            if seen := fcu.station.position:
                age_s = (fcu.sitl.clock_ms - seen[0]) / 1000
                north, east, down = (
                    seen[1 + k]
                    + age_s * (seen[4 + k] + fcu.true_state[3 + k]) / 2
                    + self._origins_ned[index][k]
                    - fcu.true_state[k]
                    for k in range(3)
                )
                self._world.estimate_errors_m[index] = east, north, -down

    def flush_logs(self) -> None:
        """Both write their logs in blocks. Flying on a little pushes out the flight's end."""
        with suppress(FirmwareError):
            for _ in range(_LAST_TICKS):
                self.finish_tick()
                for fcu in self.fcus:
                    fcu.tick_alone(None)

    def _read_states(self) -> None:
        states = to_wire(self._world.plant.states)
        for fcu, state in zip(self.fcus, states.tolist(), strict=True):
            fcu.true_state = state
        states[:, POSITION] += to_wire(self._world.wander.errors_m)
        self._sensed: list[list[float]] = states.tolist()

    def _run(self, tasks: Sequence[Iterator[PilotInput | None]]) -> None:
        """Each task says what its pilot does in a tick. The last of that holds until all end."""
        inputs: list[PilotInput | None] = [None] * len(tasks)
        is_busy = True
        while is_busy:
            self.finish_tick()
            is_busy = False
            for index, (fcu, task) in enumerate(zip(self.fcus, tasks, strict=True)):
                if fcu.tick_alone(inputs[index]):
                    raise refusal(
                        fcu.sitl.process, "took over while its pilot flew it to its start"
                    )
                with suppress(StopIteration):
                    inputs[index], is_busy = next(task), True

    def _boot(self, fcu: FirmwareFcu) -> Iterator[None]:
        station, sitl, scenario = fcu.station, fcu.sitl, self._scenario
        boot = Boot(station, sitl.process, fcu.autopilot, scenario.origin or DEFAULT_ORIGIN)
        try:
            place_ned = self._sensed[sitl.process.uav - 1][POSITION]
            yield from boot.until_ready(place_ned, scenario.fcu.own_origin)
        finally:
            if station.version:
                fcu.info = fcu.info.model_copy(update={"version": _version(fcu)})
            if station.unlisted == set():
                held = station.parameters
                write_parameters(layout.parameters_file(self._record, sitl.process.uav), held)
                self.notes |= dict.fromkeys(notes_on_parameters(scenario, sitl, held))
        self._origins_ned[sitl.process.uav - 1] = boot.origin_ned
        sitl.learn(station.parameters)
        fcu.learn_parameters()
        for kind, items in lists_of_plan(scenario, sitl.process.uav).items():
            yield from boot.store(kind, items)
        if scenario.begin == "ground":
            station.switch_to(fcu.autopilot.modes[0])
        yield from [None] * (_LAST_TICKS + self._idle_ticks)
        station.texts.clear()

    def _fly_up(self, fcu: FirmwareFcu, start: Sequence[float]) -> Iterator[PilotInput]:
        station, process, settled = fcu.station, fcu.sitl.process, 0
        for _ in range(2 * time_to_fly_up_ms(self._scenario) // TICK_MS):
            yield PilotInput(tuple(start))
            north, east, down = fcu.true_state[POSITION]
            away_m = math.dist((east, north, -down), start)
            settled = settled + 1 if fcu.pilot.is_there and away_m < _ON_STATION_M else 0
            if settled >= _SETTLED_TICKS:
                station.texts.clear()
                return
        if not station.armed and down >= 0 and not self._world.plant.crashed[process.uav - 1]:
            raise refusal(process, "would not arm", station.texts)
        raise refusal(
            process,
            f"did not come to rest at its start, and was {away_m:.2f} m from it. Its parameters "
            "may not suit the vehicle",
        )

    def _keep_logs(self) -> None:
        """It begins a new one each time that it is armed."""
        for sitl in (fcu.sitl for fcu in self.fcus):
            first = sitl.log_file(self._record)
            for number, log in enumerate(sorted(sitl.process.folder.glob(sitl.logs)), 1):
                shutil.move(log, first.with_stem(f"{first.stem}-{number}") if number > 1 else first)


def _version(fcu: FirmwareFcu) -> str:
    told = fcu.station.version
    major, minor, patch, stage = told.flight_sw_version.to_bytes(4)
    commit = fcu.sitl.commit(bytes(told.flight_custom_version))
    return f"{fcu.sitl.title} {major}.{minor}.{patch}{_STAGES.get(stage, '')} ({commit})"
