"""Parks a cart with a limited push, written as projects for acados 0.6 are."""

import os
import subprocess
from pathlib import Path

import casadi as ca
import numpy as np
from acados_template import ACADOS_INFTY, AcadosModel, AcadosOcp, AcadosOcpSolver

model = AcadosModel()
model.name, model.x_labels = "cart", ["position", "speed"]
model.x, model.xdot, model.u = ca.SX.sym("x", 2), ca.SX.sym("xdot", 2), ca.SX.sym("u")
model.f_expl_expr = ca.vertcat(model.x[1], model.u)
model.f_impl_expr = model.xdot - model.f_expl_expr
model.cost_y_expr, model.cost_y_expr_e = ca.vertcat(model.x, model.u), model.x
model.con_h_expr_0 = model.u

ocp = AcadosOcp()
ocp.name, ocp.model = "cart", model
ocp.cost.cost_type = ocp.cost.cost_type_e = "NONLINEAR_LS"
ocp.cost.W, ocp.cost.yref = np.diag([100, 1, 0.01]), np.zeros(3)
ocp.cost.W_e, ocp.cost.yref_e = np.eye(2), np.zeros(2)
ocp.constraints.x0 = np.array([1.0, 0.0])
ocp.constraints.lh_0, ocp.constraints.uh_0 = np.array([-0.75]), np.array([ACADOS_INFTY])
ocp.solver_options.N_horizon, ocp.solver_options.tf = 10, 1.0
ocp.solver_options.integrator_type = "IRK"
ocp.solver_options.globalization = "FUNNEL_L1PEN_LINESEARCH"
ocp.solver_options.qp_solver_mu0 = 100.0
ocp.code_gen_options.code_export_directory = "generated"
AcadosOcpSolver.generate(ocp)

subprocess.run(["make", "-C", "generated", "ocp_shared_lib"], check=True)
out, include = Path(os.environ["HIL_OUT"]), Path(os.environ["HIL_ACADOS"], "include")
Path("generated/libacados_ocp_solver_cart.so").rename(out / "lib/libacados_ocp_solver_cart.so")
folders = ["generated", include, include / "blasfeo/include", include / "hpipm/include"]
link = ["-Wl,--no-as-needed", "-Wl,-rpath,$ORIGIN/lib", f"-L{out}/lib"]
link += [f"-l:{library.name}" for library in sorted(out.glob("lib/*"))]
includes = [f"-I{folder}" for folder in folders]
subprocess.run([os.environ["CC"], *includes, "main.c", *link, "-o", out / "cart"], check=True)
