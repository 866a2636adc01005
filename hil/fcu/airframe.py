"""The parameters that set an autopilot up for a vehicle. The model and firmware get the same."""

import math

from hil.config.scenario import Scenario
from hil.config.vehicle import Vehicle
from hil.fcu.autopilots import AUTOPILOTS

_FILTER_PER_BANDWIDTH = 3.0  # Hz of gyro filter for each 1/s of the rate loop's gain.
_LEAD_S = 0.012  # The D term makes up for this much delay in filters and sampling.


def parameters_of(scenario: Scenario) -> dict[str, int | float]:
    """The autopilot's defaults as the model has them, then the vehicle's, then the user's."""
    fcu = scenario.fcu
    defaults = AUTOPILOTS[fcu.autopilot].parameters
    return {**defaults, **vehicle_parameters(scenario), **fcu.chosen_parameters()}


def vehicle_parameters(scenario: Scenario) -> dict[str, int | float]:
    """Under `stock`, only the hover thrust, which both autopilots learn in a first flight."""
    fcu, vehicle = scenario.fcu, scenario.vehicle
    hover = fcu.thrust_for(vehicle.weight_n / vehicle.full_thrust_n)
    slope = 1 - fcu.thrust_curve + 2 * fcu.thrust_curve * hover  # Of that curve, in a hover.
    if fcu.autopilot == "ardupilot":
        return {"MOT_THST_HOVER": hover} | ({} if fcu.stock else _ardupilot(vehicle, hover, slope))
    return {"MPC_THR_HOVER": hover} | ({} if fcu.stock else _px4(vehicle, hover, slope))


def _rate_gains(vehicle: Vehicle, tilt_share: float, yaw_share: float) -> list[float]:
    """Those that give `rate_bandwidth_ps`, if an output of 1 moves each motor by such a share."""
    tilt_m = tilt_share * vehicle.arm_m / math.sqrt(2)
    levers_m = (tilt_m, tilt_m, yaw_share * vehicle.yaw_torque_m)
    return [
        vehicle.rate_bandwidth_ps * inertia / (vehicle.full_thrust_n * lever_m)
        for inertia, lever_m in zip(vehicle.inertia_kgm2, levers_m, strict=True)
    ]


def _gyro_filter_hz(vehicle: Vehicle) -> int:
    return round(min(max(_FILTER_PER_BANDWIDTH * vehicle.rate_bandwidth_ps, 20), 80))


def _ardupilot(vehicle: Vehicle, hover: float, slope: float) -> dict[str, int | float]:
    filter_hz = _gyro_filter_hz(vehicle)
    parameters: dict[str, int | float] = {
        "GUID_OPTIONS": 8,
        "ATC_ANGLE_BOOST": 0,
        "INS_GYRO_FILTER": filter_hz,
        "PSC_ACCZ_P": hover,
        "PSC_ACCZ_I": 2 * hover,
        # Yaw is weak. A fight for the heading would otherwise take the motors from roll and pitch.
        "ATC_ANG_YAW_P": 1.0,
        "MOT_YAW_HEADROOM": 0,
    }
    gains = _rate_gains(vehicle, slope / 2, slope / 2)
    for axis, gain in zip(("RLL", "PIT", "YAW"), gains, strict=True):
        terms = {"P": gain, "I": gain / 10, "D": _LEAD_S * gain}
        terms |= {"FLTT": 0.0, "FLTE": 0.0, "FLTD": filter_hz / 2}
        parameters |= {f"ATC_RAT_{axis}_{term}": value for term, value in terms.items()}
        parameters[f"ATC_ACCEL_{axis[0]}_MAX"] = 0.0
    return parameters


def _px4(vehicle: Vehicle, hover: float, slope: float) -> dict[str, int | float]:
    filter_hz = float(_gyro_filter_hz(vehicle))
    parameters: dict[str, int | float] = {
        "IMU_GYRO_CUTOFF": filter_hz,
        "IMU_DGYRO_CUTOFF": filter_hz / 2,
        "MPC_THR_MIN": hover / 4,
    }
    gains = _rate_gains(vehicle, slope * math.sqrt(0.5), slope)
    for axis, gain in zip(("ROLL", "PITCH", "YAW"), gains, strict=True):
        terms = {"P": gain, "I": gain / 10, "D": _LEAD_S * gain}
        parameters |= {f"MC_{axis}RATE_{term}": value for term, value in terms.items()}
    return parameters
