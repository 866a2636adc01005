"""How near `hil identify` comes to a known vehicle, and what a long log costs it."""

import itertools
import os
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import click

from hil import Rig, Scenario
from hil.config.vehicle import Vehicle, load_vehicle
from hil.identify.result import Estimate, Identification
from hil.identify.run import identify
from tests.synthetic.log_files import dataflash, ulog
from tests.synthetic.logged_flight import KNOWN, WRONG, fly

_LEGS = [[-8, 6, 9], [-4, -9, 15], [12, 2, 15], [8, 0, 11], [-9, 3, 8], [0, 1, 8], [10, 2, 12]] * 2
MINUTE = Scenario.model_validate(
    {
        "name": "legs",
        "duration_s": 75,
        "uav": [
            {
                "start": [0, 0, 10],
                "goal": [12, 0, 10],
                "then": [{"at_s": 4 * n, "goal": goal} for n, goal in enumerate(_LEGS, 1)],
            }
        ],
    }
)
FLIGHTS: list[tuple[str, str | Scenario, float]] = [
    ("crossing", "crossing", 0.0),
    ("crossing", "crossing", 0.6),
    ("changing-goals", "changing-goals", 0.3),
    ("slalom", "slalom", 0.5),
    ("a minute of legs", MINUTE, 0.4),
]
"""A title, a scenario and a thrust curve."""
WRONG_BY = ((1.25, 2.0), (0.75, 0.5))
"""In thrust and in bandwidth, by turns."""


def fits_on(
    firmware: str | Path, name: str, scenario: str | Scenario, curve: float, out: Path
) -> Iterator[tuple[Vehicle, Identification]]:
    """Flies once. For each vehicle's log it gives the truth, and the fit from a wrong start."""
    changes = {"vehicle": name, "fcu.firmware": str(firmware), "fcu.thrust_curve": curve}
    changes |= {"world.drag": True} | ({"limits.accel_mps2": 10} if name == "x500" else {})
    with Rig(out=out) as rig:
        rig.fly(scenario, set=changes, wire=False)
    given = load_vehicle(name)
    logs = sorted(log for suffix in ("bin", "ulg") for log in out.rglob(f"*.firmware.{suffix}"))
    for log, (thrust, bandwidth) in zip(logs, itertools.cycle(WRONG_BY)):
        wrong = {key: thrust * getattr(given, key) for key in ("rotor_max_n", "collective_max_n")}
        wrong["rate_bandwidth_ps"] = bandwidth * given.rate_bandwidth_ps
        truth = given.model_copy(update={"thrust_curve": curve})
        yield truth, identify(log, given.model_copy(update=wrong))


def _count(counts: Counter[str], truth: Vehicle, estimates: tuple[Estimate, ...]) -> None:
    for each in estimates:
        true = getattr(truth, each.key)
        error = each.value - (true if each.axis is None else true[each.axis])
        if each.uncertainty is not None:
            counts[f"{each.key}: {'holds' if abs(error) <= each.uncertainty else 'MISSES'}"] += 1
        else:
            counts[f"{each.key}: left alone"] += 1


def _show(counts: Counter[str]) -> None:
    click.echo("\n".join(f"{name} {count}" for name, count in sorted(counts.items())))


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command(help="The errors from the logs of your own SITL build, and whether intervals hold.")
@click.argument("path", type=click.Path(exists=True, path_type=Path))
def firmware(path: Path) -> None:
    counts: Counter[str] = Counter()
    for name, (title, scenario, curve) in itertools.product(("a300", "x500"), FLIGHTS):
        with tempfile.TemporaryDirectory() as out:
            for truth, found in fits_on(path, name, scenario, curve, Path(out)):
                fitted = found.vehicle
                click.echo(
                    f"{name}, {title}, curve {curve}: "
                    f"thrust {fitted.rotor_max_n / truth.rotor_max_n - 1:+.1%}, "
                    f"lag {truth.rate_bandwidth_ps / fitted.rate_bandwidth_ps - 1:+.1%}, "
                    f"curve {fitted.thrust_curve - curve:+.3f}, "
                    f"rotor lag {1000 * (fitted.rotor_lag_s - truth.rotor_lag_s):+.0f} ms, "
                    f"worse: {[each.name for each in found.predictions if each.is_worse]}"
                )
                _count(counts, truth, found.estimates)
    _show(counts)


@main.command(help="How often the intervals hold, on made-up logs with a battery and wind.")
@click.option("--flights", default=20, show_default=True)
def intervals(flights: int) -> None:
    counts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "log"
        for seed in range(flights):
            flown = fly(briskness=(seed % 4 + 1) / 4, wind_mps=seed % 5, charge=0.95, seed=seed)
            for parts in (ulog(flown), dataflash(flown), dataflash(flown, guided=False)):
                log.write_bytes(b"".join(parts))
                _count(counts, KNOWN, identify(log, WRONG).estimates)
    _show(counts)


@main.command(help="The command's peak memory and time, against the length of a made-up log.")
def memory() -> None:
    minute = fly(duration_s=60)
    formats: list[Callable[..., Iterator[bytes]]] = [ulog, dataflash]
    for written, minutes in itertools.product(formats, (1, 10, 60, 240)):
        with tempfile.TemporaryDirectory() as folder:
            log = Path(folder) / "log"
            with log.open("wb") as file:
                file.writelines(written(minute, repeats=minutes))
            words = ["identify", str(log), "--vehicle", "a300", "--out", f"{folder}/fitted.toml"]
            command = subprocess.Popen(
                [sys.executable, "-m", "hil", *words], stdout=subprocess.PIPE
            )
            _, status, usage = os.wait4(command.pid, 0)
            if status:
                raise click.ClickException("hil identify failed.")
            click.echo(
                f"{written.__name__}, {minutes} min, {log.stat().st_size / 1e6:.1f} MB: "
                f"{usage.ru_maxrss * 1024 / 1e6:.0f} MB at most, "
                f"{usage.ru_utime + usage.ru_stime:.1f} s of CPU"
            )


if __name__ == "__main__":
    main()
