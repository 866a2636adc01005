"""Trials of a program with its own pace, many at once."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
import tomli_w

from hil import Record
from hil.campaign.batch import Setup
from hil.campaign.plan import Grid
from hil.campaign.result import how_they_flew, most_at_once
from hil.campaign.workers import Workers
from hil.deploy.link.ports import free_port
from tests.lab.campaigns import flown
from tests.lab.cluster import dask_cluster
from tests.lab.command import hil
from tests.lab.leftovers import processes_naming, wait_until
from tests.lab.untimed import UNTIMED
from tests.paths import LAB

HOP = {
    **{"duration_s": 4, "settle_s": 1.5, "uav": [{"start": [0, 0, 2], "goal": [0.15, 0, 2]}]},
    "fcu": {"positioning": "exact"},
}
STOPS_THE_RIG = "os.kill(os.getppid(), 19); time.sleep(0.3); os.kill(os.getppid(), 18)"
GIVES_WAY = """
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
(orders / "wants-load").touch()
while not (orders / "loaded").exists(): time.sleep(0.001)
until_s = time.process_time() + 0.004
while time.process_time() < until_s: pass
raise SystemExit("too late")
"""


@pytest.fixture
def orders(tmp_path, monkeypatch):
    """The folder from which each launch of the program takes one deed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HIL_LOCK_DIR", str(tmp_path))
    Path("hop.toml").write_text(tomli_w.dumps(HOP))
    (folder := tmp_path / "orders").mkdir()
    (folder / "always").touch()
    Path("program").mkdir()
    shutil.copy(LAB / "programs" / "streamer.py", "program")
    with free_port() as port:  # A flight that flies alone listens where its file says.
        declare(folder, "{pymavlink}", port)
    return folder


def declare(orders, link, port):
    launch = ["{python}", "streamer.py", link, str(orders)]
    table = {"launch": launch, "pace": "own", "rate_hz": 50, "listen_port": port}
    Path("program/controller.toml").write_text(tomli_w.dumps(table | {"autopilots": "ardupilot"}))


def trials(count, workers=None):
    setup = Setup(controller="program/controller.toml")
    cell = Grid("hop.toml", range(count), {}).cell({})
    (point,), campaign = flown(Path("out"), [cell], setup=setup, workers=workers)
    return point.trials, campaign


def links(orders):
    return [path.read_text() for path in orders.glob("*.link")]


def test_they_overlap_on_ports_of_their_own_and_one_real_stall_still_fails(orders):
    (orders / "1.py").write_text("time.sleep(0.4)")
    flew, _ = trials(4)
    assert sorted(trial.failed_checks for trial in flew) == [(), (), (), ("setpoint_gap",)]
    assert [trial.outcome for trial in flew].count("pass") == 3
    assert most_at_once(flew) > 1
    assert len(set(links(orders))) >= 4
    wait_until(lambda: not processes_naming(orders), 5)


def test_a_trial_that_is_spoiled_twice_flies_alone_at_last(orders):
    for name in ("1.py", "2.py"):
        (orders / name).write_text(STOPS_THE_RIG)
    (trial,), _ = trials(1)
    assert (trial.outcome, trial.spoiled_attempts >= 2) == ("pass", True)
    assert "1 was flown again" in how_they_flew([trial])[0]
    last = Record.open(Path("out", trial.record))
    first = Record.open(last.folder.with_name(last.info.spoiled_attempts[0]))
    assert [each.info.uavs[0].had_company for each in (first, last)] == [True, False]


def test_a_crash_that_follows_a_lack_of_cpu_is_not_held_against_the_program(orders):
    def load():
        wait_until((orders / "wants-load").exists)
        spin = "import sys, time\nopen(sys.argv[1], 'w')\nend = time.time() + 1.5\n"
        spin += "while time.time() < end: pass"
        hogs = [subprocess.Popen([sys.executable, "-c", spin, orders / "loaded"]) for _ in "12"]
        for hog in hogs:
            psutil.Process(hog.pid).cpu_affinity([min(os.sched_getaffinity(0))])
        return [hog.wait() for hog in hogs]

    (orders / "1.py").write_text(GIVES_WAY)
    with ThreadPoolExecutor(1) as other_work:
        other_work.submit(load)
        (trial,), _ = trials(1)
    assert trial.outcome == "pass"
    last = Record.open(Path("out", trial.record))
    first = Record.open(last.folder.with_name(last.info.spoiled_attempts[0]))
    assert (first.info.outcome, first.info.faults[0].last_output) == ("error", "too late")


def test_a_port_that_is_hard_coded_is_flown_alone_with_the_remedy(orders):
    with free_port() as port:
        declare(orders, f"udpin:127.0.0.1:{port}", port)
        flew, campaign = trials(2, Workers(2))
    assert ([trial.outcome for trial in flew], most_at_once(flew)) == (["pass", "pass"], 1)
    assert f"always listens on port {port}" in campaign.notes[0]


def test_a_program_with_a_server_of_its_own_takes_turns(orders):
    with free_port() as port:
        server = f"import socket; kept = socket.create_server(('127.0.0.1', {port}))"
        (orders / "always").write_text(server)
        run = hil("fly", "hop.toml", "--controller=program/controller.toml", "--trials=2", "--json")
    assert [flight["outcome"] for flight in json.loads(run.stdout)["flights"]] == ["pass", "pass"]
    assert "uses a TCP port of its own, so its flights take turns" in run.stderr


def test_one_thread_of_a_dask_worker_flies_several(orders, tmp_path):
    (orders / "1.py").write_text(STOPS_THE_RIG)
    with dask_cluster(tmp_path / "cluster") as cluster:
        cluster.add_worker()
        flew, _ = trials(3, Workers(cluster=cluster.address))
    assert [trial.outcome for trial in flew] == ["pass"] * 3
    assert most_at_once(flew) > 1
    assert any(trial.spoiled_attempts for trial in flew)


def test_lockstep_programs_that_listen_get_free_ports(orders):
    script = (LAB / "programs" / "in_step.py").read_text()
    hello = "link.mav.heartbeat_send(18, 8, 0, 0, 4)\n"
    Path("program/in_step.py").write_text(script.replace(hello, f"link.wait_heartbeat()\n{hello}"))
    table = {"launch": "{python} in_step.py {pymavlink}", "autopilots": "ardupilot"}
    Path("program/controller.toml").write_text(tomli_w.dumps(table | {"listen_port": 14550}))
    ground = {"begin": "ground", "end": "landed", "uav": [{"start": [0, 0, 0], "goal": [1, 0, 2]}]}
    Path("hop.toml").write_text(tomli_w.dumps(ground | UNTIMED))
    flew, _ = trials(2, Workers(2))
    assert [trial.outcome for trial in flew] == ["pass", "pass"]
