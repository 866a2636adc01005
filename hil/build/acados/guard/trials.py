"""Generates a problem's code on the side, with and without each option."""

from __future__ import annotations

import inspect
import os
import re
import shutil
import sys
import tempfile
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .options import UNKNOWN, Option

# These reach the generated code, but an integrator or a solver of this type has no use for them.
_IDLE_WITH = {
    "ERK": r"collocation_type|sim_method_(newton_\w+|jac_reuse)",
    "DISCRETE": r"collocation_type|sim_method_\w+",
    "SQP_RTI": r"nlp_solver_max_iter",
}


def without_effect(options: list[Option], problem: Any, package: Any) -> list[Option]:
    """Ends the program if the problem does not generate, unless an unknown option may be why."""
    home = Path(package.__file__).parent
    with tempfile.TemporaryDirectory(dir=home.parent) as scratch:
        folder, log = Path(scratch, "code"), Path(scratch, "log")

        def code(without: Option | None) -> dict[Path, bytes] | None:
            """None if that fails, or if acados chooses the same value by itself."""
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            if not _in_a_child(lambda: _generate(package, problem, without, folder), log):
                return None
            files = (each for each in folder.rglob("*") if each.is_file())
            return {file: file.read_bytes() for file in files if file.suffix != ".json"}

        if (as_written := code(None)) is None:
            return _never_mentioned(options, home) or sys.exit(log.read_text(errors="replace"))
        return [each for each in options if _is_idle(each, problem) or code(each) == as_written]


def _in_a_child(work: Callable[[], bool], log: Path) -> bool:
    """Generation changes the problem and the working folder."""
    sys.stdout.flush()
    sys.stderr.flush()
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    status = 1
    try:
        output = log.open("w")
        for stream in (1, 2):
            os.dup2(output.fileno(), stream)
        status = 0 if work() else 1
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)


def _generate(package: Any, problem: Any, without: Option | None, folder: Path) -> bool:
    """Whether the option stayed away."""
    if without:
        without.undo()
    paths = getattr(problem, "code_gen_options", problem)
    paths.code_export_directory, paths.json_file = str(folder), str(folder / "trial.json")
    if getattr(problem, "name", "") is None:
        problem.name = "trial"  # or it would hold a hash of all options, and so would every file
    is_sim = isinstance(problem, package.AcadosSim)
    generate = (package.AcadosSimSolver if is_sim else package.AcadosOcpSolver).generate
    takes_path = "json_file" in inspect.signature(generate).parameters
    generate(problem, **({"json_file": paths.json_file} if takes_path else {}))
    return not (without and without.holds)


def _is_idle(option: Option, problem: Any) -> bool:
    if option.name == "nlp_solver_max_iter" and option.value == 1:
        return False  # which is just what a real-time iteration does
    types = [getattr(problem.solver_options, "nlp_solver_type", "")]
    if not hasattr(problem, "n_phases"):  # each phase may have its own integrator
        types.append(problem.solver_options.integrator_type)
    return any(re.fullmatch(_IDLE_WITH[kind], option.name) for kind in types if kind in _IDLE_WITH)


def _never_mentioned(options: list[Option], home: Path) -> list[Option]:
    files = [*home.glob("*.py"), *home.glob("*templates*/*.in.*")]
    words = set(re.findall(r"\w+", " ".join(file.read_text(errors="replace") for file in files)))
    return [option for option in options if option.default is UNKNOWN and option.name not in words]
