"""The NumPy example, with a step or a leak put into each of its ticks."""

import re
import shutil
import sys

import pytest

from hil import Rig, resources
from tests.lab.untimed import UNTIMED
from tests.synthetic.drafts import named

HOVER = {"uav": [{"start": [0, 0, 10], "goal": [0, 0, 10]}], "radio": {}, "settle_s": 5, **UNTIMED}
STEP = "if next(TICKS) == 300: KEPT.append(np.ones(131_072))"
LEAK = "KEPT.append(np.ones(256))"


def memory_check(folder, each_tick, bench, clock):
    copy = shutil.copytree(resources.TARGETS / "examples" / "python", folder / "controller")
    text = (copy / "fly.py").read_text()
    text = text.replace("\nclass ", "\nKEPT, TICKS = [], iter(range(10**6))\nclass ")
    (copy / "fly.py").write_text(
        text.replace("        wanted = ", f"        {each_tick}\n        wanted = ")
    )
    # An ssh board's own python3 has no NumPy.
    described = (copy / "controller.toml").read_text()
    (copy / "controller.toml").write_text(described.replace("{python}", sys.executable))
    with Rig(bench, copy, folder / "out") as rig:
        return named(rig.fly("head-on", clock=clock, set=HOVER), "memory_growth")


@pytest.mark.parametrize(
    ("kind", "clock"), [("local", "lockstep"), ("ssh", "lockstep"), ("ssh", "realtime")]
)
@pytest.mark.parametrize(
    ("each_tick", "outcome"), [(STEP, "pass"), (LEAK, "fail")], ids=["step", "leak"]
)
def test_only_growth_that_keeps_going_fails(request, tmp_path, kind, clock, each_tick, outcome):
    bench = request.getfixturevalue("ssh_bench") if kind == "ssh" else "local"
    check = memory_check(tmp_path, each_tick, bench, clock)
    grown_kb = int(re.search(r"grew by ([\d,]+) kB", check.detail)[1].replace(",", ""))
    assert (check.outcome, grown_kb > 2 * check.limit) == (outcome, True), check.detail
