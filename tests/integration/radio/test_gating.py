"""The gate, for a controller with a radio."""

import pytest

from hil import InputError, Rig, save_baseline
from hil.config.scenario import load_scenario
from hil.gate.baseline import open_baseline
from hil.gate.replay import replay
from hil.mavlink.frames import Parser
from tests.paths import SAMPLES


def test_a_baseline_is_replayed_on_both_links_with_what_others_broadcast(
    chatter, scenario, tmp_path
):
    with Rig("local", chatter(), tmp_path / "out") as rig:
        baseline = save_baseline(rig, "main", tmp_path / "store", scenario)
        stream, board = baseline.stream(), rig.session.stand_in
        (playback,) = replay(board, [rig.bundle_for(board.spec)], stream)
    assert playback.commands[-1].tolist() == [1, 0, -5, 0]
    release = stream.ticks[stream.warm_up]
    made, *relayed = release.by_radio
    assert sorted(frame.system for frame in Parser().feed(made)) == [1, 2, 3]
    assert [datagram[1:6] for datagram in relayed] == [b"\2\xff\xff\xff\xf6", b"\3\xff\xff\xff\xf6"]
    own = Parser().feed(b"".join(release.from_the_fcu))
    assert ({frame.system for frame in own}, own[-1].name) == ({1}, "ODOMETRY")
    assert not any("TARGET_LOCAL" in frame.name for frame in own)

    (baseline.folder / "broadcasts.bin").write_bytes(b"")
    with pytest.raises(InputError, match=r"broadcasts\.bin is missing or changed"):
        baseline.stream()


def test_a_baseline_of_release_1_gives_a_build_with_a_radio_its_goal_there(chatter, tmp_path):
    stream = open_baseline("format-1", SAMPLES / "baselines").stream()
    with Rig("local", chatter(), tmp_path / "out") as rig:
        board = rig.session.stand_in
        (playback,) = replay(board, [rig.bundle_for(board.spec)], stream)
    (goal,) = Parser().feed(next(tick.by_radio[0] for tick in stream.ticks if tick.by_radio))
    assert playback.commands[-1, :3].tolist() == list(goal.fields()[1:4])


def test_a_flight_with_own_reports_is_no_baseline(chatter, scenario, tmp_path):
    own = load_scenario(scenario, {"radio.reports": "own"})
    with pytest.raises(InputError, match="controllers report to each other"):
        save_baseline(Rig("local", chatter(), tmp_path / "out"), "main", tmp_path, own)
