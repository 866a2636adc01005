"""A board that the rig reaches over SSH."""

import functools
import re
import secrets
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from pathlib import Path

from hil.build import Bundle
from hil.build.elf import release
from hil.config.board import BoardSpec
from hil.deploy.boards.bundle_store import BundleStore
from hil.deploy.boards.launch_folder import with_programs_from
from hil.deploy.boards.ssh_process import SshProcess, supervise
from hil.deploy.facts.from_survey import facts_from
from hil.deploy.facts.survey import FILES, Survey, rig_boot_id
from hil.deploy.interfaces import Running
from hil.deploy.link.board_link import BoardLink, open_board_link, open_board_radio, udp_addresses
from hil.deploy.link.radio import UdpRadio
from hil.deploy.link.self_test import confirm_link, expect_silence
from hil.deploy.link.udp import machine_at
from hil.deploy.process.children import ChildProcesses
from hil.deploy.sharing.board_lock import BoardLock, lock_board
from hil.deploy.shell import script, sections
from hil.deploy.ssh.endpoint import Endpoint
from hil.deploy.ssh.login import Login, log_in
from hil.errors import BoardError
from hil.record.board_facts import BoardFacts


class SshBoard:
    """Usable between `connect` and `disconnect`, which may be repeated."""

    def __init__(
        self,
        spec: BoardSpec,
        endpoint: Endpoint,
        children: ChildProcesses,
        power_cycle: Callable[[], None] | None = None,
    ) -> None:
        self.spec = spec
        self.power_cycle = power_cycle
        self.boot_id: str | None = None
        """As of the last `connect`."""
        self._endpoint = endpoint
        self._children = children
        self._connected = ExitStack()
        self._locked = ExitStack()
        self._login: Login | None = None
        self._lock: BoardLock | None = None
        self._in_use: set[str] = set()
        self._known_silent = False

    @property
    def connected(self) -> bool:
        return self._login is not None

    @property
    def login(self) -> Login:
        if self._login is None:
            raise BoardError(f"{self._endpoint}: is not connected. Check its power and network.")
        return self._login

    @functools.cached_property
    def python_version(self) -> str:
        ask = 'command -v python3 >/dev/null || exit 0; exec python3 -c "$0"'
        program = "import sys; print('version %d.%d' % sys.version_info[:2])"
        said = self.login.connection.run(["sh", "-c", ask, program], "the rig looked for Python")
        if not (version := re.search(r"^version (\S+)$", said, re.MULTILINE)):
            raise BoardError(
                f"{self._endpoint}: has no python3, which the controller needs. Install it."
            )
        return version[1]

    @property
    def machine(self) -> str:
        return machine_at(udp_addresses(self.login)[1])

    def connect(self) -> None:
        self.disconnect()
        self._login = self._connected.enter_context(
            log_in(self.spec, self._endpoint, self._children)
        )
        self._system = self.facts()
        self.boot_id = self._system.boot_id

    def disconnect(self) -> None:
        self.unlock()
        self._login = None
        self._connected.close()

    def lock(self, run: str, end_orphans: bool = True) -> None:
        if not (self._lock and self._lock.held):
            self._lock = self._locked.enter_context(lock_board(self.login, run, end_orphans))

    def unlock(self) -> None:
        self._lock, self._known_silent = None, False
        self._locked.close()

    def confirm(self, doing: str) -> None:
        """That the board answers, and is still this run's."""
        self.login.connection.ping(doing)
        if not (self._lock and self._lock.held):
            raise BoardError(
                f"{self._endpoint}: the rig lost its lock while {doing}, as happens when the board "
                "hears nothing for 4 s. Check the network, and the load on the rig's computer."
            )

    def deploy(self, bundle: Bundle) -> None:
        self.confirm("the rig deployed")
        self._check_fit(bundle)
        self._in_use.add(bundle.hash)
        BundleStore(self.login).put(bundle, self._in_use)

    def holds(self, bundle_hash: str) -> bool:
        return BundleStore(self.login).holds(bundle_hash)

    def last_deployed(self) -> str | None:
        return BundleStore(self.login).current()

    def facts(self) -> BoardFacts:
        command = script("survey", self.login.folder, self.spec.board_port or "", *FILES)
        survey = Survey(sections(self.login.connection.run(command, "the rig read its state")))
        return facts_from(survey, self.spec, rig_boot_id())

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
        self.confirm("the rig launched the controller")
        self._check_link_is_silent()
        with (
            self._open_link(listen_port) as link,
            self._open_radio(bundle) if bundle.has_radio else nullcontext() as radio,
        ):
            own = f"{self.login.launches}/{secrets.token_hex(6)}"
            home = BundleStore(self.login).path(bundle.hash) if shares_code else own
            radio_end = radio.placeholders if radio else None
            plain = bundle.command(own, link.far_end, system_id, settings, "python3", radio_end)
            plain = with_programs_from(home, plain, bundle, own)
            with (
                self._as_run_here(bundle, home, plain) as (command, count),
                supervise(self.login, bundle, own, command, log) as remote,
            ):
                confirm = functools.partial(self._confirm_in_flight, link)
                yield SshProcess(self.login, remote, link, radio, confirm, count)

    def _open_link(self, listen_port: int | None = None) -> AbstractContextManager[BoardLink]:
        return open_board_link(self.login, listen_port)

    def _open_radio(self, bundle: Bundle) -> AbstractContextManager[UdpRadio]:
        return open_board_radio(self.login, bundle.radio_placeholders)

    @contextmanager
    def _as_run_here(
        self, bundle: Bundle, home: str, command: list[str]
    ) -> Iterator[tuple[list[str], Callable[[], int] | None]]:
        """The command as this kind of board runs it, and a way to count its instructions.

        Its compiled programs are those in the folder `home`.
        """
        yield command, None

    def _check_link_is_silent(self) -> None:
        if not self._known_silent:
            with self._open_link() as link:
                expect_silence(self.login, link)
            self._known_silent = True

    def _confirm_in_flight(self, link: BoardLink, controller_pid: str) -> None:
        self.confirm("the controller flew")
        confirm_link(self.login, link, controller_pid)

    def _check_fit(self, bundle: Bundle) -> None:
        """Or the controller would fail to start, and be blamed for it."""
        arch, glibc = self._system.arch, self._system.glibc
        if arch != bundle.arch:
            raise BoardError(
                f"{self._endpoint}: runs an {arch} system, and the bundle is for {bundle.arch}. "
                "Install a 64-bit system, or correct the board's profile."
            )
        if bundle.python and bundle.python != self.python_version:
            raise BoardError(
                f"{self._endpoint}: has Python {self.python_version}, and the bundle's packages "
                f"are for {bundle.python}. Build it again, or install that Python."
            )
        if bundle.glibc and glibc is None:
            raise BoardError(
                f"{self._endpoint}: has no glibc, and the bundle needs {bundle.glibc}. Use a "
                "system with glibc, or link the controller statically."
            )
        if bundle.glibc and glibc and release(glibc) < release(bundle.glibc):
            raise BoardError(
                f"{self._endpoint}: has glibc {glibc}, and the bundle needs {bundle.glibc}. "
                "Update the board, or lower glibc in its profile."
            )
