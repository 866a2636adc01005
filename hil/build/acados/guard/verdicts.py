"""Decides which of the options set on a problem would be dropped, and says so."""

from __future__ import annotations

import difflib
import re
from pathlib import Path
from typing import Any

from .options import UNKNOWN, Option
from .reads import Reads
from .trials import Trials

# Where the code goes, what plots call things, what is for CasADi, and acados's own notes.
_NO_OPTION = re.compile(
    r"(code_gen_opt\w+\.)?(code_export_directory|json_file)|model.*_labels?"
    r"|code_gen_opt\w+\.casadi_\w+|hash|problem_class"
)
# A model may state its dynamics in every form, of which the integrator takes one. Setting x0 sets
# idxbxe_0. And shooting_nodes always wins over time_steps, which acados fills in from it.
# The last three do their work outside the solver's code.
_ALWAYS_RIGHT = re.compile(
    r"name|model(\[\d+\])?\.(name|x|xdot|u|z|p|t|f_expl_expr|f_impl_expr|disc_dyn_expr)"
    r"|constraints(\[\d+\])?\.idxbxe_0|solver_options\.shooting_nodes"
    r"|model(\[\d+\])?\.nu_original|dummy_ocp_list|ros_opts"
)
# These reach the generated code, but an integrator or a solver of this type has no use for them.
_IDLE_WITH = {
    "ERK": re.compile(r"collocation_type|sim_method_(newton_\w+|jac_reuse)"),
    "DISCRETE": re.compile(r"collocation_type|sim_method_\w+"),
    "SQP_RTI": re.compile(r"nlp_solver_max_iter"),
}
# How acados names the parts of a model and a problem. These are never a script's own notes.
_LIKE_AN_OPTION = re.compile(r"(con|cost|dyn|disc|f|gnsf|p_global)(_\w+)?|t0?|pi|\w+_opts")
_OLDER_NAMES = {"N_horizon": "dims.N"}


def in_question(options: list[Option], is_sim: bool, reads: Reads) -> list[Option]:
    """Leaves out those that need no effect on the code."""

    def is_exempt(option: Option) -> bool:
        if _NO_OPTION.fullmatch(option.label):
            return True
        if option.default is UNKNOWN:
            is_note = "cost" not in option.path and not _LIKE_AN_OPTION.fullmatch(option.name)
            return is_note and option in reads
        if option.path and option in reads:  # as when weights go into a cost of another type
            return True
        # An integrator may share its model with a controller, costs and all.
        return bool(_ALWAYS_RIGHT.fullmatch(option.label)) or (is_sim and "model" in option.path)

    return [option for option in options if not is_exempt(option)]


def dropped(options: list[Option], problem: Any, trials: Trials) -> list[Option]:
    return [each for each in options if _is_idle(each, problem) or not trials.takes_effect(each)]


def never_mentioned(options: list[Option], package: Path) -> list[Option]:
    """What can be said without generating: these are unknown, and no template reads them."""
    files = [*package.glob("*.py"), *package.glob("*templates*/*.in.*")]
    words = set(re.findall(r"\w+", " ".join(file.read_text(errors="replace") for file in files)))
    return [option for option in options if option.default is UNKNOWN and option.name not in words]


def complaint(options: list[Option], version: str, remedy: str) -> str:
    lines = [f"These options would not take effect with {version}:"]
    lines += (f"  {option.label}: {_cause(option)}" for option in options)
    unknown = [option for option in options if option.default is UNKNOWN]
    closing = ["Remove or correct each."]
    if any(option.path in ((), ("model",)) for option in unknown):
        closing.append("Start the name of a note of your own with an underscore.")
    return "\n".join([*lines, " ".join([*closing, remedy] if unknown else closing).strip()])


def _is_idle(option: Option, problem: Any) -> bool:
    if option.name == "nlp_solver_max_iter" and option.value == 1:
        return False  # which is just what a real-time iteration does
    types = [getattr(problem.solver_options, "nlp_solver_type", "")]
    if not hasattr(problem, "n_phases"):  # each phase may have its own integrator
        types.append(problem.solver_options.integrator_type)
    return any(_IDLE_WITH[kind].fullmatch(option.name) for kind in types if kind in _IDLE_WITH)


def _cause(option: Option) -> str:
    if option.default is not UNKNOWN:
        return "the solver is the same without it. Another option replaces it, or leaves it unused."
    known = {name for name in dir(option.owner) if not name.startswith("_")} - {option.name}
    close = difflib.get_close_matches(option.name, sorted(known), n=1, cutoff=0.88)
    if option.name.endswith("_0"):  # the nearest name is that of another stage
        close = []
    if option.name in _OLDER_NAMES and option.path == ("solver_options",):
        close = [_OLDER_NAMES[option.name]]
    return "this version has no such option." + (f" It has {close[0]}." if close else "")
