"""Deploys and flies many times in a row, and looks for what that leaves behind.

Each cycle opens a bench with an `ssh` board on a serial cable and an emulated one on UDP, uploads
a bundle that no board has seen, flies, and closes. A local process flies a third vehicle.
"""

import gc
import os
import shutil
import sys
import tempfile
import threading
import time
from pathlib import Path

import click
import psutil  # type: ignore[import-untyped]
import tomli_w
from rich.console import Console
from rich.progress import track
from rich.table import Table

from hil.build import build
from hil.config.controller import load_controller
from hil.config.profile import load_profile
from hil.deploy.boards.bundle_store import KEPT_BUNDLES
from hil.deploy.ssh.loopback_server import LoopbackServer
from hil.rig import Rig
from tests.lab.benches import board_on, sshd, write_bench
from tests.lab.cable import plugged_in
from tests.lab.leftovers import claims_on, processes_naming

_WARM_UP = KEPT_BUNDLES + 1  # until the board's store is as full as it gets
_SETTLE_S = 5.0
_HOVER = {"duration_s": 1, "uav": [{"start": [x, 0, 10], "goal": [x, 0, 10]} for x in (0, 5, 10)]}


@click.command()
@click.option("--cycles", type=click.IntRange(min=_WARM_UP + 1), default=200, show_default=True)
def main(cycles: int) -> None:
    with tempfile.TemporaryDirectory(prefix="soak-") as name:
        folder = Path(name)
        with sshd(folder / "sshd") as server, plugged_in(folder / "cable") as cable:
            boards = board_on(server, **cable.keys), {"name": "arm", "kind": "emulated"}
            bench = write_bench(folder / "bench.toml", *boards)
            (folder / "hover.toml").write_text(tomli_w.dumps(_HOVER))
            controller = _prebuilt_controller(folder)
            _keep_files_in(folder)
            passed, counts = 0, []
            for cycle in track(range(1, cycles + 1), "Flying", console=Console(stderr=True)):
                for prebuilt in folder.glob("prebuilt/*"):
                    (prebuilt / "cycle").write_text(str(cycle))
                passed += _fly(bench, controller, cycle)
                if cycle in (_WARM_UP, cycles):
                    counts.append((_census(folder, server), _resident_mb()))

    (early, early_mb), (late, late_mb) = counts
    table = Table("", f"after {_WARM_UP} cycles", f"after {cycles}")
    for what in early:
        table.add_row(what, str(early[what]), str(late[what]))
    table.add_row("the rig's memory, MB", f"{early_mb:.0f}", f"{late_mb:.0f}")
    Console().print(table)
    print(f"{passed} of {cycles} flights passed at the first try.")
    sys.exit(passed != cycles or any(late[what] > early[what] for what in early))


def _prebuilt_controller(folder: Path) -> Path:
    """RVC-NMPC in folders to which a file can be added, which gives a new hash with no build."""
    real = load_controller()
    for profile in ("host", "generic-aarch64"):
        bundle = build(real, load_profile(profile))
        (bundle.copy_to(folder / "prebuilt" / bundle.arch).folder / "manifest.json").unlink()
    table = real.model_dump(include={"name", "launch", "settings"})
    path = folder / "controller.toml"
    prebuilt = {each.name: str(each) for each in folder.glob("prebuilt/*")}
    path.write_text(tomli_w.dumps(table | {"prebuilt": prebuilt}))
    return path


def _keep_files_in(folder: Path) -> None:
    """So that temporary files can be counted, and the user's cache gets none of the bundles."""
    (folder / "tmp").mkdir()
    tempfile.tempdir = os.environ["TMPDIR"] = str(folder / "tmp")
    os.environ["HIL_CACHE_DIR"] = str(folder / "cache")


def _fly(bench: Path, controller: Path, seed: int) -> bool:
    with tempfile.TemporaryDirectory() as out, Rig(bench, controller, out) as rig:
        flight = rig.fly(bench.with_name("hover.toml"), seed=seed)
        passed = flight.outcome == "pass" and not flight.record.info.spoiled_attempts
        if not passed:
            print(f"cycle {seed}: {flight.summary()}", file=sys.stderr)
    shutil.rmtree(Path(os.environ["HIL_CACHE_DIR"], "bundles"))
    return passed


def _census(folder: Path, server: LoopbackServer) -> dict[str, int]:
    time.sleep(_SETTLE_S)
    rig = psutil.Process()
    return {
        "child processes": len(rig.children(recursive=True)),
        "processes that name its folders": len(processes_naming(folder)),
        "descriptors": rig.num_fds(),
        "threads": threading.active_count(),
        "temporary files": len(list((folder / "tmp").rglob("*"))),
        "files on the board": len(list(server.folder.rglob("*"))),
        "locks on the board": len(claims_on(server.port)),
    }


def _resident_mb() -> float:
    gc.collect()
    return float(psutil.Process().memory_info().rss / 1e6)


if __name__ == "__main__":
    main()
