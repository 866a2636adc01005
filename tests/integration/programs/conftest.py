"""Programs that know nothing of the rig, flown from the ground and back."""

import shutil
import socket
import sys

import pytest
import tomli_w

from hil import Rig
from hil.config.controller import load_controller
from tests.paths import LAB


def _free_port():
    """With the two after it."""
    while True:
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            first = probe.getsockname()[1]
        try:
            for port in range(first, first + 3):
                with socket.socket(type=socket.SOCK_DGRAM) as probe:
                    probe.bind(("127.0.0.1", port))
        except (OSError, OverflowError):
            continue
        return first


@pytest.fixture
def program(tmp_path):
    """Copies an example, or a file of tests/lab/programs, and gives its controller file.

    `arguments` has those of each vehicle in turn. All run on the rig's own Python and packages.
    """

    def copy(name, arguments=("",), link="{pymavlink}", edit=None, listens=True, **keys):
        folder = tmp_path / "program"
        folder.mkdir()
        if name.endswith("-example"):
            example = load_controller(name)
            (script,) = example.folder.glob("*.py")
            link = example.launch[2]
            keys = example.model_dump(include={"pace", "rate_hz", "autopilots"}) | keys
        else:
            script = LAB / "programs" / name
        shutil.copy(script, folder / "main.py")
        if edit:
            assert script.read_text().count(edit[0]) == 1
            (folder / "main.py").write_text(script.read_text().replace(*edit))
        cases = "".join(f'{n}) exec "$@" {each};; ' for n, each in enumerate(arguments, 1))
        launch = ["sh", "-c", f"case $0 in {cases}esac", "{system_id}", sys.executable]
        keys["launch"] = [*launch, "{bundle}/main.py", *link.split()]
        if listens:
            keys["listen_port"] = _free_port()
        (folder / "controller.toml").write_text(tomli_w.dumps(keys))
        return folder / "controller.toml"

    return copy


@pytest.fixture
def fly(tmp_path):
    """Flies `own-mission`, with vehicles at those places east and north."""

    def flown(controller, autopilot, places=((0, 0),), bench="local", **changes):
        uavs = [{"start": [*place, 0]} for place in places]
        changes = {"uav": uavs, "fcu.autopilot": autopilot, "duration_s": 40} | changes
        with Rig(bench, controller, tmp_path / "out") as rig:
            return rig.fly("own-mission", set=changes)

    return flown
