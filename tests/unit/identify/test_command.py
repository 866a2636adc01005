"""`hil identify`: what it prints and writes, and that it loses nothing."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
import tomli_w
from click.testing import CliRunner

from hil.cli.main import main
from hil.config.scenario import load_scenario
from hil.config.vehicle import load_vehicle
from hil.identify import run
from hil.report.charts import prediction
from tests.synthetic.log_files import ulog
from tests.synthetic.logged_flight import WRONG, fly

GIVEN = f"# Weighed on Monday.\n{tomli_w.dumps(WRONG.model_dump(exclude_none=True))}"


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    path = tmp_path_factory.mktemp("logs") / "a [red]$flight$\nmass_kg = 9.ulg"
    path.write_bytes(b"".join(ulog(fly(duration_s=14))))
    return path


@pytest.fixture(scope="module")
def found(log):
    return run.identify(log, WRONG)


@pytest.fixture
def identify(log, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "given.toml").write_text(GIVEN)

    def invoke(out, *words, log=log):
        words = ["identify", str(log), "--vehicle", "given.toml", "--out", out, *words]
        return CliRunner().invoke(main, words, env={"COLUMNS": "200"}, catch_exceptions=False)

    return invoke


@pytest.fixture
def quick(found, monkeypatch):
    monkeypatch.setattr(run, "identify", lambda *_: found)
    monkeypatch.setattr(prediction, "prediction_png", lambda _: b"a chart")


def test_it_writes_a_vehicle_that_a_scenario_loads_and_a_chart(identify, tmp_path):
    done = identify("new/fitted.toml", "--json")
    assert done.exit_code == 0
    result = json.loads(done.stdout)
    vehicle = load_scenario("crossing", ["vehicle=new/fitted.toml"]).vehicle
    assert vehicle.model_dump(mode="json", exclude_none=True) == result["vehicle"]
    assert (vehicle.mass_kg, vehicle.battery_sag) == (WRONG.mass_kg, WRONG.battery_sag)
    assert (tmp_path / result["chart"]).read_bytes().startswith(b"\x89PNG")
    assert result["chart"] == "new/fitted.fit.png"
    assert "mass_kg" in result["never_shown"]
    thrust, text = result["estimates"][0], (tmp_path / result["file"]).read_text()
    assert (
        f"# Fitted: {thrust['value']:g} ± {thrust['uncertainty']:g}. It was 10.\nrotor_max" in text
    )
    assert "# Left alone: the log has too little of a measured voltage.\nbattery_sag" in text


def test_a_fit_that_predicts_worse_replaces_no_vehicle(identify, quick, found, monkeypatch):
    swapped = [replace(it, before=it.after, after=it.before) for it in found.predictions]
    worse = replace(found, predictions=tuple(swapped), warnings=("It predicts worse.",))
    monkeypatch.setattr(run, "identify", lambda *_: worse)
    done = identify("given.toml")
    lines = done.stdout.splitlines()
    assert done.exit_code == 1
    assert next(line for line in lines if line.startswith("force up")).split()[-1] == "worse"
    assert "left alone: the log has" in next(line for line in lines if "battery_sag" in line)
    assert "Warning: It predicts worse." in lines
    assert Path("given.toml").read_text() == GIVEN
    assert Path("given.fit.png").is_file()
    assert json.loads(identify("given.toml", "--json").stdout)["file"] is None


def test_refining_a_vehicle_in_place_keeps_all_that_was_there(identify, quick, found, tmp_path):
    (tmp_path / "given.toml.1.bak").write_text("older")
    (tmp_path / "given.fit.png").write_text("a photograph")
    assert "What was there before is in given.toml.2.bak" in identify("given.toml").stdout
    assert load_vehicle(tmp_path / "given.toml") == found.vehicle
    assert json.loads(identify("given.toml", "--json").stdout)["backups"] == []
    assert {path.name: path.read_text() for path in tmp_path.glob("*.bak")} == {
        "given.toml.1.bak": "older",
        "given.toml.2.bak": GIVEN,
        "given.fit.png.1.bak": "a photograph",
    }


def test_a_link_stays_a_link(identify, quick, found, tmp_path):
    (tmp_path / "link.toml").symlink_to("given.toml")
    assert identify("link.toml").exit_code == 0
    assert load_vehicle(tmp_path / "given.toml") == found.vehicle
    assert (tmp_path / "link.toml.1.bak").read_text() == GIVEN


def test_a_place_that_cannot_take_the_file_is_refused(identify, quick, log, tmp_path):
    content = log.read_bytes()
    (tmp_path / "folder.fit.png").mkdir()
    for out, words in (
        (str(log), "is the log itself"),
        (".", "is a directory"),
        ("folder.toml", "is not a file"),
        ("given.toml/fitted.toml", "cannot be written"),
    ):
        done = identify(out)
        assert (done.exit_code, words in done.stderr) == (2, True), done.output
    assert log.read_bytes() == content


def test_a_bad_log_exits_with_2_and_writes_nothing(identify, tmp_path):
    done = identify("given.toml", log="given.toml.ulg")
    assert (done.exit_code, done.stdout) == (2, "")
    assert [path.read_text() for path in tmp_path.iterdir()] == [GIVEN]
