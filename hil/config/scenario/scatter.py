"""The ranges within which a flight's seed draws its conditions."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from hil.config.loading.model import Model, NonNegative, Number

Span = tuple[Number, Number]


def _or_a_number(*, both_ways: bool) -> BeforeValidator:
    def widened(value: Any) -> Any:
        if isinstance(value, int | float) and not isinstance(value, bool):
            return sorted((-value if both_ways else 0, value))
        if not (isinstance(value, list | tuple) and len(value) == 2):
            raise ValueError("should be a number, or a range such as [0, 0.1].")
        return value

    return BeforeValidator(widened, json_schema_input_type=float | tuple[float, float])


def _within(least: float, most: float) -> AfterValidator:
    def checked(ends: Span) -> Span:
        if ends[0] > ends[1]:
            raise ValueError(f"should give the lower end first: [{ends[1]:g}, {ends[0]:g}].")
        if ends[0] < least or ends[1] > most:
            raise ValueError(f"should lie between {least:g} and {most:g}.")
        return ends

    return AfterValidator(checked)


AroundZero = Annotated[Span, _or_a_number(both_ways=True)]
"""[from, to], or one number for that much either way."""
FromZero = Annotated[Span, _or_a_number(both_ways=False)]
"""[from, to], or one number for up to that much."""


class Scatter(Model):
    """How far each flight may differ from its scenario. A draw is added to the key of its name."""

    enabled: bool = True
    mass_error: Annotated[AroundZero, _within(-0.9, 3)] = (-0.05, 0.05)
    thrust_error: Annotated[AroundZero, _within(-0.9, 3)] = (-0.05, 0.05)
    wind_mps: Annotated[FromZero, _within(-100, 100)] = (0.0, 3.0)
    wind_toward_deg: Annotated[AroundZero, _within(-180, 180)] = (-180.0, 180.0)
    gust_mps: Annotated[FromZero, _within(-100, 100)] = (0.0, 0.3)
    delay_ms: Annotated[FromZero, _within(-10_000, 10_000)] = (0.0, 30.0)
    jitter_ms: Annotated[FromZero, _within(-10_000, 10_000)] = (0.0, 20.0)
    loss: Annotated[FromZero, _within(-1, 1)] = (0.0, 0.05)
    start_m: Annotated[NonNegative, Field(le=1000)] = 0.25
    """Each start moves by up to this, in any direction. On the ground it stays there."""
