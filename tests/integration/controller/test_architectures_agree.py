import numpy as np

from hil.gate import save_baseline
from hil.gate.replay import replay
from hil.rig import Rig

# In rad/s, and in shares of full thrust. The kernels round differently, and the wire is float32.
TOLERANCE = 1e-4


def test_arm_and_host_controllers_give_the_same_commands(tmp_path):
    with Rig("local", out=tmp_path) as rig:
        stream = save_baseline(rig, "inputs", tmp_path).stream()
    commands = []
    with Rig("emulated", out=tmp_path, boards=["arm-1"]) as rig:
        for board in (rig.session.stand_in, *rig.session.boards):
            board.deploy(bundle := rig.bundle(board.spec.profile))
            commands.append(replay(board, [bundle], stream)[0].commands)
    host, arm = commands
    assert np.ptp(host, axis=0)[[0, 1, 3]].min() > 0.3, "the flight should move the commands"
    assert np.abs(host - arm).max() < TOLERANCE
