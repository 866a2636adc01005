"""An option that would not take effect fails the build, and one that would does not."""

import re

import pytest

from hil.build import build
from hil.errors import BuildError
from tests.integration.build.acados.projects import (
    GENERATE,
    HOST,
    PROBLEM,
    advice_on,
    generated,
    project,
)

REMEDY = r"0\.2\.2(?s:.*)\[acados\] aarch64"


def refusal(folder, *lines):
    with pytest.raises(BuildError) as raised:
        build(project(folder, *lines), HOST)
    return str(raised.value)


def named(message):
    return set(re.findall(r"^  (\S+): th", message, re.MULTILINE))


def test_every_unknown_option_is_named_with_the_version_and_the_remedy(tmp_path):
    unknown = {
        "solver_options.qp_solver_mu0",
        "solver_options.qp_solver_iter_mx",
        "model.con_h_expr_0",
        "cost.Zl_0",
        "constraints.lh_0",
        "dims.np_global",
        "p_global_values",
    }
    lines = [f"ocp.{label} = 3; print(ocp.{label})" for label in unknown]
    message = refusal(tmp_path, PROBLEM, *lines, GENERATE)
    assert named(message) == unknown
    assert re.findall(r"It has (\w+)", message) == ["qp_solver_iter_max"]
    assert re.search(REMEDY, message)


def test_an_unknown_option_is_named_in_place_of_the_failure_that_it_causes(tmp_path):
    message = refusal(tmp_path, PROBLEM.replace("ocp.dims.N,", "options.N_horizon,"), GENERATE)
    assert "solver_options.N_horizon: this version has no such option. It has dims.N." in message
    assert "Traceback" not in message


def test_every_known_option_that_the_solver_would_not_use_is_named(tmp_path):
    unused = {
        "solver_options.nlp_solver_max_iter": "7",  # a real-time iteration is one
        "solver_options.qp_solver_cond_N": "1",  # for partial condensing
        "solver_options.alpha_min": "0.2",  # for a line search
        "solver_options.sim_method_newton_iter": "9",  # for an implicit integrator
        "model.cost_expr_ext_cost": "model.x**2",  # for another type of cost
        "cost.W_0": "numpy.eye(1)",  # replaced, since there is no cost_type_0
        "dims.nu": "5",  # replaced by the model's
    }
    lines = [f"ocp.{label} = {value}" for label, value in unused.items()]
    lines.append("options.qp_solver = 'FULL_CONDENSING_HPIPM'")
    assert named(refusal(tmp_path, PROBLEM, *lines, GENERATE)) == set(unused)


@pytest.mark.parametrize(
    "ending",
    [
        "AcadosOcpSolver(acados_ocp=ocp)",
        "import copy; AcadosOcpSolver.generate(copy.deepcopy(ocp))",
        "try: AcadosOcpSolver.generate(ocp)\nexcept Exception: pass",
    ],
)
def test_no_way_of_generating_gets_past_the_check(tmp_path, ending):
    message = refusal(tmp_path, PROBLEM, "options.set('fixed_hess', 1)", ending)
    assert named(message) == {"solver_options.fixed_hess"}


def test_an_option_set_between_two_generations_is_checked(tmp_path):
    message = refusal(tmp_path, PROBLEM, GENERATE, "options.fixed_hess = 1", GENERATE)
    assert named(message) == {"solver_options.fixed_hess"}


def test_a_problem_that_does_not_generate_fails_with_acadoss_own_words(tmp_path):
    assert "Traceback" in refusal(tmp_path, PROBLEM, "ocp.cost.W = numpy.eye(3)", GENERATE)


def test_an_integrators_options_are_checked(tmp_path):
    lines = [
        "sim = AcadosSim(); sim.model = model; model.cost_y_expr = model.x",
        "sim.solver_options.T, sim.solver_options.num_steps = 0.1, 3",
        "sim.solver_options.sens_forw_p = sim.dims.np_global = 1",
        "AcadosSimSolver.generate(sim)",
    ]
    message = refusal(tmp_path, PROBLEM, *lines)
    assert named(message) == {"solver_options.sens_forw_p", "dims.np_global"}


def test_options_that_act_or_need_not_are_let_through(tmp_path):
    bundle = generated(
        tmp_path,
        "options.nlp_solver_type, options.nlp_solver_max_iter, options.tol = 'SQP', 7, 1e-3",
        "options.sim_method_num_steps, options.shooting_nodes = 3, numpy.array([0, 0.2, 1])",
        "options.nlp_solver_warm_start_first_qp = 1",  # only the template knows it
        "options.ext_fun_compile_flags = '-O1'",  # only the makefile has it
        "options.alpha_min = 0.05",  # the default
        "ocp.dims.nx, ocp.dims.nbx_0 = 1, 1",  # what acados finds
        "model.xdot = casadi.SX.sym('xdot'); model.f_impl_expr = model.xdot - model.u",
        "model.x_labels, model._note, model.mass_kg = ['x'], 'mine', 2",
        "model.f_expl_expr = model.u / model.mass_kg",
        "cost.cost_type, cost.W = 'EXTERNAL', numpy.eye(1)",
        "model.cost_expr_ext_cost = model.x @ cost.W @ model.x",
        GENERATE,
    )
    code = (bundle.folder / "generated" / "acados_solver_toy.c").read_text()
    assert "int nlp_solver_max_iter = 7;" in code
    assert "int nlp_solver_warm_start_first_qp = 1;" in code
    assert not [name for name in bundle.files if "trial" in name]


@pytest.mark.parametrize(
    "line",
    [
        "from acados_template import AcadosMultiphaseOcp",
        "ocp.code_gen_options.json_file = 'toy.json'",
        "options.nlp_solver_type = 'DDP'",
        "AcadosOcpSolver.generate(ocp, verbose=False)",
    ],
)
def test_what_only_a_newer_acados_has_leads_to_the_remedy(tmp_path, line):
    assert re.search(REMEDY, refusal(tmp_path, PROBLEM, line))


def test_a_call_in_c_for_a_newer_acados_leads_to_the_remedy(tmp_path):
    source = "#include <acados_c/ocp_nlp_interface.h>", 'void f(void) { ocp_nlp_get(0, "", 0); }'
    folders = " ".join(
        f"-I$HIL_ACADOS/include{end}" for end in ("", "/blasfeo/include", "/hpipm/include")
    )
    command = ["sh", "-c", f"$CC {folders} -x c -c build.py -o main.o"]
    assert re.search(REMEDY, advice_on(project(tmp_path, *source, command=command)))


def test_a_solver_that_cannot_be_loaded_here_leads_to_generate(tmp_path):
    load = "import ctypes; ctypes.CDLL(os.environ['HIL_OUT'] + '/libacados_ocp_solver_toy.so')"
    assert "Call AcadosOcpSolver.generate(ocp)" in advice_on(project(tmp_path, PROBLEM, load))


def test_a_failure_of_another_kind_gets_no_advice_on_acados(tmp_path):
    assert advice_on(project(tmp_path, PROBLEM, GENERATE, "import absent")) == ""
