"""Gets bundles onto boards, and runs them there."""

from hil.deploy.emulation_packages import missing_emulation_packages
from hil.deploy.interfaces import Board, Link, Running
from hil.deploy.session import Session, open_bench

__all__ = ["Board", "Link", "Running", "Session", "missing_emulation_packages", "open_bench"]
