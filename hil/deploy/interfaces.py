"""All that a flight needs to know about boards, whatever their kind."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Protocol

from hil.build import Bundle
from hil.config.board import BoardSpec
from hil.deploy.process.open_ports import Port
from hil.deploy.process.usage import CpuUse, Memory
from hil.record.board_facts import BoardFacts, Scheduling


class Link(Protocol):
    """The rig's end of the wire to one controller. A link that has vanished raises BoardError."""

    @property
    def modelled_baud(self) -> int | None:
        """Set on a pty, which ignores baud, so that the flight can add the time on the wire."""

    def fileno(self) -> int: ...

    def send(self, data: bytes, may_wait: bool = True) -> None:
        """Never waits for long. What nobody takes is lost, as it would be on a wire."""

    def receive(self) -> bytes:
        """All that waits, which may be nothing."""

    def losses(self) -> Iterator[str]:
        """What did not reach the controller, a clause each."""


class Radio(Protocol):
    """The rig's end of a controller's second link."""

    @property
    def listen_port(self) -> int | None:
        """The one that the controller was told to listen on. With none, it must speak first."""

    def fileno(self) -> int: ...

    def send(self, datagrams: Sequence[bytes]) -> None:
        """With no `listen_port`, nothing is sent until `receive` has given something."""

    def receive(self) -> list[bytes]:
        """The datagrams that wait, which may be none."""

    def losses(self) -> Iterator[str]:
        """What the rig's own computer dropped, a clause each. Whole once the launch has ended."""


class Running(Protocol):
    """A launched controller. A measurement that its board cannot give is None."""

    @property
    def link(self) -> Link: ...

    @property
    def radio(self) -> Radio | None:
        """Set if its launch asks for one."""

    def poll(self) -> int | None:
        """The exit status, or the negated signal. Raises BoardError if the board ended it."""

    def confirm_alive(self) -> None:
        """Raises BoardError if the board or the link is at fault. Ask before blaming silence."""

    def instructions(self) -> int | None:
        """ARM instructions so far, on an emulated board."""

    def cpu_time_ns(self) -> int | None:
        """CPU time so far, with that of its threads and children, on a local board."""

    def cpu_use(self) -> CpuUse | None:
        """A recent reading, on a local or ssh board. It never waits, and gives each only once."""

    def queued_ns(self, every_thread: bool = False) -> int | None:
        """How long other work has kept it from a CPU so far, on a local board."""

    def longest_wait_ns(self) -> int | None:
        """The same since the last call, for the one thread that was kept waiting most."""

    def ports(self) -> Sequence[Port]:
        """Those that it has open, on a local board."""

    def memory(self, may_wait: bool = True) -> Memory | None:
        """Takes a round trip over SSH. Without `may_wait`, it is what the board last reported."""

    def scheduling(self) -> Scheduling | None:
        """Takes a round trip over SSH."""


class Board(Protocol):
    @property
    def spec(self) -> BoardSpec: ...

    @property
    def python_version(self) -> str:
        """Of what `{python}` starts, such as "3.11". Raises BoardError if there is none."""

    @property
    def machine(self) -> str:
        """The same for all boards that share their UDP ports."""

    def deploy(self, bundle: Bundle) -> None:
        """Puts the bundle on the board, unless an intact copy is there."""

    def holds(self, bundle_hash: str) -> bool:
        """Whether an intact copy is there."""

    def last_deployed(self) -> str | None:
        """The hash of the bundle that was deployed last, by any run."""

    def facts(self) -> BoardFacts: ...

    def launch(
        self,
        bundle: Bundle,
        system_id: int,
        settings: Mapping[str, str],
        log: Path,
        listen_port: int | None = None,
        shares_code: bool = True,
    ) -> AbstractContextManager[Running]:
        """Starts a deployed bundle, and does not wait for it to speak.

        It starts in a copy of the bundle, which is its own and is removed afterwards. Its compiled
        programs run from that copy only if it does not share their code with other launches.
        The controller ends with the context, or with the rig if that is killed. `log` has its
        output, and is complete once the context has ended. To a `listen_port` the rig
        speaks first.
        """
