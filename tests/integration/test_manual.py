"""The examples, links and keys in the README and the docs are held against the product."""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import click
import pytest

from hil import Scenario
from hil.cli.main import main
from hil.config.bench import Bench
from hil.config.controller import Controller
from hil.config.experiment import Experiment
from hil.config.loading.reader import validate
from hil.config.profile import Profile
from hil.config.vehicle import Vehicle
from tests.paths import ROOT, SAMPLES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(*languages):
    return [
        pytest.param(text, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, (language, text) in enumerate(FENCE.findall(page.read_text()))
        if language in languages
    ]


def prose(page):
    return FENCE.sub("", page.read_text())


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def parse(command, words):
    """Raises for an unknown command or option, or a missing value. It runs nothing."""
    while isinstance(command, click.Group) and words and not words[0].startswith("-"):
        command, words = command.commands[words[0]], words[1:]
    _, extra, _ = command.make_parser(click.Context(command)).parse_args(words)
    return extra


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: page.stem)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert not [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme]


def test_every_command_shown_is_one_that_hil_takes():
    scripts = "\n".join(block.values[0] for block in blocks("sh", "yaml")).replace("\\\n", " ")
    lines = re.findall(r"^[ -]*(?:run: )?(?:\S*/)?hil ([^|&>;\n]*)", scripts, re.MULTILINE)
    assert len(lines) > 20
    for line in lines:
        assert parse(main, shlex.split(line, comments=True)) == [], line


@pytest.mark.parametrize("text", blocks("toml"))
def test_every_file_shown_is_valid(text, tmp_path):

    kinds = {"board": Bench, "launch": Controller, "arch": Profile, "mass_kg": Vehicle}
    kinds |= {"row": Experiment, "uav": Scenario, "formation": Scenario}
    table = tomllib.loads(text)
    (tmp_path / "requirements.txt").touch()
    shutil.copy(SAMPLES / "routes" / "survey.plan", tmp_path)
    (model,) = {kind for key, kind in kinds.items() if key in table}
    assert isinstance(validate(table, model, tmp_path / "example.toml"), model)


@pytest.mark.parametrize("text", blocks("python"))
def test_every_program_shown_runs(text, tmp_path):
    (tmp_path / "test_example.py").write_text(text)
    runner = ["-m", "pytest"] if "def test_" in text else []
    commands = [[*runner, "test_example.py"]]
    if "run_gate" in text:
        commands.insert(0, ["-m", "hil", "baseline", "save", "main", "--scenario", "head-on"])
    for words in commands:
        done = subprocess.run(
            [sys.executable, *words], cwd=tmp_path, capture_output=True, text=True, timeout=600
        )
        assert done.returncode == 0, done.stdout + done.stderr


def test_every_key_of_a_scenario_is_documented():
    manual = (ROOT / "docs" / "scenarios.md").read_text()
    schema = Scenario.model_json_schema()
    tables = [schema, *(table for name, table in schema["$defs"].items() if name != "TimingBudget")]
    keys = {key for table in tables for key in table["properties"]}
    assert not [key for key in keys if not re.search(rf"[`.\[]{key}\b", manual)]
