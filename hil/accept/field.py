"""What a team's scenario meets in an acceptance run without asking, and what it must say."""

from collections.abc import Collection
from pathlib import Path

from hil.accept.fitting import Changes
from hil.config.controller import Controller
from hil.config.loading.dotted_keys import flattened
from hil.config.loading.lookup import find
from hil.config.loading.reader import read_table
from hil.config.scenario import Scenario
from hil.errors import InputError

_FULL_CHARGE = 1.0
_BUSY_NETWORK_TAIL_MS = 250.0


def stated_keys(scenario: str | Path, settings: Collection[str]) -> set[str]:
    return {*flattened(read_table(find("scenario", scenario))), *settings}


def field_defaults(scenario: Scenario, stated: Collection[str], controller: Controller) -> Changes:
    """Those that it leaves open, and that could act on it."""
    defaults = {
        "world.downwash": scenario.count > 1,
        "world.battery_charge": _FULL_CHARGE,
        "radio.tail_ms": scenario.has_company and controller.listens and _BUSY_NETWORK_TAIL_MS,
    }
    return {key: value for key, value in defaults.items() if value and key not in stated}


def require_positioning(scenario: str | Path, settings: Collection[str]) -> None:
    if "fcu.positioning" not in stated_keys(scenario, settings):
        raise InputError(
            f"{scenario}: fcu.positioning: is needed for a verdict, as no default is safe. Say "
            'where your vehicles get their position: "gnss", "rtk" or "mocap", or "exact" for no '
            "error at all."
        )
