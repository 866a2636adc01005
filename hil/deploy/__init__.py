"""Gets bundles onto boards, and runs them there."""

from hil.deploy.emulation_packages import missing_emulation_packages
from hil.deploy.interfaces import Board, Link, Radio, Running
from hil.deploy.session import Session, open_bench

__all__ = [
    "Board",
    "Link",
    "Radio",
    "Running",
    "Session",
    "missing_emulation_packages",
    "open_bench",
]
