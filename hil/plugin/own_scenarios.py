"""A team's scenarios as tests, so that they run under xdist and have their place in reports."""

import pytest

from hil.accept.rig import RunRig
from hil.accept.subject import OwnScenario
from hil.checks import Inconclusive


def scenario_tests(session: pytest.Session, own: OwnScenario) -> list[pytest.Item]:
    def test_flies_as_planned(_hil_rig: RunRig) -> None:  # noqa: PT019
        """Your own scenario, unscattered, on every board."""
        _hil_rig.must_pass(own.given, own.with_scatter(False))

    def test_passes_every_trial(_hil_rig: RunRig) -> None:  # noqa: PT019
        """Your own scenario, with its conditions scattered, on local processes and the model."""
        reliability = _hil_rig.fly_trials(own)
        if reliability.outcome == "fail":
            pytest.fail(reliability.message, pytrace=False)
        if reliability.outcome != "pass":
            raise Inconclusive(reliability.message)

    return [
        pytest.Function.from_parent(session, name=f"{test.__name__}[{own.name}]", callobj=test)
        for test in (test_flies_as_planned, test_passes_every_trial)
    ]
