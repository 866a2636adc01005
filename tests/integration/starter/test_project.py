"""From `hil init` to a team's own files."""

import json
import os
import shlex
import subprocess
import sys

import pytest
from click.testing import CliRunner
from jsonschema import Draft7Validator

from hil.cli.main import main
from hil.config.loading.lookup import find
from hil.config.loading.reader import read_table
from hil.record import Record
from hil.rig import Rig

HEAVY = """
mass_kg = 2.5
inertia_kgm2 = [0.03, 0.03, 0.05]
arm_m = 0.25
yaw_torque_m = 0.016
rotor_max_n = 20
collective_max_n = 70
"""


def init(folder, *words):
    result = CliRunner().invoke(main, ["init", str(folder), *words])
    assert result.exit_code == 0, result.output
    return result.output


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def run_pytest(folder, *words):
    """Gives the record of the one flight."""
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYTEST_")}
    command = [sys.executable, "-m", "pytest", *words]
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "1 passed" in done.stdout
    out = folder / "reports" / "pytest"
    (test,) = json.loads((out / "results.json").read_text())["tests"]
    return Record.open(out / test["flights"][0])


def test_pytest_flies_the_copied_example_from_any_folder(tmp_path):
    init(tmp_path / 'it\'s "ours"', "--copy", "python-example")
    info = run_pytest(tmp_path, 'it\'s "ours"').info
    assert (info.bench, info.controller, info.outcome) == ("starter", "python-example", "pass")


def test_a_changed_copy_of_our_controller_builds_and_flies(tmp_path):
    init(tmp_path, "--copy", "rvc-nmpc")
    source = tmp_path / "controller" / "src" / "process" / "main.c"
    entry = "int main(int argc, char *argv[]) {\n"
    source.write_text(source.read_text().replace(entry, entry + 'fputs("our copy", stderr);\n'))
    assert b"our copy" in run_pytest(tmp_path).output(1)


def test_a_team_flies_its_own_vehicle_on_its_own_profile(tmp_path):
    init(tmp_path)
    (tmp_path / "vehicle.toml").write_text(HEAVY)
    (tmp_path / "nuc.toml").write_text('arch = "host"\n[timing]\ncpu_p99_ms = 7.5')
    scenario, bench = tmp_path / "scenario.toml", tmp_path / "bench.toml"
    bench.write_text(bench.read_text().replace('"local"', '"local"\nprofile = "nuc.toml"'))
    with Rig(bench, out=tmp_path / "reports") as rig:
        flight = rig.fly(scenario)
    flight.assert_passed()
    info = flight.record.info
    assert info.uavs[0].settings["vehicle.mass_kg"] == "2.5"
    assert info.boards["this-computer"].before.profile == "nuc"
    assert 7.5 in [check.limit for check in flight.checks if check.name == "cpu_p99"]


@pytest.mark.parametrize("example", ["python-example", "cage-example"])
def test_each_file_names_a_schema_that_accepts_it(tmp_path, example):
    init(tmp_path, "--copy", example)
    files = list(tmp_path.rglob("*.toml"))
    assert len(files) == 4
    for file in files:
        mark, schema = file.read_text().splitlines()[0].split()
        assert mark == "#:schema"
        Draft7Validator(json.loads((file.parent / schema).read_text())).validate(read_table(file))


@pytest.mark.parametrize(
    ("ci", "file"), [("github", ".github/workflows/hil.yml"), ("gitlab", ".gitlab-ci.yml")]
)
def test_the_ci_job_gives_options_and_files_that_exist(tmp_path, monkeypatch, ci, file):
    init(tmp_path, "--ci", ci, "--copy", "python-example")
    monkeypatch.chdir(tmp_path)
    words = (tmp_path / file).read_text().partition("hil accept ")[2].partition("\n")[0]
    given = main.commands["accept"].make_context("accept", shlex.split(words)).params
    assert given["require_hardware"]
    assert find("bench", given["bench"]) == tmp_path / "bench.toml"
    assert find("vehicle", given["vehicle"]) == tmp_path / "vehicle.toml"
    assert [find("scenario", each) for each in given["scenario"]] == [tmp_path / "scenario.toml"]
    assert find("controller", given["controller"]) == tmp_path / "controller" / "controller.toml"


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "controller").mkdir()
    (tmp_path / "controller" / "ours.c").write_text("ours")
    (tmp_path / "bench.toml").write_text("ours")
    (tmp_path / "scenario.toml").symlink_to("elsewhere")
    output = init(tmp_path, "--copy", "rvc-nmpc")
    assert "kept   bench.toml" in output
    assert (tmp_path / "bench.toml").read_text() == "ours"
    assert [path.name for path in (tmp_path / "controller").iterdir()] == ["ours.c"]
    assert not (tmp_path / "elsewhere").exists()
    before = contents(tmp_path)
    assert "wrote" not in init(tmp_path)
    assert contents(tmp_path) == before


def test_a_projects_own_pytest_settings_are_not_hidden(tmp_path):
    (tmp_path / "pyproject.toml").write_text("[tool.pytest.ini_options]\n")
    assert "set up in pyproject.toml. See that it has: hil_bench = bench.toml" in init(tmp_path)
    assert not (tmp_path / "pytest.ini").exists()


def test_a_folder_that_cannot_be_made_is_bad_input(tmp_path):
    (tmp_path / "file").touch()
    result = CliRunner().invoke(main, ["init", str(tmp_path / "file" / "project")])
    assert result.exit_code == 2
    assert "Choose another folder" in result.output
