"""Gives each vehicle of a flight a board, with the controller deployed on it."""

from collections.abc import Callable
from typing import NamedTuple

from hil.build import Bundle
from hil.build.instruction_counter import why_not_counted
from hil.config.board import BoardSpec
from hil.config.launch_settings import process_settings
from hil.deploy import Board, Session
from hil.fly.plan import FlightPlan
from hil.record import UavInfo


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
    return [
        _assignment(plan, uav, board, bundle_for(board.spec)) for uav, board in enumerate(boards, 1)
    ]


def _assignment(plan: FlightPlan, uav: int, board: Board, bundle: Bundle) -> Assignment:
    spec, timed = board.spec, plan.clock == "realtime"
    cores = spec.profile.fast_cores if spec.kind == "ssh" and timed else ()
    info = UavInfo(
        uav=uav,
        board=spec.name,
        kind=spec.kind,
        on_bench=uav <= len(plan.boards),
        arch=spec.profile.arch,
        link=spec.link,
        baud=spec.baud if spec.link == "serial" else None,
        bundle=bundle.hash,
        budget=plan.scenario.timing.over(spec.profile.timing),
        not_counted=why_not_counted() if spec.kind == "emulated" else "",
        settings={**plan.settings, **process_settings(cores[-1] if cores else None, timed)},
    )
    return Assignment(board, bundle, info)
