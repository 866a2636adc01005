"""Makes the board for each table of a bench file, with any server or labgrid place it needs."""

import functools
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from hil.config.board import BoardSpec
from hil.deploy.boards.emulated import EmulatedBoard
from hil.deploy.boards.ssh import SshBoard
from hil.deploy.emulation_packages import missing_emulation_packages
from hil.deploy.process.children import ChildProcesses
from hil.deploy.sharing.labgrid import acquired
from hil.deploy.sharing.power import run_power_cycle
from hil.deploy.ssh.endpoint import endpoint_of
from hil.deploy.ssh.loopback_server import loopback_sshd
from hil.errors import BoardError


@contextmanager
def open_board(spec: BoardSpec, children: ChildProcesses) -> Iterator[SshBoard]:
    """An `ssh` or `emulated` board, yet to be connected. Raises Busy if labgrid says so."""
    with ExitStack() as stack:
        if spec.kind == "emulated":
            board = _emulated(spec, children, stack)
        else:
            board = _real(spec, children, stack)
        stack.callback(board.disconnect)
        yield board


def _real(spec: BoardSpec, children: ChildProcesses, stack: ExitStack) -> SshBoard:
    own_power = functools.partial(run_power_cycle, spec) if spec.power_cycle else None
    if spec.labgrid is None:
        return SshBoard(spec, endpoint_of(spec), children, own_power)
    place = stack.enter_context(acquired(spec))
    spec, endpoint = place.resolve()
    place_power = place.power_cycle if place.has_power else None
    return SshBoard(spec, endpoint, children, own_power or place_power)


def _emulated(spec: BoardSpec, children: ChildProcesses, stack: ExitStack) -> SshBoard:
    if missing := missing_emulation_packages():
        raise BoardError(
            f'board "{spec.name}": emulation needs packages that are missing. On Debian or Ubuntu: '
            f"apt install {' '.join(missing)}. Or use `--bench local`."
        )
    folder = Path(tempfile.mkdtemp(dir=children.scratch))
    server = stack.enter_context(loopback_sshd(children, folder))
    return EmulatedBoard(spec, server.endpoint(spec.name), children)
