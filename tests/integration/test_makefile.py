"""How `make` chooses the Python for its environment."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.paths import ROOT


@pytest.fixture
def checkout(tmp_path):
    for name in ("Makefile", "pyproject.toml", "requirements.lock"):
        shutil.copy(ROOT / name, tmp_path)
    return tmp_path


def make(checkout, *words):
    """In an environment of its own, since the tests may themselves run under `make`."""
    environment = {"PATH": f"{checkout}{os.pathsep}{os.environ['PATH']}"}
    return subprocess.run(
        ["make", *words], cwd=checkout, env=environment, capture_output=True, text=True
    )


def write_old_python(path):
    """This Python, which gives its version as 3.10."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        '#!/bin/sh\n[ "$1" != --version ] || exec echo Python 3.10.12\n'
        f'exec "{sys.executable}" -c "import sys; sys.version_info = (3, 10, 12); $2"\n'
    )
    path.chmod(0o755)


@pytest.mark.parametrize("goal", ["accept", "test"])
def test_an_old_python_is_named_before_anything_is_installed(goal, checkout):
    write_old_python(checkout / "python3")
    done = make(checkout, goal)
    assert done.returncode
    assert "python3 is Python 3.10.12, and rvc-hil needs Python 3.11 or later" in done.stderr
    assert f"make {goal} PYTHON=python3.11" in done.stderr
    assert not (checkout / ".venv").exists()


def test_a_python_that_is_not_there_is_named(checkout):
    done = make(checkout, "PYTHON=./python3.99")
    assert done.returncode
    assert "./python3.99 cannot be run" in done.stderr


@pytest.mark.parametrize("python", ["old", "gone"])
def test_an_environment_that_cannot_serve_is_made_again_and_then_kept(python, checkout):
    write_old_python(checkout / ".venv/bin/python")
    if python == "gone":
        (checkout / ".venv/bin/python").unlink()
    for name in ("bin/pip", ".installed"):
        (checkout / ".venv" / name).touch()
    assert "pip install" in make(checkout, "--dry-run", "accept").stdout

    assert make(checkout, ".venv/bin/pip", f"PYTHON={sys.executable}").returncode == 0
    assert not (checkout / ".venv/.installed").exists()
    write_old_python(checkout / "python3")
    assert make(checkout, "--question", ".venv/bin/pip").returncode == 0
