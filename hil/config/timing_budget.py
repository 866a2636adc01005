"""What a controller may spend, per tick and per flight."""

from typing import Annotated

from pydantic import Field

from hil.config.loading.model import Model, NonNegative, Positive, Whole

OF_ANSWERS = {
    *("deadline_ms", "latency_p99_ms", "missed_fraction", "cpu_p99_ms", "cpu_max_ms"),
    *("instructions_p50", "instructions_max"),
}
"""The keys that are measured only on a program that answers each state."""
OF_OWN_PACE = {"cpu_share"}
OF_THE_WALL_CLOCK = {
    *("deadline_ms", "latency_p99_ms", "jitter_p99_ms", "missed_fraction", "missed_in_a_row")
}
"""The keys that lockstep cannot test."""


class TimingBudget(Model):
    """The defaults are for 100 Hz. A profile or a scenario changes the keys that it names."""

    min_rate_hz: Positive = 99.0
    """Commands answered per second."""
    deadline_ms: Positive = 10.0
    """From state sent to command received. A later answer, or none, is a missed deadline."""
    latency_p99_ms: Positive = 8.0
    jitter_p99_ms: Positive = 3.0
    """How far the time between two commands may stray from the time between their states."""
    missed_fraction: Annotated[NonNegative, Field(le=1)] = 0.005
    missed_in_a_row: Annotated[Whole, Field(ge=0)] = 2
    cpu_p99_ms: Positive = 4.0
    """CPU time per tick, which binds on local boards."""
    cpu_max_ms: Positive = 10.0
    cpu_share: Positive = 0.4
    """Of one core, in the busiest 5 s. It binds on a program with its own pace."""
    instructions_p50: Annotated[Whole, Field(gt=0)] = 2_000_000
    """ARM instructions per tick, which bind on emulated boards."""
    instructions_max: Annotated[Whole, Field(gt=0)] = 5_000_000
    memory_growth_kb: NonNegative = 256.0
    rig_lateness_ms: Positive = 2.0
    """The rig's own allowance. Ticks that it serves later than this are its fault."""

    def over(self, base: "TimingBudget") -> "TimingBudget":
        """`base`, with the keys that this budget names."""
        return base.model_copy(update=self.model_dump(exclude_unset=True))
