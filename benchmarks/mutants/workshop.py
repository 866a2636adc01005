"""Builds a changed controller in about a second: one whole build, and then only what differs."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import tomli_w

from hil.build import acados
from hil.build.mavlink_headers import mavlink_headers
from hil.build.toolchain import Target, host_arch, install_tools, zig_environment
from hil.config.controller import load_controller

PROGRAM = "rvc-nmpc"

_GLIBC = "2.28"
_INCLUDE = re.compile(r'#include "(.+)"')


class DoesNotCompile(Exception):
    pass


@dataclass(frozen=True)
class Build:
    folder: Path

    @property
    def program(self) -> Path:
        return self.folder / "bundle" / PROGRAM

    @property
    def controller_file(self) -> Path:
        return self.folder / "controller.toml"


class Workshop:
    """It repeats the commands of the controller's own build, so the flags are those that fly."""

    def __init__(self, folder: Path) -> None:
        self._work = folder
        self._source, self._log = folder / "source", folder / "commands"
        self._out = folder / "out"

    @property
    def sources(self) -> Path:
        return self._source / "src"

    def set_up(self) -> None:
        """Builds the controller whole, unless that has been done."""
        if (self._out / PROGRAM).is_file():
            return
        shutil.rmtree(self._work, ignore_errors=True)
        controller, arch = load_controller(), host_arch()
        shutil.copytree(controller.folder, self._source)
        self._out.mkdir()
        environment = install_tools(Target(arch, _GLIBC), self._work)
        environment |= acados.provide(controller, arch, self._work, self._out)
        noting = self._work / "noting-cc"
        compiler = environment["CC"]
        noting.write_text(f'#!/bin/sh\necho {compiler} "$@" >> {self._log}\nexec {compiler} "$@"\n')
        noting.chmod(0o755)
        environment |= {"CC": str(noting), "HIL_OUT": str(self._out), "PYTHONHASHSEED": "0"}
        environment |= {"HIL_MAVLINK": str(mavlink_headers()), "HIL_ARCH": arch}
        subprocess.run(
            [sys.executable, "build.py"],
            cwd=self._source,
            env=os.environ | environment,
            stdout=subprocess.DEVNULL,
            check=True,
        )

    def build(self, folder: Path, changed: Mapping[str, str], *launcher: str) -> Build:
        """`changed` has the new text of files in `src`. `launcher` goes before the program."""
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(self.sources, folder / "src")
        for file, text in changed.items():
            (folder / "src" / file).write_text(text)
        shutil.copytree(self._source / "generated", folder / "generated", copy_function=os.symlink)
        *compiles, link = (line.split() for line in self._log.read_text().splitlines())
        affected = {f"src/{file}" for file in self._affected_by(set(changed))}
        for command in compiles:
            if affected.intersection(command):
                (folder / command[-1]).unlink()
                # A warning would stop a mutant that a careless team could well have built.
                _run([*command, "-w"], folder)
        built = Build(folder)
        built.program.parent.mkdir()
        _run([*link[:-1], str(built.program), f"-Wl,-rpath,{self._out / 'lib'}"], folder)

        table = tomllib.loads((self._source / "controller.toml").read_text())
        del table["build"]
        table["prebuilt"] = {host_arch(): built.program.parent.name}
        table["launch"] = " ".join([*launcher, table["launch"]])
        built.controller_file.write_text(tomli_w.dumps(table))
        return built

    def _affected_by(self, files: set[str]) -> set[str]:
        """Those files, and all that include them at any depth."""
        including = {
            str(path.relative_to(self.sources))
            for path in self.sources.rglob("*.[ch]")
            if files.intersection(_INCLUDE.findall(path.read_text()))
        }
        return files if including <= files else self._affected_by(files | including)


def _run(command: list[str], folder: Path) -> None:
    environment = os.environ | zig_environment(folder)
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=False)
    if done.returncode:
        raise DoesNotCompile(done.stderr.decode(errors="replace"))
