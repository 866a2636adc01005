"""A team's vehicle and scenarios, and their odds, as a user gets them."""

import html
import json
import shlex
import shutil
import signal
import subprocess
import sys
from xml.etree import ElementTree

import pytest
import tomli_w

from hil.accept.options import Options
from hil.accept.results import Results
from hil.accept.rig import RunRig
from hil.accept.run import AcceptanceRun
from hil.record import Record
from hil.verify import verify
from tests.lab.benches import write_bench
from tests.lab.command import HIL, hil
from tests.lab.leftovers import wait_until
from tests.lab.toy_copter import write_launcher

NAME = "<b>ours</b> `x`"
PAIR = {
    "name": NAME,
    "settle_s": 0.2,
    "fcu": {"positioning": "mocap"},
    "uav": [{"start": [-2, 0, 4], "goal": [2, 0, 4]}, {"start": [2, 0, 4], "goal": [-2, 0, 4]}],
}
ACCEPT = (
    "accept",
    "--bench",
    "local",
    "--out",
    "out",
    "-k",
    "nothing",
    "--scenario",
    "our pair.toml",
)


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "our pair.toml").write_text(tomli_w.dumps(PAIR))
    return tmp_path


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    """A run's folder, what it printed and its results. It flew one test of the suite."""
    folder = tmp_path_factory.mktemp("flown")
    (folder / "our pair.toml").write_text(tomli_w.dumps(PAIR | {"scatter": {"wind_mps": 1}}))
    boards = [{"name": name, "kind": "local"} for name in "abc"]
    done = hil(
        *ACCEPT,
        *(
            "--bench",
            write_bench(folder / "three.toml", *boards),
            "-k",
            "its_autopilot and px4",
        ),
        *("--vehicle", "x500", "--set", "radio.delay_ms=25", "--trials", 5, "--jobs", 2),
        *("--set", "settle_s=0.3"),
        cwd=folder,
    )
    assert done.returncode == 3, done.stdout + done.stderr
    return folder, done.stdout, Results.open(folder / "out")


def records(folder, results, test):
    (case,) = (case for case in results.tests if test in case.name)
    assert case.outcome == "pass", case.message
    return [Record.open(folder / "out" / name).info for name in case.flights]


def trials_alone(**options):
    """In this process, with no suite and no reports."""
    chosen = Options(scenario=("our pair.toml",), jobs=1, **options)
    AcceptanceRun(chosen, "")
    with RunRig(chosen, among_workers=False) as rig:
        return rig.fly_trials(rig.subject.scenarios[0])


def test_results_hold_the_bound(flown):
    (entry,) = json.loads((flown[0] / "out" / "results.json").read_text())["reliability"]
    wanted = {"scenario": NAME, "trials": 5, "failures": 0, "confidence": 0.95, "trials_needed": 29}
    assert entry.items() >= wanted.items()
    assert entry["failure_rate_below"] == pytest.approx(1 - 0.05 ** (1 / 5))
    assert (entry["ranges"]["world.wind_mps"], entry["ranges"]["radio.delay_ms"]) == (
        [0, 1],
        [25, 55],
    )


def test_the_suite_and_every_board_fly_their_vehicle_and_settings_unscattered(flown):
    folder, _, results = flown
    own, suite = (
        records(folder, results, "as_planned"),
        records(folder, results, "its_autopilot[px4]"),
    )
    assert [uav.board for info in own for uav in info.uavs if uav.on_bench] == [*"abc"]
    for info in (*own, *suite):
        assert (info.scenario.vehicle.name, info.scenario.radio.delay_ms) == ("x500", 25)
        assert not info.drawn
    assert list(results.boards) == [*"cba"]


