"""The spells for which a scenario's events last."""

from hil.config.scenario import Scenario


class Spells:
    """Those of one kind, for one vehicle. Events that overlap or touch make one spell."""

    def __init__(self, scenario: Scenario, uav: int, kind: str) -> None:
        self._spans_ms = [
            (round(1000 * event.at_s), round(1000 * event.end_s))
            for event in scenario.events_of(uav, kind)
        ]

    def __bool__(self) -> bool:
        return bool(self._spans_ms)

    def cover(self, now_ms: int) -> bool:
        return any(from_ms <= now_ms < until_ms for from_ms, until_ms in self._spans_ms)
