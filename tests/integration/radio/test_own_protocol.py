"""Swarm programs that know nothing of the rig, and are only given other addresses."""

import shutil
import sys

import numpy as np
import pytest
import tomli_w

from hil import Rig
from hil.config.controller import load_controller
from tests.paths import LAB

WAYS = {
    "one socket": ["{radio_host}", "{radio_port}"],
    "two ports": ["{radio_host}", "{radio_port}", "{radio_listen_port}"],
    "one port": ["{radio_host}", "{radio_shared_port}", "{radio_shared_port}"],
}


def gossip(folder, way):
    folder.mkdir()
    shutil.copy(LAB / "programs" / "gossip.py", folder)
    launch = [sys.executable, "{bundle}/gossip.py", "{pymavlink}", "uav-{system_id}", *WAYS[way]]
    (folder / "controller.toml").write_text(tomli_w.dumps({"launch": launch, "pace": "own"}))
    return folder


@pytest.mark.parametrize("way", WAYS)
def test_each_hears_the_others_and_nothing_of_the_rigs(way, ssh_bench, tmp_path):
    """The first is on an `ssh` board, and the others are local."""
    with Rig(ssh_bench, gossip(tmp_path / "gossip", way), tmp_path / "out") as rig:
        flight = rig.fly("follow-the-leader", set={"duration_s": 2})
    assert [uav.kind for uav in flight.record.info.uavs] == ["ssh", "local", "local"]
    for uav in (1, 2, 3):
        others = {f"uav-{other}" for other in (1, 2, 3) if other != uav}
        assert set(flight.record.output(uav).decode().split()) == others


def test_followers_hold_still_in_a_blackout_and_catch_up_after_it(tmp_path):
    example = load_controller("swarm-example")
    assert (example.has_radio, example.listens, example.abilities) == (True, True, ())
    changes = {"radio.blackouts_s": [[7, 10.5]], "fcu.positioning": "exact", "duration_s": 15}
    with Rig("local", "swarm-example", tmp_path) as rig:
        flight = rig.fly(example.mission_file, set=changes)
    flight.assert_checks("controller_alive", "waypoints")
    north_m = flight.record.trajectory()["position_m"][:, :, 1]
    gone_m = north_m - north_m[0]
    behind_m = gone_m[:, :1] - gone_m[:, 1:]
    assert np.abs(behind_m[:700]).max() < 1
    assert behind_m[1050].min() > 2.5
    assert np.abs(behind_m[-1]).max() < 1
    assert flight.record.info.uavs[0].radio.lost["blackout"] > 100
