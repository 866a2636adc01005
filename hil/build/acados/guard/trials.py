"""Generates a problem's code on the side, with and without an option, to see what it changes."""

from __future__ import annotations

import hashlib
import inspect
import json
import os
import shutil
import subprocess
import sys
import traceback
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .options import UNKNOWN, Option

_MAIN_TEMPLATES = {
    "OCP": "acados_solver.in.c",
    "MOCP": "acados_multi_solver.in.c",
    "SIM": "acados_sim_solver.in.c",
}


@dataclass(frozen=True)
class Outcome:
    files: dict[str, str]
    """The hash of each file generated."""
    held: list[str]
    """The labels of the options that had the script's value at the end."""
    description: str
    """The JSON that the templates were filled from."""


class GenerationError(Exception):
    """With the output of the attempt."""


class Trials:
    def __init__(self, package: Any, problem: Any, options: list[Option], scratch: Path) -> None:
        self._package, self._problem, self._options = package, problem, options
        self._scratch = scratch
        self._as_written = self._generate(None)
        kind = json.loads(self._as_written.description).get("problem_class", "OCP")
        self._template = _MAIN_TEMPLATES[kind]
        (scratch / "template").mkdir()
        templates = Path(package.__file__).with_name("c_templates_tera")
        shutil.copy(templates / self._template, scratch / "template")
        self._rendered = self._render(self._as_written.description)

    def takes_effect(self, option: Option) -> bool:
        """Whether the code is another without it, or acados would have chosen the same value."""
        if option.label in self._as_written.held and self._changes_the_main_file(option):
            return True
        try:
            without = self._generate(option)
        except GenerationError:
            return True
        return without.files != self._as_written.files or option.label in without.held

    def _changes_the_main_file(self, option: Option) -> bool:
        """Settles most options, in a small part of the time that generation takes."""
        description = table = json.loads(self._as_written.description)
        try:
            for step in option.path:
                table = table[step]
            del table[option.name]
        except (LookupError, TypeError):
            return False
        if option.default is not UNKNOWN:
            table[option.name] = option.default
        text = json.dumps(description, default=lambda array: np.asarray(array).tolist())
        return self._rendered is not None and self._render(text) != self._rendered

    def _render(self, description: str) -> bytes | None:
        source, result = self._scratch / "description.json", self._scratch / "rendered"
        source.write_text(description)
        templates = self._scratch / "template" / "*"
        command = [self._package.get_tera_exec_path(), templates, self._template, source, result]
        failed = subprocess.run(command, capture_output=True).returncode
        return None if failed else result.read_bytes()

    def _generate(self, without: Option | None) -> Outcome:
        """In a child process, since generation changes the problem and the working folder."""
        folder, log, held = (self._scratch / name for name in ("code", "log", "held.json"))
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        held.unlink(missing_ok=True)
        sys.stdout.flush()
        sys.stderr.flush()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # of NumPy's idle threads
            child = os.fork()
        if child == 0:
            try:
                self._in_child(without, folder, log, held)
            finally:
                os._exit(0)
        os.waitpid(child, 0)
        if not held.exists():
            raise GenerationError(log.read_text(errors="replace"))
        files = {
            str(file): hashlib.sha256(file.read_bytes()).hexdigest()
            for file in folder.rglob("*")
            if file.is_file() and file.suffix != ".json"
        }
        return Outcome(files, json.loads(held.read_text()), (folder / "trial.json").read_text())

    def _in_child(self, without: Option | None, folder: Path, log: Path, held: Path) -> None:
        with log.open("w") as output:
            for stream in (1, 2):
                os.dup2(output.fileno(), stream)
            try:
                if without:
                    without.undo()
                _generate_into(folder, self._package, self._problem)
                held.write_text(json.dumps([each.label for each in self._options if each.holds]))
            except BaseException:
                traceback.print_exc(file=output)


def _generate_into(folder: Path, package: Any, problem: Any) -> None:
    paths = getattr(problem, "code_gen_options", problem)
    paths.code_export_directory, paths.json_file = str(folder), str(folder / "trial.json")
    if getattr(problem, "name", "") is None:
        problem.name = "trial"  # or it would hold a hash of all options, and so would every file
    is_sim = isinstance(problem, package.AcadosSim)
    generate = (package.AcadosSimSolver if is_sim else package.AcadosOcpSolver).generate
    takes_path = "json_file" in inspect.signature(generate).parameters
    generate(problem, **({"json_file": paths.json_file} if takes_path else {}))
