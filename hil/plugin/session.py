"""Makes an acceptance run of a pytest session.

The process that runs a test puts its case on the test's report, and the process that receives the
reports keeps the run. Without xdist they are the same one.
"""

import os
import shlex
import signal
import sys
import threading
from collections.abc import Generator, Sequence
from contextlib import nullcontext, suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pytest

from hil.errors import HilError, InputError
from hil.plugin.options import asks_for_a_run, has_flags, options_of

if TYPE_CHECKING:
    from hil.accept.rig import RunRig
    from hil.accept.run import AcceptanceRun, Conclusion

HOOKS = pytest.StashKey["SessionHooks"]()

_Report = pytest.TestReport


def uses_rig(test: object) -> bool:
    return "_hil_rig" in getattr(test, "fixturenames", ())


class SessionHooks:
    def __init__(self, config: pytest.Config) -> None:
        self.options = options_of(config)
        self.command = shlex.join(["pytest", *map(str, config.invocation_params.args)])
        self.run: AcceptanceRun | None = None
        self.conclusion: Conclusion | None = None
        self.bad_input: InputError | None = None
        self._config = config
        self._is_worker = hasattr(config, "workerinput")
        self._begun = False
        self._planned: list[str] = []
        self._interruptions: list[str] = []

    @cached_property
    def rig(self) -> "RunRig":
        from hil.accept.rig import RunRig
        from hil.report.terminal.progress import now_and_then

        rig = RunRig(self.options, among_workers=self._is_worker)
        if not self.options.accept:  # which shows all progress itself
            rig.build_progress = now_and_then(self._write_past_capture)
        return rig

    def _write_past_capture(self, line: str) -> None:
        """To standard error, which is all that an xdist worker shares with its terminal."""
        capture = self._config.pluginmanager.get_plugin("capturemanager")
        with capture.global_and_fixture_disabled() if capture else nullcontext():
            print(f"\nhil: {line}", end=" ", file=sys.stderr, flush=True)

    def begin(self) -> None:
        """From here on the session is a run, and ends with a verdict."""
        if self._begun:
            return
        on_main_thread = threading.current_thread() is threading.main_thread()
        if on_main_thread and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            self._config.add_cleanup(_restore_sigterm)
        if not self._is_worker:
            from hil.accept.run import AcceptanceRun

            self.run = AcceptanceRun(self.options, self.command)
        self._begun = True

    def name_of(self, item: pytest.Item) -> str:
        """A node id that does not depend on pytest's root folder, and so is unique."""
        from hil.accept.results import SUITE
        from hil.resources import ACCEPTANCE_SUITE

        within = item.nodeid.partition("::")[2] or item.name
        if isinstance(item.parent, pytest.Session):
            return f"hil::{item.name}"
        if (path := item.path.resolve()).parent == ACCEPTANCE_SUITE:
            return f"{SUITE}{path.name}::{within}"
        own = os.path.relpath(item.path, self._config.invocation_params.dir)
        return f"{'./' if own.startswith(SUITE) else ''}{own}::{within}"

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionstart(self) -> None:
        listing = ("collectonly", "showfixtures", "show_fixtures_per_test", "setupplan")
        if asks_for_a_run(self._config) and not any(
            self._config.getoption(o, False) for o in listing
        ):
            try:
                self.begin()
            except InputError as error:
                self.bad_input = error
                if not self.options.accept:  # which reports it in its own words
                    raise pytest.UsageError(str(error)) from None

    def pytest_itemcollected(self, item: pytest.Item) -> None:
        """Comes before anything can deselect it."""
        if self.options.accept or uses_rig(item):
            self._planned.append(self.name_of(item))

    def pytest_deselected(self, items: Sequence[pytest.Item]) -> None:
        """Plain pytest claims no more than the tests that its user has chosen."""
        if self._planned and not (self.options.accept or self.options.require_hardware):
            gone = {self.name_of(item) for item in items}
            self._planned = [name for name in self._planned if name not in gone]

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed or (report.skipped and self.options.accept):
            text = report.longreprtext.strip().rpartition("\n")[2]
            self._interruptions.append(
                f"{report.nodeid or 'a file'} could not be collected: {text}"
            )

    @pytest.hookimpl(wrapper=True)
    def pytest_collection_modifyitems(
        self, session: pytest.Session, items: list[pytest.Item]
    ) -> Generator[None, None, None]:
        """What is named on the command line comes after -k, which must not turn it off unseen."""
        is_typed = bool(self._config.option.hil_scenario)
        if (self.options.scenario or self.options.accept) and not is_typed:
            self._add_scenarios(session, items)
        yield
        if is_typed:
            self._add_scenarios(session, items)
        if self.options.baseline is not None:
            from hil.plugin.gate import gate_test

            items.append(gate_test(session))
            self.pytest_itemcollected(items[-1])

    def _add_scenarios(self, session: pytest.Session, items: list[pytest.Item]) -> None:
        from hil.plugin.own_scenarios import scenario_tests

        try:
            scenarios = self.rig.subject.scenarios
        except InputError as error:  # Only a listing gets this far with it.
            raise pytest.UsageError(str(error)) from None
        for item in [item for own in scenarios for item in scenario_tests(session, own, items)]:
            items.append(item)
            self.pytest_itemcollected(item)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, _Report, _Report]:
        report = yield
        flew = self._begun and self.rig.has_unreported
        if not (flew or self.options.accept or uses_rig(item)):
            return report
        from hil.plugin.cases import case_of_item, ending_of

        outcome, _ = ending = ending_of(report, call)
        case = case_of_item(self.name_of(item), item, self.rig, report.duration, ending)
        finished = call.when == "call" or outcome != "pass"
        vars(report)["hil"] = (case.model_dump_json(), finished)  # xdist carries plain attributes.
        error = call.excinfo.value if call.excinfo and report.failed else None
        is_unasserted = call.when == "call" and report.passed and case.outcome != "pass"
        if is_unasserted:
            report.outcome, outcome = "failed", case.outcome
        if is_unasserted or isinstance(error, HilError):
            report.longrepr = case.message if is_unasserted else str(error)
            if outcome == "error" and call.when == "call":
                report.when = "setup"  # The one way to have pytest call it an error.
        if isinstance(error, InputError):
            self.bad_input = self.bad_input or error
        if call.when == "teardown":
            self.rig.end_turn()
        return report

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, object, object]:
        try:
            return (yield)
        except KeyboardInterrupt:
            if self.run and (self.options.accept or uses_rig(item)):
                from hil.plugin.cases import case_of_item

                name, why = self.name_of(item), "it was interrupted"
                self.run.add(case_of_item(name, item, self.rig, 0.0, ("error", why)))
            raise

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logreport(self, report: _Report) -> None:
        if self._is_worker or not hasattr(report, "hil"):
            return
        from hil.accept.results import Case

        with suppress(InputError):  # The test has ended in the same error.
            self.begin()
        if self.run:
            self.run.add(Case.model_validate_json(report.hil[0]), finished=report.hil[1])
            if report.when == "teardown":
                self.run.save_so_far()

    def pytest_keyboard_interrupt(self, excinfo: pytest.ExceptionInfo[BaseException]) -> None:
        self._interruptions.append("the run was interrupted")

    def pytest_internalerror(self, excinfo: pytest.ExceptionInfo[BaseException]) -> None:
        self._interruptions.append(f"pytest broke down: {excinfo.value!r}")

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any, error: object) -> None:
        if error:
            self._interruptions.append("an xdist worker was lost")
        self._planned += getattr(node, "workeroutput", {}).get("hil_planned", [])

    @pytest.hookimpl(trylast=True)
    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self._is_worker:
            self._config.workeroutput["hil_planned"] = self._planned  # type: ignore[attr-defined]
        elif self.run:
            from hil.report import write_reports

            self.conclusion = self.run.finish(self._planned, self._interruptions, write_reports)
            # The ini file's keys alone ask nothing of a session that has no test of the rig.
            if not session.exitstatus and (self._planned or has_flags(self._config)):
                session.exitstatus = self.conclusion.exit_code

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        if self.conclusion:
            from hil.report.terminal.acceptance import closing_lines

            terminalreporter.section("hil")
            for line in closing_lines(self.conclusion):
                terminalreporter.line(line)


def _restore_sigterm() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
