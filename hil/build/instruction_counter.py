"""Counts the ARM instructions that a program executes under QEMU."""

import functools
import mmap
import re
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from hil.build import cache, process, tree
from hil.build.native import compile_file, host_library
from hil.build.toolchain import Target
from hil.errors import HilError

_SOURCE = Path(__file__).with_name("instruction_counter.c")
_CALIBRATION = Path(__file__).with_name("instruction_counter_calibration.S")
_CALIBRATION_INSTRUCTIONS = 2004
_PLUGIN = "counter.so"
_SLOTS = 64
_VERSION_WANTED = re.compile(r"supports only (?:a minimum version of|up to version) (\d+)")


class _CannotCount(HilError):
    """This QEMU runs programs, but not with the rig's plugin."""


class InstructionCounter:
    """Add `qemu_arguments` to a QEMU command line, then `read` while the program runs."""

    def __init__(self, folder: Path, plugin: Path | None = None) -> None:
        self._folder = folder
        self._plugin = plugin or plugin_for(_qemu())
        self._resources = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            file = stack.enter_context(
                tempfile.NamedTemporaryFile(prefix="instructions-", dir=self._folder)
            )
            file.write(bytes(8 * _SLOTS))
            file.flush()
            mapped = stack.enter_context(mmap.mmap(file.fileno(), 0))
            self._counts = stack.enter_context(memoryview(mapped).cast("Q"))
            self._path = Path(file.name).absolute()
            self._resources = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._resources.close()

    @property
    def qemu_arguments(self) -> list[str]:
        plugin, counts = (str(path).replace(",", ",,") for path in (self._plugin, self._path))
        return ["-plugin", f"file={plugin},counts={counts}"]

    def read(self) -> int:
        """The instructions so far, over all of the program's threads."""
        return sum(self._counts)


def plugin_for(qemu: Path) -> Path:
    """The plugin, built for the interface version of this QEMU and proven on a known program."""
    key = cache.key(tree.digest(qemu), tree.digest(_SOURCE), tree.digest(_CALIBRATION), _SLOTS)
    fill = functools.partial(_build_plugin, qemu)
    return cache.entry("counter", key, fill, lambda folder: (folder / _PLUGIN).is_file()) / _PLUGIN


def why_not_counted() -> str:
    """Why this computer's QEMU cannot count instructions, as a clause. Empty if it can."""
    return _why_not_counted(_qemu())


@functools.cache
def _why_not_counted(qemu: Path) -> str:
    try:
        plugin_for(qemu)
    except _CannotCount as error:
        return str(error)
    return ""


def _qemu() -> Path:
    if found := shutil.which("qemu-aarch64"):
        return Path(found)
    raise HilError("qemu-aarch64 is not installed. On Debian or Ubuntu: apt install qemu-user.")


def _build_plugin(qemu: Path, folder: Path) -> None:
    """QEMU has no way to ask for its interface version, but its refusal of a plugin names it."""
    flags = ["-nostdlib", "-static", "-target", "aarch64-linux-none"]
    program = compile_file(Target("aarch64", "2.28"), [_CALIBRATION], flags, "calibration")
    if (plain := process.run([qemu, program], 60)).failure:
        raise HilError(
            f"{qemu} cannot run an ARM program: it {plain.failure}. Install QEMU again, or use "
            f"--bench local.\n{plain.output[:500]}".strip()
        )
    counted, emulator = _calibrate(qemu, program, 1, folder)
    if "unknown option" in emulator.output:
        raise _CannotCount(f"{qemu} was built without plugins")
    if wanted := _VERSION_WANTED.search(emulator.output):
        counted, emulator = _calibrate(qemu, program, int(wanted[1]), folder)
    if emulator.failure or counted != _CALIBRATION_INSTRUCTIONS:
        said = emulator.output.partition("\n")[0][:200]
        raise _CannotCount(
            f"{qemu} counted {counted} instructions in a program of {_CALIBRATION_INSTRUCTIONS}"
            + (f" ({said})" if said else "")
        )


def _calibrate(
    qemu: Path, program: Path, version: int, folder: Path
) -> tuple[int, process.Finished]:
    library = host_library([_SOURCE], [f"-DAPI_VERSION={version}", f"-DSLOTS={_SLOTS}"])
    tree.copy({_PLUGIN: library}, folder)
    with InstructionCounter(folder, folder / _PLUGIN) as counter:
        emulator = process.run([qemu, *counter.qemu_arguments, program], 60)
        return counter.read(), emulator
