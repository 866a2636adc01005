"""What `hil compare` prints for a person."""

from collections.abc import Sequence
from pathlib import Path

from rich.console import Console
from rich.text import Text

from hil.compare.observations import Difference, Value
from hil.record.fcu import FcuInfo
from hil.report.terminal.style import plain_table, without_controls


def show_differences(found: Sequence[Difference], fcu: FcuInfo, folder: Path) -> None:
    """Streams and parameters are many, so only those that differ get a row."""
    table = plain_table("", "", "firmware", "model", "apart", "allowed", "", compact=True)
    for each in found:
        seen, size = each.firmware, each.size
        if each.agrees and seen.group in ("streams", "parameters"):
            continue
        figures = ("", "") if size is None else (f"{size:.2f}", f"{seen.tolerance:.2g} {seen.unit}")
        cells = (seen.group, seen.name, _shown(seen.value), _shown(each.model), *figures)
        verdict = Text("") if each.agrees else Text("differs", "red")
        table.add_row(*(Text(without_controls(cell)) for cell in cells), verdict)
    console, agreeing = Console(highlight=False), sum(each.agrees for each in found)
    console.print(table, "")
    summary = f"The model agrees with {fcu.version} in {agreeing} of {len(found)} things."
    colour = "green" if agreeing == len(found) else "red"
    console.print(Text(without_controls(summary), colour), soft_wrap=True)
    console.print(Text(f"What the firmware did is in {folder}"), soft_wrap=True)


def _shown(value: Value) -> str:
    if isinstance(value, tuple):
        return f"peak {max(value, key=abs):.2f}"
    return "none" if value is None else value if isinstance(value, str) else f"{value:.2f}"
