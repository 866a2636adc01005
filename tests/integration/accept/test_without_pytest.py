"""An acceptance run that a plain program drives."""

import subprocess
import sys

import pytest

from hil.accept.results import Results

PROGRAM = """
import sys
from pathlib import Path

sys.modules["pytest"] = sys.modules["_pytest"] = None  # Importing either now raises.

from hil.accept.cases import case_of
from hil.accept.options import Options
from hil.accept.rig import RunRig
from hil.accept.run import AcceptanceRun
from hil.report import write_reports

options = Options(out=Path("out"))
run = AcceptanceRun(options, command="by hand")
with RunRig(options, among_workers=False) as rig:
    rig.fly("head-on", set=[sys.argv[1]])
    run.add(case_of("pair", rig))
sys.exit(run.finish(sys.argv[2:], [], write_reports).exit_code)
"""


@pytest.mark.parametrize(
    ("setting", "planned", "verdict", "exit_code"),
    [
        ("avoidance.enabled=true", ["pair"], "rehearsal", 0),
        ("avoidance.enabled=false", ["pair"], "no-go", 1),
        ("avoidance.enabled=true", ["pair", "never flown"], "incomplete", 3),
    ],
)
def test_it_reaches_a_verdict_and_writes_its_reports(
    tmp_path, setting, planned, verdict, exit_code
):
    command = [sys.executable, "-c", PROGRAM, setting, *planned]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)

    assert (done.returncode, done.stderr) == (exit_code, "")
    run = Results.open(tmp_path / "out")
    assert (run.verdict, [case.name for case in run.tests]) == (verdict, planned)
    assert verdict in (tmp_path / "out" / "junit.xml").read_text()