def test_their_scenario_and_its_trials_fly_in_a_field_and_the_evidence_says_so(flown):
    folder, _, results = flown
    trial = Record.open(folder / "out" / results.reliability[0].closest_calls[0].record).info
    for flight in (info.scenario for info in (*records(folder, results, "as_planned"), trial)):
        field = flight.world.downwash, flight.world.battery_charge, flight.radio.tail_ms
        assert (*field, flight.fcu.autopilot) == (True, 1, 250, "px4")
    trials = {each.condition: each.trials for each in results.evidence}
    assert (trials["downwash"], trials["errors of positioning"], trials["obstacles"]) == (5, 5, 0)
    assert "downwash" not in " ".join(results.not_tested).lower()


def test_a_scenario_that_does_not_state_its_positioning_gets_no_verdict(project):
    (project / "our pair.toml").write_text(tomli_w.dumps(PAIR | {"fcu": {}}))
    done = hil(*ACCEPT, cwd=project)
    assert (done.returncode, "fcu.positioning: is needed" in done.stderr) == (2, True)


def test_only_the_closest_calls_keep_records_and_a_command_repeats_one_bit_for_bit(flown):
    folder, _, results = flown
    calls = results.reliability[0].closest_calls
    (journal,) = folder.glob("out/trials/*/trials.jsonl")
    trials = [json.loads(line)["trial"] for line in journal.read_text().split("\n")[1:]]
    assert [call.min_separation_m for call in calls] == sorted(
        t["min_separation_m"] for t in trials
    )[:3]
    kept = {path.parent for path in folder.glob("out/trials/**/flight.json")}
    assert kept == {folder / "out" / call.record for call in calls}

    assert hil(*shlex.split(calls[0].command)[1:], "--out", "again", cwd=folder).returncode == 0
    first, (again,) = folder / "out" / calls[0].record, (folder / "again").iterdir()
    assert Record.open(first).trajectory().tobytes() == Record.open(again).trajectory().tobytes()
    assert Record.open(first).info.drawn == Record.open(again).info.drawn != {}


def test_every_report_gives_the_odds_and_the_scope(flown):
    folder, printed, results = flown
    page, summary = ((folder / "out" / name).read_text() for name in ("report.html", "summary.md"))
    first_screen = html.unescape(page.partition("<header>")[2].partition("</header>")[0])
    junit = "".join(ElementTree.parse(folder / "out" / "junit.xml").getroot().itertext())
    commands = [call.command for call in results.reliability[0].closest_calls]
    for text in (printed, first_screen, summary, junit):
        said = ["45.1%", "needs 29 trials", "model's rate, not the field's", "x500", *commands]
        assert [each for each in said if each not in text] == []
    assert "2.06\N{NO-BREAK SPACE}kg" in first_screen
    assert "<code>radio.delay_ms=25</code>" in first_screen
    assert "<b>ours" not in page
    assert "Not tested: settle_s=0.3 in the suite" in printed


def test_the_records_of_trials_are_under_the_runs_checksums(flown, tmp_path):
    out = shutil.copytree(flown[0] / "out", tmp_path / "out")
    assert {each.outcome for each in verify(out, None, files_only=True)} == {"pass", "advisory"}
    (out / flown[2].reliability[0].closest_calls[2].record / "trajectory.parquet").write_bytes(b"")
    assert "fail" in {each.outcome for each in verify(out, None, files_only=True)}


def test_a_failure_in_a_trial_is_a_no_go_in_pytest_too(project):
    """The scenario passes as it is written, and fails with weak rotors."""
    (project / "pytest.ini").write_text(
        "[pytest]\nhil_scenario = our pair.toml\nhil_vehicle = crazyflie\nhil_trials = 2\n"
        "hil_set =\n  scatter.thrust_error=[-0.9,-0.8]\n  radio.loss=1\n"
    )
    (project / "test_own.py").write_text(
        "def test_own(rig):\n"
        "    assert rig.fly('head-on').record.info.scenario.vehicle.name == 'crazyflie'\n"
    )
    words = ["-m", "pytest", "-n1", "--hil-out=out", "--hil-jobs=2", "--hil-set=radio.loss=0"]
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True, timeout=600)

    results = Results.open(project / "out")
    assert (results.verdict, done.returncode) == ("no-go", 1), done.stdout + done.stderr
    assert [case.outcome for case in results.tests] == ["pass", "pass", "fail"]
    (odds,) = results.reliability
    assert (odds.failures, odds.failure_rate_below, len(odds.kept)) == (2, 1, 2)
    assert odds.not_passed[0].command in (project / "out" / "summary.md").read_text()
    assert "cannot hover" in done.stdout


