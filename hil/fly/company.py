"""A flight's place on the rig's computer: alone, or beside others that must not hear it."""

import socket
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from hil.config.controller import Controller
from hil.deploy import Running
from hil.deploy.link.ports import claim, free_port, is_claimed
from hil.deploy.process.open_ports import Port
from hil.deploy.sharing.host_lock import host_lock, ports_lock
from hil.errors import HilError
from hil.fly.assignment import TELL_THE_PORT, Assignment
from hil.fly.plan import FlightPlan
from hil.record import UavInfo

_SAID: dict[str, socket.socket] = {}
"""What this process has seen of each bundle, as claims that the others can see."""


class Turn(NamedTuple):
    """One go at a flight, for whoever flies many at once."""

    is_alone: bool = False
    earlier: tuple[str, ...] = ()
    """The folders of the tries that were spoiled."""


def may_have_company(plan: FlightPlan) -> bool:
    """Boards and firmware are timed to the millisecond, and so is an answer in real time."""
    if any(board.kind == "ssh" for board in plan.boards) or fixed_port_note(plan):
        return False
    is_thrifty = plan.controller.pace == "own" and not plan.scenario.fcu.firmware
    return plan.clock == "lockstep" or is_thrifty


def flies_side_by_side(plan: FlightPlan) -> bool:
    """Whether many such flights fit on a core, since they mostly sleep."""
    return plan.clock == "realtime" and may_have_company(plan)


def fixed_port_note(plan: FlightPlan) -> str:
    """A clause, if its port keeps a program from flying beside itself."""
    controller = plan.controller
    if not _listens(controller, plan) or not controller.placeholders.isdisjoint(TELL_THE_PORT):
        return ""
    return (
        f'"{controller.name}" always listens on port {controller.listen_port}, so its flights take '
        "turns. To fly many at once, pass it {port}, {mavsdk} or {pymavlink} in launch"
    )


def _listens(controller: Controller, plan: FlightPlan) -> bool:
    links = [board.link for board in plan.boards]
    return bool(controller.listen_port) and ("udp" in links or len(links) < plan.scenario.count)


class Company:
    """Keeps a program's own ports, such as a server's or a swarm's, to one flight at a time.

    The first flight of a build holds a lock until its programs have started. If they have opened
    such a port by then, it keeps the lock.
    """

    def __init__(self, plan: FlightPlan, bundle: str, held: ExitStack) -> None:
        self.notes: list[str] = []
        self._name, self._held = plan.controller.name, held
        self._is_plain, self._has_ports = f"plain-{bundle}", f"ports-{bundle}"
        self._unseen = set(range(1, plan.scenario.count + 1))
        self._lock = held.enter_context(ExitStack())
        self._has_the_lock = is_claimed(self._has_ports) or not is_claimed(self._is_plain)
        if self._has_the_lock:
            self._lock.enter_context(ports_lock())

    def seated(self, assignments: Sequence[Assignment]) -> list[Assignment]:
        """With a free port for each program that listens."""
        seated = []
        for each in assignments:
            port = each.info.listen_port and self._held.enter_context(free_port())
            info = each.info.model_copy(update={"listen_port": port, "had_company": True})
            seated.append(each._replace(info=info))
        return seated

    def look_at(self, uav: UavInfo, process: Running) -> None:
        """Now and then, once its program has started. Raises HilError if others may have heard."""
        if self.notes:
            return
        if own := _beyond_its_links(uav, process):
            _say(self._has_ports)
            if not self._has_the_lock:
                raise HilError(f"uav {uav.uav} opened {own[0]}, which other flights may be using.")
            self.notes.append(
                f'"{self._name}" uses a {own[0].protocol.upper()} port of its own, so its flights '
                "take turns. To fly many at once, have it use only the links that launch gives it"
            )
            return
        self._unseen.discard(uav.uav)
        if self._has_the_lock and not self._unseen and not is_claimed(self._has_ports):
            _say(self._is_plain)
            self._has_the_lock = False
            self._lock.close()


def _say(what: str) -> None:
    if what not in _SAID and (claimed := claim(what)):
        _SAID[what] = claimed


def _beyond_its_links(uav: UavInfo, process: Running) -> list[Port]:
    """Each link on which it speaks first takes one port of the kernel's choice."""
    given = {("udp", uav.listen_port), ("udp", process.radio and process.radio.listen_port)}
    others = [port for port in process.ports() if port not in given]
    links = (uav.link == "udp" and not uav.listen_port) + (uav.radio is not None)
    for_links = [port for port in others if port.may_be_the_kernels_choice][:links]
    return [port for port in others if port not in for_links]


@contextmanager
def place_on_the_host(
    plan: FlightPlan, bundle: str, is_one_of_many: bool
) -> Iterator[Company | None]:
    """Waits for it. Lockstep with no port to listen on needs no care, and so gets None too."""
    needs_care = plan.clock == "realtime" or bool(plan.controller.listen_port)
    is_shared = needs_care and is_one_of_many and may_have_company(plan)
    with ExitStack() as held:
        company = Company(plan, bundle, held) if is_shared else None
        with host_lock(exclusive=needs_care and not is_shared):
            yield company
