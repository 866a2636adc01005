"""From a log and a vehicle to the refined vehicle."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hil.config.loading.lookup import built_ins
from hil.config.vehicle import GRAVITY_MPS2, Vehicle
from hil.errors import InputError
from hil.identify.fits.battery import Battery, fit_battery
from hil.identify.fits.drag import fit_side_drag
from hil.identify.fits.finding import Finding
from hil.identify.fits.rate_loop import fit_bandwidth
from hil.identify.fits.regression import NothingToFitError
from hil.identify.fits.supply import supply_of
from hil.identify.fits.thrust import Thrust, fit_thrust
from hil.identify.held_out import Behaviour, is_held_out, predictions
from hil.identify.reading import LoggedFlight, read_flight
from hil.identify.result import Estimate, Identification, Prediction
from hil.identify.stretches import LENGTH_S, Stretches

_MOST_SAG, _UNKNOWN_HOVER_SAG = 0.5, 0.05
_NO_CHANGE = 0.03


def identify(log: Path, before: Vehicle) -> Identification:
    flight = read_flight(log)
    is_held = is_held_out(flight.stretches)
    fitted, held_out = flight.stretches[~is_held], flight.stretches[is_held]
    try:
        found = _fit(flight, fitted, before)
    except NothingToFitError:
        raise InputError(
            f"{log}: has no flight that can be fitted: its signals have too many gaps."
        ) from None
    estimates = tuple(_estimates(found, before))
    vehicle = _refined(before, estimates, log)
    predicted = predictions(held_out, flight.setup.rate_tuning, _as_given(before, found), found)
    return Identification(
        log=log,
        firmware=flight.setup.firmware,
        before=before,
        vehicle=vehicle,
        estimates=estimates,
        predictions=predicted,
        flight_s=flight.flight_s,
        fitted_s=len(fitted) * LENGTH_S,
        held_out_s=len(held_out) * LENGTH_S,
        warnings=tuple(_warnings(found, predicted, before)),
        notes=(*flight.notes, *_notes(found, before, vehicle)),
    )


def _fit(flight: LoggedFlight, stretches: Stretches, before: Vehicle) -> Behaviour:
    x_ps, y_ps, _ = (each / before.mass_kg for each in before.drag_nspm)
    air = fit_side_drag(stretches, (x_ps, y_ps))
    supply = supply_of(flight.loads, flight.setup, stretches.voltage_v)
    thrust = fit_thrust(stretches, supply, air, _thrust_of(before))
    battery = fit_battery(flight.loads, supply, thrust.rotors, _battery_of(before))
    sag = battery.hover_sag.value
    factor, unsure = supply.thrust_at_sag(sag), battery.hover_sag.uncertainty or _UNKNOWN_HOVER_SAG
    thrust = thrust.times(factor, factor - supply.thrust_at_sag(sag + unsure))
    supply = replace(supply, hover_sag=sag)
    tuning = flight.setup.rate_tuning
    bandwidth = fit_bandwidth(stretches, thrust, supply, tuning, before.rate_bandwidth_ps)
    return Behaviour(thrust, air, supply, battery, bandwidth)


def _thrust_of(vehicle: Vehicle) -> Thrust:
    full_mps2, drag_ps = (
        n / vehicle.mass_kg for n in (vehicle.full_thrust_n, vehicle.drag_nspm[2])
    )
    return Thrust.of(full_mps2, vehicle.thrust_curve, vehicle.rotor_lag_s, drag_ps)


def _battery_of(vehicle: Vehicle) -> Battery:
    hover_sag = vehicle.battery_sag * math.pow(vehicle.weight_n / vehicle.full_thrust_n, 1.5)
    return Battery(Finding(hover_sag), Finding(vehicle.battery_hover_s))


def _as_given(vehicle: Vehicle, found: Behaviour) -> Behaviour:
    """The vehicle before the fit, with the log's wind, voltage and accelerometer."""
    x, y, _ = (Finding(each / vehicle.mass_kg) for each in vehicle.drag_nspm)
    battery = _battery_of(vehicle)
    return Behaviour(
        _thrust_of(vehicle),
        replace(found.air, drag_ps=(x, y)),
        replace(found.supply, hover_sag=battery.hover_sag.value),
        battery,
        Finding(vehicle.rate_bandwidth_ps),
    )


def _estimates(found: Behaviour, before: Vehicle) -> Iterator[Estimate]:
    thrust, mass_kg = found.thrust, before.mass_kg
    drags = (*found.air.drag_ps, thrust.drag_ps)
    findings: list[tuple[str, int | None, Finding]] = [
        ("rotor_max_n", None, thrust.full_mps2.times(mass_kg / 4)),
        ("thrust_curve", None, thrust.curve),
        ("rotor_lag_s", None, thrust.lag_s),
        *(("drag_nspm", axis, drag.times(mass_kg)) for axis, drag in enumerate(drags)),
        ("rate_bandwidth_ps", None, found.bandwidth_ps),
        ("battery_sag", None, _sag(found.battery, thrust.full_mps2)),
        ("battery_hover_s", None, found.battery.hover_s),
    ]
    for key, axis, finding in findings:
        had = getattr(before, key) if axis is None else getattr(before, key)[axis]
        if finding.uncertainty is None:
            yield Estimate(key, axis, had, had, None, finding.why_not)
        else:
            uncertainty = float(f"{finding.uncertainty:.2g}")
            digits = 1 - math.floor(math.log10(min(uncertainty, finding.value / 20 + 1e-3)))
            yield Estimate(key, axis, had, round(finding.value, digits), uncertainty, "")


