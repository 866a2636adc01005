"""Short campaigns of the scenario `pair.toml`, which the fixture `pair` writes."""

import subprocess
from contextlib import contextmanager

from hil.campaign.campaign import Campaign
from hil.campaign.plan import Grid, cells_of
from tests.lab.command import HIL
from tests.lab.untimed import UNTIMED

PAIR = {"settle_s": 0.3, "formation": {"count": 2, "radius_m": 2, "jitter_m": 0.03}} | UNTIMED


@contextmanager
def started(*words):
    with subprocess.Popen([*HIL, *words], stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def cells(trials, **changes):
    """One point that passes, and one that fails."""
    axes = {"avoidance.enabled": [True, False]}
    return cells_of([Grid("pair.toml", range(trials), changes, axes)])


def flown(out, cells, **options):
    with Campaign(out, **options) as campaign:
        return campaign.fly(cells), campaign


def records(out):
    return {str(path.parent.relative_to(out)) for path in out.glob("flights/*/*/flight.json")}
