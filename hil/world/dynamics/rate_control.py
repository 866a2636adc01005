"""The innermost loop of a modelled FCU: from the command that it holds to each rotor's thrust."""

import math

from casadi import SX, floor, fmax, fmin, if_else, logic_and, logic_or, tan, vertcat

from hil.config.thrust_curve import force_share, thrust_for
from hil.world.dynamics import attitude_target
from hil.world.dynamics.mixers import mix_as_ardupilot, mix_as_px4, mix_ideally
from hil.world.dynamics.motion import gyroscopic_torque, moment_arms_m
from hil.world.dynamics.rows import OFF, STEP_S
from hil.world.dynamics.symbols import Row, Symbol, clamp, only_if
from hil.world.rate_loops import Kind
from hil.world.state import ATTITUDE, POSITION, RATES, level

_GYRO_NOISE_RADPS = 0.005
_MULTIPLIER, _MODULUS = 48271, 2**31 - 1  # Of Lehmer's generator.


def rotor_thrusts_n(kind: Kind, vehicle: Row, given: Row) -> Symbol:
    if kind is Kind.IDEAL:
        thrusts_n = _ideal(vehicle, given.airframe)
    else:
        thrusts_n = _as_autopilot(kind, vehicle, given)
    return if_else(vehicle.held.collective_n < 0, OFF, thrusts_n)


def _ideal(vehicle: Row, frame: Row) -> Symbol:
    """It knows the vehicle, and has no filter or delay."""
    rates, held = vehicle.state[RATES], vehicle.held
    torque = frame.inertia_kgm2 * frame.rate_bandwidth_ps * (held.rates_radps - rates)
    torque += gyroscopic_torque(frame, rates)
    return mix_ideally(held.collective_n, torque / moment_arms_m(frame), frame)


def _as_autopilot(kind: Kind, vehicle: Row, given: Row) -> Symbol:
    loop, tuning = vehicle.loop, given.tuning
    with only_if(logic_or(vehicle.state[POSITION][2] <= 0, loop.has_begun == 0), loop):
        loop.take(SX.zeros(loop.now.shape))
        loop.has_begun, loop.waited_ms = 1, tuning.period_ms
        loop.target_attitude, loop.target_from_body = vehicle.state[ATTITUDE], vertcat(*level(0))
    gyro = vehicle.state[RATES] + vertcat(*(_gyro_noise(vehicle) for _ in range(3)))
    if kind is Kind.ARDUPILOT:  # It filters every sample.
        gyro = _filtered(loop, gyro, tuning.gyro_hz * STEP_S)
    with only_if(loop.waited_ms >= tuning.period_ms, loop):
        loop.waited_ms -= tuning.period_ms
        _run_period(kind, vehicle, given, gyro)
    loop.waited_ms += 1
    return given.airframe.rotor_max_n * force_share(clamp(loop.shares, 0, 1), tuning.thrust_curve)


def _run_period(kind: Kind, vehicle: Row, given: Row, gyro: Symbol) -> None:
    loop, tuning = vehicle.loop, given.tuning
    if kind is Kind.PX4:
        # A rate is two or three periods old when it has been through the estimator and is sent.
        samples, wanted = loop.gyro_samples, vehicle.held.rates_radps
        reported, loop.gyro_samples = (samples[3:6] + samples[6:]) / 2, vertcat(gyro, samples[:6])
        gyro = _filtered(loop, gyro, tuning.gyro_hz * tuning.period_ms * STEP_S)
    else:
        reported, wanted = gyro, attitude_target.wanted_rates(vehicle, tuning)
    loop.gyro_lag_radps = reported - vehicle.state[RATES]
    torque = clamp(_pid(kind, loop, tuning, wanted, gyro), -1, 1)
    force = fmin(fmax(vehicle.held.collective_n, 0) / (4 * given.airframe.rotor_max_n), 1)
    mixer = mix_as_px4 if kind is Kind.PX4 else mix_as_ardupilot
    mix = mixer(thrust_for(force, tuning.thrust_curve), torque, tuning)
    loop.shares = mix.shares
    loop.is_limited = vertcat(mix.tilt_is_limited, mix.tilt_is_limited, mix.yaw_is_limited)


def _pid(kind: Kind, loop: Row, tuning: Row, wanted: Symbol, gyro: Symbol) -> Symbol:
    """ArduPilot's D term acts on the error, and PX4's on the gyro alone."""
    period_s = tuning.period_ms * STEP_S

    def smoothed(was: Symbol, now: Symbol, cutoff_hz: Symbol) -> Symbol:
        turn = math.tau * cutoff_hz * period_s
        return if_else(cutoff_hz > 0, was + (now - was) * turn / (1 + turn), now)

    wanted = smoothed(loop.wanted_radps, wanted, tuning.target_hz)
    error = smoothed(loop.error_radps, wanted - gyro, tuning.error_hz)
    change = error - loop.error_radps - (wanted - loop.wanted_radps if kind is Kind.PX4 else 0)
    slope = smoothed(loop.slope_radps2, change / period_s, tuning.d_hz)
    grown = clamp(loop.integral + tuning.i * error * period_s, -tuning.most_i, tuning.most_i)
    may_grow = logic_or(loop.is_limited == 0, loop.integral * error < 0)
    loop.integral = if_else(may_grow, grown, loop.integral)
    loop.wanted_radps, loop.error_radps, loop.slope_radps2 = wanted, error, slope
    return tuning.p * error + loop.integral + tuning.d * slope + tuning.feed_forward * wanted


def _gyro_noise(vehicle: Row) -> Symbol:
    """Without it, a flight in one plane would stay there, and never show that it is unstable."""
    product = _MULTIPLIER * vehicle.noise_state
    vehicle.noise_state = product - _MODULUS * floor(product / _MODULUS)  # fmod is slow.
    return _GYRO_NOISE_RADPS * (2 * vehicle.noise_state / _MODULUS - 1)


def _filtered(loop: Row, gyro: Symbol, cycles: Symbol) -> Symbol:
    """A second-order Butterworth filter, whose cutoff is so many cycles per sample."""
    is_on, k = logic_and(cycles > 0, cycles < 0.5), tan(math.pi * cycles)
    scale = 1 / (1 + math.sqrt(2) * k + k * k)
    scaled = k * k * scale * gyro
    out = scaled + loop.gyro_filter_1
    with only_if(is_on, loop):
        loop.gyro_filter_1 = 2 * scaled - 2 * (k * k - 1) * scale * out + loop.gyro_filter_2
        loop.gyro_filter_2 = scaled - (1 - math.sqrt(2) * k + k * k) * scale * out
    return if_else(is_on, out, gyro)
