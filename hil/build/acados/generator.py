"""Lays out a copy of `acados_template` for one build, with the guard on its options inside."""

import os
import re
from pathlib import Path

from hil.build import sdk, tree
from hil.build.acados.installs import Install
from hil.build.acados.remedies import NEWER_ACADOS

_GUARD = Path(__file__).with_name("guard")
_GUARD_ON_IMPORT = """
from ._guard.hooks import install as _install_guard
_install_guard(__name__, {version!r}, {remedy!r})
"""
# Templates of 0.2 ask for a package that gave Python 3.5 its f-strings.
_OLD_CODING = re.compile(rb"\A#.*coding: future.fstrings.*")


def set_up(install: Install, folder: Path) -> dict[str, str]:
    """Gives the variables with which a build command finds the copy."""
    package, root, renderer = folder / "acados_template", folder / "install", folder / "t_renderer"
    tree.copy(tree.sources(install.templates, [install.templates]), package)
    for module in package.rglob("*.py"):
        module.write_bytes(_OLD_CODING.sub(b"", module.read_bytes()))
    tree.copy(tree.sources(_GUARD, [_GUARD]), package / "_guard")
    with (package / "__init__.py").open("a") as module_file:
        module_file.write(_GUARD_ON_IMPORT.format(**_wording(install)))
    renderer.symlink_to(install.renderer)
    _link_root(install, root)
    return {
        "PYTHONPATH": os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")])),
        "ACADOS_SOURCE_DIR": str(root),
        "ACADOS_PYTHON_INTERFACE_PATH": str(package),
        "TERA_PATH": str(renderer),
    }


def _wording(install: Install) -> dict[str, str]:
    if install.checkout is None:
        return {"version": f"acados {sdk.RELEASE}", "remedy": NEWER_ACADOS}
    stamp = install.link_flags().get("git_commit_hash")
    commit = stamp.read_text().strip() if stamp else "unknown"
    at = "" if commit == "unknown" else f" (commit {commit})"
    return {"version": f"the acados in {install.checkout}{at}", "remedy": ""}


def _link_root(install: Install, root: Path) -> None:
    """What the generator takes for acados's folder, and writes into the makefiles."""
    if install.checkout is None:
        # This computer's libraries, which a script may load to try its solver.
        root.symlink_to(install.templates.with_name("install"))
        return
    (root / "lib").mkdir(parents=True)
    (root / "include").symlink_to(install.prefix / "include")
    libraries = {file.name: file for file in (install.prefix / "lib").iterdir()}
    for name, file in (libraries | install.link_flags()).items():
        (root / "lib" / name).symlink_to(file)
