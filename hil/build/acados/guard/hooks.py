"""Checks a problem's options at every call of `acados_template` that generates code from it."""

from __future__ import annotations

import functools
import inspect
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from . import options, verdicts
from .reads import Reads
from .trials import GenerationError, Trials

_PROBLEMS = ("AcadosOcp", "AcadosMultiphaseOcp", "AcadosSim")
_ENTRANCES = {
    "AcadosOcpSolver": ("__init__", "generate"),
    "AcadosSimSolver": ("__init__", "generate"),
    "acados_ocp_solver": ("ocp_generate_external_functions",),
    "acados_sim_solver": ("sim_generate_external_functions",),
    **dict.fromkeys(_PROBLEMS, ("generate_external_functions",)),
}


def install(package_name: str, version: str, remedy: str) -> None:
    package = sys.modules[package_name]
    _refuse_an_old_renderer(package, version)
    guard = _Guard(package, version, remedy)
    for owner_name, names in _ENTRANCES.items():
        owner = getattr(package, owner_name, None)
        for name in names:
            found = inspect.getattr_static(owner, name, None)
            if isinstance(found, (classmethod, staticmethod)):
                setattr(owner, name, type(found)(guard.around(found.__func__)))
            elif found:
                setattr(owner, name, guard.around(found))
    for kind in (package.AcadosModel, package.AcadosOcpCost, *guard.problems):
        guard.reads.watch(kind)
        if hasattr(kind, "make_consistent"):
            kind.make_consistent = guard.reads.acados_at_work()(kind.make_consistent)


def _refuse_an_old_renderer(package: Any, version: str) -> None:
    """acados would download another over it, in the middle of the build."""
    suffices = getattr(package, "is_tera_version_sufficient", None)
    if suffices:
        renderer, needed = package.get_tera_exec_path(), package.utils.TERA_DEFAULT_VERSION
        if not suffices(renderer, needed):
            sys.exit(
                f"{Path(renderer).resolve()} does not run here, or is older than {needed}, which "
                f"{version} needs. Replace it with that release of acados/tera_renderer."
            )


class _Guard:
    def __init__(self, package: Any, version: str, remedy: str) -> None:
        self._package, self._version, self._remedy = package, version, remedy
        self.problems = tuple(
            getattr(package, name) for name in _PROBLEMS if hasattr(package, name)
        )
        self.reads = Reads()
        # What each problem held after its last generation, most of it filled in by acados.
        self._settled: dict[tuple[int, str], options.Option] = {}

    def around(self, function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def guarded(*arguments: Any, **keywords: Any) -> Any:
            given = (*arguments, *keywords.values())
            problem = next((each for each in given if isinstance(each, self.problems)), None)
            if problem is None or self.reads.is_acados_at_work:
                return function(*arguments, **keywords)
            with self.reads.acados_at_work():
                failure = self._check(problem)
                result = function(*arguments, **keywords)  # which reports a wrong problem itself
                for option in options.set_on(problem, self._package.__name__):
                    self._settled[id(problem), option.label] = option
            if failure:
                sys.exit(f"{failure}\nThe rig's trial generation failed, so no option was checked.")
            return result

        return guarded

    def _check(self, problem: Any) -> GenerationError | None:
        """Ends the program if an option would be dropped. Gives what stopped the check, if any."""
        is_sim = isinstance(problem, self._package.AcadosSim)
        asked = verdicts.in_question(self._newly_set(problem), is_sim, self.reads)
        if not asked:
            return None
        failure = None
        with tempfile.TemporaryDirectory(dir=Path(self._package.__file__).parents[1]) as scratch:
            try:
                trials = Trials(self._package, problem, asked, Path(scratch))
                dropped = verdicts.dropped(asked, problem, trials)
            except GenerationError as error:
                failure = error
                dropped = verdicts.never_mentioned(asked, Path(self._package.__file__).parent)
        if dropped:
            sys.stdout.flush()
            sys.exit(verdicts.complaint(dropped, self._version, self._remedy))
        return failure

    def _newly_set(self, problem: Any) -> list[options.Option]:
        def is_new(option: options.Option) -> bool:
            before = self._settled.get((id(problem), option.label))
            return not (before and before.owner is option.owner and before.value is option.value)

        return list(filter(is_new, options.set_on(problem, self._package.__name__)))
