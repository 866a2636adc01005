"""A run, a campaign and a result of the gate that the first release stored."""

import json
import shutil

import pytest

from hil import GateResult
from hil.accept.results import Results
from hil.campaign.journal import Journal
from hil.campaign.result import Sweep
from hil.report import write_reports
from hil.verify import verify
from tests.paths import SAMPLES

RUN, CAMPAIGN, GATE = (SAMPLES / kind / "format-1" for kind in ("runs", "campaigns", "gates"))


def holds(now, stored):
    """Whether nothing that was stored is lost or changed. Tables may have gained keys."""
    if isinstance(stored, dict):
        return all(key in now and holds(now[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(now) == len(stored) and all(map(holds, now, stored))
    return now == stored


@pytest.mark.parametrize(
    ("kind", "path"),
    [
        (Results, RUN / "results.json"),
        (Sweep, CAMPAIGN / "sweep.json"),
        (GateResult, GATE / "gate.json"),
    ],
)
def test_its_results_open_whole(kind, path):
    assert holds(kind.open(path.parent).model_dump(mode="json"), json.loads(path.read_text()))


def test_the_journal_of_a_campaign_keeps_its_trial():
    assert Journal(CAMPAIGN).others(keys=[]) == 1


@pytest.mark.parametrize(
    ("sample", "verdict"), [(RUN, "rehearsal"), (CAMPAIGN, "passed"), (GATE, "passed")]
)
def test_it_is_reported_with_the_same_verdict_and_verifies(sample, verdict, tmp_path):
    folder = shutil.copytree(sample, tmp_path / "copy")
    assert write_reports(folder, add_checksums=False).verdict == verdict
    outcomes = {answer.outcome for answer in verify(folder, None)}
    assert outcomes == {"pass", "advisory"}  # Its boards are gone, so they are not checked.
