"""One login to a board, and what the rig learns on arriving."""

import posixpath
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from hil.config.board import BoardSpec
from hil.deploy.process.children import ChildProcesses
from hil.deploy.shell import script, sections
from hil.deploy.ssh.connection import Connection
from hil.deploy.ssh.endpoint import Endpoint
from hil.deploy.ssh.errors import CommandFailed, LoginRefused
from hil.deploy.ssh.transport import open_transport


@dataclass(frozen=True)
class Login:
    spec: BoardSpec
    connection: Connection
    folder: str
    """The rig's folder on the board, as an absolute path."""
    address: str
    """The board's own, at which it took the connection."""
    server_port: str
    """The board's name for itself in locks: the same for every rig, however that gets there."""
    mark: str
    """Starts the `HIL_RUN` variable of each process that this login leaves running."""

    @property
    def launches(self) -> str:
        """Holds a folder for each running controller. Only the lock's holder uses it."""
        return f"{self.folder}/launches/{self.server_port}"


@contextmanager
def log_in(spec: BoardSpec, endpoint: Endpoint, children: ChildProcesses) -> Iterator[Login]:
    with open_transport(endpoint, children) as transport:
        connection = Connection(endpoint, transport)
        try:
            answers = sections(connection.run(script("login"), "the rig logged in"))
        except CommandFailed as error:
            raise LoginRefused(
                f"{error} The account needs a POSIX shell, with no forced command and no password "
                "that has expired."
            ) from None
        if missing := answers.get("missing"):
            raise LoginRefused(
                f"{endpoint}: lacks {', '.join(missing.split())}. Install coreutils, findutils, "
                "tar and util-linux, or a BusyBox of 1.30 or later."
            )
        *_, address, port = answers.get("connection", f"{endpoint.host} 22").split()
        yield Login(
            spec,
            connection,
            folder=posixpath.join(answers.get("home", "/"), spec.folder.removeprefix("~/")),
            address=address.removeprefix("::ffff:"),
            server_port=port,
            mark=f"{port}:{secrets.token_hex(6)}:",
        )
