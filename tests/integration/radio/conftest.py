"""Flights of a small controller with a radio."""

import shutil
import sys

import pytest
import tomli_w

from hil import Rig
from tests.lab.untimed import UNTIMED
from tests.paths import LAB

UAVS = [{"start": [5 * n, 0, 5], "goal": [5 * n, 1, 5]} for n in range(3)]


@pytest.fixture
def chatter(tmp_path_factory):
    """Gives the file of tests/lab/programs/chatter.py, launched with those words."""

    def write(*words, **keys):
        folder = tmp_path_factory.mktemp("chatter")
        shutil.copy(LAB / "programs" / "chatter.py", folder)
        links = ["{link}", "{radio}", "{system_id}"]
        launch = [sys.executable, "{bundle}/chatter.py", *links, *words]
        table = {"name": "chatter", "launch": launch} | keys
        (folder / "controller.toml").write_text(tomli_w.dumps(table))
        return folder / "controller.toml"

    return write


@pytest.fixture
def scenario(tmp_path):
    """Three vehicles, 5 m apart in a row, that each move by a metre."""
    path = tmp_path / "row.toml"
    table = {"name": "row", "uav": UAVS, "duration_s": 8, "settle_s": 0.2, **UNTIMED}
    path.write_text(tomli_w.dumps(table))
    return path


@pytest.fixture
def fly(chatter, scenario, tmp_path):
    def flown(changes=(), *words, bench="local", **options):
        with Rig(bench, chatter(*words), tmp_path / "out") as rig:
            return rig.fly(scenario, set=changes, **options)

    return flown
