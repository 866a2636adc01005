"""Records made by hand: a faultless flight, for a test to spoil in one way."""

from datetime import UTC, datetime

import numpy as np

from hil.checks import judge
from hil.config.scenario import load_scenario
from hil.record import BoardInfo, FlightInfo, UavInfo, layout
from hil.record.board_facts import BoardFacts, Throttled
from hil.record.earlier import setpoints_in
from hil.record.provenance import Provenance
from hil.record.writer import create_record, new_record_folder

HOLD_TICKS = 50
SIDE_BY_SIDE = [{"start": [0, y, 10], "goal": [10, y, 10]} for y in (0, 4)]


class Draft:
    """Vehicles ease to their goals in 2 s, and stay. Board `one` flies uav 1, `local` the rest."""

    def __init__(self, folder, kind="local", clock="lockstep", seconds=4.0, changes=None):
        self.folder = folder
        scenario = load_scenario("head-on", {"uav": SIDE_BY_SIDE, **(changes or {})})
        self.time_s = np.arange(round(seconds * 100) + 1) / 100
        uavs = [_uav(1, "one", kind, scenario)]
        uavs += [_uav(n, "local", "local", scenario) for n in range(2, scenario.count + 1)]
        self.states = _states(scenario, self.time_s)
        self.goals = [(0.0, n, uav.goal) for n, uav in enumerate(scenario.uavs, 1)]
        self.all_ticks = [_ticks(uav, clock, self.time_s.size) for uav in uavs]
        self.ticks = self.all_ticks[0][HOLD_TICKS:]
        """Those of uav 1, from the release: tick k is at k / 100 s."""
        boards = {uav.board: facts(uav.board, uav.kind) for uav in uavs}
        self.info = FlightInfo(
            scenario=scenario,
            seed=0,
            clock=clock,
            bench="bench",
            controller="drafted",
            command="hil fly drafted",
            started=datetime.now(UTC),
            provenance=Provenance(),
            uavs=tuple(uavs),
            boards={name: BoardInfo(before=known, after=known) for name, known in boards.items()},
            finished=True,
            simulated_s=seconds,
        )

    @property
    def position(self):
        return self.states["position_m"]

    def change(self, **changes):
        self.info = self.info.model_copy(update=changes)

    def stall(self, at, ticks):
        """The controller answers late, passes over the states that piled up, and goes on."""
        self.ticks["latency_us"][at] = ticks * 10_000 + 300
        self.unanswered(slice(at + 1, at + ticks))

    def unanswered(self, which):
        for name in ("latency_us", "type_mask", "target_system", "thrust"):
            self.ticks[name][which] = np.nan

    def record(self):
        record = create_record(new_record_folder(self.folder, "draft", "lockstep", 0), self.info)
        self.states.tofile(record.folder / layout.TRAJECTORY)
        np.array(self.goals, layout.GOAL).tofile(record.folder / layout.GOALS)
        for uav, ticks in enumerate(self.all_ticks, 1):
            ticks.tofile(layout.ticks_file(record.folder, uav))
            setpoints = setpoints_in(ticks, self.info.scenario.for_uav(uav))
            setpoints.tofile(layout.setpoints_file(record.folder, uav))
        return record

    def judge(self):
        return judge(self.record())


def facts(name, kind):
    reasons = () if kind == "ssh" else ("it is no real board",)
    return BoardFacts(
        name=name,
        kind=kind,
        profile="host",
        arch="x86_64",
        link="udp",
        identity=name,
        stand_in_reasons=reasons,
        throttled=Throttled(events=0),
    )


def named(flight, name, board=None):
    return next(c for c in flight.checks if c.name == name and board in (None, c.board))


def with_outcome(flight, outcome):
    return {check.name for check in flight.checks if check.outcome == outcome}


def _uav(number, board, kind, scenario):
    return UavInfo(
        uav=number,
        board=board,
        kind=kind,
        on_bench=board == "one",
        arch="x86_64",
        link="udp",
        bundle="0" * 64,
        budget=scenario.timing,
        settings={},
        contract=2,
        idle_round_trips_us=(90.0, 100.0, 110.0),
    )


def _states(scenario, time_s):
    states = np.zeros((time_s.size, scenario.count + len(scenario.intruder)), layout.STATE)
    done = (1 - np.cos(np.pi * np.minimum(time_s / 2, 1)))[:, None] / 2
    paths = [uav.start + done * np.subtract(uav.goal, uav.start) for uav in scenario.uavs]
    paths += [each.start + np.outer(time_s, each.velocity_mps) for each in scenario.intruder]
    for body, path in enumerate(paths):
        states["position_m"][:, body] = path
        states["velocity_mps"][:, body] = np.gradient(path, 0.01, axis=0)
    return states


def _ticks(uav, clock, count):
    ticks = np.full(HOLD_TICKS + count, np.nan, layout.TICK)
    ticks["time_s"] = (np.arange(ticks.size) - HOLD_TICKS) / 100
    ticks["sent_s"] = np.arange(ticks.size) / 100
    values = {
        "latency_us": 300,
        "type_mask": 128,
        "target_system": uav.uav,
        "roll_rate_radps": np.sin(ticks["time_s"]),
        "pitch_rate_radps": 0,
        "yaw_rate_radps": 0,
        "thrust": 0.2,
        "compute_us": 200,
        "solver_status": 0,
    }
    if clock == "realtime":
        values |= {"lateness_us": 20, "rig_stall_us": 0}
    values |= {"local": {"cpu_us": 250}, "emulated": {"instructions": 1e6}, "ssh": {}}[uav.kind]
    for name, value in values.items():
        ticks[name] = value
    if uav.kind != "emulated":
        ticks["memory_kb"][[HOLD_TICKS - 1, -1]] = 2000
    return ticks
