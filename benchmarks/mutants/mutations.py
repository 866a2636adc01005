"""Finds the places where C sources can be changed, and draws mutants from them."""

import random
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import tree_sitter_c
from tree_sitter import Language, Node, Parser

Kind = Literal["operator", "constant", "statement", "condition"]

_OPERATORS = {
    **{"+": ["-"], "-": ["+"], "*": ["/"], "/": ["*"], "%": ["/"], "&": ["|"], "|": ["&"]},
    **{"<": [">=", "<="], "<=": [">", "<"], ">": ["<=", ">="], ">=": ["<", ">"]},
    **{"==": ["!="], "!=": ["=="], "&&": ["||"], "||": ["&&"], "<<": [">>"], ">>": ["<<"]},
    **{"+=": ["-=", "="], "-=": ["+=", "="], "*=": ["/="], "|=": ["&=", "="], "&=": ["|=", "="]},
    **{"++": ["--"], "--": ["++"]},
}
_OPERATOR_CALLS = {"add": "sub", "sub": "add", "min": "max", "max": "min"}
"""The flight code spells these operators as functions."""

_BRANCHES = ("if_statement", "conditional_expression")
_STATEMENTS = ("expression_statement", "continue_statement", "break_statement")
_NUMBER = re.compile(r"(-?(?:0x[\da-f]+|[\d.]+(?:e[-+]?\d+)?))([ulf]*)", re.IGNORECASE)

_LEFT_ALONE = {"process/link.c": ("share", "join", "open_udp", "open_serial", "link_open")}
"""A mutant of these functions could send to any address, or open any device."""


@dataclass(frozen=True)
class Mutant:
    kind: Kind
    file: str
    line: int
    start: int
    """In bytes, from the start of the file."""
    old: str
    new: str

    def applied_to(self, text: str) -> str:
        source = text.encode()
        rest = source[self.start + len(self.old.encode()) :]
        return (source[: self.start] + self.new.encode() + rest).decode()

    def __str__(self) -> str:
        return f"{self.file}:{self.line} `{' '.join(self.old.split())}` to `{self.new}`"


def draw(sources: Path, seed: int, count: int) -> list[Mutant]:
    """Each place is as likely as any other, and is used once. A higher count only adds mutants."""
    found = [
        place
        for path in sorted(sources.rglob("*.[ch]"))
        for place in places(str(path.relative_to(sources)), path.read_text())
    ]
    chance = random.Random(seed)
    chance.shuffle(found)
    return [chance.choice(place) for place in found[:count]]


def places(file: str, text: str) -> Iterator[list[Mutant]]:
    """For each place, the mutants that can be made there."""
    tree = Parser(Language(tree_sitter_c.language())).parse(text.encode())
    for parent in _nodes(tree.root_node, _LEFT_ALONE.get(file, ())):
        for kind, node, replacements in _changes(parent):
            line = node.start_point.row + 1
            yield [Mutant(kind, file, line, node.start_byte, _text(node), n) for n in replacements]


def _nodes(node: Node, left_alone: tuple[str, ...]) -> Iterator[Node]:
    if node.type == "function_definition":
        name = _text(node.child_by_field_name("declarator")).partition("(")[0]
        if name in left_alone:
            return
    yield node
    for child in node.children:
        yield from _nodes(child, left_alone)


def _changes(node: Node) -> Iterator[tuple[Kind, Node, list[str]]]:
    operator, function = map(node.child_by_field_name, ("operator", "function"))
    if operator and node.type == "unary_expression":
        yield "operator", operator, [""]
    elif operator and node.type != "pointer_expression" and _text(operator) in _OPERATORS:
        yield "operator", operator, _OPERATORS[_text(operator)]
    elif function and _text(function) in _OPERATOR_CALLS:
        yield "operator", function, [_OPERATOR_CALLS[_text(function)]]
    elif node.type == "number_literal":
        yield "constant", node, _other_numbers(_text(node))
    elif node.type in ("true", "false"):
        yield "constant", node, ["false" if node.type == "true" else "true"]
    elif (node.type in _STATEMENTS and _text(node) != ";") or _text(node) == "return;":
        yield "statement", node, [";"]
    elif node.type in _BRANCHES and (condition := node.child_by_field_name("condition")):
        yield "condition", condition, ["(1)", "(0)"]
    if _text(operator) in ("&&", "||"):
        for side in filter(None, map(node.child_by_field_name, ("left", "right"))):
            yield "condition", side, ["1" if _text(operator) == "&&" else "0"]


def _other_numbers(literal: str) -> list[str]:
    """Ten times as much, a tenth, zero or one more. A whole number stays whole."""
    if not (found := _NUMBER.fullmatch(literal)):
        raise ValueError(f"{literal} is a kind of number that cannot be changed yet.")
    digits, suffix = found.groups()
    is_whole = "x" in digits or digits.lstrip("-").isdigit()
    value = int(digits, 0) if is_whole else float(digits)
    tenth = int(value / 10) if is_whole else value / 10
    others = dict.fromkeys((10 * value, tenth, 0 * abs(value), value + 1))
    return [f"{round(other, 15)}{suffix}" for other in others if other != value]


def _text(node: Node | None) -> str:
    return node.text.decode() if node and node.text else ""
