"""A fitted vehicle as a TOML file that says where each value is from, and as JSON."""

import textwrap
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import tomli_w

from hil.identify.result import Estimate, Identification
from hil.report.text import printable

NEVER_SHOWN = "a log does not show these"


def vehicle_file(found: Identification) -> str:
    values = found.vehicle.model_dump(exclude_none=True)
    lines = [
        *_comment(f"{summary(found)} Each ± is a 95% interval."),
        *(line for each in found.warnings for line in _comment(f"WARNING: {each}")),
        *(line for each in found.notes for line in _comment(each)),
        _assignment("name", values["name"]),
    ]
    for key in dict.fromkeys(each.key for each in found.estimates):
        about = [_about(each) for each in found.estimates if each.key == key]
        lines += ["", *(line for each in about for line in _comment(each))]
        lines.append(_assignment(key, values[key]))
    lines += ["", *_comment(f"Not fitted: {NEVER_SHOWN}.")]
    lines += [_assignment(key, values[key]) for key in found.never_shown if key in values]
    return "\n".join([*lines, ""])


def summary(found: Identification) -> str:
    return (
        f"{found.before.name}, refined from {found.log.name} ({found.firmware}). Of its "
        f"{found.flight_s:g} s of flight, {found.fitted_s:g} were fitted and {found.held_out_s:g} "
        "held out."
    )


def as_json(
    found: Identification, file: Path, chart: Path, copies: Sequence[Path]
) -> dict[str, Any]:
    return {
        "format": 1,
        "log": str(found.log),
        "firmware": found.firmware,
        "file": None if found.is_worse else str(file),
        "chart": str(chart),
        "backups": [str(each) for each in copies],
        "flight_s": found.flight_s,
        "fitted_s": found.fitted_s,
        "held_out_s": found.held_out_s,
        "vehicle": found.vehicle.model_dump(mode="json", exclude_none=True),
        "estimates": [asdict(each) for each in found.estimates],
        "never_shown": found.never_shown,
        "held_out": [
            {
                "signal": each.name,
                "unit": each.unit,
                "error_before": each.error_before,
                "error_after": each.error_after,
                "is_worse": each.is_worse,
            }
            for each in found.predictions
        ],
        "warnings": list(found.warnings),
        "notes": list(found.notes),
    }


def _about(estimate: Estimate) -> str:
    what = "" if estimate.axis is None else f" along {'xyz'[estimate.axis]}"
    if estimate.uncertainty is None:
        return f"Left alone{what}: {estimate.why_not}."
    return (
        f"Fitted{what}: {estimate.value:g} ± {estimate.uncertainty:g}. It was {estimate.before:g}."
    )


def _assignment(key: str, value: object) -> str:
    if isinstance(value, tuple):
        return f"{key} = [{', '.join(map(repr, value))}]"
    return tomli_w.dumps({key: value}).rstrip("\n")


def _comment(text: str) -> list[str]:
    """A log's name may hold anything, and must not end the comment."""
    plain = printable(text)
    return textwrap.wrap(plain, 100, initial_indent="# ", subsequent_indent="# ")
