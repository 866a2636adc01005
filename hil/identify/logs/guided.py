"""ArduCopter logs its targets at 10 Hz by default, but every command that a companion sends."""

import numpy as np

from hil.identify.logs.signals import Series

_LONGEST_GAP_S = 0.06
_MOST_UNEXPLAINED = 0.5


def filled_in(targets: Series | None, commands: Series | None, loop_s: float) -> Series | None:
    """The targets, with the commands' detail between them where the two agree.

    A target is the command plus what the angle loop adds, which changes slowly.
    """
    if not targets or not commands or len(targets) < 3 or len(commands) < 3:
        return targets
    period_s = float(np.median(np.diff(commands.time_s)))
    if np.median(np.diff(targets.time_s)) <= period_s:
        return targets
    last = np.searchsorted(commands.time_s, targets.time_s - 0.4 * loop_s) - 1  # An earlier loop's.
    is_commanded = (last >= 0) & (targets.time_s - commands.time_s[last] < _LONGEST_GAP_S)
    during = targets[is_commanded]
    added = Series(during.time_s, during.values - commands.values[last[is_commanded]])
    if len(added) < 3 or _roughness(added) > _MOST_UNEXPLAINED * _roughness(during):
        return targets
    middles_s = commands.time_s + (loop_s + period_s) / 2
    filled = Series(middles_s, commands.values + added.at(middles_s))

    # Until the first command of each run, the earlier target holds.
    starts_s = commands.time_s[np.diff(commands.time_s, prepend=-np.inf) > _LONGEST_GAP_S]
    earlier = np.maximum(np.searchsorted(targets.time_s, starts_s) - 1, 0)
    return filled.joined(targets[~is_commanded]).joined(Series(starts_s, targets.values[earlier]))


def _roughness(series: Series) -> float:
    return float(np.linalg.norm(np.diff(series.values, axis=0)))
