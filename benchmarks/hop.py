"""How a controller flies a 20 m hop on various ArduPilot parameters, on the model and on firmware.

The rows vary the rate gains, the controller's limits and the limit on angular acceleration.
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


def _limits(speed_mps: float, accel_mps2: float) -> dict[str, Any]:
    return {"limits.speed_mps": speed_mps, "limits.accel_mps2": accel_mps2}


_UNLIMITED = _parameters(ATC_ACCEL_R_MAX=0, ATC_ACCEL_P_MAX=0, ATC_ACCEL_Y_MAX=0)
_SOFT, _MIDDLING = _gains(0.05, 0.05, 0.0012), _gains(0.08, 0.08, 0.002)
_ROWS = {
    "Gains 0.05, at 10 m/s and 7 m/s²": _SOFT | _limits(10, 7),
    "Gains 0.05, at 15 m/s and 15 m/s²": _SOFT | _limits(15, 15),
    "Gains 0.05": _SOFT,
    "Gains 0.08": _MIDDLING,
    "Stock gains": {},
}
CASES = {
    **_ROWS,
    **{f"{name}, no ATC_ACCEL limit": changes | _UNLIMITED for name, changes in _ROWS.items()},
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
