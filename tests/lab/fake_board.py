"""An SSH server that shows the rig another machine's /sys and /proc, and other commands."""

import platform
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from hil.deploy.facts.survey import BOOT_ID, CPU, DEVICE_TREE
from hil.deploy.ssh.loopback_server import LoopbackServer
from tests.lab.benches import sshd

ELF_MACHINES = {"armhf": 40, "x86_64": 62, "aarch64": 183}
ZONE = "sys/class/thermal/thermal_zone0"
COOLER = "sys/class/thermal/cooling_device0"
FAST_CLOCK = f"{CPU}/cpufreq/policy2"

HEALTHY_VIM3 = {
    BOOT_ID: "0f0e0d0c-0000-4000-8000-000000000001",
    "etc/machine-id": "00112233445566778899aabbccddeeff",
    "proc/cpuinfo": "processor\t: 0\nFeatures\t: fp asimd",
    "proc/loadavg": "0.10 0.05 0.01 1/120 900",
    "proc/sys/kernel/osrelease": "5.15.137",
    f"{DEVICE_TREE}/model": "Khadas VIM3\0",
    f"{CPU}/online": "0-5",
    f"{CPU}/cpufreq/policy0/related_cpus": "0 1",
    f"{CPU}/cpufreq/policy0/scaling_governor": "powersave",
    f"{FAST_CLOCK}/related_cpus": "2 3 4 5",
    f"{FAST_CLOCK}/scaling_governor": "performance",
    f"{FAST_CLOCK}/scaling_cur_freq": "2208000",
    f"{FAST_CLOCK}/scaling_max_freq": "2208000",
    f"{ZONE}/type": "cpu-thermal",
    f"{ZONE}/temp": "45200",
    "sys/class/thermal/thermal_zone1/type": "ddr-thermal",
    "sys/class/thermal/thermal_zone1/temp": "61000",
    f"{COOLER}/type": "cpufreq-cpu2",
    f"{COOLER}/cur_state": "0",
    "sys/class/thermal/cooling_device1/type": "pwm-fan",
    "sys/class/thermal/cooling_device1/cur_state": "2",
}


@dataclass(frozen=True)
class FakeBoard:
    server: LoopbackServer
    root: Path

    def write(self, files: Mapping[str, str]) -> None:
        for name, text in files.items():
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            (self.root / name).write_text(text + "\n" * (not text.endswith("\0")))

    def command(self, name: str, script: str) -> None:
        self.write({f"commands/{name}": f"#!/bin/sh\n{script}"})
        (self.root / "commands" / name).chmod(0o755)

    def userland(self, arch: str) -> None:
        self.write({"bin/sh": "\x7fELF".ljust(18, "\0") + chr(0)})
        with (self.root / "bin/sh").open("r+b") as header:
            header.seek(18)
            header.write(bytes([ELF_MACHINES[arch]]))


@contextmanager
def fake_vim3(folder: Path) -> Iterator[FakeBoard]:
    """A healthy VIM3, but of this computer's architecture, so that it can fly."""
    root, shell = folder / "root", folder / "shell"
    folder.mkdir(exist_ok=True)
    shell.write_text(
        f"export ROOT={shlex.quote(str(root))}\n"
        'export PATH="$ROOT/commands:$PATH"\n'
        """exec sh -c "$(printf %s "$SSH_ORIGINAL_COMMAND" | sed 's|^cd / |cd "$ROOT" |')"\n"""
    )
    with sshd(folder / "sshd", [f"ForceCommand sh {shlex.quote(str(shell))}"]) as server:
        fake_board = FakeBoard(server, root)
        fake_board.write(HEALTHY_VIM3)
        fake_board.userland(platform.machine())
        fake_board.command("systemd-detect-virt", "echo none; exit 1")
        fake_board.command("chrt", "true")
        yield fake_board
