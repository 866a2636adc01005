"""What a team's scenario meets in an acceptance run without asking, and what it must say."""

from collections.abc import Collection
from pathlib import Path

from hil.accept.fitting import Changes
from hil.checks.conditions import BATTERY, DOWNWASH, POSITIONING, WIFI_TAIL
from hil.config.controller import Controller
from hil.config.loading.dotted_keys import flattened
from hil.config.loading.lookup import find
from hil.config.loading.reader import read_table
from hil.config.scenario import Scenario
from hil.errors import InputError

_DEFAULTS = {
    DOWNWASH: ("world.downwash", True),
    BATTERY: ("world.battery_charge", 1.0),
    WIFI_TAIL: ("radio.tail_ms", 250.0),
}
"""The key and value that give each condition: a full battery, and a busy network."""


def stated_keys(scenario: str | Path, settings: Collection[str]) -> set[str]:
    return {*flattened(read_table(find("scenario", scenario))), *settings}


def could_meet(scenario: Scenario, controller: Controller) -> list[str]:
    """The conditions of an unkind world that could act on it."""
    applies = {
        DOWNWASH: scenario.count > 1,
        BATTERY: True,
        POSITIONING: True,
        WIFI_TAIL: scenario.has_company and controller.listens,
    }
    return [condition for condition, does in applies.items() if does]


def field_defaults(scenario: Scenario, stated: Collection[str], controller: Controller) -> Changes:
    """Those that it leaves open, and that could act on it."""
    defaults = (_DEFAULTS[each] for each in could_meet(scenario, controller) if each in _DEFAULTS)
    return {key: value for key, value in defaults if key not in stated}


def require_positioning(scenario: str | Path, settings: Collection[str]) -> None:
    if "fcu.positioning" not in stated_keys(scenario, settings):
        raise InputError(
            f"{scenario}: fcu.positioning: is needed for a verdict, as no default is safe. Say "
            'where your vehicles get their position: "gnss", "rtk" or "mocap", or "exact" for no '
            "error at all."
        )
