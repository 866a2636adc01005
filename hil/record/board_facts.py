"""What a board says of itself. Records keep these, so None always means "not known"."""

from hil.config.board import BoardKind, LinkKind
from hil.config.loading.model import Model

_FIRMWARE_CAUSES = ("undervoltage", "a capped clock", "throttling", "its soft temperature limit")
_SINCE_BOOT = 16  # A Raspberry Pi repeats each flag this many bits higher, and keeps it there.


class Throttled(Model):
    """The signs that a board is being slowed. Each kind of board offers only some."""

    events: int | None = None
    """How often the kernel has stepped in since boot."""
    cooling_state: int | None = None
    """How many steps the kernel is holding the CPU down by."""
    firmware_flags: int | None = None
    """A Raspberry Pi's `get_throttled`."""
    limit_mhz: float | None = None
    """The highest clock that the fast core may use at present."""

    def now(self) -> list[str]:
        causes = _firmware_causes(self.firmware_flags or 0)
        if self.cooling_state:
            causes.append("the kernel is holding the clock down to cool the CPU")
        return causes

    def since_boot(self) -> list[str]:
        return _firmware_causes((self.firmware_flags or 0) >> _SINCE_BOOT)


class BoardFacts(Model):
    name: str
    kind: BoardKind
    profile: str
    arch: str
    """Of the userland, which may be narrower than the kernel's."""
    link: LinkKind
    baud: int | None = None
    identity: str
    """Names the machine across reboots, so that a baseline is only compared on its own board."""
    stand_in_reasons: tuple[str, ...]
    """Why this board is no flight evidence. Empty only for real hardware that fits its profile."""
    model: str | None = None
    kernel: str | None = None
    kernel_arch: str | None = None
    glibc: str | None = None
    online_cores: tuple[int, ...] = ()
    governor: str | None = None
    cpu_mhz: float | None = None
    temperature_c: float | None = None
    throttled: Throttled = Throttled()
    load: float | None = None
    """The load average over one minute."""
    boot_id: str | None = None
    disk_free_mb: float | None = None
    folder_writable: bool | None = None
    realtime_allowed: bool | None = None
    """Whether the user may ask for SCHED_FIFO."""
    lockable_mb: float | None = None
    """How much memory the user may lock. None also where there is no limit."""
    port_holders: tuple[str, ...] = ()
    """What else uses the board's serial port."""
    usb_latency_ms: int | None = None
    """How long a USB serial adapter, at either end, may sit on bytes."""


class Scheduling(Model):
    """What the kernel really gave a controller."""

    policy: str
    """Such as "SCHED_FIFO" or "SCHED_OTHER"."""
    priority: int
    cpus: tuple[int, ...]
    memory_locked: bool


def throttling(before: BoardFacts, after: BoardFacts) -> str | None:
    """How the board was slowed between two readings, if it was."""
    old, new = before.throttled, after.throttled
    causes = old.now() + new.now()
    if old.firmware_flags is not None:
        causes += [cause for cause in new.since_boot() if cause not in old.since_boot()]
    if old.events is not None and new.events is not None and new.events > old.events:
        causes.append(f"the kernel counted {new.events - old.events} thermal events")
    if old.limit_mhz and new.limit_mhz and new.limit_mhz < old.limit_mhz:
        causes.append(f"the clock limit fell from {old.limit_mhz:.0f} to {new.limit_mhz:.0f} MHz")
    if not causes:
        return None
    heat = "" if after.temperature_c is None else f" at {after.temperature_c:.0f} °C"
    return f'board "{after.name}" was throttled{heat}: {"; ".join(dict.fromkeys(causes))}'


def _firmware_causes(flags: int) -> list[str]:
    return [
        f"the firmware reports {cause}"
        for bit, cause in enumerate(_FIRMWARE_CAUSES)
        if flags >> bit & 1
    ]
