"""A controller's Python packages, resolved for a board and unpacked, so that it needs no pip."""

import json
import re
import shlex
import shutil
import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from hil.build import cache, elf, process, tree
from hil.build.toolchain import RIG_PYTHON, Target
from hil.config.controller import Controller
from hil.config.loading.lookup import exists
from hil.config.loading.reader import read_text
from hil.errors import BuildError, HilError

FOLDER = "site-packages"
"""Their place in a bundle."""

LAUNCH_PREFIX = ("env", f"PYTHONPATH={{bundle}}/{FOLDER}")

# pip takes the board's platform for choosing wheels, but this computer's for a requirement's
# markers, such as `; python_version < "3.11"`. So it is started with the board's values in place.
_PIP = """
import json, sys
from pip._vendor.packaging import markers
board = {**markers.default_environment(), **json.loads(sys.argv[1])}
markers.default_environment = board.copy
from pip._internal.cli.main import main
sys.exit(main(sys.argv[2:]))
"""
_NO_NETWORK = re.compile(r"NewConnectionError|ProxyError|ConnectTimeoutError|SSLError")
_NAMES_A_PATH = re.compile(r"(?:-[rcf]|--requirement=|--constraint=|--find-links=|file:)?(.+)")


def packages_for(controller: Controller, target: Target) -> tree.Tree:
    """By their names in the bundle. Only a change to the requirements needs an index again."""
    if not (requirements := controller.build.requirements):
        return {}
    compiled = target.python == RIG_PYTHON
    key = cache.key(asdict(target), compiled, _inputs(requirements, set()))
    timeout_s = controller.build.timeout_s

    def fill(folder: Path) -> None:
        _install(controller.name, requirements, target, folder / FOLDER, timeout_s)
        if compiled:
            _compile(folder, timeout_s)

    folder = cache.entry("packages", key, fill, wait_s=cache.LOCK_WAIT_S + timeout_s)
    cache.mark_used_and_prune(folder)
    return tree.everything(folder)


def may_be_for_other_machines(name: str) -> bool:
    """Some packages carry helper programs for several systems. Their modules must still fit."""
    return name.startswith(f"{FOLDER}/") and not re.search(r"\.(cpython-[^/]*|abi3)\.so$", name)


def _inputs(requirements: Path, seen: set[Path]) -> list[object]:
    """The file, and each file or folder that it names: other requirements, or wheels."""
    seen.add(requirements.resolve())
    inputs: list[object] = [tree.digest(requirements)]
    for line in read_text(requirements, "requirements file").splitlines():
        words = line.split()
        with suppress(ValueError):
            words = shlex.split(line, comments=True)
        for word in filter(None, map(_NAMES_A_PATH.fullmatch, words)):
            path = requirements.parent / word[1]
            is_a_path = line.lstrip().startswith("-") or "/" in word[1] or word[1].endswith(".whl")
            if not (is_a_path and exists(path)) or path.resolve() in seen:
                continue
            if path.is_file() and re.match(r"\s*(-[rc]|--requirement|--constraint)", line):
                inputs.append(_inputs(path, seen))
            else:
                inputs.append(tree.fingerprint(tree.sources(path, [path])))
    return inputs


def _install(name: str, requirements: Path, target: Target, folder: Path, timeout_s: float) -> None:
    folder.mkdir()
    markers = dict.fromkeys(("python_full_version", "implementation_version"), f"{target.python}.0")
    markers |= {"python_version": target.python, "platform_machine": target.arch}
    command = [
        *(sys.executable, "-c", _PIP, json.dumps(markers), "install", "--no-input", "--retries=2"),
        *("--no-user", "--no-compile", "--no-warn-conflicts", "--only-binary=:all:"),
        *("--implementation=cp", f"--python-version={target.python}"),
        *(f"--platform={platform}" for platform in _platforms(target)),
        *(f"--target={folder}", f"--requirement={requirements}"),
    ]
    pip = process.run(command, timeout_s, requirements.parent)
    if pip.failure:
        what = f"{name}: build.requirements: pip {pip.failure}, for Python {target.python} on "
        what += f"{target.arch} with glibc {target.glibc}."
        output = "\n".join(line[:300] for line in pip.output.splitlines()[-10:])
        if _NO_NETWORK.search(pip.output):
            raise HilError(f"{what} It could not reach its package index.\n{output}")
        if "No matching distribution" in pip.output:
            what += (
                " Check the package's name and version. If it has no wheel for that, make one, "
                f"and name its folder with --find-links in {requirements.name}."
            )
        raise BuildError(f"{what}\n{output}")
    # These hold paths of this computer, which would change the bundle's hash.
    shutil.rmtree(folder / "bin", ignore_errors=True)
    for file in (*folder.glob("*.dist-info/RECORD"), *folder.glob("*.dist-info/direct_url.json")):
        file.unlink()


def _compile(folder: Path, timeout_s: float) -> None:
    """A bundle is never written to, so each launch would compile what it imports again.

    As with pip, a file that does not compile is no error: packages ship such files as test data.
    """
    command = [sys.executable, "-m", "compileall", "--invalidation-mode=unchecked-hash", FOLDER]
    process.run(command, timeout_s, folder, {"PYTHONHASHSEED": "0", "PYTHONPYCACHEPREFIX": ""})


def _platforms(target: Target) -> list[str]:
    """pip does not take a newer glibc to mean the older ones too."""
    minors = range(elf.release(target.glibc)[1], 4, -1)
    names = [*(f"manylinux_2_{minor}" for minor in minors), "manylinux2014", "linux"]
    return [f"{name}_{target.arch}" for name in names]
