"""Checks on how hard each program flew, and how far from its route."""

from collections.abc import Iterator

from hil.checks.outcomes import worst
from hil.checks.wording import at
from hil.config.scenario import Scenario
from hil.measure import Measurements
from hil.measure.measurements import Peak
from hil.record import Check

_MOST_OVER_ACCEL = 0.05


def envelope_checks(scenario: Scenario, measured: Measurements) -> Iterator[Check]:
    envelopes = {uav.uav: uav.envelope for uav in measured.uavs if uav.envelope}
    if envelopes and scenario.limits.hold_accel:
        limit = scenario.limits.accel_mps2 * (1 + _MOST_OVER_ACCEL)
        yield worst(
            _at_most("max_accel", uav, each.accel_mps2, limit, "m/s²", "accelerated at {} m/s²")
            for uav, each in envelopes.items()
        )
    if envelopes and (limit_m := scenario.require.max_stray_m) is not None:
        yield worst(
            _at_most("max_stray", uav, each.stray_m, limit_m, "m", "strayed {} m from its route")
            for uav, each in envelopes.items()
        )


def _at_most(name: str, uav: int, peak: Peak | None, limit: float, unit: str, did: str) -> Check:
    if peak is None:
        detail = f"the program of uav {uav} never flew it"
        return Check.at_most(name, None, limit, unit=unit, detail=detail, uav=uav)
    detail = f"uav {uav} {did.format(f'{peak.value:.2f}')}{at(peak.time_s)}"
    return Check.at_most(
        name, peak.value, limit, unit=unit, detail=detail, uav=uav, time_s=peak.time_s
    )
