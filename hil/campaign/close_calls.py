"""How near a flight came to hitting something."""

from collections.abc import Iterable

from hil.campaign.result import Trial
from hil.config.scenario import Scenario
from hil.record import Check

_DISTANCES = ("min_separation", "clearance", "fence", "tracking")
_WITHOUT_A_DISTANCE = ("touchdown_speed", "max_speed")


def closest_call(scenario: Scenario, checks: Iterable[Check]) -> Check | None:
    """Of the checks of a distance, that with the fewest metres to spare.

    A lone vehicle that takes off or lands may have none of them, so a speed stands in.
    """
    measured = [check for check in checks if check.value is not None and check.limit is not None]
    names = {*_DISTANCES, *([] if scenario.meets_the_ground else ["ground"])}
    distances = [check for check in measured if check.name in names]
    speeds = (check for name in _WITHOUT_A_DISTANCE for check in measured if check.name == name)
    return min(distances, key=spare) if distances else next(speeds, None)


def spare(check: Check) -> float:
    """What was left to its limit, in its own unit. Negative beyond it."""
    beyond = (check.value or 0.0) - (check.limit or 0.0)
    return beyond if check.bound == "at_least" else -beyond


def closest_first(trials: Iterable[Trial]) -> list[Trial]:
    """Those that were judged and have a closest call."""
    calls = [(t.closest_call, t) for t in trials if t.closest_call and t.outcome != "error"]
    calls.sort(key=lambda each: (each[0].name == "max_speed", spare(each[0]), each[1].seed))
    return [trial for _, trial in calls]
