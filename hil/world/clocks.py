"""Each body's own clock, from which it stamps what it sends."""

from hil.config.scenario.conditions import Fcu, Radio

_FIRST_STAMP_MS = 100_000
_BOOTS_APART_MS = 17_000  # Whole seconds, as ArduPilot is told its start in those.
_UNIX_US_AT_ZERO = 1_767_225_600 * 10**6  # Fixed, so that a flight repeats.


def clock_lead_ms(radio: Radio, number: int) -> int:
    """How far a body's clock is ahead of the first one's. Bodies are numbered from 1."""
    return 0 if number % 2 else round(radio.clock_offset_ms)


def boot_lead_ms(fcu: Fcu, uav: int) -> int:
    """How much longer than the first a vehicle has been switched on. The shared time ignores it."""
    return _BOOTS_APART_MS * (uav - 1) if fcu.own_clock else 0


def unix_us(clock_ms: int) -> int:
    """The time that all share, at a reading of the first body's clock."""
    return _UNIX_US_AT_ZERO + 1000 * clock_ms


def clock_at_release_ms(radio: Radio, number: int) -> int:
    """What it reads at time 0, unless firmware keeps the time."""
    return _FIRST_STAMP_MS + clock_lead_ms(radio, number)
