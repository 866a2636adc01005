"""A board's raw readings: files from /proc and /sys, and the output of a few commands."""

import fnmatch
import glob
import os
import platform
import re
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

BOOT_ID = "proc/sys/kernel/random/boot_id"
CPU = "sys/devices/system/cpu"
DEVICE_TREE = "sys/firmware/devicetree/base"
DMI = "sys/class/dmi/id"
PI_FLAGS = "sys/devices/platform/soc*/*firmware/get_throttled"

FILES = (
    BOOT_ID,
    "etc/machine-id",
    "proc/cpuinfo",
    "proc/loadavg",
    "proc/sys/kernel/hostname",
    "proc/sys/kernel/osrelease",
    f"{CPU}/online",
    f"{CPU}/cpufreq/policy*/related_cpus",
    f"{CPU}/cpufreq/policy*/scaling_governor",
    f"{CPU}/cpufreq/policy*/scaling_cur_freq",
    f"{CPU}/cpufreq/policy*/scaling_max_freq",
    f"{CPU}/cpu[0-9]*/thermal_throttle/*_throttle_count",
    f"{DEVICE_TREE}/model",
    f"{DEVICE_TREE}/serial-number",
    f"{DEVICE_TREE}/hypervisor/compatible",
    f"{DMI}/sys_vendor",
    f"{DMI}/product_name",
    PI_FLAGS,
    "sys/bus/virtio/devices/*/device",
    "sys/class/thermal/*/type",
    "sys/class/thermal/thermal_zone*/temp",
    "sys/class/thermal/cooling_device*/cur_state",
    "sys/class/thermal/cooling_device*/stats/total_trans",
    "sys/class/tty/console/active",
    "sys/hypervisor/type",
)

_MAX_FILE_BYTES = 4096


class Survey:
    """Keyed by path from the root, or by the name of a section of `scripts/survey.sh`."""

    def __init__(self, readings: Mapping[str, str]) -> None:
        self._readings = readings

    def text(self, key: str) -> str | None:
        return self._readings.get(key)

    def number(self, key: str) -> float | None:
        found = re.match(r"-?\d+(\.\d+)?", self._readings.get(key, ""))
        return float(found[0]) if found else None

    def matching(self, pattern: str) -> dict[str, str]:
        return {key: self._readings[key] for key in fnmatch.filter(self._readings, pattern)}


def survey_here(folder: Path) -> Survey:
    """The rig's own computer, read without starting a process."""
    readings = {
        "machine": platform.machine(),
        "glibc": " ".join(platform.libc_ver()),
        "user-id": str(os.geteuid()),
        "limits": _read("proc/self/limits"),
        "disk": f"{shutil.disk_usage(folder).free // 1024} 0%",
    }
    for pattern in FILES:
        paths = glob.glob(pattern, root_dir="/") if "*" in pattern else [pattern]  # noqa: PTH207
        for path in paths:
            readings[path] = _read(path)
    return Survey({key: text for key, text in readings.items() if text})


def _read(path: str) -> str:
    with suppress(OSError), open(f"/{path}", "rb", buffering=0) as file:  # noqa: PTH123
        return file.read(_MAX_FILE_BYTES).decode(errors="replace").strip("\0 \t\n")
    return ""


def rig_boot_id() -> str | None:
    return _read(BOOT_ID) or None
