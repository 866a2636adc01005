"""`hil operate`"""

import os
import select
import sys
import time
from typing import TYPE_CHECKING

import click

from hil.cli import options

if TYPE_CHECKING:
    from hil.fly.links.field_operator import FieldOperator


@click.command("operate")
@click.argument("scenario")
@click.option(
    "--radio",
    required=True,
    metavar="udp:ADDRESS:PORT",
    help="The broadcast or multicast address that the vehicles share.",
)
@options.settings
def command(scenario: str, radio: str, settings: tuple[str, ...]) -> None:
    """Send a scenario's goals to real vehicles, one step for each press of Enter.

    If the scenario begins on the ground, the first step orders them to ARM AND TAKE OFF. If it ends
    landed, the last orders them to land. It shows what their controllers say. When it is ended,
    they keep their goals.
    """
    from hil.config.scenario import load_scenario
    from hil.fly.links.field_operator import REPEAT_S, FieldOperator, shared_radio, texts_in
    from hil.report.text import printable

    operator, due_s = FieldOperator(load_scenario(scenario, settings)), 0.0
    with shared_radio(radio) as wire:
        _offer_next_step(operator)
        while True:
            wait_s = max(due_s - time.monotonic(), 0)
            ready, _, _ = select.select([sys.stdin, wire], [], [], wait_s)
            now_ms = round(1000 * time.monotonic())
            if wire in ready:
                for uav, text in texts_in(wire.recv(65536)):
                    click.echo(f"uav {uav}: {printable(text)}")
            if sys.stdin in ready:
                if not (typed := os.read(sys.stdin.fileno(), 4096)):
                    return
                if b"\n" in typed and operator.step < operator.steps:
                    operator.advance(now_ms)
                    due_s = 0
                    _offer_next_step(operator)
            if time.monotonic() >= due_s:
                due_s = time.monotonic() + REPEAT_S
                try:
                    for datagram in operator.datagrams(now_ms):
                        wire.sendto(datagram, wire.getsockname())
                except OSError as error:  # Wi-Fi comes back, and the vehicles are still up.
                    click.echo(f"Cannot send: {error.strerror}.", err=True)


def _offer_next_step(operator: "FieldOperator") -> None:
    if operator.step == operator.steps:
        click.echo("That was the last step. It is repeated until you press Ctrl-D.")
        return
    step = operator.step + 1
    goals = ", ".join(f"[{x:g}, {y:g}, {z:g}]" for x, y, z in operator.goals(step))
    click.echo(f"Press Enter for step {step} of {operator.steps}: {goals}")
    if warning := operator.what_else(step):
        click.echo(warning)
