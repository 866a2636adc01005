"""The mutation benchmark's tapes, kills and harm. A changed setting stands in for a mutant."""

import shutil
import subprocess
import sys

import pytest
import tomli_w

from benchmarks.mutants import campaign, harm, tapes
from benchmarks.mutants.workshop import Build
from hil.build import build
from hil.build.toolchain import host_arch
from hil.config.bench import load_bench
from hil.config.controller import load_controller
from hil.config.scenario import load_scenario
from tests.paths import ROOT

TIE = "test_breaks_an_exact_tie[head-on]"


def variant(folder, before=(), settings=()):
    """The usual build, with words before it or with other settings."""
    controller, made = load_controller(), Build(folder)
    bundle = build(controller, load_bench("local").boards[0].profile)
    shutil.copytree(bundle.folder, made.program.parent)
    table = controller.model_dump(include={"name", "settings"})
    table["launch"] = [*before, *controller.launch]
    table["settings"] |= dict(settings)
    table["prebuilt"] = {host_arch(): made.program.parent.name}
    made.controller_file.write_text(tomli_w.dumps(table))
    return made


@pytest.fixture(scope="module")
def taped(tmp_path_factory):
    """The original's build, its references and its shelves, in a campaign of two flights."""
    folder = tmp_path_factory.mktemp("taped")
    original = variant(folder / "taping", tapes.recorder(folder / "recorded"))
    hopeless = load_scenario("vertical", {"avoidance.enabled": False})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(campaign, "flights", lambda: [hopeless, load_scenario("head-on")])
        references = list(harm.references(original, folder / "recorded", folder / "shelves"))
    return original, references, folder / "shelves"


def test_a_flight_that_the_original_fails_judges_nobody(taped):
    assert [reference.scenario.name for reference in taped[1]] == ["head-on"]


@pytest.mark.parametrize(
    ("old", "new", "repeats"),
    [
        (b"avoidance.enabled=true", b"avoidance.enabled=true", True),
        (b"radius_m=0.6", b"radius_m=0.7", False),
        (b"RVC_PHASE", b"RVC_OTHER", True),
        (b"--system-id", b"--system-xx", False),
    ],
)
def test_a_tape_repeats_only_if_the_program_does_the_same(taped, tmp_path, old, new, repeats):
    original, _, shelves = taped
    *_, last = sorted(shutil.copytree(shelves / "head-on", tmp_path / "shelf").iterdir())
    assert old in last.read_bytes()
    last.write_bytes(last.read_bytes().replace(old, new, 1))
    assert tapes.repeats(original.program, last.parent) == repeats


def test_an_empty_shelf_proves_nothing(taped, tmp_path):
    assert not tapes.repeats(taped[0].program, tmp_path)


@pytest.mark.parametrize(
    ("settings", "found", "changes_commands"),
    [
        ({}, None, False),
        ({"avoidance.margin_m": 0.3}, None, True),
        ({"avoidance.radius_m": 0.25}, "head-on: min_separation of", True),
        ({"avoidance.enabled": False}, "head-on: contact, ", True),
    ],
)
def test_harm_is_a_failed_check_or_a_lost_margin(
    taped, tmp_path, settings, found, changes_commands
):
    result = harm.harm_of(variant(tmp_path, settings=settings), taped[1], tmp_path / "no tapes")
    assert result.changes_commands == changes_commands
    assert result.found.startswith(found) if found else result.found is None


def test_a_kill_is_a_no_go_of_the_suite(tmp_path):
    builds = [
        variant(tmp_path / name, settings={"avoidance.enabled": name}) for name in ("true", "false")
    ]
    script = (  # in a process of its own, as it runs pytest
        "import sys; from pathlib import Path; from benchmarks.mutants import suite\n"
        "for folder in map(Path, sys.argv[1:]):\n"
        f"    print(suite.outcome_of(suite.Build(folder), {{{TIE!r}: []}}, folder).killed_by)"
    )
    words = [sys.executable, "-c", script, *(each.folder for each in builds)]
    said = subprocess.run(words, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert said.splitlines() == ["None", f"{TIE}: contact, min_separation"]
