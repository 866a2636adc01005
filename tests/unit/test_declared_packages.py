"""A package that comes only with another can go when that one changes its mind."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

from tests.paths import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
FROM_THE_BUILD = {"acados_template"}
"""What the rig puts on the path of a controller's build command."""


def canonical(requirement):
    return re.sub(r"[-_.]+", "-", re.match(r"[\w.-]+", requirement)[0]).lower()


def imported_by(file):
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


@pytest.fixture(scope="module")
def providers():
    return {name: set(map(canonical, found)) for name, found in packages_distributions().items()}


@pytest.mark.parametrize("folder", ["hil", "targets", "benchmarks", "tests"])
def test_every_package_that_is_imported_is_declared(folder, providers):
    extras = [each for name in EXTRAS if (folder, name) != ("hil", "dev") for each in EXTRAS[name]]
    declared = set(map(canonical, [*PROJECT["dependencies"], *extras]))
    known = {"hil", "targets", "benchmarks", "tests", *FROM_THE_BUILD, *sys.stdlib_module_names}
    assert not [
        f"{file.relative_to(ROOT)}: {name}"
        for file in (ROOT / folder).rglob("*.py")
        for name in set(imported_by(file)) - known
        if not file.with_name(f"{name}.py").exists()
        and declared.isdisjoint(providers.get(name, [name]))
    ]
