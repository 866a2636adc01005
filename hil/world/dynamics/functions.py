"""Puts the parts of a step together, and has CasADi write them as C."""

import sys
from pathlib import Path

from casadi import MX, SX, CodeGenerator, Function, densify, horzcat, horzsplit

from hil.config.scenario.conditions import TICK_MS
from hil.world.dynamics.battery import draw_power
from hil.world.dynamics.motion import move
from hil.world.dynamics.rate_control import rotor_thrusts_n
from hil.world.dynamics.rows import COMMAND, GIVEN, VEHICLE
from hil.world.dynamics.symbols import Row, Symbol, only_if, width
from hil.world.dynamics.wake import wake_of
from hil.world.rate_loops import Kind
from hil.world.state import MOTION


def write_source(file: Path) -> None:
    """Every function takes a `VEHICLE` and a `GIVEN` first."""
    generator = CodeGenerator(file.name)
    for function in (*map(_tick, Kind), _step_on_thrusts(), _draw_power(), _wake()):
        generator.add(function)
    file.write_text(generator.dump(), encoding="utf-8")


def _tick(kind: Kind) -> Function:
    """Takes a `COMMAND` for each ms. Gives the vehicle, and its motion after each ms."""
    vehicle, given, due = Row(VEHICLE), Row(GIVEN), Row(COMMAND)
    with only_if(due.collective_n < sys.float_info.max, vehicle):  # NaN is not.
        vehicle.held.take(due.now)
    draw_power(vehicle, given)
    move(vehicle, given, rotor_thrusts_n(kind, vehicle, given))
    step = _function("step", [vehicle.before, given.before, due.before], [vehicle.now])

    first, constants = MX.sym("vehicle", width(VEHICLE)), MX.sym("given", width(GIVEN))
    commands, rows = MX.sym("commands", width(COMMAND), TICK_MS), [first]
    for command in horzsplit(commands):
        rows.append(step(rows[-1], constants, command))
    trail = horzcat(*(row[MOTION] for row in rows[1:]))
    return Function(f"tick_{kind.name.lower()}", [first, constants, commands], [rows[-1], trail])


def _step_on_thrusts() -> Function:
    vehicle, given, thrusts_n = Row(VEHICLE), Row(GIVEN), SX.sym("thrusts", 4)
    draw_power(vehicle, given)
    move(vehicle, given, thrusts_n)
    return _function("step_on_thrusts", [vehicle.before, given.before, thrusts_n], [vehicle.now])


def _draw_power() -> Function:
    vehicle, given = Row(VEHICLE), Row(GIVEN)
    draw_power(vehicle, given)
    return _function("draw_power", [vehicle.before, given.before], [vehicle.now])


def _wake() -> Function:
    vehicle, given = Row(VEHICLE), Row(GIVEN)
    return _function("wake", [vehicle.before, given.before], [wake_of(vehicle, given).now])


def _function(name: str, inputs: list[Symbol], outputs: list[Symbol]) -> Function:
    return Function(name, inputs, [densify(each) for each in outputs], {"cse": True})
