"""Takes a board's address, serial port and power from a labgrid place.

All goes through `labgrid-client`. Its command line is labgrid's steadiest interface, and gRPC,
which does not survive a fork, stays out of the rig's process.
"""

import dataclasses
import getpass
import importlib.util
import os
import re
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from hil.config.board import BoardSpec
from hil.deploy.sharing.board_lock import Busy
from hil.deploy.shell import script
from hil.deploy.ssh.endpoint import Endpoint, endpoint_of
from hil.errors import BoardError

_CLIENT_S = 60.0


class Place:
    def __init__(self, spec: BoardSpec, user: str) -> None:
        assert spec.labgrid
        self._spec, self._serial = spec, spec.labgrid.serial
        self.label = f'board "{spec.name}": labgrid place "{spec.labgrid.place}"'
        host = os.environ.get("LG_HOSTNAME", socket.gethostname())
        self.owner = f"{host}/{user}"
        self.environment = os.environ | {"LG_HOSTNAME": host, "LG_USERNAME": user, "LG_ENV": ""}
        self.client = [
            sys.executable,
            "-P",
            "-m",
            "labgrid.remote.client",
            "-p",
            spec.labgrid.place,
        ]
        if spec.labgrid.coordinator:
            self.client += ["-x", spec.labgrid.coordinator]
        self._resources: list[tuple[str, dict[str, Any]]] = []

    def resolve(self) -> tuple[BoardSpec, Endpoint]:
        """The board, with what its table leaves out filled in from the place."""
        import yaml  # type: ignore[import-untyped]  # comes with labgrid

        (target,) = yaml.safe_load(self._ask("env"))["targets"].values()
        self._resources = [pair for resource in target["resources"] for pair in resource.items()]
        spec, password = self._spec, None
        if spec.host is None:
            service = self._only("NetworkService", None, "host")
            found = {"host": service["address"], "user": spec.user or service["username"]}
            spec = spec.model_copy(update=found | {"port": spec.port or service.get("port")})
            password = service.get("password")
        if spec.link == "serial" and spec.rig_port is None:
            port = self._only("NetworkSerialPort", self._serial, "rig_port or labgrid.serial")
            scheme = "socket" if port.get("protocol") == "raw" else "rfc2217"
            query = "?ign_set_control" if scheme == "rfc2217" else ""
            url = f"{scheme}://{port['host']}:{port['port']}{query}"
            spec = spec.model_copy(update={"rig_port": url})
        return spec, dataclasses.replace(endpoint_of(spec), password=password)

    @property
    def has_power(self) -> bool:
        return any(re.search("Power|PDU|GPIO", kind) for kind, _ in self._resources)

    def power_cycle(self) -> None:
        self._ask("power", "cycle")

    def _only(self, kind: str, name: str | None, keys: str) -> dict[str, Any]:
        found = [
            arguments
            for each, arguments in self._resources
            if each == kind and name in (None, arguments.get("name"))
        ]
        if len(found) != 1:
            named = f' named "{name}"' if name else ""
            raise BoardError(
                f"{self.label} has {len(found)} {kind} resources{named}, and the rig needs one. "
                f"Correct the place, or set {keys}."
            )
        return found[0]

    def _ask(self, *words: str) -> str:
        """What the client prints on failure is not passed on: a PDU's address may hold a secret."""
        with suppress(subprocess.SubprocessError):
            return subprocess.run(
                [*self.client, *words],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                env=self.environment,
                timeout=_CLIENT_S,
                start_new_session=True,
                check=True,
                text=True,
            ).stdout
        raise BoardError(
            f"{self.label}: `labgrid-client {' '.join(words)}` failed. Try it by hand."
        )


@contextmanager
def acquired(spec: BoardSpec) -> Iterator[Place]:
    """A place that the user has acquired already is borrowed, and stays theirs."""
    if importlib.util.find_spec("labgrid") is None:
        raise BoardError(
            f'board "{spec.name}": needs labgrid. Install it with: pip install "rvc-hil[labgrid]".'
        )
    user = os.environ.get("LG_USERNAME") or getpass.getuser()
    # labgrid tells owners apart by name alone, and CI jobs often share an account.
    own, borrowed = Place(spec, f"{user}-hil-{os.getpid()}"), Place(spec, user)
    holding_script = subprocess.Popen(
        script("labgrid_place", own.owner, *own.client),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=own.environment,
        start_new_session=True,
        text=True,
    )
    with holding_script:
        assert holding_script.stdout
        said = holding_script.stdout.read()  # The script has its own deadline.
        holder = re.search(r"already acquired by (?:place )?(\S+?)\.?(?:\s|$)", said)
        if "hil:acquired" in said:
            yield own
        elif holder and holder[1] == borrowed.owner:
            yield borrowed
        elif "already acquired" in said or "not reserved for" in said:
            raise Busy(f"{own.label} is held by {holder[1] if holder else 'another run'}.")
        else:
            cause = re.split(r"\n|[Ee]rror: ", said.strip())[-1] or "no answer"
            raise BoardError(
                f"{own.label} cannot be acquired: {cause}. Check labgrid.place and "
                "labgrid.coordinator."
            )
