"""Runs the acceptance suite through pytest, ignoring any pytest set-up that it finds."""

import io
import os
import sys
from collections.abc import Callable, Generator, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from unittest import mock

import pytest

from hil.accept.options import Options
from hil.accept.results import Case
from hil.accept.run import Conclusion
from hil.errors import HilError, InputError
from hil.plugin.options import as_flags
from hil.plugin.session import HOOKS, SessionHooks
from hil.resources import ACCEPTANCE_SUITE


@dataclass(frozen=True)
class Selection:
    own_tests: Sequence[Path] = ()
    keyword: str = ""
    fail_fast: bool = False


def run_suite(
    options: Options,
    selection: Selection,
    command: str,
    on_progress: Callable[[str], None],
    on_case: Callable[[Case, int], None],
) -> Conclusion:
    """`on_case` is given each test as it ends, and how many there are."""
    progress = _Progress(selection, command, on_progress, on_case)
    plugins = [sys.modules["hil.plugin"], _OnlyOwnConftests(selection.own_tests), progress]
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYTEST_")}
    # Other plugins count on pytest's terminal reporter, so it stays, and writes to nowhere.
    with mock.patch.dict(os.environ, environment, clear=True), redirect_stdout(io.StringIO()):
        code = pytest.main(_arguments(options, selection), plugins)
    hooks = progress.hooks
    if hooks and hooks.bad_input:
        raise hooks.bad_input
    if code == pytest.ExitCode.USAGE_ERROR:
        raise InputError("The suite was not run.")
    if not (hooks and hooks.conclusion):
        raise HilError("The suite did not reach a verdict: the run is incomplete.")
    return hooks.conclusion


def _arguments(options: Options, selection: Selection) -> list[str]:
    words = [str(path) for path in (ACCEPTANCE_SUITE, *selection.own_tests)]
    words += ["-c", os.devnull, f"--rootdir={ACCEPTANCE_SUITE}", "--capture=no"]
    words += ["-p", "no:hil", "-p", "no:cacheprovider"]
    if selection.own_tests:
        words += [f"--confcutdir={Path.cwd()}", "--import-mode=importlib"]
    else:
        words += [f"--confcutdir={ACCEPTANCE_SUITE}", "--disable-plugin-autoload"]
    if selection.keyword:
        words += [f"-k={selection.keyword}"]
    return [*words, *as_flags(replace(options, own_tests=bool(selection.own_tests)))]


class _OnlyOwnConftests:
    """pytest would also load each conftest.py above the place where the rig is installed."""

    def __init__(self, own_tests: Sequence[Path]) -> None:
        paths = [Path(os.path.normpath(path)) for path in own_tests]
        self._own = {folder for path in paths for folder in (path, *path.parents)}

    @pytest.hookimpl(tryfirst=True)
    def pytest_load_initial_conftests(self, early_config: pytest.Config) -> None:
        for folder in set(ACCEPTANCE_SUITE.parents) - self._own:
            name = str(folder / "conftest.py")  # pytest takes a plugin of this name for the file.
            early_config.pluginmanager.register(ModuleType(name), name)


class _Progress:
    def __init__(
        self,
        selection: Selection,
        command: str,
        on_progress: Callable[[str], None],
        on_case: Callable[[Case, int], None],
    ) -> None:
        self.hooks: SessionHooks | None = None
        self._stdout = sys.stdout
        self._selection, self._command = selection, command
        self._on_progress, self._on_case = on_progress, on_case

    @pytest.hookimpl(trylast=True)
    def pytest_configure(self, config: pytest.Config) -> None:
        self.hooks = config.stash[HOOKS]
        self.hooks.command = self._command

    def pytest_collection(self, session: pytest.Session) -> None:
        hooks = session.config.stash[HOOKS]
        if hooks.bad_input:
            pytest.exit("", returncode=hooks.bad_input.exit_code)
        hooks.rig.progress = self._on_progress

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, object, object]:
        result = yield
        hooks, session = item.config.stash[HOOKS], item.session
        if hooks.bad_input:
            session.shouldstop = "bad input"
        elif hooks.run:
            case = hooks.run.cases[hooks.name_of(item)]
            with redirect_stdout(self._stdout):
                self._on_case(case, len(session.items))
            if self._selection.fail_fast and case.outcome == "fail":
                session.shouldfail = "a test failed"
        return result
