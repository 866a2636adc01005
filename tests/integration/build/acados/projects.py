"""Small controllers that need acados, and installs of it made from the rig's."""

import shutil

import pytest
import tomli_w

from hil.build import acados, build, sdk
from hil.build.toolchain import host_arch
from hil.config.controller import load_controller
from hil.config.profile import load_profile
from hil.errors import BuildError

ARM, HOST = load_profile("generic-aarch64"), load_profile("host")
TEMPLATES = "interfaces/acados_template/acados_template"

PROBLEM = """
import os
import casadi, numpy
from acados_template import *

ocp = AcadosOcp()
model, cost, options = ocp.model, ocp.cost, ocp.solver_options
model.name, model.x, model.u = "toy", casadi.SX.sym("x"), casadi.SX.sym("u")
model.f_expl_expr = model.u
ocp.dims.N, options.tf = 2, 1.0
ocp.constraints.x0 = numpy.zeros(1)
ocp.code_export_directory = os.environ["HIL_OUT"] + "/generated"
"""
GENERATE = "AcadosOcpSolver.generate(ocp)"


def project(folder, *lines, command=("{python}", "build.py"), **installs):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "build.py").write_text("\n".join(lines))
    table = {
        "name": "toy",
        "launch": ["true", "{link}"],
        "build": {"command": command, "needs": ["acados"], "sources": ["build.py"]},
        "acados": {arch: str(prefix) for arch, prefix in installs.items()},
    }
    (folder / "controller.toml").write_text(tomli_w.dumps(table))
    return load_controller(folder)


def generated(folder, *lines, **installs):
    """The bundle of a problem with some more lines."""
    return build(project(folder, PROBLEM, *lines, GENERATE, **installs), HOST)


def advice_on(controller):
    """For a build that fails."""
    with pytest.raises(BuildError) as raised:
        build(controller, HOST)
    return acados.advice(controller, HOST.arch, str(raised.value))


def installed(folder, arch=None, newer=False):
    """What acados installs to a folder of its own: no templates and no renderer."""
    source = sdk.acados_sdk(arch or host_arch()) / "install"
    shutil.copytree(source, folder, ignore=shutil.ignore_patterns("bin"))
    if newer:
        replace(folder / "include/acados_c/ocp_nlp_interface.h", "_out_set(", "_out_set(void *in, ")
    return folder


def checked_out(folder, arch=None, newer=True):
    """What acados leaves in its checkout, once the renderer is there too."""
    host = sdk.acados_sdk(host_arch())
    installed(folder, arch, newer)
    shutil.copytree(host / "acados_template", folder / TEMPLATES)
    shutil.copytree(host / "install" / "bin", folder / "bin")
    return folder


def replace(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))
