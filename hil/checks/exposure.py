"""What a flight really put its programs through, as its record shows it."""

from dataclasses import dataclass

from hil.config.scenario import Scenario
from hil.config.scenario.events import ScenarioEvent
from hil.measure import Measurements
from hil.record import FlightInfo, UavInfo

_NEAR_IN_AIMS = 5


def _had_listeners(uav: UavInfo) -> bool:
    return bool(uav.radio and (uav.radio.delivered or uav.radio.lost.keys() - {"no_listener"}))


@dataclass(frozen=True)
class Exposure:
    info: FlightInfo
    measured: Measurements

    @property
    def scenario(self) -> Scenario:
        return self.info.scenario

    @property
    def near_m(self) -> float:
        """What stays further away than this asks nothing of a vehicle."""
        scenario = self.scenario
        aim_m = max(2 * scenario.avoidance.radius_m, scenario.require.min_separation_m)
        return _NEAR_IN_AIMS * aim_m

    @property
    def has_traffic(self) -> bool:
        """Whether anything was sent on the radio that a program would have taken."""
        scenario, uavs = self.scenario, self.info.uavs
        is_reported = scenario.intruder or (scenario.count > 1 and not scenario.has_own_reports)
        is_relayed = scenario.count > 1 and any(map(_had_listeners, uavs))
        return is_relayed or bool(is_reported and any(uav.hears_neighbours for uav in uavs))

    @property
    def was_in_range(self) -> bool:
        range_m, closest_m = self.scenario.radio.range_m, self.measured.min_separation_m
        return range_m is None or closest_m is None or closest_m <= range_m

    @property
    def used_the_radio(self) -> bool:
        return self.has_traffic and self.was_in_range

    @property
    def sent_setpoints(self) -> bool:
        return any(uav.commands.count for uav in self.measured.uavs)

    def measured_by(self, check_name: str) -> bool:
        """Whether that check was required, and had a value."""
        required = (each for each in self.info.checks if each.outcome in ("pass", "fail"))
        return any(each.name == check_name for each in required)

    def noted(self, event_kind: str) -> bool:
        return any(event.kind == event_kind for event in self.info.events)

    def met_intruders(self) -> list[bool]:
        return [m is not None and m <= self.near_m for m in self.measured.intruders_m]

    def met_blackout(self, from_s: float, to_s: float) -> bool:
        return any(self._flew(uav, from_s, to_s) for uav in self.info.uavs)

    def met_an_event(self, kind: str) -> bool:
        return any(e.kind == kind and not self.spared_by(e) for e in self.scenario.event)

    def spared_by(self, event: ScenarioEvent) -> list[int]:
        """The vehicles that it was for, and that were not flying then."""
        # One that is for all is for those whose boards are alive.
        alive = [u for u in self.info.uavs if u.cut_off_s is None or u.cut_off_s >= event.at_s]
        meant = [uav for uav in self.info.uavs if uav.uav == event.uav] or alive
        return [uav.uav for uav in meant if not self._flew(uav, event.at_s, event.at_s)]

    def _flew(self, uav: UavInfo, from_s: float, to_s: float) -> bool:
        """Whether it was in the air with its board alive, at any time in that span."""
        end_s = self.info.simulated_s if uav.cut_off_s is None else uav.cut_off_s
        before = [status for status in uav.statuses if status.time_s <= from_s][-1:]
        during = [status for status in uav.statuses if from_s < status.time_s <= min(to_s, end_s)]
        is_down = bool(before) and all(status.landed for status in (*before, *during))
        return from_s <= end_s and not is_down
