"""The top-level conftest.py, with and without an installed rvc-hil."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from hil.accept.results import Results
from tests.lab.command import hil
from tests.paths import ROOT


def without_rvc_hil(folder):
    """A Python that has all of this one's packages but that."""
    folder.mkdir()
    for package in Path(sysconfig.get_path("purelib")).iterdir():
        if "rvc_hil" not in package.name:
            (folder / package.name).symlink_to(package)
    return [sys.executable, "-S", "-P"], {"PYTHONPATH": str(folder)}


@pytest.mark.parametrize("installed", [True, False], ids=["installed", "bare"])
def test_pytest_flies_the_acceptance_suite_on_a_bench(installed, bench_of, tmp_path):
    bench = bench_of({"name": "desk", "kind": "local"}, name="ours")
    python, more = ([sys.executable], {}) if installed else without_rvc_hil(tmp_path / "site")
    words = ["tests/acceptance", "--hil-bench", bench, "-k=hoverer", f"--hil-out={tmp_path}/out"]
    done = subprocess.run(
        [*python, "-m", "pytest", "-p", "no:cacheprovider", *words],
        cwd=ROOT,
        env=os.environ | more,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    results = Results.open(tmp_path / "out")
    assert (results.verdict, list(results.bundles)) == ("rehearsal", ["desk"])
    assert [case.outcome for case in results.tests] == ["pass"]


def test_hil_accept_takes_own_tests_that_lie_under_it(tmp_path):
    (tmp_path / "conftest.py").write_bytes((ROOT / "conftest.py").read_bytes())
    (tmp_path / "test_it.py").write_text("def test_ours(rig):\n    assert rig.bench.boards\n")
    done = hil("accept", "--bench=local", "--tests=test_it.py", "-k", "test_ours", cwd=tmp_path)
    assert "1/1 pass    test_ours" in done.stdout, done.stdout + done.stderr
