"""Runs, campaigns and results of the gate that each release stored."""

import json
import shutil

import pytest

from hil import GateResult, Record
from hil.accept.results import Results
from hil.campaign.journal import Journal
from hil.campaign.result import Sweep
from hil.report import write_reports
from hil.verify import verify
from tests.paths import SAMPLES

pytestmark = pytest.mark.parametrize("release", ["format-1", "format-2"])


def holds(now, stored):
    """Whether nothing that was stored is lost or changed. Tables may have gained keys."""
    if isinstance(stored, dict):
        return all(key in now and holds(now[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(now) == len(stored) and all(map(holds, now, stored))
    return now == stored


@pytest.mark.parametrize(
    ("model", "kind", "name"),
    [
        (Results, "runs", "results.json"),
        (Sweep, "campaigns", "sweep.json"),
        (GateResult, "gates", "gate.json"),
    ],
)
def test_its_results_open_whole(release, model, kind, name):
    folder = SAMPLES / kind / release
    assert holds(
        model.open(folder).model_dump(mode="json"), json.loads((folder / name).read_text())
    )


def test_every_record_opens_whole(release):
    for path in SAMPLES.glob(f"*/{release}*/**/flight.json"):
        assert holds(Record.open(path).info.model_dump(mode="json"), json.loads(path.read_text()))


def test_the_journal_of_a_campaign_keeps_its_trial(release):
    assert Journal(SAMPLES / "campaigns" / release).others(keys=[]) == 1


@pytest.mark.parametrize(
    ("kind", "verdict"), [("runs", "rehearsal"), ("campaigns", "passed"), ("gates", "passed")]
)
def test_it_is_reported_with_the_same_verdict_and_is_intact(release, kind, verdict, tmp_path):
    folder = shutil.copytree(SAMPLES / kind / release, tmp_path / "copy")
    assert write_reports(folder, add_checksums=False).verdict == verdict
    assert {each.outcome for each in verify(folder, None, files_only=True)} == {"pass", "advisory"}


def test_a_campaign_that_was_killed_between_flights_is_incomplete(release, tmp_path):
    folder = shutil.copytree(SAMPLES / "campaigns" / release, tmp_path / "copy")
    for name in ("sweep.json", "records.sha256"):
        (folder / name).unlink()
    assert write_reports(folder, add_checksums=False).verdict == "incomplete"
