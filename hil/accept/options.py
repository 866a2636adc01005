"""What a run is asked to do. `hil accept` and pytest's `--hil-` flags both fill this in."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Options:
    bench: str = "local"
    controller: str = "rvc-nmpc"
    out: Path = Path("reports/pytest")
    board: tuple[str, ...] = ()
    each_board: bool = False
    baseline: str | None = None
    store: Path = Path("reports/baselines")
    require_hardware: bool = False
    accept: bool = False
    """Set by `hil accept`: every test is required, and so is every flight."""
    firmware: Path | None = None
