"""Real records in other people's tools, and `hil verify` on a board behind a real SSH server."""

import json
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

import pytest
from click.testing import CliRunner

from hil.cli.main import main
from hil.config.bench import load_bench
from hil.deploy import open_bench
from hil.deploy.boards.bundle_store import BundleStore
from hil.record.checksums import clear_reports
from hil.report import write_reports
from hil.rig import Rig
from tests.lab.benches import write_bench
from tests.lab.scripted import scripted_bundle
from tests.synthetic import made_up


def pymavlink_tool(name, *arguments):
    command = [sys.executable, Path(sys.executable).with_name(name), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout


def test_a_real_flight_is_reported_and_its_tlog_opens_in_pymavlinks_tools(tmp_path):
    with Rig(out=tmp_path) as rig:
        record = rig.fly("head-on").record
    assert write_reports(record.folder).flights[0].outcome == record.info.outcome

    dump = pymavlink_tool("mavlogdump.py", "--format", "json", record.tlog(1))
    messages = [json.loads(line)["meta"] for line in dump.splitlines()]
    counts = Counter(message["type"] for message in messages)
    assert counts["SET_ATTITUDE_TARGET"] == len(record.ticks(1)) <= counts["ODOMETRY"]
    assert counts["HEARTBEAT"] and counts["LOCAL_POSITION_NED"] and not counts["BAD_DATA"]  # noqa: PT018
    assert messages[0]["timestamp"] == pytest.approx(record.info.started.timestamp(), abs=120)
    assert "packets" in pymavlink_tool("mavloss.py", record.tlog(1))


def test_verify_follows_what_becomes_of_a_boards_bundle(ssh_bench, repeater, tmp_path):
    run = tmp_path / "run"

    def accept(verdict, facts):
        clear_reports(run)
        boards = {"boards": {"loopback": facts}, "bundles": {"loopback": repeater.hash}}
        write_reports(made_up.run(run, verdict, [], **boards))

    def deploy(bundle):
        with open_bench(load_bench(ssh_bench)) as session:
            (board,) = session.boards
            board.deploy(bundle)
            return board.facts(), Path(BundleStore(board.login).path(bundle.hash))

    def verify(exit_code, words, bench=ssh_bench):
        result = CliRunner().invoke(main, ["verify", str(run), "--bench", str(bench)])
        assert (result.exit_code, words in result.output) == (exit_code, True), result.output

    facts, on_board = deploy(repeater)
    accept("go", facts)
    verify(0, f"holds the tested bundle {repeater.hash[:12]}")

    later = scripted_bundle(tmp_path / "later", "true")
    deploy(later)
    verify(1, f"was given bundle {later.hash[:12]}")

    deploy(repeater)
    accept("no-go", facts)
    verify(1, "NO GO    verdict  no-go")
    accept("rehearsal", facts)
    verify(3, "rehearsal: not cleared to fly")
    accept("go", facts.model_copy(update={"identity": "another"}))
    verify(1, "is not the machine that was tested")

    accept("go", facts)
    (on_board / next(iter(repeater.files))).write_text("rot")
    verify(1, "has no intact copy")

    (table,) = tomllib.loads(ssh_bench.read_text())["board"]
    (tmp_path / "no_hosts").touch()
    untrusted = table | {"known_hosts": str(tmp_path / "no_hosts")}
    verify(3, "not checked", write_bench(tmp_path / "untrusted.toml", untrusted))
