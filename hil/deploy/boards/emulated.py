"""An ARM board played by QEMU, behind an SSH server on loopback."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from hil.build import Bundle
from hil.build.instruction_counter import InstructionCounter, why_not_counted
from hil.deploy.boards.launch_folder import compiled_programs
from hil.deploy.boards.ssh import SshBoard
from hil.deploy.emulation_packages import ARM_SYSROOT, find_qemu
from hil.deploy.facts.from_survey import facts_from
from hil.deploy.facts.survey import survey_here
from hil.deploy.link.board_link import BoardLink
from hil.deploy.link.local_link import open_local_link
from hil.deploy.link.radio import UdpRadio, open_radio
from hil.record.board_facts import BoardFacts


class EmulatedBoard(SshBoard):
    """Deployed to and supervised as a real board is. It is this run's alone, so has no lock."""

    def lock(self, run: str, end_orphans: bool = True) -> None:
        pass

    def confirm(self, doing: str) -> None:
        self.login.connection.ping(doing)

    def facts(self) -> BoardFacts:
        host = facts_from(survey_here(self._children.scratch), self.spec, rig_boot_id=None)
        # Instruction counts do not depend on the host, so a baseline holds on any of them.
        emulated = {"arch": "aarch64", "model": "qemu-aarch64", "identity": "qemu-aarch64"}
        return host.model_copy(update=emulated | {"glibc": None})

    def _open_link(self, listen_port: int | None = None) -> AbstractContextManager[BoardLink]:
        return open_local_link(self.spec, listen_port)

    def _open_radio(self, bundle: Bundle) -> AbstractContextManager[UdpRadio]:
        return open_radio(self.spec.name, bundle.radio_placeholders)

    @contextmanager
    def _as_run_here(
        self, bundle: Bundle, home: str, command: list[str]
    ) -> Iterator[tuple[list[str], Callable[[], int] | None]]:
        """QEMU goes before the first ARM program. A script runs as it is, and is not counted."""
        programs = {f"{home}/{name}" for name in compiled_programs(bundle)}
        at = next((index for index, word in enumerate(command) if word in programs), None)
        if at is None:
            yield command, None
            return
        before = [*command[:at], str(find_qemu()), "-L", str(ARM_SYSROOT)]
        if why_not_counted():
            yield [*before, *command[at:]], None
            return
        with InstructionCounter(self._children.scratch) as counter:
            yield [*before, *counter.qemu_arguments, *command[at:]], counter.read

    def _check_link_is_silent(self) -> None:
        """Each flight has a new port or pty, which nothing else knows."""

    def _confirm_in_flight(self, link: BoardLink, controller_pid: str) -> None:
        self.confirm("the controller flew")

    def _check_fit(self, bundle: Bundle) -> None:
        """The bench file has seen to the architecture."""
