"""Each body's own clock, from which it stamps what it sends."""

from hil.config.scenario.conditions import Radio

_FIRST_STAMP_MS = 100_000


def clock_at_release_ms(radio: Radio, number: int) -> int:
    """What the clock of a body reads at time 0. Bodies are numbered from 1."""
    return _FIRST_STAMP_MS + (0 if number % 2 else round(radio.clock_offset_ms))
