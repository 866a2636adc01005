"""What the trials of one of a team's scenarios came to, and how that is put in words."""

import math
from decimal import ROUND_CEILING, Context, Decimal
from typing import Literal

from pydantic import Field

from hil.campaign.result import CONFIDENCE, Trial
from hil.record.stored import Stored

OF_THE_MODEL = "This is the model's rate, not the field's."
AUTOPILOT_TITLES = {"px4": "PX4", "ardupilot": "ArduPilot"}

_SCATTERED = {
    "world.mass_error": ("mass", "{:+.3g}", 100, "%"),
    "world.thrust_error": ("thrust", "{:+.3g}", 100, "%"),
    "world.wind_mps": ("wind", "{:g}", 1, " m/s"),
    "world.wind_toward_deg": ("toward", "{:g}", 1, "°"),
    "world.gust_mps": ("gusts", "{:g}", 1, " m/s"),
    "radio.delay_ms": ("radio delay", "{:g}", 1, " ms"),
    "radio.jitter_ms": ("jitter", "{:g}", 1, " ms"),
    "radio.loss": ("loss", "{:.3g}", 100, "%"),
}


class Reliability(Stored):
    scenario: str
    trials: int = 0
    """Those that passed or failed. One that ended in error is not among them."""
    failures: int = 0
    """Trials that failed any required check."""
    failure_rate_below: float = 1.0
    """The exact one-sided upper bound (Clopper-Pearson), for the model."""
    confidence: float = CONFIDENCE
    planned: int
    errors: int = 0
    wanted_below: float
    """The bound that was asked for, or else the next power of ten."""
    trials_needed: int
    """In all, to reach `wanted_below` if no more of them fail."""
    ranges: dict[str, tuple[float, float]] = Field(default_factory=dict)
    """The values that each key was drawn between."""
    start_m: float = 0.0
    """How far a start moved at most."""
    autopilot: str = "generic"
    """Whose model flew. Trials never fly on firmware."""
    bundle: str = ""
    """The hash of the build that flew, on local processes."""
    closest_calls: tuple[Trial, ...] = ()
    not_passed: tuple[Trial, ...] = ()
    """The first failures, then errors. Records are relative to the run's folder."""
    conditions: dict[str, int] = Field(default_factory=dict)
    """How many trials met each condition of a field."""
    not_tested: tuple[str, ...] = ()
    """A clause each, like `notes`."""
    notes: tuple[str, ...] = ()

    @property
    def is_complete(self) -> bool:
        return self.trials == self.planned

    @property
    def outcome(self) -> Literal["pass", "fail", "error"]:
        return "fail" if self.failures else "pass" if self.is_complete else "error"

    @property
    def message(self) -> str:
        """Why it is no pass, then the command that flies the first such trial again."""
        if not self.not_passed:
            return self.count
        first = self.not_passed[0]
        return f"{self.count}; with seed {first.seed}, {first.message}\n{first.command}"

    @property
    def kept(self) -> dict[str, Trial]:
        """By their records' folders."""
        return {t.record: t for t in (*self.closest_calls, *self.not_passed) if t.record}

    @property
    def bound(self) -> str:
        """Rounded up, so that it is still a bound."""
        percent = Context(3, ROUND_CEILING).multiply(Decimal(self.failure_rate_below), 100)
        return f"{percent.normalize():f}%"

    @property
    def count(self) -> str:
        said = f"{self.failures:,} of {self.trials:,} trials failed"
        if self.is_complete:
            return said
        return f"{said}, and {self.planned - self.trials:,} more gave no answer"

    @property
    def statement(self) -> str:
        """A clause."""
        if not self.trials:
            return f"none of {self.planned:,} trials gave an answer, so there are no odds"
        if self.failures == self.trials:
            return self.count
        rate = f"the failure rate is below {self.bound} at {self.confidence:.0%} confidence"
        return f"{self.count}, so {rate}"

    @property
    def outlook(self) -> str:
        more = "no more failures" if self.failures else "no failure"
        wanted = f"{100 * self.wanted_below:g}%"
        return f"A bound of {wanted} needs {self.trials_needed:,} trials with {more}."

    @property
    def scatter(self) -> str:
        parts = []
        for key, ends in self.ranges.items():
            name, form, scale, unit = _SCATTERED.get(key, (key, "{:g}", 1, ""))
            span = " to ".join(dict.fromkeys(form.format(scale * end) for end in ends))
            is_all_round = unit == "°" and math.isclose(ends[1] - ends[0], 360)
            parts.append("from any side" if is_all_round else f"{name} {span}{unit}")
        parts += [f"starts by up to {self.start_m:g} m"] if self.start_m else []
        if not parts:
            return "Nothing was scattered, so trials differ only by the scenario's own noise."
        return f"Scattered: {', '.join(parts)}."

    @property
    def flown_on(self) -> str:
        fcu = AUTOPILOT_TITLES.get(self.autopilot, "a generic autopilot")
        return f"The trials flew on local processes and the model of {fcu}."
