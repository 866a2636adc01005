"""What the flights of a run showed of each board."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from statistics import median

from hil.measure import Distribution, Timing
from hil.record import UavInfo
from hil.record.board_facts import BoardFacts, Scheduling, throttling
from hil.report.findings import Findings
from hil.report.text import number, quantity

_COSTS = {
    "ssh": ("Tick time", "ms", 1e3),
    "local": ("CPU per tick", "ms", 1e3),
    "emulated": ("Instructions", "M", 1e6),
}


@dataclass
class BoardSummary:
    facts: BoardFacts
    """From before its first flight."""
    flights: int = 0
    readings: list[BoardFacts] = field(default_factory=list)
    throttled: list[str] = field(default_factory=list)
    uavs: list[UavInfo] = field(default_factory=list)
    timings: list[Timing] = field(default_factory=list)

    @property
    def rows(self) -> dict[str, str]:
        """Labels and values. What the board did not tell is empty."""
        facts, readings = self.facts, [self.facts, *self.readings]
        degrees = [each.temperature_c for each in readings if each.temperature_c is not None]
        trips_us = [trip for uav in self.uavs for trip in uav.idle_round_trips_us]
        link = f"serial, {facts.baud:,} baud" if facts.link == "serial" and facts.baud else "UDP"
        if trips_us and facts.kind != "emulated":
            link += f", idle round trip {quantity(median(trips_us), 'us')}"
        return {
            "Model": facts.model or "",
            "Profile": f"{facts.profile}, {facts.arch}",
            "Kernel": _distinct(each.kernel for each in readings),
            "Governor": _distinct(each.governor for each in readings),
            "Temperature": f"{degrees[0]:.0f} °C at first, {max(degrees):.0f} °C at most"
            if degrees
            else "",
            "Scheduling": _scheduling([uav.scheduling for uav in self.uavs if uav.scheduling]),
            "Link": link,
            **self._cost(),
            "Ticks": f"{sum(timing.ticks for timing in self.timings):,}",
        }

    def _cost(self) -> dict[str, str]:
        if own := [timing.own_pace for timing in self.timings if timing.own_pace]:
            shares = [each.cpu_share for each in own if each.cpu_share is not None]
            return {"CPU share": f"{max(shares):.0%} of a core at most" if shares else ""}
        name, unit, per_unit = _COSTS[self.facts.kind]
        spreads = [spread for spread in map(self._required_cost, self.timings) if spread.count]
        if not spreads:
            return {name: "not counted" if any(uav.not_counted for uav in self.uavs) else ""}
        typical = median(spread.p50 or spread.max or 0 for spread in spreads) / per_unit
        worst = max(spread.max or 0 for spread in spreads) / per_unit
        return {name: f"{number(typical)} {unit} typical, {number(worst)} {unit} at worst"}

    def _required_cost(self, timing: Timing) -> Distribution:
        if self.facts.kind == "emulated":
            return timing.instructions
        return timing.cpu_us if self.facts.kind == "local" else timing.response.latency_us


def board_summaries(findings: Findings) -> list[BoardSummary]:
    boards = {name: BoardSummary(facts) for name, facts in findings.boards.items()}
    for flight in findings.flights_but_trials:
        for name, seen in flight.info.boards.items():
            board = boards.setdefault(name, BoardSummary(seen.before))
            board.flights += 1
            board.readings += [seen.before, seen.after] if seen.after else [seen.before]
            if seen.after and (cause := throttling(seen.before, seen.after)):
                board.throttled.append(f"In {flight.name}, {cause}.")
        for uav, measured in zip(flight.info.uavs, flight.measured.uavs, strict=False):
            if uav.board in boards:
                boards[uav.board].uavs.append(uav)
                boards[uav.board].timings.append(measured.timing)
    return sorted(
        boards.values(), key=lambda board: (board.facts.kind == "local", board.facts.name)
    )


def _distinct(values: Iterable[str | None]) -> str:
    return "; ".join(dict.fromkeys(value for value in values if value))


def _scheduling(obtained: list[Scheduling]) -> str:
    cores = sorted({cpu for each in obtained for cpu in each.cpus})
    ways = _distinct(
        f"{each.policy}{f' {each.priority}' if each.priority else ''}"
        f"{', memory locked' if each.memory_locked else ''}"
        for each in obtained
    )
    listed = (
        f"{cores[0]} to {cores[-1]}"
        if len(cores) > 4 and len(cores) > cores[-1] - cores[0]
        else ", ".join(map(str, cores))
    )
    return f"{ways}; {'core' if len(cores) == 1 else 'cores'} {listed}" if obtained else ""
