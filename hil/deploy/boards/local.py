"""Controllers as child processes of the rig."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path

from hil.build import Bundle
from hil.build.toolchain import RIG_PYTHON
from hil.config.board import BoardSpec
from hil.deploy.boards.launch_folder import LaunchFolders, with_programs_from
from hil.deploy.facts.from_survey import facts_from
from hil.deploy.facts.survey import survey_here
from hil.deploy.interfaces import Link, Radio, Running
from hil.deploy.link.local_link import open_local_link
from hil.deploy.link.radio import open_radio
from hil.deploy.link.udp import LOOPBACK
from hil.deploy.process.children import ChildProcesses
from hil.deploy.process.open_ports import Port, ports_of, sockets_of
from hil.deploy.process.output import CHUNK_BYTES, copied_to_log
from hil.deploy.process.usage import (
    CpuClock,
    CpuUse,
    Memory,
    ProcessTree,
    memory_here,
    process_group_ids,
)
from hil.errors import BuildError
from hil.record.board_facts import BoardFacts, Scheduling

_ENVIRONMENT = {"PYTHONDONTWRITEBYTECODE": "1", "PYTHONUNBUFFERED": "1"}


class LocalBoard:
    """Runs any number of controllers at once."""

    python_version = RIG_PYTHON
    machine = LOOPBACK

    def __init__(self, spec: BoardSpec, children: ChildProcesses) -> None:
        self.spec = spec
        self._children = children
        self._folders = LaunchFolders(children.scratch)
        self._deployed: set[str] = set()
        self._last: str | None = None

    def deploy(self, bundle: Bundle) -> None:
        self._deployed.add(bundle.hash)
        self._last = bundle.hash

    def holds(self, bundle_hash: str) -> bool:
        return bundle_hash in self._deployed

    def last_deployed(self) -> str | None:
        return self._last

    def facts(self) -> BoardFacts:
        return facts_from(survey_here(self._children.scratch), self.spec, rig_boot_id=None)

    @contextmanager
    def launch(
        self,
        bundle: Bundle,
        system_id: int,
        settings: Mapping[str, str],
        log: Path,
        listen_port: int | None = None,
        shares_code: bool = True,
    ) -> Iterator[Running]:
        with (
            open_local_link(self.spec, listen_port) as link,
            open_radio(self.spec.name, bundle.radio_placeholders)
            if bundle.has_radio
            else nullcontext() as radio,
            self._folders.of(bundle, all_new=not shares_code) as folder,
            ExitStack() as stack,
        ):
            radio_end = radio.placeholders if radio else None
            stored = str(bundle.folder)
            own = stored if os.statvfs(folder).f_flag & os.ST_NOEXEC else str(folder)
            plain = bundle.command(
                own, link.far_end, system_id, settings, sys.executable, radio_end
            )
            command = with_programs_from(stored if shares_code else own, plain, bundle, own)
            reader, writer = os.pipe()
            output = stack.enter_context(os.fdopen(reader, "rb", buffering=0))
            with os.fdopen(writer, "wb") as inlet:
                stack.enter_context(copied_to_log(lambda: output.read(CHUNK_BYTES), log))
                spawn = self._children.spawn(
                    command,
                    stdout=inlet,
                    stderr=inlet,
                    cwd=folder,
                    env=_ENVIRONMENT | {"PWD": str(folder)},
                )
                try:
                    process = stack.enter_context(spawn)
                except OSError as error:
                    if error.filename != command[0]:
                        raise
                    raise BuildError(
                        f'controller "{bundle.controller}": cannot run {command[0]}: '
                        f"{error.strerror}. Check `launch` in the controller's file."
                    ) from None
            yield _LocalProcess(process, link, radio)


class _LocalProcess:
    def __init__(self, process: subprocess.Popen[bytes], link: Link, radio: Radio | None) -> None:
        self.link, self.radio = link, radio
        self._process = process
        self._cpu_clock = CpuClock(process.pid)
        self._group: list[int] = []
        self._sockets: frozenset[tuple[str, str]] = frozenset()
        self._ports: list[Port] = []

    def poll(self) -> int | None:
        return self._process.poll()

    def confirm_alive(self) -> None:
        """Nothing lies between the rig and its child, so silence is the controller's own."""

    def instructions(self) -> int | None:
        return None

    def cpu_time_ns(self) -> int | None:
        return self._cpu_clock.read_ns()

    def cpu_use(self) -> CpuUse | None:
        self._group = list(process_group_ids(self._process.pid))
        return CpuUse(time.monotonic(), ProcessTree.here(self._process.pid, self._group).cpu_s())

    def queued_ns(self, every_thread: bool = False) -> int | None:
        return self._cpu_clock.queued_ns(every_thread)

    def longest_wait_ns(self) -> int | None:
        return self._cpu_clock.longest_wait_ns()

    def ports(self) -> Sequence[Port]:
        sockets = sockets_of([*self._cpu_clock.search(), *self._group])
        if sockets != self._sockets or len(self._ports) < len(sockets):  # One may be bound later.
            self._sockets, self._ports = sockets, ports_of(sockets)
        return self._ports

    def memory(self, may_wait: bool = True) -> Memory | None:
        return memory_here([*self._cpu_clock.search(), *self._group])

    def scheduling(self) -> Scheduling | None:
        return ProcessTree.here(self._process.pid).scheduling()
