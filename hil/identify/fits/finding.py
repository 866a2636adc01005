"""What a fit comes to for one quantity."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Finding:
    value: float
    uncertainty: float | None = None
    """None if the log does not show it. `value` is then the one that the vehicle had."""
    why_not: str = ""

    @property
    def is_shown(self) -> bool:
        return self.uncertainty is not None

    def times(self, factor: float) -> "Finding":
        uncertainty = None if self.uncertainty is None else self.uncertainty * factor
        return replace(self, value=self.value * factor, uncertainty=uncertainty)


def judged(
    value: float, errors: tuple[float, ...], *, widest: float, before: float, why_not: str
) -> Finding:
    """Shown if it is known to within `widest`, or well enough to rule out the value `before`."""
    uncertainty = math.hypot(*errors)
    if uncertainty <= widest or uncertainty < min(abs(value - before), 2 * widest):
        return Finding(value, uncertainty)
    return Finding(before, why_not=why_not)
