"""What the rig raises. Each message names the place, the cause and the remedy."""

import errno
from collections.abc import Sequence


class HilError(Exception):
    """The root of the rig's exceptions. On its own: the rig could not do its job."""

    exit_code = 3


class InputError(HilError):
    """A wrong file, key, value or name."""

    exit_code = 2


class BuildError(HilError):
    """The controller does not build, or what was built cannot run on its board."""

    exit_code = 1


class BoardError(HilError):
    """A board or its link let the rig down. This says nothing about the controller."""


class FirmwareError(HilError):
    """An autopilot's firmware let the rig down. This says nothing about the controller."""


class UnreadyFirmwareError(FirmwareError):
    """It runs, and would not get ready, arm or take off. It would do the same again."""


def first_few(names: Sequence[str]) -> str:
    """Such as: a, b, c and 12 more."""
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if names[3:] else "")


def from_system(error: OSError) -> HilError:
    """For a failure of the rig's own computer that nothing nearer to it has put into words."""
    full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    remedy = " Its own disk is full: free some space, or choose another --out." if full else ""
    return HilError(f"The rig could not go on: {error}.{remedy}")
