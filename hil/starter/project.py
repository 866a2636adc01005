"""Gathers a starter project's files, and writes those that are not there yet."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import jinja2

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
    mission = _mission_of(copied)
    accept = _accept_command(copied, mission)
    files = dict(_project_files(copied, mission, ci, accept))
    kept, advice = [], [f"Its flight is {mission}."] if mission else []
    try:
        if controller:
            sources = dict(_controller_files(controller, mission))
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


def _mission_of(copied: Controller | None) -> str | None:
    """The scenario that it declares, as the project names it. That stands for scenario.toml."""
    if not (copied and copied.mission and (file := copied.mission_file)):
        return None
    return f"{_CONTROLLER}/{copied.mission}" if file.is_relative_to(copied.folder) else file.stem


def _accept_command(copied: Controller | None, mission: str | None) -> str:
    controller = f" --controller {_CONTROLLER}" if copied else ""
    scenario = "" if mission else " --scenario scenario.toml"
    return (
        f"hil accept --bench bench.toml{controller} --vehicle vehicle.toml{scenario} "
        "--tests test_flight.py"
    )


def _project_files(
    copied: Controller | None, mission: str | None, ci: str, accept: str
) -> Iterator[tuple[str, bytes]]:
    """A program with a mission of its own gets a whole flight."""
    has_a_mission = bool(copied and copied.mission_file)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), keep_trailing_newline=True, trim_blocks=True
    )
    names = (
        "bench.toml",
        "vehicle.toml",
        *([] if mission else ["scenario.toml"]),
        "test_flight.py",
    )
    places = {name: name for name in names}
    places |= {"pytest.ini": "pytest.ini", f"{ci}.yml": _CI_FILES[ci]}
    places |= {"gitignore": "reports/.gitignore"}
    for name, place in places.items():
        text = templates.get_template(f"{name}.j2").render(
            own_controller=bool(copied), has_a_mission=has_a_mission, mission=mission, accept=accept
        )
        yield place, text.encode()
    for kind in MODELS:
        yield f".schemas/{kind}.json", schema_text(kind).encode()


def _controller_files(name: str, mission: str | None) -> Iterator[tuple[str, bytes]]:
    described = find("controller", name)
    for path in sorted(described.parent.rglob("*")):
        inside = path.relative_to(described.parent)
        if path.is_file() and not any(
            part.startswith((".", "__pycache__")) for part in inside.parts
        ):
            place = f"{_CONTROLLER}/{inside}"
            kind = "controller" if path == described else "scenario" if place == mission else ""
            heading = f"#:schema ../.schemas/{kind}.json\n" if kind else ""
            yield place, heading.encode() + path.read_bytes()


def _pytest_settings(folder: Path) -> str | None:
    """A new pytest.ini would hide the settings in any of these."""
    for name, section in _PYTEST_SECTIONS.items():
        if (folder / name).is_file() and section.encode() in (folder / name).read_bytes():
            return name
    return None
