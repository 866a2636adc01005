"""What happens to a vehicle in flight, at a time that the scenario sets."""

from typing import Annotated, Literal

from pydantic import Field

from hil.config.loading.cross_key_rules import Rule
from hil.config.loading.model import Model, Positive, Whole
from hil.config.scenario.placement import MAX_DURATION_S, MAX_VEHICLES, Heading, Moment, Point

PILOT_REACTION_S = 0.5
"""From the death of a vehicle's board until its pilot takes over."""

_KEYS = {
    "estimate-reset": ("by_m", "yaw_deg"),
    "pilot-takes-over": ("for_s",),
    "link-stalls": ("for_s",),
    "position-lost": ("for_s",),
    "board-dies": (),
}


class ScenarioEvent(Model):
    """A jump of an estimate, a spell with the pilot, no link or no position, or a board's death."""

    at_s: Moment
    uav: Annotated[Whole, Field(ge=1, le=MAX_VEHICLES)] | None = None
    """Every vehicle, if left out."""
    kind: Literal[
        "estimate-reset", "pilot-takes-over", "link-stalls", "position-lost", "board-dies"
    ]
    by_m: Point | None = None
    """How far a reset moves the estimate: east, north and up."""
    yaw_deg: Heading | None = None
    """How far a reset turns the estimated heading, anticlockwise."""
    for_s: Annotated[Positive, Field(ge=0.01, le=MAX_DURATION_S)] | None = None
    """How long the pilot flies, the FCU link holds its bytes, or the FCU gets no position."""

    @property
    def end_s(self) -> float:
        return self.at_s + (PILOT_REACTION_S if self.kind == "board-dies" else self.for_s or 0.0)

    def conflicts(self) -> Rule:
        for key in ("by_m", "yaw_deg", "for_s"):
            if key not in _KEYS[self.kind] and getattr(self, key) is not None:
                yield f"{self.kind} has no {key}. Remove it."
        if self.kind == "board-dies" and self.uav is None:
            yield "board-dies needs uav, as a flight with no board left tests nothing. Add it."
        if self.kind == "estimate-reset" and not (any(self.by_m or ()) or self.yaw_deg):
            yield "estimate-reset would change nothing. Give it by_m, yaw_deg or both."
        if "for_s" in _KEYS[self.kind] and self.for_s is None:
            yield f"{self.kind} needs for_s. Add it."
