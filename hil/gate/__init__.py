"""The regression gate: is this build slower than a stored one, on the same board and inputs?"""

import importlib
from typing import TYPE_CHECKING, Any

from hil.gate.result import GateResult

if TYPE_CHECKING:
    from hil.gate.baseline import open_baseline
    from hil.gate.run import run_gate
    from hil.gate.save import save_baseline

__all__ = ["GateResult", "open_baseline", "run_gate", "save_baseline"]

# Loaded on first use, so that reading a result does not bring in the whole rig.
_HOMES = {"open_baseline": "baseline", "run_gate": "run", "save_baseline": "save"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
