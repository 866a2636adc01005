"""Against a real acados 0.6 for this computer, in the folder named by HIL_ACADOS_0_6."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from hil.build import build
from hil.build.toolchain import host_arch
from hil.config.controller import load_controller
from hil.errors import BuildError
from hil.rig import Rig
from tests.integration.build.acados.projects import HOST, advice_on, replace
from tests.paths import ROOT

CART = Path(__file__).with_name("cart")
INSTALL = os.environ.get("HIL_ACADOS_0_6")

needs_install = pytest.mark.skipif(not INSTALL, reason="HIL_ACADOS_0_6 names no acados 0.6")


def on_the_install(sources, tmp_path):
    file = shutil.copytree(sources, tmp_path / "copy") / "controller.toml"
    file.write_text(f'{file.read_text()}\n[acados]\n{host_arch()} = "{INSTALL}"\n')
    return file


def test_a_project_for_it_is_sent_there_by_the_rigs_acados():
    assert "0.2.2. If the project is written for a newer" in advice_on(load_controller(CART))


@needs_install
def test_a_project_for_it_builds_and_keeps_a_constraint_that_the_rigs_acados_lacks(tmp_path):
    bundle = build(load_controller(on_the_install(CART, tmp_path)), HOST)
    assert subprocess.check_output([bundle.folder / "cart"], text=True).split() == ["0", "-0.750"]
    for name in ("acados", "blasfeo", "hpipm"):
        assert "BSD" in (bundle.folder / "licences" / f"{name}.txt").read_text()


@needs_install
@pytest.mark.parametrize(
    "option", ["solver_options.as_rti_iter", "solver_options.qp_mu0", "code_gen_options.expand"]
)
def test_an_option_that_it_would_drop_is_refused(tmp_path, option):
    file = on_the_install(CART, tmp_path)
    call = "AcadosOcpSolver.generate(ocp)"
    replace(file.with_name("build.py"), call, f"ocp.{option} = 3\n{call}")
    with pytest.raises(BuildError, match=f"would not take effect with .*:\n  {option}: .*\nRemove"):
        build(load_controller(file), HOST)


@needs_install
def test_rvc_nmpc_flies_on_it(tmp_path):
    file = on_the_install(ROOT / "targets" / "controller", tmp_path)
    with Rig(controller=file, out=tmp_path / "flights") as rig:
        rig.fly("head-on").assert_passed()
