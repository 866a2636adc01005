"""Gathers a starter project's files, and writes those that are not there yet."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import jinja2

from hil.accept.trials import usual_trials
from hil.config.controller import Controller, load_controller
from hil.config.loading.lookup import find
from hil.config.schema import MODELS, schema_text
from hil.errors import InputError

_CONTROLLER = "controller"
_CI_FILES = {"github": ".github/workflows/hil.yml", "gitlab": ".gitlab-ci.yml"}
_PYTEST_SECTIONS = {
    "pytest.toml": "",
    "pytest.ini": "",
    ".pytest.ini": "",
    "pyproject.toml": "[tool.pytest",
    "tox.ini": "[pytest]",
    "setup.cfg": "[tool:pytest]",
}


@dataclass(frozen=True)
class Started:
    written: list[str]
    kept: list[str]
    """What was there already, and is unchanged."""
    advice: list[str]
    accept: str
    """The command that gives the project's verdict."""


def start_project(folder: Path, controller: str | None, ci: str) -> Started:
    """`controller` names a built-in whose sources are copied into the project."""
    copied = load_controller(controller) if controller else None
    trials = usual_trials(copied or load_controller())
    accept = _accept_command(copied, trials)
    files = dict(_project_files(copied, ci, accept=accept, trials=trials))
    kept, advice = [], []
    try:
        if controller:
            sources = dict(_controller_files(controller))
            if os.path.lexists(folder / _CONTROLLER):  # Two controllers' files must not mix.
                kept.append(f"{_CONTROLLER}/")
            else:
                files |= sources
        if settings := _pytest_settings(folder):
            lines = files.pop("pytest.ini").decode().splitlines()
            keys = ", ".join(line for line in lines if line.startswith("hil_"))
            advice.append(f"pytest is set up in {settings}. See that it has: {keys}")
        kept += [name for name in files if os.path.lexists(folder / name)]
        written = [name for name in files if name not in kept]
        for name in written:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("xb") as file:
                file.write(files[name])
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: cannot be used: {error.strerror}. Choose another folder."
        ) from None
    return Started(written, kept, advice, accept)


def _accept_command(copied: Controller | None, trials: int) -> str:
    controller = f" --controller {_CONTROLLER}" if copied else ""
    return (
        f"hil accept --bench bench.toml{controller} --vehicle vehicle.toml "
        f"--scenario scenario.toml --trials {trials} --tests test_flight.py"
    )


def _project_files(
    copied: Controller | None, ci: str, **values: object
) -> Iterator[tuple[str, bytes]]:
    """A program with a mission of its own gets a whole flight."""
    has_a_mission = bool(copied and copied.mission_file)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), keep_trailing_newline=True, trim_blocks=True
    )
    names = ("bench.toml", "vehicle.toml", "scenario.toml", "test_flight.py")
    places = {name: name for name in names}
    places |= {"pytest.ini": "pytest.ini", f"{ci}.yml": _CI_FILES[ci]}
    places |= {"gitignore": "reports/.gitignore"}
    for name, place in places.items():
        text = templates.get_template(f"{name}.j2").render(
            own_controller=bool(copied), has_a_mission=has_a_mission, **values
        )
        yield place, text.encode()
    for kind in MODELS:
        yield f".schemas/{kind}.json", schema_text(kind).encode()


def _controller_files(name: str) -> Iterator[tuple[str, bytes]]:
    described = find("controller", name)
    for path in sorted(described.parent.rglob("*")):
        inside = path.relative_to(described.parent)
        if path.is_file() and not any(
            part.startswith((".", "__pycache__")) for part in inside.parts
        ):
            heading = b"#:schema ../.schemas/controller.json\n" if path == described else b""
            yield f"{_CONTROLLER}/{inside}", heading + path.read_bytes()


def _pytest_settings(folder: Path) -> str | None:
    """A new pytest.ini would hide the settings in any of these."""
    for name, section in _PYTEST_SECTIONS.items():
        if (folder / name).is_file() and section.encode() in (folder / name).read_bytes():
            return name
    return None
