"""Goals allow for the error of a firmware's estimator. Nothing that guards safety does."""

import numpy as np
import pytest

from hil.checks import judge
from hil.record import layout
from tests.synthetic.drafts import Draft, named, with_outcome


def judged(folder, north_m, error_m):
    """Uav 1 flies so far north of its path, and believes itself `error_m` north of where it is."""
    draft = Draft(folder, changes={"duration_s": 4})
    draft.position[:, 0, 1] += north_m
    errors = np.zeros(draft.states.shape, layout.ESTIMATE_ERROR)
    errors["position_m"][:, 0, 1] = error_m
    record = draft.record()
    errors.tofile(record.folder / layout.ESTIMATE_ERRORS)
    return judge(record)


@pytest.mark.parametrize(
    ("north_m", "error_m", "failed"),
    [
        (0.5, -0.5, set()),
        (0.5, 0.0, {"arrival"}),
        (0.0, 0.5, {"arrival"}),
        (1.5, -1.5, {"arrival"}),
    ],
)
def test_arrival_is_where_the_fcu_believes_it_is_up_to_a_metre(north_m, error_m, failed, tmp_path):
    flight = judged(tmp_path, north_m, error_m)
    assert with_outcome(flight, "fail") == failed
    shown = named(flight, "estimate_error")
    assert (shown.outcome, shown.value) == ("advisory", abs(error_m))


def test_separation_is_the_true_one(tmp_path):
    flight = judged(tmp_path, 3.7, -0.9)
    assert "min_separation" in with_outcome(flight, "fail")
    assert flight.measurements.min_separation_m == pytest.approx(0.3, abs=1e-3)


def test_the_model_has_no_such_error(tmp_path):
    assert "estimate_error" not in {check.name for check in Draft(tmp_path).judge().checks}
