"""What a script has seen an FCU do, and when two such things agree."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from pydantic import field_serializer

from hil.config.scenario import Scenario
from hil.record.fcu import FcuInfo
from hil.record.stored import Stored

Value = str | float | tuple[float, ...] | None


class Observation(Stored):
    group: str
    name: str
    value: Value
    """Words, a figure, or a response over time. None if what was waited for never came."""
    unit: str = ""
    tolerance: float = 0.0
    """How far a figure, or any sample of a response, may be from another."""


class Recording(Stored):
    """All that one FCU did."""

    format: int = 1
    fcu: FcuInfo
    scenario: Scenario
    observations: tuple[Observation, ...]

    @field_serializer("scenario")
    def _as_a_file_would_say_it(self, scenario: Scenario) -> dict[str, Any]:
        return scenario.table()


class Difference(NamedTuple):
    firmware: Observation
    model: Value

    @property
    def size(self) -> float | None:
        """None unless both are numbers."""
        theirs, ours = self.firmware.value, self.model
        if isinstance(theirs, float) and isinstance(ours, float):
            return abs(theirs - ours)
        if isinstance(theirs, tuple) and isinstance(ours, tuple) and len(theirs) == len(ours):
            return float(np.abs(np.subtract(theirs, ours)).max())
        return None

    @property
    def agrees(self) -> bool:
        size = self.size
        return (
            self.firmware.value == self.model if size is None else size <= self.firmware.tolerance
        )


def differences(
    firmware: Sequence[Observation], model: Sequence[Observation]
) -> Iterator[Difference]:
    """One for each thing that either did."""
    ours = {(each.group, each.name): each for each in model}
    for theirs in firmware:
        same = ours.pop((theirs.group, theirs.name), None)
        yield Difference(theirs, same.value if same else None)
    for only_ours in ours.values():
        yield Difference(only_ours.model_copy(update={"value": None}), only_ours.value)
