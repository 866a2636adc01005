import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import tomli_w
from click.testing import CliRunner

from hil import resources
from hil.build import Bundle, build, tree
from hil.build.native import host_library
from hil.cli.main import main
from hil.config.controller import load_controller
from hil.config.profile import load_profile
from hil.errors import BuildError, HilError, InputError
from tests.paths import ROOT

ARM, HOST = load_profile("generic-aarch64"), load_profile("host")
AWKWARD = """it's a "tëst" $dir, too"""
HELLO = '#include <stdio.h>\nint main(void) { return puts("hello from " __FILE__) < 0; }\n'
COMPILE = '"$CC" -O2 "$PWD/main.c" -o "$HIL_OUT/run"'


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """An empty cache, but for the compiler's C runtimes, which take seconds to make."""
    monkeypatch.setenv("ZIG_GLOBAL_CACHE_DIR", str(resources.cache_dir() / "zig"))
    monkeypatch.setenv("HIL_CACHE_DIR", str(tmp_path / f"cache {AWKWARD}"))
    return resources.cache_dir()


def describe(folder, script=COMPILE, files=None, build=None, **tables):
    """A controller whose build command is a shell script."""
    for name, text in (files or {"main.c": HELLO}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    table = {"name": "toy", "launch": ["{bundle}/run", "{link}"], **tables}
    table["build"] = ({"command": ["sh", "-ec", script]} if script else {}) | (build or {})
    (folder / "controller.toml").write_text(tomli_w.dumps(table))
    return load_controller(folder)


def counting(folder, tally):
    return describe(folder, f'echo >> "{tally}"; sleep 0.1; cp main.c "$HIL_OUT/run"')


def test_one_source_gives_a_bundle_for_each_architecture(tmp_path):
    controller = describe(tmp_path / AWKWARD)
    arm, host = build(controller, ARM), build(controller, HOST)
    assert (arm.arch, arm.glibc) == ("aarch64", "2.17")
    assert subprocess.check_output([host.folder / "run"]).startswith(b"hello from")


def test_the_hash_is_the_same_from_another_folder_and_cache(tmp_path, monkeypatch):
    first = build(describe(tmp_path / "one"), ARM)
    monkeypatch.setenv("HIL_CACHE_DIR", str(tmp_path / "other cache"))
    second = build(describe(tmp_path / "two"), ARM)
    assert first.folder != second.folder
    assert first.hash == second.hash


def test_only_a_change_of_content_builds_again(tmp_path):
    controller = counting(tmp_path / "toy", tmp_path / "tally")
    first = build(controller, ARM)
    (controller.folder / "main.c").touch()
    assert build(controller, ARM) == first
    assert (tmp_path / "tally").read_text() == "\n"
    (controller.folder / "main.c").write_text(HELLO.replace("hello", "howdy"))
    assert build(controller, ARM).hash != first.hash


def test_parallel_builds_run_the_command_once(tmp_path):
    controller = counting(tmp_path / "toy", tmp_path / "tally")
    with ThreadPoolExecutor(4) as pool:
        bundles = set(pool.map(build, [controller] * 4, [ARM] * 4))
    assert len(bundles) == 1
    assert (tmp_path / "tally").read_text() == "\n"


def test_a_damaged_bundle_in_the_cache_is_built_again(tmp_path):
    controller = counting(tmp_path / "toy", tmp_path / "tally")
    folder = build(controller, ARM).folder
    (folder / "run").write_text("damaged")
    with pytest.raises(InputError, match="run differs from the manifest"):
        Bundle.open(folder)
    assert (build(controller, ARM).folder / "run").read_text() == HELLO


def test_bundles_unused_for_a_month_are_removed(tmp_path, cache):
    controller = describe(tmp_path / "toy", None, {"run": ""})
    used, unused = build(controller, ARM), build(controller, HOST)
    for path in (cache / "bundles").iterdir():
        os.utime(path, (0, 0))
    assert build(controller, ARM) == used
    assert not unused.folder.exists()


def test_the_manuals_controller_file_builds(tmp_path):
    manual = (ROOT / "docs" / "own-controller.md").read_text()
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy" / "controller.toml").write_text(manual.split("```toml")[1].split("```")[0])
    (tmp_path / "toy" / "main.c").write_text(f"#include <common/mavlink.h>\n{HELLO}")
    assert build(load_controller(tmp_path / "toy"), ARM).executables == ("mine",)


def test_a_failed_build_shows_the_compiler_output_and_caches_nothing(tmp_path, cache):
    controller = describe(tmp_path / "toy", files={"main.c": "int main(void) { oops }"})
    with pytest.raises(BuildError, match=f"(?s)status 1.*{tmp_path}/toy/main.c:1.*oops"):
        build(controller, ARM)
    assert not [path for path in (cache / "bundles").iterdir() if path.is_dir()]


def test_a_build_that_hangs_is_ended_with_its_children(tmp_path):
    controller = describe(tmp_path / "toy", "sleep 60 & echo $!; wait", build={"timeout_s": 1})
    with pytest.raises(BuildError, match="did not end within 1 s") as raised:
        build(controller, ARM)
    child = int(str(raised.value).split()[-1])
    assert not psutil.pid_exists(child) or psutil.Process(child).wait(20) is None


def test_a_build_that_does_not_make_the_program_is_refused(tmp_path):
    with pytest.raises(BuildError, match=r"\{bundle\}/run, which is not in the bundle"):
        build(describe(tmp_path / "toy", "true"), ARM)


def test_a_script_ships_its_sources_and_nothing_else(tmp_path):
    names = ["run", "lib/x.py", ".git/HEAD", "env/pyvenv.cfg", "reports/a", "__pycache__/x.pyc"]
    bundle = build(describe(tmp_path / "toy", None, dict.fromkeys(names, "")), ARM)
    assert set(bundle.files) == {"controller.toml", "lib/x.py", "run"}
    assert bundle.executables == ("run",)


def test_sources_may_lie_beside_the_folder(tmp_path):
    files = {"main.c": "", "../shared/run": "shared"}
    script, sources = 'cp ../shared/run "$HIL_OUT"', {"sources": [".", "../shared"]}
    bundle = build(describe(tmp_path / "toy", script, files, sources), ARM)
    assert (bundle.folder / "run").read_text() == "shared"


def test_too_many_sources_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(tree, "MAX_FILES", 1)
    with pytest.raises(InputError, match="Name only what it needs"):
        build(describe(tmp_path / "toy"), ARM)


def test_the_command_line_fills_each_placeholder_once(tmp_path):
    launch = ["{python}", "{bundle}/main.c", "--link={link}", "{system_id}", "{settings}"]
    bundle = build(describe(tmp_path / "toy", None, launch=launch, settings={"a": 1, "b": 2}), ARM)
    command = bundle.command("/{link}", "udp:h:1", 7, {"b": "x y"}, "py")
    assert command == ["py", "/{link}/main.c", "--link=udp:h:1", "7", "a=1", "b=x y"]


def test_a_prebuilt_folder_is_checked_like_any_other(tmp_path):
    arm = build(describe(tmp_path / "source"), ARM)
    both = dict.fromkeys(("aarch64", "x86_64"), str(arm.folder))
    controller = describe(tmp_path / "toy", None, prebuilt=both)
    assert build(controller, ARM).hash == arm.hash
    with pytest.raises(BuildError, match=r"run is built for aarch64, and the board .* x86_64"):
        build(controller, HOST.model_copy(update={"arch": "x86_64"}))


def test_a_missing_prebuilt_architecture_is_named(tmp_path):
    with pytest.raises(InputError, match=r"prebuilt\.aarch64: is missing"):
        build(describe(tmp_path / "toy", None, prebuilt={"x86_64": "."}), ARM)


def test_a_binary_that_needs_a_newer_glibc_is_refused(tmp_path):
    source = "long getrandom(void *, long, int);\nint main(int n) { return getrandom(&n, 1, 0); }"
    made = build(describe(tmp_path / "source", files={"main.c": source}), ARM)
    controller = describe(tmp_path / "toy", None, prebuilt={"aarch64": str(made.folder)})
    with pytest.raises(BuildError, match=r"run needs glibc 2\.25, .* only 2\.24"):
        build(controller, ARM.model_copy(update={"glibc": "2.24"}))


def test_what_was_built_on_this_computer_may_run_on_it(tmp_path):
    newer = HOST.model_copy(update={"name": "newer", "glibc": "2.34"})
    made = build(describe(tmp_path / "source"), newer)
    controller = describe(tmp_path / "toy", None, prebuilt={HOST.arch: str(made.folder)})
    assert build(controller, HOST).glibc == "2.34"
    with pytest.raises(BuildError, match=r"run needs glibc 2\.34"):
        build(controller, HOST.model_copy(update={"name": "another-computer"}))


def test_a_cache_that_cannot_be_written_names_the_remedy(tmp_path, cache):
    cache.write_text("a file in the way")
    with pytest.raises(HilError, match="Set HIL_CACHE_DIR"):
        build(describe(tmp_path / "toy"), ARM)


def test_a_host_library_follows_the_headers_beside_its_sources(tmp_path):
    (tmp_path / "answer.c").write_text('#include "answer.h"\nint answer(void) { return N; }')
    call = "import ctypes, sys; print(ctypes.CDLL(sys.argv[1]).answer())"
    for number in (1, 2):
        (tmp_path / "answer.h").write_text(f"#define N {number}")
        library = host_library([tmp_path / "answer.c"])
        assert int(subprocess.check_output([sys.executable, "-c", call, library])) == number


def test_the_command_copies_bundles_out_and_spares_other_files(tmp_path):
    folder = counting(tmp_path / "toy", tmp_path / "tally").folder
    arguments = ["build", "--controller", str(folder), "--out", str(tmp_path / "out"), "--json"]
    for _ in range(2):
        arm, host = json.loads(CliRunner().invoke(main, arguments).stdout)["bundles"]
        assert Bundle.open(tmp_path / "out" / "generic-aarch64").hash == arm["hash"] != host["hash"]
    (tmp_path / "out" / "host" / "notes.txt").write_text("mine")
    refused = CliRunner().invoke(main, arguments)
    assert (refused.exit_code, "holds notes.txt" in refused.stderr) == (2, True)
