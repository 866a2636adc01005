"""A file of a team's own checks, which every flight of its scenario must pass."""

import ast
from pathlib import Path
from typing import Annotated

from hil.config.loading.cross_key_rules import Rule
from hil.config.loading.embedded import Embedded, read_by
from hil.config.loading.reader import read_text


class OwnChecks(Embedded):
    @property
    def functions(self) -> list[str]:
        defined = (each for each in ast.parse(self.text).body if isinstance(each, ast.FunctionDef))
        return [each.name for each in defined if each.name.startswith("check_")]

    def conflicts(self) -> Rule:
        try:
            functions = self.functions
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            yield f"{self.name} is not valid Python: {error}."
            return
        if not functions:
            yield f"{self.name} has no check. Write one as: def check_NAME(flight): return Check…"
        for name in {name for name in functions if functions.count(name) > 1}:
            yield f"{self.name} has {name} twice, so one would never run. Name them apart."


def _read(path: Path) -> str:
    return read_text(path, "Python file")


OwnChecksFile = Annotated[OwnChecks, read_by(_read, OwnChecks)]
