"""The rows that the compiled functions take and give. All values are float64."""

import numpy as np

from hil.world.rate_loops import AxisGains, RateLoop

STEP_S = 0.001

OFF = -1.0
"""In place of a rotor's thrust, or of a command's."""

ROTOR_SIGNS = ((1, -1, -1), (1, 1, 1), (-1, 1, -1), (-1, -1, 1))
"""Of roll, pitch and yaw. The rotors are front left, rear left, rear right and front right."""


def _row(**fields: int | tuple[int, int] | np.dtype[np.void]) -> np.dtype[np.void]:
    """Each field is so many values, or a row of its own."""
    return np.dtype(
        [
            (name, size if isinstance(size, np.dtype) else (float, () if size == 1 else size))
            for name, size in fields.items()
        ]
    )


AIRFRAME = _row(
    mass_kg=1,
    inertia_kgm2=3,
    lever_m=1,
    yaw_torque_m=1,
    rotor_min_n=1,
    rotor_max_n=1,
    rotor_lag_s=1,
    drag_nspm=3,
    rate_bandwidth_ps=1,
    thrust_scale=1,  # real thrust over the thrust that the mixer believes in
    nominal_weight_n=1,
    rotor_radius_m=1,
    battery_sag=1,
    battery_hover_s=1,  # 0 in a world without batteries
    upright=1,  # the least cosine of tilt at which the ground carries it; 2 for never
)

TUNING = _row(
    thrust_curve=1,
    **{name: 1 for name in RateLoop._fields if name not in ("kind", "axes")},
    **dict.fromkeys(AxisGains._fields, 3),
)

GIVEN = _row(
    airframe=AIRFRAME,
    tuning=TUNING,
    wind_mps=3,
    air_shares=4,  # of each rotor's thrust, what downwash leaves
)
"""What no step changes."""

COMMAND = _row(
    rates_radps=3,
    collective_n=1,  # negative to stop the motors, and NaN for no new command
    attitude=4,  # only ArduPilot's loop takes one; all zeros for none
)

LOOP_MEMORY = _row(
    has_begun=1,
    waited_ms=1,
    gyro_filter_1=3,
    gyro_filter_2=3,
    gyro_samples=(3, 3),  # unfiltered, the newest first
    gyro_lag_radps=3,  # the rates that the FCU reports, less the true rates
    wanted_radps=3,
    error_radps=3,
    slope_radps2=3,
    integral=3,
    is_limited=3,
    shares=4,  # of full thrust, which hold until the loop's next period
    target_attitude=4,  # from here on, ArduPilot's attitude target
    target_from_body=4,
    target_rates_radps=3,
)

VEHICLE = _row(
    state=13,  # as in state.py
    rotors=4,  # their speeds, scaled so that the square is thrust
    held=COMMAND,
    crashed=1,
    settling=1,  # for so many more steps the ground keeps it, whatever its thrust
    charge=1,  # like the voltage, as a share of a full pack's
    voltage=1,
    rotor_shares=4,  # of each rotor's thrust, what battery and downwash leave
    noise_state=1,  # a whole number from 1 to below 2^31 - 1
    loop=LOOP_MEMORY,
)

WAKE = _row(
    jet_mps=3,  # the velocity that a vehicle gives the air
    way=3,  # the unit vector along which that air goes
    up_spm=3,  # its own thrust axis, over the speed that it gives the air in a hover
    rotors_m=(4, 3),
)
