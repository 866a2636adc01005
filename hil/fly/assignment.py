"""Gives each vehicle of a flight a board, with the controller deployed on it."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from hil.build import Bundle
from hil.build.instruction_counter import why_not_counted
from hil.config.board import BoardSpec
from hil.config.controller import Controller
from hil.config.launch_settings import launch_settings, process_settings
from hil.deploy import Board, Session
from hil.errors import InputError
from hil.fly.needs import spins_on_its_link
from hil.fly.plan import FlightPlan
from hil.record import UavInfo
from hil.record.fcu import FcuInfo
from hil.record.radio import RadioInfo

TELL_THE_PORT = ("port", "mavsdk", "pymavlink")
_LAST_PORT = 65_535


class Assignment(NamedTuple):
    """Where one vehicle's controller runs."""

    board: Board
    bundle: Bundle
    info: UavInfo


def assign_and_deploy(
    plan: FlightPlan, session: Session, bundle_for: Callable[[BoardSpec], Bundle]
) -> list[Assignment]:
    """The plan's boards fly the first vehicles, and local processes the rest."""
    on_bench = {board.spec.name: board for board in session.boards}
    boards = [on_bench[spec.name] for spec in plan.boards]
    boards += [session.stand_in] * (plan.scenario.count - len(boards))
    for board in {id(board): board for board in boards}.values():
        board.deploy(bundle_for(board.spec))
    placed = zip(boards, _listen_ports(plan.controller, boards), strict=True)
    return [
        _assignment(plan, uav, board, bundle_for(board.spec), port)
        for uav, (board, port) in enumerate(placed, 1)
    ]


def _listen_ports(controller: Controller, boards: Sequence[Board]) -> Iterator[int | None]:
    """The nth vehicle on one machine gets the controller's port plus n - 1."""
    taken: Counter[str] = Counter()
    for board in boards:
        if controller.listen_port is None or board.spec.link != "udp":
            yield None
            continue
        port = controller.listen_port + taken[board.machine]
        can_tell = not controller.placeholders.isdisjoint((*TELL_THE_PORT, "system_id"))
        if port != controller.listen_port and not can_tell:
            raise InputError(
                f'"{controller.name}": a second vehicle on one machine listens on port {port}, and '
                "launch does not tell it so. Add {port}, {mavsdk} or {pymavlink}."
            )
        if port > _LAST_PORT:
            raise InputError(f'"{controller.name}": listen_port: leaves too few ports. Lower it.')
        taken[board.machine] += 1
        yield port


def _assignment(
    plan: FlightPlan, uav: int, board: Board, bundle: Bundle, listen_port: int | None
) -> Assignment:
    spec, timed, controller = board.spec, plan.clock == "realtime", plan.controller
    cores = spec.profile.fast_cores if spec.kind == "ssh" and timed else ()
    budget = plan.scenario.timing.over(spec.profile.timing)
    if spins_on_its_link(controller, spec):
        budget = budget.model_copy(update={"cpu_share": budget.cpu_share + 1})
    info = UavInfo(
        uav=uav,
        board=spec.name,
        kind=spec.kind,
        on_bench=uav <= len(plan.boards),
        arch=spec.profile.arch,
        link=spec.link,
        baud=spec.baud if spec.link == "serial" else None,
        bundle=bundle.hash,
        budget=budget,
        not_counted=why_not_counted() if spec.kind == "emulated" else "",
        settings=launch_settings(plan.scenario, controller, uav)
        | process_settings(cores[-1] if cores else None, timed),
        fcu=FcuInfo(kind="firmware" if plan.scenario.fcu.firmware else "model"),
        contract=controller.contract,
        pace=controller.pace,
        rate_hz=controller.own_rate_hz,
        listen_port=listen_port,
        hears_neighbours="neighbours" in controller.abilities,
        takes_goals="goals" in controller.abilities,
        radio=RadioInfo() if controller.has_radio else None,
    )
    return Assignment(board, bundle, info)
