"""Lets a call leave out the fields that upstream adds, as code for pymavlink's headers does.

A macro cannot choose by counting its arguments: `(float[]){1, 0, 0, 0}` counts as four. So the
generated function is renamed and given a `...`, and a macro of the usual name appends a zero for
each added field. In a short call they fill those fields, and in a full one the `...` takes them.
The usual name is also a function with the short list, for code that takes its address.
"""

import re
from pathlib import Path

_ENDINGS = ("pack", "pack_status", "pack_chan", "send", "send_buf")

_NOTE = """
/* The functions that take this message's fields work with or without the last {count}.
 * Its struct is longer and may be packed, which must not fail a build that uses -Werror. */
#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
#if defined(__clang__) || __GNUC__ >= 9
#pragma GCC diagnostic ignored "-Waddress-of-packed-member"
#endif
#endif
"""


def allow(folder: Path, message: str, added: int) -> None:
    """Rewrites the header of a message whose last `added` fields are optional."""
    header = folder / f"mavlink_msg_{message}.h"
    text = header.read_text()
    for ending in _ENDINGS:
        text = _with_short_form(text, f"mavlink_msg_{message}_{ending}", added)
    header.write_text(text + _NOTE.format(count=added))


def _with_short_form(text: str, name: str, added: int) -> str:
    definition = rf"static inline (\w+) {name}\(([^)]*)\)(\s*\{{.*?\n\}}\n)"
    found = re.search(definition, text, re.DOTALL)
    assert found, f"pymavlink's generator wrote no {name}"
    result, parameters, body = found.groups()
    short = [parameter.strip() for parameter in parameters.split(",")[:-added]]
    arguments = ", ".join(re.findall(r"\w+", parameter)[-1] for parameter in short)
    zeros = ", ".join("NULL" if "*" in each else "0" for each in parameters.split(",")[-added:])
    both = (
        f"static inline {result} {name}_full({parameters}, ...){body}\n"
        f"static inline {result} {name}({', '.join(short)})\n{{\n"
        f"    {'' if result == 'void' else 'return '}{name}_full({arguments}, {zeros});\n}}\n\n"
        f"#define {name}(...) {name}_full(__VA_ARGS__, {zeros})\n"
    )
    return text[: found.start()] + both + text[found.end() :]
