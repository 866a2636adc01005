"""A named set of boards."""

import os
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, ValidationInfo, ValidatorFunctionWrapHandler, field_validator

from hil.config.board import BoardSpec
from hil.config.loading.cross_key_rules import validate_with_mistakes
from hil.config.loading.lookup import find, resolve, suggestion
from hil.config.loading.model import Model, Name, NonNegative, folder_of
from hil.config.loading.reader import read
from hil.errors import InputError

MAX_BOARDS = 256
_SHARES_WITH = {"radio_port": "udp_port"}
_LOOPBACK = ("127.0.0.1", "::1", "localhost")


class Bench(Model):
    name: Name
    wait_s: Annotated[NonNegative, Field(le=86_400)] = 120.0
    """How long to wait for boards that another run holds."""
    boards: tuple[BoardSpec, ...] = Field(alias="board")
    """They fly the first vehicles, in this order. Local processes fly the rest."""

    @field_validator("boards", mode="wrap")
    @classmethod
    def _refuse_shared_resources(
        cls, tables: Any, handler: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Any:
        if not isinstance(tables, list | tuple):
            return handler(tables)
        if not 1 <= len(tables) <= MAX_BOARDS:
            raise ValueError(f"lists {len(tables)} boards. Give 1 to {MAX_BOARDS}.")
        return validate_with_mistakes(tables, handler, _clashes(tables, folder_of(info)))

    @property
    def secret_variables(self) -> list[str]:
        """The environment variables that no controller may inherit, lest it print them."""
        return [board.passphrase_env for board in self.boards if board.passphrase_env]

    def select(self, names_or_tags: Iterable[str]) -> "Bench":
        """The boards that have any of these names or tags. With none given, all of them."""
        wanted = {unicodedata.normalize("NFC", label) for label in names_or_tags}
        known = dict.fromkeys(label for board in self.boards for label in (board.name, *board.tags))
        if unknown := sorted(wanted - known.keys()):
            raise InputError(
                f'bench "{self.name}" has no board or tag "{unknown[0]}".'
                f"{suggestion(unknown[0], known)} Choose from: {', '.join(known)}."
            )
        chosen = tuple(board for board in self.boards if wanted & {board.name, *board.tags})
        return self.model_copy(update={"boards": chosen}) if wanted else self


def load_bench(name_or_path: str | Path) -> Bench:
    return read(find("bench", name_or_path), Bench)


def _clashes(tables: Iterable[Any], folder: Path | None) -> Iterator[tuple[int, str]]:
    first_user: dict[tuple[str, str], int] = {}
    for index, table in enumerate(tables):
        for key, value in _exclusive_resources(table, folder) if isinstance(table, dict) else ():
            first = first_user.setdefault((_SHARES_WITH.get(key, key), value), index)
            if first != index:
                yield index, f'{key}: board {first + 1} has "{value}" too. Give each its own.'


def _exclusive_resources(table: dict[str, Any], folder: Path | None) -> Iterator[tuple[str, str]]:
    """What a board cannot share, spelt so that two ways to write one thing compare equal."""
    if "name" in table:
        yield "name", unicodedata.normalize("NFC", str(table["name"]).strip())
    if isinstance(port := table.get("rig_port"), str) and port.isprintable():
        yield "rig_port", port if "://" in port else os.path.realpath(resolve(port, folder))
    for key in ("udp_port", "radio_port"):
        if key in table:
            yield key, str(table[key])
    if "host" in table and (host := str(table["host"]).lower()) not in _LOOPBACK:
        yield "host", f"{host}:{table.get('port', 22)}"
    if isinstance(place := table.get("labgrid"), dict) and "place" in place:
        yield "labgrid.place", str(place["place"])
