"""What is to be flown, and on which boards. Bad input is refused here, before anything starts."""

import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from hil.config.bench import Bench
from hil.config.board import BoardSpec
from hil.config.controller import Controller
from hil.config.launch_settings import launch_settings
from hil.config.loading.lookup import DEFAULT_CONTROLLER
from hil.config.loading.overrides import Overrides, as_set_flags, as_words
from hil.config.scenario import Scenario, as_scenario
from hil.config.scenario.empty_flights import refuse_if_misread, refuse_to_fly
from hil.config.scenario.other_airframes import signs_of_another_airframe
from hil.config.serial_budget import needed_baud
from hil.errors import InputError, first_few
from hil.fcu import note_on_parameters
from hil.fcu.firmware.binary import fitted_to_firmware
from hil.fly.needs import (
    beyond_the_controller,
    on_its_autopilot,
    spins_on_its_link,
    undeclared_needs,
)
from hil.fly.scatter import Scattering
from hil.record import Clock

_USUAL_BAUDS = (460_800, 921_600, 1_500_000, 2_000_000, 3_000_000)


@dataclass(frozen=True)
class FlightPlan:
    scenario: Scenario
    scenario_words: Sequence[str]
    """The arguments that give `hil fly` this scenario. Empty if it came from no file."""
    clock: Clock
    seed: int
    boards: Sequence[BoardSpec]
    """Those of the bench that fly the first vehicles, in order."""
    controller: Controller
    caveats: Sequence[str]
    """What its user should know before it flies, a clause each."""
    drawn: Mapping[str, Any]
    """What the seed drew from the scenario's `[scatter]`. It is in `scenario` already."""


def plan_flight(
    scenario: str | Path | Scenario,
    overrides: Overrides,
    clock: Clock | None,
    seed: int,
    *,
    controller: Controller,
    bench: Bench,
    bench_label: str,
    boards: Sequence[str] | None,
) -> FlightPlan:
    """`boards` holds names or tags. `bench_label` is what error messages call the bench."""
    changes = as_words(overrides)
    resolved = as_scenario(scenario, changes)
    words = [] if isinstance(scenario, Scenario) else [str(scenario), *as_set_flags(changes)]
    clock = usual_clock(controller) if clock is None else clock
    if clock not in get_args(Clock):
        raise InputError(f'there is no clock "{clock}". Choose "lockstep" or "realtime".')
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"the seed should be a whole number from 0 up, not {seed!r}.")
    if clock == "lockstep" and controller.pace == "own":
        raise InputError(
            f'"{controller.name}" has its own pace, so the physics cannot wait for it in '
            "lockstep. Use the realtime clock, which is its default."
        )
    refuse_if_misread(resolved := on_its_autopilot(fitted_to_firmware(resolved), controller))
    refuse_to_fly(
        resolved, [*_wrong_airframe(resolved), *beyond_the_controller(resolved, controller)]
    )
    resolved, drawn, caveats = Scattering(resolved, controller).draw(seed)
    caveats += [*undeclared_needs(resolved, controller), note_on_parameters(resolved)]
    launch_settings(resolved, controller)  # Refuses a setting that the controller lacks.
    flying = _in_order_named(bench, boards)[: resolved.count]
    check_boards_can_fly(bench_label, flying, resolved, clock, controller)
    if any(spins_on_its_link(controller, board) for board in flying):
        caveats.append("MAVSDK 4 keeps a core busy on a serial port, so cpu_share allows one more")
    caveats = [*filter(None, caveats)]
    return FlightPlan(resolved, words, clock, seed, flying, controller, caveats, drawn)


def usual_clock(controller: Controller) -> Clock:
    return "realtime" if controller.pace == "own" else "lockstep"


def fly_command(
    scenario_words: Iterable[str],
    seed: int,
    *,
    clock: Clock = "lockstep",
    bench: str = "local",
    boards: Iterable[str] = (),
    controller: str = DEFAULT_CONTROLLER,
) -> str:
    """The shell command for one flight. It leaves out what is the default."""
    words = ["hil", "fly", *scenario_words, "--seed", str(seed)]
    if clock != "lockstep":
        words += ["--clock", clock]
    if bench != "local":
        words += ["--bench", bench]
    words += [word for board in boards for word in ("--board", board)]
    if controller != DEFAULT_CONTROLLER:
        words += ["--controller", controller]
    return shlex.join(words)


def _wrong_airframe(scenario: Scenario) -> Iterator[str]:
    if signs := list(signs_of_another_airframe(scenario.fcu.parameters)):
        yield (
            f"fcu.parameters: {first_few(signs)}. The rig flies only quadrotors, so a flight would "
            "show nothing of that vehicle. Give a quadrotor's parameters."
        )


def _in_order_named(bench: Bench, labels: Sequence[str] | None) -> list[BoardSpec]:
    if labels is None:
        return list(bench.boards)
    labels = [labels] if isinstance(labels, str) else labels
    specs = [spec for label in labels for spec in bench.select([label]).boards]
    return list({spec.name: spec for spec in specs}.values())


def check_boards_can_fly(
    bench: str, boards: Sequence[BoardSpec], scenario: Scenario, clock: str, controller: Controller
) -> None:
    lines = [
        f'{bench}: board "{board.name}": {reason}'
        for board in boards
        for reason in _reasons_it_cannot(board, scenario, clock, controller)
    ]
    if lines:
        raise InputError("\n".join(lines))


def _reasons_it_cannot(
    board: BoardSpec, scenario: Scenario, clock: str, controller: Controller
) -> Iterator[str]:
    if board.kind == "emulated" and controller.needs_python:
        yield (
            f'is emulated, and so runs only ARM programs. "{controller.name}" is a Python script: '
            "use --bench local, or real boards."
        )
    if board.kind == "emulated" and controller.pace == "own":
        yield (
            f'is emulated, and so too slow for "{controller.name}", which has its own pace. '
            "Use --bench local, or real boards."
        )
    elif board.kind == "emulated" and clock == "realtime":
        yield "is emulated, and so too slow for the realtime clock. Use lockstep, or another bench."
    needed = needed_baud(scenario, controller, by_radio=controller.has_mavlink_radio)
    if board.link == "serial" and controller.needs_udp:
        yield (
            f'has a serial link, and "{controller.name}" is told only of UDP. Put {{link}}, '
            '{mavsdk} or {pymavlink} in its launch, or set link = "udp".'
        )
    elif board.link == "serial" and board.baud < needed:
        enough = [baud for baud in _USUAL_BAUDS if baud >= needed]
        remedy = f"Set baud = {enough[0]}" if enough else 'Set link = "udp"'
        neighbours = scenario.count + len(scenario.intruder) - 1
        own = (
            f"Setpoints at {controller.own_rate_hz:g} Hz" if controller.own_rate_hz else "Own state"
        )
        why = f"{own} would need {needed:,} baud. {remedy}."
        if "neighbours" in controller.abilities and not controller.has_mavlink_radio:
            why = (
                f"{own} and {neighbours} neighbours at {scenario.radio.rate_hz:g} Hz need "
                f"{needed:,} baud. {remedy}, or lower radio.rate_hz."
            )
        yield f"{board.baud} baud cannot carry this scenario.\n{why}"
