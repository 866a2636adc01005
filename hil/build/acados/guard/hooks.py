"""Checks a problem's options at every call of `acados_template` that generates code from it."""

from __future__ import annotations

import difflib
import functools
import inspect
import re
import sys
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from .options import UNKNOWN, Option, set_on
from .trials import without_effect

_PROBLEMS = ("AcadosOcp", "AcadosMultiphaseOcp", "AcadosSim")
_ENTRANCES = {
    "AcadosOcpSolver": ("__init__", "generate"),
    "AcadosSimSolver": ("__init__", "generate"),
    "acados_ocp_solver": ("ocp_generate_external_functions",),
    "acados_sim_solver": ("sim_generate_external_functions",),
    **dict.fromkeys(_PROBLEMS, ("generate_external_functions",)),
}
_NEEDS_NO_EFFECT = re.compile(
    # Where the code goes, what plots call things, what is for CasADi, and acados's own notes.
    r"(code_gen_opt\w+\.)?(code_export_directory|json_file)|model.*_labels?"
    r"|code_gen_opt\w+\.casadi_\w+|hash|problem_class"
)
_ALWAYS_RIGHT = re.compile(
    # A model may state its dynamics in every form, of which the integrator takes one.
    r"name|model(\[\d+\])?\.(name|x|xdot|u|z|p|t|f_expl_expr|f_impl_expr|disc_dyn_expr)"
    # Setting x0 sets the first. The second wins over time_steps, which acados fills in from it.
    r"|constraints(\[\d+\])?\.idxbxe_0|solver_options\.shooting_nodes"
    # These do their work outside the solver's code.
    r"|model(\[\d+\])?\.nu_original|dummy_ocp_list|ros_opts"
)
# How acados names the parts of a model and a problem. These are never a script's own notes.
_LIKE_AN_OPTION = re.compile(r"(con|cost|dyn|disc|f|gnsf|p_global)(_\w+)?|t0?|pi|\w+_opts")

_in_acados = ContextVar("in_acados", default=False)
_read_by_the_script: dict[tuple[int, str], Any] = {}  # It keeps the owners, so no id is reused.
_settled: dict[tuple[int, str], Option] = {}  # After a generation. acados filled in most of them.


def install(package_name: str, version: str, remedy: str) -> None:
    package = sys.modules[package_name]
    _refuse_an_old_renderer(package, version)
    problems = tuple(getattr(package, name) for name in _PROBLEMS if hasattr(package, name))

    def guarded(function: Callable[..., Any]) -> Callable[..., Any]:
        @_as_acados
        def check_and_call(problem: Any, /, *arguments: Any, **keywords: Any) -> Any:
            is_sim = isinstance(problem, package.AcadosSim)
            asked = [each for each in set_on(problem, package_name) if _must_act(each, is_sim)]
            if asked and (dropped := without_effect(asked, problem, package)):
                sys.exit(_complaint(dropped, version, remedy))
            result = function(*arguments, **keywords)
            _settled.update(((id(o.owner), o.key), o) for o in set_on(problem, package_name))
            return result

        @functools.wraps(function)
        def entrance(*arguments: Any, **keywords: Any) -> Any:
            given = [
                each for each in (*arguments, *keywords.values()) if isinstance(each, problems)
            ]
            if _in_acados.get() or not given:
                return function(*arguments, **keywords)
            return check_and_call(given[0], *arguments, **keywords)

        return entrance

    for owner_name, names in _ENTRANCES.items():
        owner = getattr(package, owner_name, None)
        for name in names:
            found = inspect.getattr_static(owner, name, None)
            if isinstance(found, (classmethod, staticmethod)):
                setattr(owner, name, type(found)(guarded(found.__func__)))
            elif found:
                setattr(owner, name, guarded(found))
    for kind in (package.AcadosModel, package.AcadosOcpCost, *problems):
        kind.__getattribute__ = _note_a_read
        if hasattr(kind, "make_consistent"):
            kind.make_consistent = _as_acados(kind.make_consistent)


def _refuse_an_old_renderer(package: Any, version: str) -> None:
    """acados would download another over it, in the middle of the build."""
    if suffices := getattr(package, "is_tera_version_sufficient", None):
        renderer, needed = package.get_tera_exec_path(), package.utils.TERA_DEFAULT_VERSION
        if not suffices(renderer, needed):
            sys.exit(
                f"{Path(renderer).resolve()} does not run here, or is older than {needed}, which "
                f"{version} needs. Replace it with that release of acados/tera_renderer."
            )


def _as_acados(function: Callable[..., Any]) -> Callable[..., Any]:
    """acados reads everything, used or not, and calls its own entrances."""

    @functools.wraps(function)
    def inside(*arguments: Any, **keywords: Any) -> Any:
        token = _in_acados.set(True)
        try:
            return function(*arguments, **keywords)
        finally:
            _in_acados.reset(token)

    return inside


def _note_a_read(owner: Any, name: str) -> Any:
    if not _in_acados.get():
        _read_by_the_script[id(owner), name] = owner
    return object.__getattribute__(owner, name)


def _must_act(option: Option, is_sim: bool) -> bool:
    """What the script reads back may act through another option, as weights do in another cost."""
    before = _settled.get((id(option.owner), option.key))
    if (before and before.value is option.value) or _NEEDS_NO_EFFECT.fullmatch(option.label):
        return False
    is_read = (id(option.owner), option.name) in _read_by_the_script
    if option.default is UNKNOWN:
        return not is_read or "cost" in option.path or bool(_LIKE_AN_OPTION.fullmatch(option.name))
    is_shared = is_sim and "model" in option.path  # with a controller, costs and all
    return not ((is_read and option.path) or is_shared or _ALWAYS_RIGHT.fullmatch(option.label))


def _complaint(options: list[Option], version: str, remedy: str) -> str:
    lines = [f"These options would not take effect with {version}:"]
    lines += (f"  {option.label}: {_cause(option)}" for option in options)
    closing = "Remove or correct each."
    if unknown := [option for option in options if option.default is UNKNOWN]:
        if any(option.path in ((), ("model",)) for option in unknown):
            closing += " Start the name of a note of your own with an underscore."
        closing += f" {remedy}"
    return "\n".join([*lines, closing.strip()])


def _cause(option: Option) -> str:
    if option.default is not UNKNOWN:
        return "the solver is the same without it. Another option replaces it, or leaves it unused."
    known = {name for name in dir(option.owner) if not name.startswith("_")} - {option.name}
    close = difflib.get_close_matches(option.name, sorted(known), n=1, cutoff=0.88)
    if option.name.endswith("_0"):  # the nearest name is that of another stage
        close = []
    if option.label == "solver_options.N_horizon":
        close = ["dims.N"]
    return "this version has no such option." + (f" It has {close[0]}." if close else "")
