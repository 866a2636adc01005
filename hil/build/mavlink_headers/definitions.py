"""Adds what upstream.toml lists to pymavlink's XML, unless a newer pymavlink has it already."""

import functools
import importlib.metadata
import tomllib
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

_DIALECTS = ("minimal", "standard", "common")  # each includes the one before


def extensions() -> dict[str, list[str]]:
    """The fields that upstream adds to each of pymavlink's messages."""
    return _upstream("extensions")


def write(folder: Path) -> dict[str, str]:
    """Writes common.xml and what it includes. Gives each enum entry's second name, with its first.

    The generator refuses two names for one value, so those are left to the caller.
    """
    source = importlib.metadata.distribution("pymavlink").locate_file("pymavlink/dialects/v20")
    dialects = {name: ElementTree.parse(f"{source}/{name}.xml") for name in _DIALECTS}
    whole = Element("dialects")
    whole.extend(dialect.getroot() for dialect in dialects.values())
    for name, (number, *fields) in _upstream("messages").items():
        _add_fields(_found_or_added(whole, "message", name, id=number), fields)
    for name, fields in extensions().items():
        _add_fields(_found_or_added(whole, "message", name), ["+", *fields])
    aliases: dict[str, str] = {}
    for name, entries in _upstream("enums").items():
        aliases |= _add_entries(_found_or_added(whole, "enum", name), entries)
    for name, dialect in dialects.items():
        dialect.write(folder / f"{name}.xml", encoding="utf-8")
    return aliases


@functools.cache
def _upstream(table: str) -> dict[str, list[str]]:
    facts = tomllib.loads(Path(__file__).with_name("upstream.toml").read_text())
    return {name: words.split() for name, words in facts[table].items()}


def _found_or_added(whole: Element, tag: str, name: str, **attributes: str) -> Element:
    if (found := whole.find(f".//{tag}[@name='{name}']")) is not None:
        return found
    return SubElement(whole.findall(f".//{tag}s")[-1], tag, attributes, name=name)


def _add_fields(message: Element, words: list[str]) -> None:
    for word in words:
        name, _, kind = word.partition(":")
        if word == "+":
            if message.find("extensions") is None:
                SubElement(message, "extensions")
        elif message.find(f"field[@name='{name}']") is None:
            SubElement(message, "field", name=name, type=kind)


def _add_entries(enum: Element, words: list[str]) -> dict[str, str]:
    aliases = {}
    for word in words:
        name, _, value = word.partition(":")
        name = enum.attrib["name"] + name if name.startswith("_") else name
        if (same_value := enum.find(f"entry[@value='{value}']")) is None:
            SubElement(enum, "entry", name=name, value=value)
        elif same_value.attrib["name"] != name:
            aliases[name] = same_value.attrib["name"]
    return aliases
