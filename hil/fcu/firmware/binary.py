"""The user's firmware file, and whether it can fly a scenario."""

import functools
import hashlib
import mmap
import os
from collections.abc import Iterator
from pathlib import Path

from hil.config.scenario import Scenario
from hil.config.scenario.conditions import Fcu
from hil.errors import InputError

_MARKS = {
    "ardupilot": b"ArduCopter",
    "px4": b"simulator_mavlink",
}
_WHAT_TO_GIVE = (
    "Give ArduPilot's build/sitl/bin/arducopter, or PX4's build/px4_sitl_default/bin/px4."
)
_MODELLED_ONLY = (
    "velocity_frame",
    "reboot_at_s",
    "position_noise_m",
    "velocity_noise_mps",
    "attitude_noise_deg",
    "rate_noise_radps",
)


def fitted_to_firmware(scenario: Scenario) -> Scenario:
    """With the autopilot that its firmware is. Raises InputError if that cannot fly it."""
    fcu = scenario.fcu
    if fcu.firmware is None:
        return scenario
    autopilot = autopilot_of(fcu.firmware)
    if fcu.autopilot not in ("generic", autopilot):
        raise InputError(
            f'{fcu.firmware}: is firmware for "{autopilot}", and fcu.autopilot is '
            f'"{fcu.autopilot}". Change one of them.'
        )
    if lines := [
        f'scenario "{scenario.name}": {key} acts only on the model, as firmware runs its own '
        "estimator and clock. Remove it, or fly without firmware."
        for key in _beyond_firmware(scenario)
    ]:
        raise InputError("\n".join(lines))
    return scenario.changed({"fcu.autopilot": autopilot})


def autopilot_of(path: Path) -> str:
    """As `fcu.autopilot` names it."""
    if not path.is_file():
        what = "is a folder" if path.is_dir() else "there is no such firmware file"
        raise InputError(f"{path}: {what}. {_WHAT_TO_GIVE}")
    is_readable = os.access(path, os.R_OK)
    autopilot = _read_autopilot(path, path.stat().st_mtime_ns) if is_readable else ""
    if not os.access(path, os.R_OK | os.X_OK):
        raise InputError(f"{path}: may not be run. Use chmod +rx.")
    if autopilot == "px4":
        px4_data_folder(path)
    return autopilot


def px4_data_folder(path: Path) -> Path:
    data = path.resolve().parent.parent / "etc"
    if not (data / "init.d" / "rc.mc_apps").is_file():
        raise InputError(f"{path}: needs the folder {data}. Leave it where it was built.")
    return data


def sha256_of(path: Path) -> str:
    autopilot_of(path)
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@functools.cache
def _read_autopilot(path: Path, _changed_ns: int) -> str:
    from elftools.elf.elffile import ELFFile

    with path.open("rb") as file:
        start = file.read(4)
        if start == b"\x7fELF" and not any(ELFFile(file).iter_segments("PT_INTERP")):
            raise InputError(
                f"{path}: is built for a flight controller, or is linked statically, so the rig "
                f"cannot keep it off the network. {_WHAT_TO_GIVE}"
            )
        if start.startswith((b"\x7fELF", b"#!")):
            with mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as content:
                for autopilot, mark in _MARKS.items():
                    if content.find(mark) >= 0:
                        return autopilot
    raise InputError(f"{path}: is not a SITL build of ArduCopter or PX4. {_WHAT_TO_GIVE}")


def _beyond_firmware(scenario: Scenario) -> Iterator[str]:
    for key in _MODELLED_ONLY:
        if getattr(scenario.fcu, key) != Fcu.model_fields[key].default:
            yield f"fcu.{key}"
