"""The optimal control problem, and the C that acados_template generates from it.

Only the structure is fixed here. Every number that describes the vehicle or the tuning is a
parameter or a bound that src/solver/ sets, so settings need no rebuild. Where acados 0.2.2 and
0.6 spell something differently, both are here.
"""

from pathlib import Path

import casadi as ca
import numpy as np
from acados_template import AcadosOcp, AcadosOcpSolver
from model import DYNAMICS, INPUT, STATE, Symbols, step

NAME = "quadrotor"
NODES = 4  # as HORIZON_NODES in src/solver/horizon.h
SLOTS = 5  # as HORIZON_SLOTS: velocity half-spaces per node
SOFT = SLOTS + 1  # one more for tilt or acceleration
ROTORS = 4

TARGET = {"position": 3, "velocity": 3, "attitude": 4, "heading": 4, "rates": 3, "thrust": 1}
WEIGHTS = {"position": 1, "velocity": 1, "attitude": 1, "heading": 1, "rates": 1, "thrust": 1}


def _state_cost(x: Symbols, target: Symbols, weight: Symbols) -> ca.SX:
    # The z part of conj(heading) * attitude: zero for any pure tilt away from the heading.
    twist = target["heading"][0] * x["attitude"][3] - target["heading"][3] * x["attitude"][0]
    tracking = sum(
        weight[name] * ca.sumsqr(x[name] - target[name])
        for name in ("position", "velocity", "attitude")
    )
    return (tracking + weight["heading"] * twist**2) / 2


def _input_cost(u: Symbols, target: Symbols, weight: Symbols) -> ca.SX:
    return ca.SX(sum(weight[name] * ca.sumsqr(u[name] - target[name]) for name in INPUT) / 2)


def _constrain(ocp: AcadosOcp, states: int, inputs: int) -> None:
    """Hard bounds on the command; then the soft rows on the state, and a hard row per rotor."""
    limits, rows = ocp.constraints, SOFT + ROTORS
    limits.x0 = np.zeros(states)
    limits.idxbu, limits.lbu, limits.ubu = np.arange(inputs), -np.ones(inputs), np.ones(inputs)
    limits.C, limits.D = np.zeros((rows, states)), np.zeros((rows, inputs))
    limits.lg, limits.ug = -np.ones(rows), np.ones(rows)
    limits.C_e = np.zeros((SOFT, states))
    limits.lg_e, limits.ug_e = -np.ones(SOFT), np.ones(SOFT)
    limits.idxsg = limits.idxsg_e = np.arange(SOFT)
    ocp.cost.Zl = ocp.cost.Zu = ocp.cost.Zl_e = ocp.cost.Zu_e = np.ones(SOFT)
    ocp.cost.zl = ocp.cost.zu = ocp.cost.zl_e = ocp.cost.zu_e = np.zeros(SOFT)


def define() -> AcadosOcp:
    x, u = Symbols.of("x", STATE), Symbols.of("u", INPUT)
    dynamics = Symbols.of("dynamics", DYNAMICS)
    target, weight = Symbols.of("target", TARGET), Symbols.of("weight", WEIGHTS)

    ocp = AcadosOcp()
    ocp.model.name = NAME
    ocp.model.x, ocp.model.u = x.vector, u.vector
    ocp.model.p = ca.vertcat(dynamics.vector, target.vector, weight.vector)
    ocp.parameter_values = np.ones(ocp.model.p.numel())
    ocp.model.disc_dyn_expr = step(x, u, dynamics)

    # The cost is quadratic, so its own Hessian is the Gauss-Newton one.
    ocp.cost.cost_type = ocp.cost.cost_type_e = "EXTERNAL"
    ocp.model.cost_expr_ext_cost_e = _state_cost(x, target, weight)
    ocp.model.cost_expr_ext_cost = _state_cost(x, target, weight) + _input_cost(u, target, weight)
    _constrain(ocp, x.vector.numel(), u.vector.numel())

    options = ocp.solver_options
    if hasattr(options, "N_horizon"):
        options.N_horizon = NODES
    else:
        ocp.dims.N = NODES
    options.tf = float(NODES)  # Unit steps leave the cost unscaled; real steps are parameters.
    options.integrator_type = "DISCRETE"
    options.nlp_solver_type = "SQP_RTI"
    options.hessian_approx = "GAUSS_NEWTON"
    options.qp_solver = "FULL_CONDENSING_HPIPM"
    options.hpipm_mode = "SPEED_ABS"
    return ocp


def _struct(name: str, layout: dict[str, int]) -> str:
    types = {1: "double", 3: "vec3", 4: "quat"}
    fields = " ".join(f"{types[size]} {field};" for field, size in layout.items())
    return f"typedef struct {{ {fields} }} ocp_{name};\n"


def generate(folder: Path) -> list[Path]:
    """Write the solver and ocp_layout.h into folder, and return the C files to compile."""
    ocp = define()
    if hasattr(ocp, "code_gen_options"):
        ocp.name, ocp.code_gen_options.code_export_directory = NAME, str(folder)
    else:
        ocp.code_export_directory = str(folder)
    AcadosOcpSolver.generate(ocp)
    layouts = {
        "state": STATE,
        "input": INPUT,
        "dynamics": DYNAMICS,
        "target": TARGET,
        "weights": WEIGHTS,
    }
    structs = "".join(_struct(name, layout) for name, layout in layouts.items())
    (folder / "ocp_layout.h").write_text(structs)
    return [folder / f"acados_solver_{NAME}.c", *sorted(folder.glob(f"{NAME}_*/*.c"))]
