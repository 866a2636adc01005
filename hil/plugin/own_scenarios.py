"""A team's scenarios as tests, so that they run under xdist and have their place in reports."""

from collections.abc import Sequence

import pytest

from hil.accept.rig import RunRig
from hil.accept.subject import Mission, OwnScenario
from hil.checks import Inconclusive
from hil.config.timing_budget import OF_THE_WALL_CLOCK


def scenario_tests(
    session: pytest.Session, own: OwnScenario, items: Sequence[pytest.Item]
) -> list[pytest.Item]:
    """Where `items` fly it as a mission, it need not fly as planned once more."""

    def test_flies_as_planned(_hil_rig: RunRig) -> None:  # noqa: PT019
        """Your own scenario, unscattered, on every board."""
        has_deadlines = own.loaded.timing.model_fields_set & OF_THE_WALL_CLOCK
        is_timed = has_deadlines and _hil_rig.can_keep_time
        _hil_rig.must_pass(own.given, own.with_scatter(False), "realtime" if is_timed else None)

    def test_passes_every_trial(_hil_rig: RunRig) -> None:  # noqa: PT019
        """Your own scenario, with its conditions scattered, on local processes and the model."""
        reliability = _hil_rig.fly_trials(own)
        if reliability.outcome == "fail":
            pytest.fail(reliability.message, pytrace=False)
        if reliability.outcome != "pass":
            raise Inconclusive(reliability.message)

    is_flown = any(_flies(item, own) for item in items)
    return [
        pytest.Function.from_parent(session, name=f"{test.__name__}[{own.name}]", callobj=test)
        for test in (test_flies_as_planned, test_passes_every_trial)[is_flown:]
    ]


def _flies(item: pytest.Item, own: OwnScenario) -> bool:
    mission = getattr(getattr(item, "callspec", None), "params", {}).get("mission")
    is_ours = isinstance(mission, Mission) and mission.own.name == own.name
    return is_ours and getattr(item, "originalname", "") == "test_flies_its_mission"
