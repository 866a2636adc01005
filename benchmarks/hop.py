"""Which ArduPilot parameters make a controller tumble on a 20 m hop, on the model and on firmware.

Each row below the first changes one thing about the stock parameters, to show what the cause is.
"""

import math
import statistics
import tempfile
from collections.abc import Sequence
from typing import Any

import click
from rich.console import Console
from rich.table import Table

from hil import Flight, Rig

HOP = {
    "uav": [{"start": [0, 0, 10], "goal": [0, 20, 10]}],
    "fcu.autopilot": "ardupilot",
    "fcu.stock": True,
    "fcu.parameters.GUID_OPTIONS": 8,
    "fcu.parameters.ATC_ANGLE_BOOST": 0,
}


def _parameters(**values: float) -> dict[str, Any]:
    return {f"fcu.parameters.{name}": value for name, value in values.items()}


def _gains(*pid: float) -> dict[str, Any]:
    terms = dict(zip("PID", pid, strict=True))
    return _parameters(**{f"ATC_RAT_{a}_{t}": terms[t] for a in ("RLL", "PIT") for t in terms})


_UNLIMITED = _parameters(ATC_ACCEL_R_MAX=0, ATC_ACCEL_P_MAX=0, ATC_ACCEL_Y_MAX=0)
CASES = {
    "Stock": {},
    "No limit on angular acceleration": _UNLIMITED,
    "Rate gains 0.08, 0.08, 0.002": _gains(0.08, 0.08, 0.002),
    "Rate gains 0.05, 0.05, 0.0012": _gains(0.05, 0.05, 0.0012),
    "Gyro filter at 75 Hz": _parameters(INS_GYRO_FILTER=75),
    "The controller is told 69/s": {"vehicle.rate_bandwidth_ps": 69},
    "Limits of 15 m/s and 15 m/s²": {"limits.speed_mps": 15, "limits.accel_mps2": 15},
    "The rig's parameters": {"fcu.stock": False},
}


def _summary(flights: Sequence[Flight]) -> str:
    times_s = [flight.measurements.flight_time_s or math.inf for flight in flights]
    travels = (flight.measurements.uavs[0].travel for flight in flights)
    tilt_deg = max((travel.max_tilt_deg or 0 for travel in travels if travel), default=0)
    median_s = statistics.median_low(times_s)
    shown = f"{median_s:.1f} s" if math.isfinite(median_s) else "never"
    return f"{sum(map(math.isfinite, times_s))}, {shown}, {tilt_deg:.0f}°"


@click.command(help=__doc__)
@click.option("--firmware", metavar="PATH", help="A SITL build of ArduCopter.")
@click.option("--controller", default="rvc-nmpc", show_default=True)
@click.option("--trials", default=10, show_default=True)
def main(firmware: str | None, controller: str, trials: int) -> None:
    fcus: dict[str, dict[str, str]] = {"Model": {}}
    fcus |= {"Firmware": {"fcu.firmware": firmware}} if firmware else {}
    table = Table(
        "", *fcus, caption=f"Of {trials}: how many settle, the median time, the most tilt"
    )
    for name, changes in CASES.items():
        with tempfile.TemporaryDirectory() as out, Rig(controller=controller, out=out) as rig:
            columns = (
                [
                    rig.fly("crossing", seed=seed, set=HOP | changes | fcu, wire=False)
                    for seed in range(trials)
                ]
                for fcu in fcus.values()
            )
            table.add_row(name, *map(_summary, columns))
    Console().print(table)


if __name__ == "__main__":
    main()
