"""PX4 tells of many failed checks only by number, in EVENT messages. Its build has the words."""

import functools
import json
import lzma
import re
import struct
from pathlib import Path
from typing import Any

_EVENT = struct.Struct("<I4x2x3x40s")  # Its number and its arguments.
_CODES = {"float": "f"} | {
    f"{sign}int{bits}_t": code.upper() if sign else code
    for sign in ("", "u")
    for bits, code in ((8, "b"), (16, "h"), (32, "i"), (64, "q"))
}
_PLACE = re.compile(r"\{(\d+):?(?:\.(\d+))?([^}]*)\}")  # Such as {3:.1m/s}, counted from 1.
_AUTOPILOT = 1


def failed_check(words: Path, payload: bytes, custom_mode: int) -> str | None:
    """None for any other event, and for a check that matters only in other modes."""
    number, packed = _EVENT.unpack_from(payload.ljust(_EVENT.size, b"\0"))
    component = _read(words)
    if component is None:
        return None
    groups = (component["event_groups"][group]["events"] for group in ("arming_check", "health"))
    key = str(number - (_AUTOPILOT << 24))
    event = next((events[key] for events in groups if key in events), None)
    if event is None or event.get("type") == "summary":
        return None

    kinds = [argument["type"].removeprefix("px4::") for argument in event["arguments"]]
    enums = [component["enums"].get(kind, {"type": kind, "entries": {}}) for kind in kinds]
    values = struct.unpack_from("<" + "".join(_CODES[enum["type"]] for enum in enums), packed)
    modes = component["navigation_mode_groups"]["groups"]
    if any(custom_mode in modes[bit] and not values[0] >> int(bit) & 1 for bit in modes):
        return None

    def shown(place: re.Match[str]) -> str:
        index, digits, unit = int(place[1]) - 1, place[2], place[3].removesuffix("_v")
        if entry := enums[index]["entries"].get(str(values[index])):
            return str(entry["description"])
        return f"{values[index]:{f'.{digits}f' if digits else 'g'}} {unit}".rstrip()

    return _PLACE.sub(shown, event["message"])


@functools.cache
def _read(words: Path) -> Any:
    """None for a build without them."""
    if not words.is_file():
        return None
    return json.loads(lzma.decompress(words.read_bytes()))["components"][str(_AUTOPILOT)]
