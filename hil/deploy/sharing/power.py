"""Turns a board off and on with the command that its bench file names."""

import subprocess

from hil.config.board import BoardSpec
from hil.errors import BoardError

_COMMAND_S = 60.0


def run_power_cycle(spec: BoardSpec) -> None:
    """Neither the command nor its output goes into a message: they often hold a password."""
    assert spec.power_cycle
    nowhere = subprocess.DEVNULL
    place = f'board "{spec.name}": power_cycle'
    try:
        # An interrupted rig lets it finish, since half a cycle leaves the board off.
        process = subprocess.Popen(
            spec.power_cycle, stdin=nowhere, stdout=nowhere, stderr=nowhere, start_new_session=True
        )
    except OSError as error:
        raise BoardError(f"{place} cannot be run: {error.strerror}. Check the command.") from None
    try:
        if status := process.wait(_COMMAND_S):
            raise BoardError(f"{place} ended with status {status}. Try the command by hand.")
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
        raise BoardError(f"{place} hangs. Try the command by hand.") from None
