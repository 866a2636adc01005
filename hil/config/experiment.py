"""An experiment: sweeps written down, so that one command runs them."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from hil.config.loading.cross_key_rules import Rule
from hil.config.loading.dotted_keys import flattened
from hil.config.loading.lookup import built_ins, find
from hil.config.loading.model import Model, Name, Whole, folder_of
from hil.config.loading.reader import read
from hil.errors import InputError

MAX_FLIGHTS = 100_000
MAX_POINTS = 2_000


def _dotted(table: Any) -> Any:
    return flattened(table) if isinstance(table, dict) else table


Changes = Annotated[dict[str, Any], BeforeValidator(_dotted)]
Grid = Annotated[
    dict[str, Annotated[list[Any], Field(min_length=1)]],
    BeforeValidator(_dotted, json_schema_input_type=dict[str, list[Any] | dict[str, Any]]),
]
Trials = Annotated[Whole, Field(ge=1, le=MAX_FLIGHTS)]
Text = Annotated[str, Field(max_length=1000)]


class _Conditions(Model):
    scenario: str | None = None
    """A built-in name or a path."""
    set: Changes = Field(default_factory=dict)
    """Keys of the scenario to change."""
    grid: Grid = Field(default_factory=dict)
    """Keys with a list of values each. Every combination is flown. "a+b" moves two keys as one."""
    published: Text = ""
    """Figures to show beside the measured ones."""

    @field_validator("scenario")
    @classmethod
    def _find_scenario(cls, given: str, info: ValidationInfo) -> str:
        try:
            path = find("scenario", given, folder_of(info))
        except InputError as error:
            raise ValueError(str(error)) from None
        return path.stem if path in built_ins("scenario").values() else str(path)


class Row(_Conditions):
    """One part of an experiment. It adds to the experiment's keys, or replaces them."""

    name: Name
    trials: Trials | None = None


class Experiment(_Conditions):
    """An experiment file."""

    name: Name
    description: Text = ""
    trials: Trials = 20
    """How many seeds fly at each point."""
    row: Annotated[tuple[Row, ...], Field(max_length=MAX_POINTS)] = ()

    def conflicts(self) -> Rule:
        names = Counter(row.name for row in self.row if hasattr(row, "name"))
        for name in (name for name, count in names.items() if count > 1):
            yield f'row: two are named "{name}". Name them apart.'
        if not self.scenario and not (self.row and all(row.scenario for row in self.row)):
            yield "scenario: is missing. Name one at the top, or in every [[row]]."


def load_experiment(name_or_path: str | Path) -> Experiment:
    return read(find("experiment", name_or_path), Experiment)
