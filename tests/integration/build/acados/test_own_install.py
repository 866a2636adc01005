"""A team's own acados. The rig's stands in for it, changed so that its use shows."""

import shutil
import sys

import pytest

from hil.build import acados, build, sdk
from hil.build.toolchain import ARCHITECTURES, host_arch
from hil.errors import BuildError, InputError
from tests.integration.build.acados.projects import (
    HOST,
    TEMPLATES,
    advice_on,
    checked_out,
    generated,
    installed,
    project,
    replace,
)

HERE = host_arch()
(THERE,) = set(ARCHITECTURES) - {HERE}
FOREIGN = HOST.model_copy(update={"arch": THERE})

# Shows what a build is given, in less time than generating takes.
SHOW = [
    "sh",
    "-ec",
    'cd "$HIL_OUT"; '
    'ls "$ACADOS_PYTHON_INTERFACE_PATH/" "$ACADOS_SOURCE_DIR/lib/" "$HIL_ACADOS/include/" > given',
]


def given(folder, profile=HOST, **installs):
    bundle = build(project(folder / "toy", command=SHOW, **installs), profile)
    return set((bundle.folder / "given").read_text().split())


def test_an_install_of_the_rigs_version_needs_no_templates(tmp_path):
    own = installed(tmp_path / "own")
    (own / "include" / "mine.h").touch()
    assert "mine.h" in given(tmp_path, **{HERE: own})
    assert "generated/acados_solver_toy.c" in generated(tmp_path / "toy", **{HERE: own}).files
    assert "mine.h" not in given(tmp_path, FOREIGN, **{HERE: own})


def test_a_checkout_of_the_rigs_version_needs_no_renderer_and_no_old_package(tmp_path):
    own = checked_out(tmp_path / "own", newer=False)
    shutil.rmtree(own / "bin")
    module = own / TEMPLATES / "utils.py"
    module.write_text(f"# -*- coding: future_fstrings -*-\n{module.read_text()}")
    assert "generated/acados_solver_toy.c" in generated(tmp_path / "toy", **{HERE: own}).files


def test_its_templates_and_renderer_generate_the_code_and_a_change_to_either_shows(tmp_path):
    own = checked_out(tmp_path / "own dir")
    template, renderer = own / TEMPLATES / "c_templates_tera/main.in.c", own / "bin/t_renderer"

    def main_file():
        bundle = generated(tmp_path / "toy", **{HERE: own})
        return (bundle.folder / "generated" / "main_toy.c").read_text()

    template.write_text("first")
    assert main_file() == "first"
    template.write_text("second")
    assert main_file() == "second"
    renderer.rename(tmp_path / "real")
    renderer.write_text(f'#!/bin/sh\n{tmp_path}/real "$@" && printf " again" >> "$4"')
    renderer.chmod(0o755)
    assert main_file() == "second again"


def test_its_templates_decide_which_options_are_dropped(tmp_path):
    own = checked_out(tmp_path / "own")
    template = own / TEMPLATES / "c_templates_tera/acados_solver.in.c"
    replace(template, "solver_options.levenberg_marquardt", "solver_options.damping")
    lines = ["options.damping = options.levenberg_marquardt = 0.5"]
    with pytest.raises(BuildError, match=f"with the acados in {own}:") as raised:
        generated(tmp_path / "toy", *lines, **{HERE: own})
    assert "levenberg_marquardt: the solver is the same" in str(raised.value)
    assert "damping" not in str(raised.value)


def test_an_install_for_the_board_takes_the_generator_of_the_checkout_for_this_computer(tmp_path):
    checkout = checked_out(tmp_path / "checkout")
    (checkout / TEMPLATES / "mine.py").touch()
    (checkout / "lib" / "link_libs.json").write_text("{}")
    board = installed(tmp_path / "board", THERE, newer=True)
    installs = {HERE: checkout, THERE: board}
    assert {"mine.py", "link_libs.json"} <= given(tmp_path, FOREIGN, **installs)


def test_a_newer_install_without_templates_is_told_a_remedy_that_works(tmp_path):
    own = installed(tmp_path / "own", newer=True)
    with pytest.raises(InputError, match=r"changed ocp_nlp_out_set.* ln -s SOURCES/interfaces"):
        given(tmp_path, **{HERE: own})
    sources = checked_out(tmp_path / "sources")
    (sources / TEMPLATES / "mine.py").touch()
    (own / "interfaces").symlink_to(sources / "interfaces")
    assert "mine.py" in given(tmp_path, **{HERE: own})


def test_a_renderer_for_the_board_or_none_is_refused(tmp_path):
    own = checked_out(tmp_path / "own", THERE)
    shutil.copy(sdk.acados_sdk(THERE) / "install/bin/t_renderer", own / "bin")
    for _ in range(2):
        with pytest.raises(InputError, match=f"bin/t_renderer is missing.* Linux on {HERE}"):
            given(tmp_path, FOREIGN, **{THERE: own})
        shutil.rmtree(own / "bin", ignore_errors=True)


def test_a_renderer_that_acados_would_download_over_is_refused(tmp_path):
    own = checked_out(tmp_path / "own")
    with (own / TEMPLATES / "__init__.py").open("a") as module:
        module.write("\nutils.TERA_DEFAULT_VERSION = '9.9'\n")
        module.write("is_tera_version_sufficient = lambda path, version: False\n")
    with pytest.raises(BuildError, match=rf"{own}/bin/t_renderer .* older than 9\.9"):
        generated(tmp_path / "toy", **{HERE: own})


def test_a_package_that_its_templates_need_is_named_with_the_command(tmp_path):
    own = checked_out(tmp_path / "own")
    replace(own / TEMPLATES / "utils.py", "import shutil", "from absent.part import name")
    advice = advice_on(project(tmp_path / "toy", "import acados_template", **{HERE: own}))
    assert advice.endswith(f"{sys.executable} -m pip install absent")


def test_the_two_architectures_must_have_the_same_version(tmp_path):
    board = checked_out(tmp_path / "board", THERE)
    with pytest.raises(InputError, match=f"acados.{HERE}: is missing"):
        given(tmp_path, **{THERE: board})
    with pytest.raises(InputError, match=f"not the same version as acados.{THERE}"):
        given(tmp_path, **{THERE: board, HERE: installed(tmp_path / "older")})


def test_a_folder_that_is_no_install_is_refused(tmp_path):
    own = installed(tmp_path / "own")
    (own / "include" / "acados_c" / "ocp_nlp_interface.h").unlink()
    with pytest.raises(InputError, match="has no include/acados_c"):
        given(tmp_path, **{HERE: own})


def test_libraries_for_a_newer_glibc_than_the_profiles_are_named_as_the_cause(tmp_path):
    own = installed(tmp_path / "own")
    output = (
        "ld.lld: error: undefined reference: pow@GLIBC_2.29\n"
        ">>> referenced by /build/out/lib/libacados.so (disallowed by --no-allow-shlib-undefined)"
    )
    advice = acados.advice(project(tmp_path / "toy", **{HERE: own}), HERE, output)
    assert f"{own} need glibc 2.29" in advice
