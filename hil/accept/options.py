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
    vehicle: str | None = None
    scenario: tuple[str, ...] = ()
    set: tuple[str, ...] = ()
    """KEY=VALUE words."""
    trials: int | None = None
    failure_rate_below: float | None = None
    """The bound that the trials of each scenario should reach."""
    jobs: int | None = None
    """How many trials fly at once on this machine. By default, one for each core."""
    cluster: str | None = None
    """The address of a Dask scheduler, whose workers fly the trials instead."""
    fresh: bool = False
    own_tests: bool = False
    """Set by `hil accept --tests`."""
