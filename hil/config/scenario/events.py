"""What happens to a vehicle in flight, at a time that the scenario sets."""

from typing import Annotated, Literal

from pydantic import Field

from hil.config.loading.cross_key_rules import Rule
from hil.config.loading.model import Model, Positive, Whole
from hil.config.scenario.placement import MAX_DURATION_S, MAX_VEHICLES, Heading, Moment, Point


class ScenarioEvent(Model):
    """A jump of an FCU's estimate, or a spell in which the pilot flies."""

    at_s: Moment
    uav: Annotated[Whole, Field(ge=1, le=MAX_VEHICLES)] | None = None
    """Every vehicle, if left out."""
    kind: Literal["estimate-reset", "pilot-takes-over"]
    by_m: Point | None = None
    """How far a reset moves the estimate: east, north and up."""
    yaw_deg: Heading | None = None
    """How far a reset turns the estimated heading, anticlockwise."""
    for_s: Annotated[Positive, Field(ge=0.01, le=MAX_DURATION_S)] | None = None
    """How long the pilot holds the vehicle before handing it back."""

    @property
    def end_s(self) -> float:
        return self.at_s + (self.for_s or 0.0)

    def conflicts(self) -> Rule:
        is_reset = self.kind == "estimate-reset"
        for unused in ("for_s",) if is_reset else ("by_m", "yaw_deg"):
            if getattr(self, unused) is not None:
                yield f"{self.kind} has no {unused}. Remove it."
        if is_reset and not (any(self.by_m or ()) or self.yaw_deg):
            yield "estimate-reset would change nothing. Give it by_m, yaw_deg or both."
        if not is_reset and self.for_s is None:
            yield "pilot-takes-over needs for_s. Add it."