def test_the_verdict_is_for_no_vehicle_or_setting_that_every_test_replaced(project):
    (project / "test_own.py").write_text(
        "def test_own(rig):\n    rig.fly('head-on', set=['world.wind_mps=0', 'vehicle=a300'])\n"
    )
    words = ["--hil-vehicle=x500", "--hil-set=world.wind_mps=25", "--hil-set=radio.loss=0.1"]
    command = [sys.executable, "-m", "pytest", "--hil-out=out", *words]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)

    results = Results.open(project / "out")
    assert (results.verdict, results.vehicle) == ("rehearsal", ""), done.stdout
    assert results.reason.endswith("This is for radio.loss=0.1.")
    assert "Not tested: world.wind_mps=25 in head-on" in done.stdout
    assert 'Not tested: The vehicle "x500" in head-on' in done.stdout


def test_an_empty_name_of_a_vehicle_is_refused(project):
    done = hil(*ACCEPT, "--vehicle", "", cwd=project)
    assert (done.returncode, "name is empty" in done.stderr) == (2, True)


def test_an_interrupted_run_is_incomplete_and_resumes(project):
    with subprocess.Popen(
        [*HIL, *ACCEPT, "--trials=500", "--jobs=2"], stdout=subprocess.PIPE
    ) as run:
        wait_until(lambda: any(path.stat().st_size for path in project.glob("out/*/*/*.jsonl")))
        run.send_signal(signal.SIGTERM)
        run.communicate(timeout=300)
    results = Results.open(project / "out")
    (cut,) = results.reliability
    assert (results.verdict, run.returncode, cut.planned) == ("incomplete", 3, 500)
    assert 0 < cut.trials < 500

    odds = trials_alone(out=project / "out", trials=cut.trials + 2)
    assert (odds.outcome, odds.notes) == (
        "pass",
        (f"{cut.trials} of its trials were kept from an earlier run",),
    )


def test_a_later_run_keeps_only_the_trials_that_it_asks_for(project):
    def kept():
        return {path.parent for path in project.glob("out/trials/**/flight.json")}

    out = project / "out"
    trials_alone(out=out, trials=5)
    fewer = trials_alone(out=out, trials=2)
    assert kept() == {out / name for name in fewer.kept}
    assert len(kept()) == 2

    changed = trials_alone(out=out, trials=1, set=("radio.loss=0.1",))
    assert (kept(), changed.notes) == ({out / name for name in changed.kept}, ())

    AcceptanceRun(Options(out=out), "")
    assert [path.name for path in out.iterdir()] == ["results.json"]


@pytest.mark.parametrize("is_in_the_file", [False, True])
def test_with_firmware_the_trials_fly_on_its_model(project, is_in_the_file):
    toy = write_launcher(project)
    if is_in_the_file:
        (project / "our pair.toml").write_text(
            tomli_w.dumps(PAIR | {"fcu": PAIR["fcu"] | {"firmware": str(toy)}})
        )
    odds = trials_alone(out=project / "out", trials=1, firmware=None if is_in_the_file else toy)
    info = Record.open(project / "out" / odds.closest_calls[0].record).info
    assert (info.uavs[0].fcu.kind, info.scenario.fcu.autopilot) == ("model", "ardupilot")
    assert "the model of ArduPilot" in odds.flown_on
