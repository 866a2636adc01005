"""Trials in a process pool, and on a real Dask cluster."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from hil import Record
from hil.campaign.batch import Setup
from hil.campaign.campaign import Campaign
from hil.campaign.plan import Grid, cells_of
from hil.campaign.result import Sweep
from hil.campaign.workers import Workers
from hil.errors import HilError, InputError
from tests.lab.campaigns import cells, flown, records, started
from tests.lab.cluster import dask_cluster
from tests.lab.command import hil
from tests.lab.leftovers import alive, wait_until
from tests.lab.scripted import wrapped_controller
from tests.lab.toy_copter import write_launcher
from tests.paths import ROOT

pytestmark = pytest.mark.usefixtures("pair")

ENDLESS = ("sweep", "endurance", "--set=formation.count=2", "--set=duration_s=86400", "--out=out")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """One worker with two threads, and a cache that has never held a controller."""
    folder = tmp_path_factory.mktemp("cluster")
    with dask_cluster(folder, HIL_CACHE_DIR=str(folder / "cache")) as running:
        running.worker = running.add_worker("--nthreads", "2")
        yield running


@pytest.fixture
def no_workers(tmp_path):
    with dask_cluster(tmp_path / "cluster") as running:
        yield running


@pytest.fixture(params=["pool", "cluster"])
def crew(request):
    """Two workers, the flag that asks for them, and the process above them."""
    if request.param == "pool":
        return Workers(2), "--jobs=2", psutil.Process()
    cluster = request.getfixturevalue("cluster")
    return Workers(cluster=cluster.address), f"--cluster={cluster.address}", cluster.worker


def controllers_under(process):
    found = []
    for child in process.children(recursive=True):
        with suppress(psutil.Error):
            found += [child] * any(word.startswith("udp:") for word in child.cmdline())
    return found


def pilots_under(process):
    """The processes that have a flight under way."""
    with suppress(psutil.Error):
        return {each.parent() for each in controllers_under(process)} - {None}
    return set()


def once(action):
    """A progress callback that acts when the first trial has ended."""
    pending = [action]
    return lambda text: "not passed" in text and pending and pending.pop()()


def test_results_and_records_do_not_depend_on_who_flies(crew, tmp_path):
    alone, _ = flown(tmp_path / "alone", cells(8))
    assert flown(tmp_path / "crew", cells(8), workers=crew[0])[0] == alone
    kept = {trial.record for point in alone for trial in point.trials} - {None}
    assert kept == records(tmp_path / "crew") >= {trial.record for trial in alone[1].trials}
    for record in kept:
        here, there = (Record.open(tmp_path / name / record) for name in ("alone", "crew"))
        assert here.trajectory().tobytes() == there.trajectory().tobytes()
    assert flown(tmp_path / "alone", cells(9), workers=crew[0])[1].resumed == 16


def test_workers_need_none_of_the_campaigns_files(crew, tmp_path):
    ours = tmp_path / "ours"
    ours.mkdir()
    (ours / "bench.toml").write_text('[[board]]\nname = "mine"\nkind = "local"\n')
    (ours / "gains.param").write_text("MC_ROLLRATE_P,0.1\n")
    shutil.copy(ROOT / "fixtures/vehicles/a300.toml", ours / "vehicle.toml")
    setup = Setup(bench="ours/bench.toml", controller=str(wrapped_controller(ours, 'exec "$@"')))
    planned = cells(1, **{"vehicle": "ours/vehicle.toml", "fcu.parameters": "ours/gains.param"})
    with Campaign(tmp_path / "out", setup, crew[0]) as campaign:
        shutil.rmtree(ours)
        (tmp_path / "pair.toml").unlink()
        assert [point.outcome for point in campaign.fly(planned)] == ["pass", "fail"]


def test_a_cluster_flies_its_own_copy_of_the_firmware(cluster, tmp_path):
    changes = {"uav": [{"start": [0, 0, 2], "goal": [2, 1, 3]}], "settle_s": 0.2}
    changes["fcu.firmware"] = str(write_launcher(tmp_path))
    planned = cells_of([Grid("crossing", range(1), changes)])
    (point,), _ = flown(tmp_path / "out", planned, workers=Workers(cluster=cluster.address))
    info = Record.open(tmp_path / "out" / point.trials[0].record).info
    assert (point.outcome, info.uavs[0].fcu.kind) == ("pass", "firmware")
    assert not info.scenario.fcu.firmware.is_relative_to(tmp_path)


def test_a_process_that_is_killed_in_flight_loses_nothing(crew, tmp_path):
    def kill_one():
        wait_until(lambda: killed.extend(pilots_under(crew[2])) or killed)
        killed[0].kill()

    killed = []
    points, _ = flown(tmp_path / "out", cells(4), workers=crew[0], progress=once(kill_one))
    assert killed
    assert points == flown(tmp_path / "alone", cells(4))[0]
    assert records(tmp_path / "out") == records(tmp_path / "alone")


def test_a_dask_worker_that_is_killed_loses_nothing(no_workers, tmp_path):
    def replace_it():
        wait_until(lambda: pilots_under(first))
        family.extend(first.children(recursive=True))
        first.kill()
        no_workers.add_worker()

    first, family = no_workers.add_worker("--no-nanny"), []
    workers = Workers(cluster=no_workers.address)
    points, _ = flown(tmp_path / "out", cells(3), workers=workers, progress=once(replace_it))
    assert family
    assert points == flown(tmp_path / "alone", cells(3))[0]
    wait_until(lambda: not any(map(alive, family)), 10)


def test_a_trial_that_kills_every_worker_is_an_error(crew, tmp_path):
    setup = Setup(controller=str(wrapped_controller(tmp_path, "kill -KILL $PPID")))
    (point,), _ = flown(tmp_path / "out", cells(1)[:1], setup=setup, workers=crew[0])
    assert (point.outcome, records(tmp_path / "out")) == ("error", set())
    assert "its worker died 3 times" in point.trials[0].message


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL], ids=lambda each: each.name)
def test_the_rig_opens_no_port_to_others_and_its_flights_end_with_it(ending, crew):
    with started(*ENDLESS, crew[1]) as process:
        wait_until(lambda: len(controllers_under(crew[2])) == 4)
        rig = psutil.Process(process.pid)
        family = {rig, *rig.children(True), *pilots_under(crew[2]), *controllers_under(crew[2])}
        sockets = [each for member in family for each in member.net_connections()]
        process.send_signal(ending)
        said = process.communicate(timeout=60)[1]
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
    assert psutil.CONN_LISTEN not in {each.status for each in sockets}
    wait_until(lambda: not any(map(alive, family)), 20)
    if ending == signal.SIGTERM:
        assert (process.returncode, records(Path("out"))) == (3, set())
        assert said.startswith("Interrupted"), said


def test_a_script_with_threads_and_no_main_guard_runs_once(tmp_path):
    (tmp_path / "script.py").write_text(
        "import pathlib, threading\n"
        "from hil.campaign.workers import Workers\n"
        "from tests.lab.campaigns import cells, flown\n"
        "threading.Thread(target=threading.Event().wait, daemon=True).start()\n"
        "print('began')\n"
        "print(*(p.outcome for p in flown(pathlib.Path('out'), cells(1), workers=Workers(2))[0]))\n"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    said = subprocess.check_output([sys.executable, "script.py"], env=environment, text=True)
    assert said == "began\npass fail\n"


def test_an_acceptance_runs_trials_fly_on_the_cluster(cluster, tmp_path):
    words = ("accept", "--bench=local", "--scenario=pair.toml", "--trials=3", "-k", "nothing")
    done = hil(*words, "--set=fcu.positioning=exact", "--cluster", cluster.address, "--out=out")
    (odds,) = json.loads((tmp_path / "out/results.json").read_text())["reliability"]
    assert (odds["trials"], len(odds["closest_calls"])) == (3, 3), done.stdout + done.stderr
    assert all(Record.open(tmp_path / "out" / t["record"]).samples for t in odds["closest_calls"])


def test_a_cluster_that_cannot_fly_is_refused_before_anything_is_written(
    no_workers, tmp_path, monkeypatch
):
    def refusal(address):
        with pytest.raises(InputError) as error:
            Campaign(tmp_path / "out", workers=Workers(cluster=address)).check(cells(1))
        return str(error.value)

    monkeypatch.setattr("hil.campaign.cluster._ANSWER_S", 1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        assert "cannot connect" in refusal(f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert "has no workers. Start some" in refusal(no_workers.address)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install "rvc-hil[dask]"' in refusal(no_workers.address)
    assert not (tmp_path / "out").exists()


def another_rig(folder):
    shutil.copytree(ROOT / "hil", folder / "hil")
    for data in ("targets", "fixtures"):
        (folder / data).symlink_to(ROOT / data)
    with (folder / "hil/checks/motion.py").open("a") as source:
        source.write("# changed\n")
    return r"has rvc-hil with the sources \w+, and the rig has"


def another_architecture(folder):
    (folder / "sitecustomize.py").write_text("import platform\nplatform.machine = lambda: 'm68k'")
    return "has architecture m68k, and the rig has"


def no_rig(folder):
    (folder / "hil.py").write_text("raise ModuleNotFoundError('No module named hil')")
    return r"cannot run this rvc-hil \(.*No module named hil"


@pytest.mark.parametrize("install", [another_rig, another_architecture, no_rig])
def test_a_worker_that_would_fly_otherwise_is_named(install, no_workers, tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    said = install(folder)
    no_workers.add_worker(PYTHONPATH=str(folder))
    done = hil("sweep", "pair.toml", "--cluster", no_workers.address)
    assert done.returncode == 2
    assert re.search(rf"worker tcp://127.0.0.1:\d+: it {said}", done.stderr), done.stderr


def test_such_a_worker_flies_nothing_if_it_joins_later(no_workers, tmp_path, tmp_path_factory):
    def replace_it():
        first.kill()
        no_workers.add_worker(PYTHONPATH=str(folder))

    folder, first = tmp_path_factory.mktemp("install"), no_workers.add_worker("--no-nanny")
    workers = Workers(cluster=no_workers.address)
    with pytest.raises(HilError, match=f"worker tcp.*: it {another_rig(folder)}"):
        flown(tmp_path / "out", cells(9), workers=workers, progress=once(replace_it))


def test_a_cluster_whose_workers_stay_away_ends_the_run(no_workers, tmp_path, monkeypatch):
    monkeypatch.setattr("hil.campaign.cluster._RETURN_S", 1)
    worker, workers = no_workers.add_worker("--no-nanny"), Workers(cluster=no_workers.address)
    with pytest.raises(HilError, match="has had no workers for 1 s"):
        flown(tmp_path / "out", cells(9), workers=workers, progress=once(worker.kill))


def test_a_sweep_that_loses_its_scheduler_reports_what_it_flew(no_workers, tmp_path):
    no_workers.add_worker()
    words = ("sweep", "pair.toml", "--trials=1000", "--out=out", "--cluster", no_workers.address)
    with started(*words) as process:
        wait_until((tmp_path / "out/trials.jsonl").exists)
        no_workers.scheduler.kill()
        said = process.communicate(timeout=120)[1]
    assert (process.returncode, "Traceback" in said) == (3, False), said
    assert re.search("scheduler has gone.*\nResume it with", said), said
    assert Sweep.open(tmp_path / "out").points[0].trials


def test_the_manuals_cluster_flies_over_tls_and_only_for_those_with_its_key(tmp_path):
    manual = (ROOT / "docs/campaigns.md").read_text()
    (recipe,) = re.findall(r"```sh\n(openssl .*?)```", manual, re.DOTALL)
    listed = subprocess.check_output(["sh", "-ec", f"{recipe}env"], text=True)
    tls = dict(re.findall(r"^(DASK_\w+)=(.*)", listed, re.MULTILINE))
    with dask_cluster(tmp_path / "cluster", **tls) as cluster:
        cluster.add_worker()
        words = ("sweep", "pair.toml", "--trials=2", "--cluster", cluster.address)
        assert cluster.address.startswith("tls://")
        assert hil(*words, **tls).returncode == 0
        subprocess.run(["sh", "-ec", recipe], check=True, capture_output=True)  # another key
        for environment in (tls, {}):
            done = hil(*words, **environment)
            assert (done.returncode, "cannot connect" in done.stderr) == (2, True), done.stderr
