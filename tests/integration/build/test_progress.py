import threading

import tomli_w

from hil.build import build
from hil.config.controller import load_controller
from hil.config.profile import load_profile


def slow_controller(folder, until):
    """Its build prints a line, and then waits for the file `until`."""
    script = (
        rf"printf 'first\n\033[32mcompiling main.c\033[0m\n'; until [ -e {until} ]; "
        'do sleep 0.1; done; touch "$HIL_OUT/run"'
    )
    table = {"name": "slow", "launch": ["{bundle}/run", "{link}"]}
    table["build"] = {"command": ["sh", "-c", script], "timeout_s": 30}
    (folder / "slow").mkdir()
    (folder / "slow" / "controller.toml").write_text(tomli_w.dumps(table))
    return folder / "slow"


def test_a_long_build_tells_of_its_last_line_and_another_of_waiting_for_it(tmp_path):
    controller = load_controller(slow_controller(tmp_path, tmp_path / "enough"))
    told, building = [], threading.Event()

    def first(text):
        told.append(text)
        if "compiling" in text:
            building.set()

    def second(text):
        if "waiting for another process" in text:
            (tmp_path / "enough").touch()

    host = load_profile("host")
    builder = threading.Thread(target=build, args=(controller, host, first))
    builder.start()
    building.wait(30)
    assert "run" in build(controller, host, second).files
    builder.join()
    assert told[0] == f"building slow for {host.arch}"
    assert told[-1].endswith(" s: compiling main.c")


def test_pytest_shows_a_long_build_though_it_captures_output(pytester, tmp_path):
    folder = slow_controller(tmp_path, tmp_path / "enough")
    pytester.makeconftest("from hil.report.terminal import progress\nprogress._LOG_PERIOD_S = 0")
    pytester.makepyfile(
        f"""
        import pathlib, threading
        def test_builds(rig):
            threading.Timer(3, pathlib.Path({str(tmp_path / "enough")!r}).touch).start()
            rig.bundle(rig.bench.boards[0].profile)
        """
    )
    done = pytester.runpytest_subprocess("--hil-controller", folder)
    done.stderr.fnmatch_lines(["hil: building slow for *"])
