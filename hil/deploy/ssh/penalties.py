"""Keeps the rig clear of PerSourcePenalties, which OpenSSH has had on by default since 9.8.

A connection that ends without a login puts up to 5 s on its source's account. The account runs
down with the clock, and once it is over 15 s the server turns that source away.
"""

import time
from collections.abc import Hashable

_FAILURE_S = 5.0
_MAX_ACCOUNT_S = 12.0  # Some versions count in whole seconds, and the user may be trying too.
_REFUSALS = ("Not allowed at this time", "Exceeded MaxStartups")

REMEDY = (
    "OpenSSH does this for up to 10 minutes after failed or dropped logins from one address "
    "(PerSourcePenalties), and while too many logins are under way (MaxStartups). Wait, and stop "
    "whatever keeps failing to log in. To exempt the rig, add its address to "
    "PerSourcePenaltyExemptList in that server's sshd_config."
)

_clear_at: dict[Hashable, float] = {}
"""When each server will have forgotten this process's failures."""


def wait_until_it_is_safe_to_fail(server: Hashable) -> None:
    account_s = _clear_at.get(server, 0) - time.monotonic()
    time.sleep(max(account_s + _FAILURE_S - _MAX_ACCOUNT_S, 0))


def count_failure(server: Hashable) -> None:
    _clear_at[server] = max(_clear_at.get(server, 0), time.monotonic()) + _FAILURE_S


def refusal_in(text: str) -> str | None:
    """The words that a server sends in place of its version when it turns a source away."""
    return next((words for words in _REFUSALS if words in text), None)
