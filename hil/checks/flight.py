"""A judged flight, and what a test may assert of it."""

from collections.abc import Iterable, Sequence
from typing import Any

from hil.checks.motion import COLLISIONS
from hil.checks.own_pace import CADENCE
from hil.checks.timing import CPU, INSTRUCTIONS, WALL_CLOCK
from hil.checks.unmet import NOT_SHOWN
from hil.checks.wording import sentence
from hil.config.loading.lookup import suggestion
from hil.config.scenario.conditions import TICK_MS
from hil.errors import HilError, InputError
from hil.measure import Distribution, Measurements, Timing
from hil.record import Check, Outcome, Record, UavInfo, overall

_ALWAYS = ("controller_alive", "uncaught_errors", "record_complete", "rig_lateness", NOT_SHOWN)
_RIG_RATE_HZ = 1000 / TICK_MS


class Inconclusive(HilError):
    """An assertion could not be decided. This says nothing about the controller."""


class Flight:
    """Each `assert_` method raises AssertionError on a failure, and Inconclusive on an error.

    None of them holds for a flight that was cut short, or never met what it set out to.
    """

    def __init__(self, record: Record, measurements: Measurements) -> None:
        self.record = record
        self.measurements = measurements

    def __repr__(self) -> str:
        info = self.record.info
        return f"<Flight {info.scenario.name} seed {info.seed}: {info.outcome}>"

    @property
    def outcome(self) -> Outcome:
        return self.record.info.outcome

    @property
    def checks(self) -> tuple[Check, ...]:
        return self.record.info.checks

    @property
    def message(self) -> str:
        """What went wrong, then the command that flies it again. Empty for a pass."""
        return self._explain(self.checks) if self.outcome != "pass" else ""

    def assert_passed(self) -> None:
        """No check failed or ended in error."""
        __tracebackhide__ = True
        self._assert(self.checks)

    def assert_collision_free(self) -> None:
        """No vehicle came too near another, an intruder or an obstacle, or hit ground or fence."""
        __tracebackhide__ = True
        self._assert(self._named(COLLISIONS))

    def assert_timing(self, rate_hz: float | None = None) -> None:
        """The budget held, by the checks that each board requires, and `rate_hz` did to within 1%.

        On a stand-in those are CPU time or instructions, which is no evidence of real time.
        """
        __tracebackhide__ = True
        info = self.record.info
        if info.clock == "lockstep" and (real := [u.board for u in info.uavs if u.kind == "ssh"]):
            raise InputError(
                f'board "{real[0]}" is timed only in real time. Fly with clock="realtime".'
            )
        if any(uav.pace == "own" for uav in info.uavs):
            self._assert_own_pace(rate_hz)
            return
        self._assert(self._named((*WALL_CLOCK, *CPU, *INSTRUCTIONS, "throttling")))
        if rate_hz is None:
            return
        for rate in self._named(["rate"]):
            if (rate.value or 0) < (limit := 0.99 * rate_hz):
                # A stand-in shares its computer, which may be the cause.
                outcome = "fail" if rate.outcome == "pass" or rate_hz > _RIG_RATE_HZ else "error"
                self._assert([rate.model_copy(update={"limit": limit, "outcome": outcome})])

    def assert_checks(self, *names: str) -> None:
        """Each of these was measured, was required on at least one board, and held on all."""
        __tracebackhide__ = True
        self._assert(self._named(names))
        known = dict.fromkeys(check.name for check in self.checks)
        for name in names:
            if name not in known:
                raise InputError(
                    f'this flight has no check "{name}".{suggestion(name, known)} '
                    f"It has: {', '.join(known)}."
                )
            found = self._named([name])
            if not any(check.outcome == "pass" for check in found):
                raise Inconclusive(
                    f"{name} does not bind here: {sentence(found[0])}\n{self._again}"
                )

    def require(self, check: Check) -> None:
        """Adds a check of your own to the record, and so to the reports, and asserts it."""
        __tracebackhide__ = True
        if any((old.name, old.board) == (check.name, check.board) for old in self.checks):
            raise InputError(f'this flight has a check "{check.name}" already. Name yours apart.')
        checks = (*self.checks, check)
        self.record = self.record.updated(checks=checks, outcome=overall(c.outcome for c in checks))
        self._assert([check])

    def summary(self) -> dict[str, Any]:
        """The flight's entry in the output of `hil fly --json`."""
        info, measured = self.record.info, self.measurements
        return {
            "seed": info.seed,
            "record": str(self.record.folder),
            "outcome": info.outcome,
            "flight_time_s": measured.flight_time_s,
            "min_separation_m": measured.min_separation_m,
            "simulated_s": info.simulated_s,
            "wall_s": info.wall_s,
            "uavs": [
                _uav_summary(uav, of_uav.timing)
                for uav, of_uav in zip(info.uavs, measured.uavs, strict=True)
            ],
            "checks": [check.model_dump(mode="json") for check in info.checks],
            "spoiled_attempts": list(info.spoiled_attempts),
            "command": info.command,
        }

    @property
    def _again(self) -> str:
        return f"Fly it again: {self.record.info.command}"

    def _named(self, names: Iterable[str]) -> list[Check]:
        return [check for check in self.checks if check.name in names]

    def _assert_own_pace(self, rate_hz: float | None) -> None:
        """A higher rate than it declares gets the same allowance as that."""
        __tracebackhide__ = True
        self._assert(self._named((*CADENCE, "cpu_share", "throttling")))
        self.assert_checks("setpoint_rate")
        declared_hz = self.record.info.uavs[0].rate_hz or _RIG_RATE_HZ
        for rate in self._named(["setpoint_rate"]):
            limit = (rate.limit or 0) * (rate_hz or declared_hz) / declared_hz
            if rate.value is not None and rate.value < limit:
                self._assert([rate.model_copy(update={"limit": limit, "outcome": "fail"})])

    def _explain(self, checks: Iterable[Check]) -> str:
        checks = list(checks)
        outcome = "fail" if any(check.outcome == "fail" for check in checks) else "error"
        lines = dict.fromkeys(sentence(check) for check in checks if check.outcome == outcome)
        return "\n".join([*lines, self._again])

    def _assert(self, checks: Sequence[Check]) -> None:
        __tracebackhide__ = True
        checks = [*self._named(_ALWAYS), *checks]
        outcomes = {check.outcome for check in checks}
        if "fail" in outcomes:
            raise AssertionError(self._explain(checks))
        if "error" in outcomes:
            raise Inconclusive(self._explain(checks))


def _uav_summary(uav: UavInfo, timing: Timing) -> dict[str, Any]:
    def figures(seen: Distribution) -> dict[str, Any]:
        return seen.model_dump(exclude={"max_at_s"})

    own_pace = {}
    if own := timing.own_pace:
        own_pace = {
            "setpoints": own.setpoints,
            "gap_us": figures(own.cadence.gap_us),
            "jitter_us": figures(own.cadence.jitter_us),
            "cpu_share": own.cpu_share,
        }
    return {
        "uav": uav.uav,
        "board": uav.board,
        "kind": uav.kind,
        "arch": uav.arch,
        "link": uav.link,
        "pace": uav.pace,
        "fcu": uav.fcu.model_dump(exclude_none=True),
        "ticks": timing.ticks,
        "rate_hz": timing.response.rate_hz,
        "missed_deadlines": timing.response.missed_deadlines,
        "missed_in_a_row": timing.response.missed_in_a_row,
        "latency_us": figures(timing.response.latency_us),
        "jitter_us": figures(timing.response.jitter_us),
        **{name: figures(seen) for name, seen in timing if isinstance(seen, Distribution)},
        **own_pace,
        "ignored": [each.model_dump(include={"what", "reason", "count"}) for each in uav.ignored],
    }
