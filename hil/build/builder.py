"""Decides whether a bundle must be made, and makes it."""

import os
import platform
import re
import shlex
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hil.build import acados, cache, cargo, cmake, elf, process, python_packages, tree
from hil.build.bundle import FORMAT, MANIFEST, Bundle, write_manifest
from hil.build.mavlink_headers import mavlink_headers
from hil.build.progress import reported
from hil.build.toolchain import RIG_PYTHON, Target, install_tools, version_of
from hil.config.controller import Controller, Folders
from hil.config.profile import Profile
from hil.errors import BuildError, InputError

_PLAIN_PATH = re.compile(r"[\w/.-]+", re.ASCII)


def build(
    controller: Controller, profile: Profile, progress: Callable[[str], None] = lambda _: None
) -> Bundle:
    """The controller's bundle for boards of a profile, from the cache if nothing has changed.

    `progress` is told every second what a long build is doing.
    """
    with reported(f"building {controller.name} for {profile.arch}", progress):
        return _build(controller, profile)


def _build(controller: Controller, profile: Profile) -> Bundle:
    prebuilt = _prebuilt(controller, profile.arch)
    target = Target(profile.arch, _glibc(controller, profile), profile.python or RIG_PYTHON)
    compiled = bool(controller.build.command) and not prebuilt
    root = prebuilt or _root(controller)
    files = _shipped(prebuilt) if prebuilt else tree.sources(root, controller.sources)
    inputs: list[object] = [tree.fingerprint(files)]
    packages = python_packages.packages_for(controller, target)
    if controller.build.requirements:
        inputs += [target.python, tree.fingerprint(packages)]
    if compiled:
        inputs += _tools(controller, target)

    def fill(folder: Path) -> None:
        if compiled:
            _compile(controller, target, root, files, folder)
        else:
            tree.copy(files, folder)
        if packages and (folder / python_packages.FOLDER).exists():
            raise InputError(
                f"{controller.name}: build.requirements: the bundle has a {python_packages.FOLDER} "
                "of its own, which is where the packages go. Remove one of them."
            )
        tree.copy(packages, folder)
        write_manifest(folder, controller, target)

    described = controller.model_dump(mode="json", include={"name", "launch", "settings"})
    key = cache.key(FORMAT, target.flags, described, inputs)
    return _cached(key, fill, controller.build.timeout_s)


def cached_copy(bundle: Bundle) -> Bundle:
    """A bundle from elsewhere, in the cache, with the run bits that its manifest gives."""
    return _cached(cache.key(bundle.hash), bundle.copy_to)


def _cached(key: str, fill: Callable[[Path], object], build_s: float = 0) -> Bundle:
    folder = cache.entry("bundles", key, fill, _is_whole, cache.LOCK_WAIT_S + build_s)
    cache.mark_used_and_prune(folder)
    return Bundle.open(folder)


def _is_whole(folder: Path) -> bool:
    try:
        bundle = Bundle.open(folder)
    except InputError:
        return False
    return all(tree.is_executable(folder / name) for name in bundle.executables)


def _prebuilt(controller: Controller, arch: str) -> Path | None:
    folder = controller.prebuilt.of(arch)
    if folder and not folder.is_dir():
        raise InputError(
            f"{controller.name}: prebuilt.{arch}: there is no folder {folder}. "
            "Paths are relative to the controller's file."
        )
    if not folder and controller.prebuilt != Folders() and not controller.build.command:
        raise InputError(
            f"{controller.name}: prebuilt.{arch}: is missing, and there is no build.command. "
            f"Add one of them, or use a bench with no {arch} board."
        )
    return folder


def _glibc(controller: Controller, profile: Profile) -> str:
    """For `host`, binaries that a team built on this computer may need all that it has."""
    folder = controller.prebuilt.of(profile.arch)
    if not folder and (install := controller.acados.of(profile.arch)):
        folder = install / "lib"
    if not folder or profile.name != "host":
        return profile.glibc
    here = elf.release(platform.libc_ver()[1] or profile.glibc)
    needs = filter(None, map(elf.needs_of, tree.everything(folder).values()))
    versions = [each.glibc for each in needs if each.glibc and elf.release(each.glibc) <= here]
    return max([profile.glibc, *versions], key=elf.release)


def _shipped(prebuilt: Path) -> tree.Tree:
    """A folder that `hil build --out` wrote may serve as a prebuilt one."""
    files = dict(tree.everything(prebuilt))
    if _is_whole(prebuilt):
        del files[MANIFEST]
    return files


def _root(controller: Controller) -> Path:
    """The folder that holds the controller's file and all of its sources."""
    folder = os.path.normpath(controller.folder)
    root = os.path.commonpath([folder, *map(os.path.normpath, controller.sources)])
    if root != folder and not controller.build.command:
        raise InputError(
            f"{controller.name}: build.sources: names something outside {folder}, which has no "
            "place in the bundle. Link it into that folder, or copy it with a build.command."
        )
    return Path(root)


def _tools(controller: Controller, target: Target) -> list[object]:
    tools: list[object] = [controller.build.command, version_of("ziglang")]
    if "mavlink" in controller.build.needs:
        tools.append(mavlink_headers().name)
    if "acados" in controller.build.needs:
        acados.check_host_cpu(controller, target.arch)
        tools.append(acados.inputs(controller, target.arch))
    if "cmake" in controller.build.needs:
        tools.append(cmake.inputs(controller))
    if "cargo" in controller.build.needs:
        tools.append(cargo.inputs(controller, target))
    return tools


def _compile(
    controller: Controller, target: Target, root: Path, sources: tree.Tree, bundle: Path
) -> None:
    command = [word.replace("{python}", sys.executable) for word in controller.build.command or ()]
    with _workspace() as work:
        out = work / "out"
        out.mkdir()
        tree.copy(sources, work / "source")
        folder = work / "source" / os.path.relpath(controller.folder, root)
        folder.mkdir(parents=True, exist_ok=True)
        environment = install_tools(target, work) | {
            "HIL_OUT": str(out),
            "HIL_ARCH": target.arch,
            "PWD": str(folder),
            "PYTHONHASHSEED": "0",
            "SOURCE_DATE_EPOCH": "315532800",  # 1980, the first date that a zip file can hold
        }
        if "mavlink" in controller.build.needs:
            (work / "mavlink").symlink_to(mavlink_headers())
            environment["HIL_MAVLINK"] = str(work / "mavlink")
        if "acados" in controller.build.needs:
            environment |= acados.provide(controller, target.arch, work, out)
        if "cmake" in controller.build.needs:
            environment |= cmake.provide(target, work)
        if "cargo" in controller.build.needs:
            environment |= cargo.provide(target, work)
        finished = process.run(command, controller.build.timeout_s, folder, environment)
        if finished.failure:
            output = finished.output.replace(str(work / "source"), str(root))
            if "acados" in controller.build.needs:
                output += f"\n{acados.advice(controller, target.arch, finished.output)}"
            raise BuildError(
                f"{controller.name}: the build for {target.arch} {finished.failure}.\n"
                f"$ {shlex.join(command)}\n{output}".strip()
            )
        tree.copy(tree.everything(out), bundle)


@contextmanager
def _workspace() -> Iterator[Path]:
    """A folder whose path needs no quoting, since makefiles and acados's generator do none."""
    usual = os.path.realpath(tempfile.gettempdir())
    parent = usual if _PLAIN_PATH.fullmatch(usual) else "/tmp"
    with tempfile.TemporaryDirectory(prefix="hil-build-", dir=parent) as work:
        yield Path(work)
