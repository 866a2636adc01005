"""Gathers the commands, and turns errors and signals into exit codes."""

import atexit
import gc
import importlib
import io
import pkgutil
import signal
import sys
from typing import Any

import click

from hil.cli import commands
from hil.errors import HilError, from_system

_OBJECTS_BETWEEN_COLLECTIONS = 10_000


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        # A cancelled CI job unwinds like Ctrl-C, so that boards are released and records closed.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        if isinstance(sys.stdout, io.TextIOWrapper):  # No verdict is lost to a terminal's encoding.
            sys.stdout.reconfigure(errors="backslashreplace")
        # Most objects come from imports and stay to the end, so searching them finds no garbage.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
        try:
            return super().invoke(ctx)
        except HilError as error:
            click.echo(str(error), err=True)
            sys.exit(error.exit_code)
        except KeyboardInterrupt:
            click.echo("Interrupted: the run is incomplete.", err=True)
            sys.exit(HilError.exit_code)
        except BrokenPipeError:
            raise
        except OSError as error:
            click.echo(str(from_system(error)), err=True)
            sys.exit(HilError.exit_code)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="rvc-hil")
def main() -> None:
    """Prove that a flight controller is fit to fly: build, deploy, fly, judge.

    Exit codes: 0 passed, 1 a check failed, 2 bad input, 3 incomplete.
    """


for _module in pkgutil.iter_modules(commands.__path__):
    main.add_command(importlib.import_module(f"{commands.__name__}.{_module.name}").command)
