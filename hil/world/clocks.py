"""Each body's own clock, from which it stamps what it sends."""

from hil.config.scenario.conditions import Radio

_FIRST_STAMP_MS = 100_000
_UNIX_US_AT_ZERO = 1_767_225_600 * 10**6  # Fixed, so that a flight repeats.


def clock_lead_ms(radio: Radio, number: int) -> int:
    """How far a body's clock is ahead of the first one's. Bodies are numbered from 1."""
    return 0 if number % 2 else round(radio.clock_offset_ms)


def unix_us(clock_ms: int) -> int:
    """The time that all share, at a reading of the first body's clock."""
    return _UNIX_US_AT_ZERO + 1000 * clock_ms


def clock_at_release_ms(radio: Radio, number: int) -> int:
    """What it reads at time 0, unless firmware keeps the time."""
    return _FIRST_STAMP_MS + clock_lead_ms(radio, number)
