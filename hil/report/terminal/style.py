"""What all terminal output shares."""

from rich import box
from rich.table import Column, Table


def plain_table(*columns: str | Column, compact: bool = False) -> Table:
    """A rule under the headings, and no frame."""
    return Table(
        *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=compact
    )


def without_controls(text: str) -> str:
    """What a board or a controller says must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