def _sag(battery: Battery, full_mps2: Finding) -> Finding:
    """At full thrust, which few flights reach. So it is no surer than that thrust."""
    sag = battery.hover_sag.times(math.pow(full_mps2.value / GRAVITY_MPS2, 1.5))
    if sag.uncertainty is None or full_mps2.uncertainty is None:
        return sag
    by_thrust = sag.value * (math.pow(1 + full_mps2.uncertainty / full_mps2.value, 1.5) - 1)
    beyond = max(sag.value - _MOST_SAG, 0)
    uncertainty = math.hypot(sag.uncertainty, by_thrust) + beyond
    return Finding(sag.value - beyond, min(uncertainty, _MOST_SAG))


def _refined(before: Vehicle, estimates: Sequence[Estimate], log: Path) -> Vehicle:
    table: dict[str, Any] = before.model_dump()
    table |= {each.key: each.value for each in estimates if each.axis is None}
    table["drag_nspm"] = tuple(each.value for each in estimates if each.key == "drag_nspm")
    if before.name in built_ins("vehicle"):  # A verdict on it must not read like one on that.
        table["name"] = f"{before.name}-fitted"
    full_n = 4 * table["rotor_max_n"]
    if full_n <= before.weight_n:
        raise InputError(
            f"{log}: by this log, full thrust does not lift the vehicle. Was it carried, or tied "
            "down? Give the log of a free flight."
        )
    # The limit keeps its share of a thrust that has fallen, and is never raised.
    limit_n = before.collective_max_n
    share_n = float(f"{limit_n * full_n / before.full_thrust_n:.4g}")
    has_fallen = before.weight_n < share_n < (1 - _NO_CHANGE) * limit_n
    table["collective_max_n"] = min(share_n if has_fallen else limit_n, full_n)
    try:
        return Vehicle.model_validate(table)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            f"{log}: fits no vehicle that the rig can fly: {'.'.join(map(str, first['loc']))}: "
            f"{first['msg']}. Check that mass_kg is the mass that flew."
        ) from None


def _warnings(found: Behaviour, predicted: Sequence[Prediction], before: Vehicle) -> Iterator[str]:
    for each in predicted:
        if each.is_worse:
            yield (
                f"The fit predicts the held-out {each.name} worse than the vehicle that you gave: "
                f"it errs by {each.error_after:.3g} {each.unit}, against {each.error_before:.3g}."
            )
    if not predicted:
        yield "Nothing checks the fit: a motor is near its limit in all of the held-out part."
    if found.thrust.full_range_mps2:
        low_n, high_n = (each * before.mass_kg / 4 for each in found.thrust.full_range_mps2)
        yield (
            "rotor_max_n is right for a hover, but rests on the thrust_curve that you gave. With "
            f"the curves that the log allows, it is anything from {low_n:.3g} to {high_n:.3g} N."
        )
    sag = _sag(found.battery, found.thrust.full_mps2)
    if (sag.uncertainty or 0) > max(sag.value / 2, _UNKNOWN_HOVER_SAG):
        yield "battery_sag is right for a hover, but the log says little of it at full thrust."


def _notes(found: Behaviour, before: Vehicle, vehicle: Vehicle) -> Iterator[str]:
    battery, supply = found.battery, found.supply
    yield f"Thrust and drag are in proportion to mass_kg, so {before.mass_kg:g} must be what flew."
    if found.bandwidth_ps.is_shown:
        yield f"The rate loop's lag is {1000 / vehicle.rate_bandwidth_ps:.0f} ms."
    if not supply.cells:
        yield "Thrust is that of this flight, whatever the charge of its battery."
    else:
        yield f"Thrust is scaled to a full pack of {supply.cells} cells, in a hover."
    if battery.hover_sag.uncertainty is not None:
        yield (
            f"A hover takes {100 * battery.hover_sag.value:.1f} ± "
            f"{battery.hover_sag.uncertainty:.1%} of the full pack's voltage."
        )
    if supply.is_made_up_for:
        yield "This autopilot makes up for a falling voltage. In the rig, none does."
    if vehicle.collective_max_n != before.collective_max_n:
        yield (
            f"collective_max_n falls with the thrust, from {before.collective_max_n:g} to "
            f"{vehicle.collective_max_n:g} N."
        )
    elif vehicle.full_thrust_n > (1 + _NO_CHANGE) * before.full_thrust_n:
        yield (
            f"collective_max_n is your limit, so it stays at {before.collective_max_n:g} N of what "
            f"is now {vehicle.full_thrust_n:.3g}."
        )
