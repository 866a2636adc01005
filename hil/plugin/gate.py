"""The regression gate as a test, so that it runs under xdist and has its place in reports."""

import pytest

from hil.accept.rig import RunRig
from hil.checks import Inconclusive


def gate_test(session: pytest.Session) -> pytest.Item:
    def test_no_slower_than_the_baseline(_hil_rig: RunRig) -> None:  # noqa: PT019
        """The build is no slower than the baseline, on the same boards and inputs."""
        result = _hil_rig.gate()
        if result.outcome == "fail":
            pytest.fail(result.summary, pytrace=False)
        if result.outcome != "pass":
            raise Inconclusive(result.summary)

    test = test_no_slower_than_the_baseline
    return pytest.Function.from_parent(session, name=test.__name__, callobj=test)
