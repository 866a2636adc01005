import json
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from hil.cli import options
from hil.cli.main import main
from tests.lab.command import HIL

PACKAGES_LOADED = """
import sys
before = set(sys.modules)
from hil.cli.main import main
for name in [[], *([name] for name in main.commands)]:
    main([*name, "--help"], standalone_mode=False)
loaded = {name.partition(".")[0] for name in sys.modules.keys() - before}
print(*sorted(loaded - sys.stdlib_module_names))
"""


def test_help_imports_nothing_but_click():
    command = [sys.executable, "-c", PACKAGES_LOADED]
    output = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    assert output.splitlines()[-1] == "click hil"


def test_the_list_describes_every_kind_of_built_in():
    listed = json.loads(CliRunner().invoke(main, ["list", "--json"]).stdout)["built_ins"]
    assert {each["kind"] for each in listed} == set(options.KIND.choices)
    assert all(each["description"] and Path(each["file"]).is_file() for each in listed)
    shown = CliRunner().invoke(main, ["list"]).stdout
    assert all(f"  {each['name']} " in shown for each in listed)


def test_the_list_can_keep_to_one_kind():
    shown = CliRunner().invoke(main, ["list", "Vehicle"]).stdout
    assert "a300" in shown
    assert "head-on" not in shown


@pytest.mark.parametrize(
    "words",
    [
        "fly wrong.toml",
        "fly head-on --bench wrong.toml",
        "fly head-on --controller wrong.toml",
        "fly head-on --set vehicle=wrong.toml",
        "fly head-on --set controller.wrong=1",
        "fly head-on --bench emulated --set radio.wrong=1 --trials 2 --jobs 2",
        "build --profile wrong.toml",
        "doctor --bench wrong.toml",
        "sweep wrong.toml",
        "experiment wrong.toml",
        "baseline save first --bench wrong.toml",
    ],
)
def test_bad_input_is_exit_2_before_anything_is_built_or_written(tmp_path, monkeypatch, words):
    (tmp_path / "wrong.toml").write_text("wrong = 1")
    monkeypatch.setenv("HIL_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(main, words.split())
    assert result.exit_code == 2, result.output
    assert "wrong: is not a" in result.stderr
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["wrong.toml"]


@pytest.mark.parametrize("option", ["--bench", "--controller"])
def test_bad_input_stops_the_suite_with_exit_2(tmp_path, monkeypatch, option):
    (tmp_path / "wrong.toml").write_text("wrong = 1")
    monkeypatch.setenv("HIL_CACHE_DIR", str(tmp_path / "cache"))
    command = [*HIL, "accept", option, "wrong.toml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2, done.stderr
    assert "wrong: is not a known key" in done.stderr
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["wrong.toml"]


def test_a_terminal_that_lacks_a_character_still_gets_the_output(tmp_path):
    result = CliRunner(charset="latin-1").invoke(main, ["init", str(tmp_path / "試験台")])
    assert result.exit_code == 0
    assert "Fly it with" in result.stdout
