"""What to try after a build that failed over acados, judged from the end of its output."""

import re
import shlex
import sys

from hil.build import sdk
from hil.config.controller import Controller

NEWER_ACADOS = (
    "If the project is written for a newer acados, name your install of it in the controller's "
    'file: [acados] aarch64 = "folder" and x86_64 = "folder". The rig then generates with that.'
)

# The last frame of a traceback is in the templates, and is followed by its line of source.
_MISSING_MODULE = re.compile(
    r'/acados_template/[^"\n]*", line .*\n(?: {4}.*\n)*ModuleNotFoundError: No module named .(\w+)'
)
_LOADED_HERE = re.compile(r"^OSError: .*lib(?:acados|hpipm|blasfeo)", re.MULTILINE)
_NEWER_GLIBC = re.compile(r"undefined.*@GLIBC_([\d.]+).*\n.*lib(?:acados|hpipm|blasfeo)")
_FROM_ACADOS = re.compile(
    r'/acados_template/[^"\n]*", line|/acados/include/\S* (?:error|note):'
    r"|(?:(?<!CalledProcess)Error|error|undefined).*(?:[Aa]cados|ACADOS|ocp_nlp_|_CONDENSING_)"
)


def advice(controller: Controller, arch: str, output: str) -> str:
    """Sentences to put after the output. Empty if acados does not seem to be the cause."""
    prefix = controller.acados.of(arch)
    if missing := _MISSING_MODULE.search(output):
        return (
            f"acados_template needs the Python package {missing[1]}, which the build's Python "
            f"lacks. For {{python}}, run: {shlex.quote(sys.executable)} -m pip install {missing[1]}"
        )
    if _LOADED_HERE.search(output):
        return (
            "Making a solver object loads its libraries on this computer, and a build is for a "
            "board. Call AcadosOcpSolver.generate(ocp) in its place, and compile the C with $CC."
        )
    if glibc := _NEWER_GLIBC.search(output):
        return (
            f"The libraries in {prefix} need glibc {glibc[1]}, which is newer than the profile's. "
            "Build acados for the profile's glibc, or raise glibc in a profile of your own."
        )
    if not _FROM_ACADOS.search(output):
        return ""
    if prefix:
        return f"This build used the acados in {prefix}. The project must be written for that one."
    return f"This build used the rig's acados, which is {sdk.RELEASE}. {NEWER_ACADOS}"
