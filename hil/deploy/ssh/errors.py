"""What goes wrong over SSH. Only the first is worth a power cycle."""

from hil.errors import BoardError


class Unreachable(BoardError):
    """Nothing answered, or it stopped answering."""


class TurnedAway(BoardError):
    """The server is alive, but takes no connection from this address for now."""


class UntrustedHost(BoardError):
    """The host key is unknown, changed or revoked."""


class LoginRefused(BoardError):
    """The server took none of the user's credentials, or the account cannot serve the rig."""


class CommandFailed(BoardError):
    """The message ends with what the command said, and has no remedy yet."""


class UnusableKey(BoardError):
    """One key cannot sign, though another may. The message follows the key's name."""
