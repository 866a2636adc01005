"""One pass over every vehicle's ticks, for what the charts need of them."""

from dataclasses import dataclass, field

import numpy as np

from hil.measure.columns import columns_of
from hil.measure.distribution import Floats
from hil.measure.own_pace import allowed_gap_ms, gaps_in_control
from hil.measure.timing import in_control
from hil.record import FlightInfo, Record, UavInfo
from hil.record.record import Rows
from hil.report.charts.thinning import Envelope

BINS = np.geomspace(1e-4, 1e5, 9 * 200 + 1)
"""Fine enough to be regrouped for any axis, in milliseconds or millions of instructions."""


@dataclass(frozen=True)
class Measure:
    """One way to tell what a tick cost."""

    title: str
    unit: str
    column: str
    per_unit: float
    limit_name: str
    counted: str = "ticks"


LATENCY = Measure("Tick time", "ms from state to command", "latency_us", 1e3, "deadline")
CPU = Measure("CPU time per tick", "ms", "cpu_us", 1e3, "budget")
GAP = Measure("Time between setpoints", "ms", "time_s", 1e-3, "limit", "gaps")
INSTRUCTIONS = Measure("ARM instructions per tick", "millions", "instructions", 1e6, "budget")


@dataclass
class Cost:
    limit: float
    envelope: Envelope
    unanswered: Envelope
    counts: Floats = field(default_factory=lambda: np.zeros(len(BINS) - 1))
    boards: dict[str, None] = field(default_factory=dict)


class Ticks:
    def __init__(self, record: Record, duration_s: float, spans: int) -> None:
        self._shape = (0.0, duration_s, spans)
        self.thrust_n = Envelope(*self._shape)
        self.rates_percent = Envelope(*self._shape)
        """Each body rate as a share of its own limit."""
        self.constraints = Envelope(*self._shape)
        self.costs: dict[Measure, Cost] = {}
        for uav in record.info.uavs:
            self._add_vehicle(record, uav)

    def _add_vehicle(self, record: Record, uav: UavInfo) -> None:
        info, is_on_its_own = record.info, uav.pace == "own"
        for flown in map(_released, record.tick_pieces(uav.uav)):
            self.constraints.add(_column(flown, "time_s"), _column(flown, "active_constraints"))
            if not (is_on_its_own or uav.not_counted):
                self._add_ticks(flown, uav, info)
        for setpoints in map(_released, record.setpoint_pieces(uav.uav)):
            self._add_commands(setpoints, uav, info)
        if is_on_its_own:
            with columns_of(record.setpoint_pieces(uav.uav)) as all_setpoints:
                from_s, gaps_ms, _ = gaps_in_control(uav, all_setpoints)
            self._add_cost(uav, GAP, allowed_gap_ms(uav), from_s, gaps_ms)
        elif uav.not_counted:
            for timed in map(_released, record.host_tick_pieces(uav.uav)):
                self._add_ticks(timed, uav, info)

    def _add_ticks(self, rows: Rows, uav: UavInfo, info: FlightInfo) -> None:
        times_s = _column(rows, "time_s")
        missed_s = times_s[np.isnan(rows["latency_us"]) & in_control(uav, times_s)[0]]
        for measure, limit in _measures(uav, info).items():
            values = _column(rows, measure.column) / measure.per_unit
            self._add_cost(uav, measure, limit, times_s, values)
            self.costs[measure].unanswered.add(missed_s, np.ones(len(missed_s)))

    def _add_commands(self, rows: Rows, uav: UavInfo, info: FlightInfo) -> None:
        vehicle, times_s = info.scenario.vehicles[uav.uav - 1], _column(rows, "time_s")
        self.thrust_n.add(times_s, _column(rows, "force_n"))
        for axis, limit in zip(("roll", "pitch", "yaw"), vehicle.max_rates_radps, strict=True):
            self.rates_percent.add(times_s, 100 * _column(rows, f"{axis}_rate_radps") / limit)

    def _add_cost(
        self, uav: UavInfo, measure: Measure, limit: float, times_s: Floats, values: Floats
    ) -> None:
        if measure not in self.costs:
            self.costs[measure] = Cost(limit, Envelope(*self._shape), Envelope(*self._shape))
        cost = self.costs[measure]
        cost.limit = min(cost.limit, limit)
        cost.envelope.add(times_s, values)
        cost.counts += np.histogram(values[np.isfinite(values)].clip(BINS[0], BINS[-1]), BINS)[0]
        cost.boards[uav.board] = None


def _measures(uav: UavInfo, info: FlightInfo) -> dict[Measure, float]:
    """The measure that binds on the vehicle's board, and wall time where nothing else shows it."""
    if uav.kind == "emulated" and not uav.not_counted:
        return {INSTRUCTIONS: uav.budget.instructions_max / INSTRUCTIONS.per_unit}
    wall = {LATENCY: uav.budget.deadline_ms}
    if uav.kind == "ssh":
        return wall
    shows_wall = info.clock == "realtime" and all(each.kind == "local" for each in info.uavs)
    return (wall if shows_wall else {}) | {CPU: uav.budget.cpu_max_ms}


def _released(rows: Rows) -> Rows:
    return rows[np.searchsorted(rows["time_s"], 0) :]


def _column(rows: Rows, name: str) -> Floats:
    return rows[name].astype(float)
