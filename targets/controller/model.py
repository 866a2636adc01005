"""The quadrotor as the NMPC predicts it: a rigid body, lagging rotors and the FCU's rate loop.

The world is east-north-up and the body forward-left-up. The four rotor forces are held as what
they produce, three angular accelerations and the thrust per unit mass. In those coordinates the
rotors and the rate loop are linear, so they are stepped exactly, however long the step.
"""

from dataclasses import dataclass

import casadi as ca

GRAVITY_MPS2 = 9.80665

# Each layout is written out as a C struct of doubles with these fields, in this order.
STATE = {"position": 3, "velocity": 3, "attitude": 4, "rates": 3, "angular_accel": 3, "thrust": 1}
INPUT = {"rates": 3, "thrust": 1}
DYNAMICS = {
    "step_s": 1,
    "rotor_lag_s": 1,
    "rate_bandwidth_ps": 3,
    "drag_ps": 3,
    "thrust_gain": 1,
    "disturbance": 3,
}


@dataclass(frozen=True)
class Symbols:
    """A CasADi vector whose parts have names."""

    parts: dict[str, ca.SX]

    @classmethod
    def of(cls, prefix: str, layout: dict[str, int]) -> "Symbols":
        return cls({name: ca.SX.sym(f"{prefix}_{name}", size) for name, size in layout.items()})

    def __getitem__(self, name: str) -> ca.SX:
        return self.parts[name]

    @property
    def vector(self) -> ca.SX:
        return ca.vertcat(*self.parts.values())


def multiply(a: ca.SX, b: ca.SX) -> ca.SX:
    """The Hamilton product of two w, x, y, z quaternions."""
    return ca.vertcat(
        a[0] * b[0] - ca.dot(a[1:], b[1:]), a[0] * b[1:] + b[0] * a[1:] + ca.cross(a[1:], b[1:])
    )


def rotation(q: ca.SX) -> ca.SX:
    """The matrix that takes body axes to world axes."""
    w, x, y, z = ca.vertsplit(q)
    return ca.SX.eye(3) + 2 * ca.blockcat(
        [
            [-y * y - z * z, x * y - w * z, x * z + w * y],
            [x * y + w * z, -x * x - z * z, y * z - w * x],
            [x * z - w * y, y * z + w * x, -x * x - y * y],
        ]
    )


def _turn(angle: ca.SX) -> ca.SX:
    """The quaternion of a rotation vector, by a series that is good to about a radian."""
    square = ca.sumsqr(angle)
    return ca.vertcat(1 - square / 8 + square * square / 384, angle * (0.5 - square / 48))


def _exponential(matrix: ca.SX) -> ca.SX:
    """The matrix exponential, by scaling and squaring."""
    squarings = 4
    small = matrix / 2**squarings
    result = identity = ca.SX.eye(matrix.size1())
    for order in (3, 2, 1):
        result = identity + small @ result / order
    for _ in range(squarings):
        result = result @ result
    return result


def _acceleration(attitude: ca.SX, velocity: ca.SX, thrust: ca.SX, p: Symbols) -> ca.SX:
    to_world = rotation(attitude)
    in_body = ca.vertcat(0, 0, p["thrust_gain"] * thrust) - p["drag_ps"] * (to_world.T @ velocity)
    return to_world @ in_body + p["disturbance"] - ca.vertcat(0, 0, GRAVITY_MPS2)


def step(x: Symbols, u: Symbols, p: Symbols) -> ca.SX:
    """The state after holding the command u for p["step_s"]."""
    h, lag, bandwidth = p["step_s"], p["rotor_lag_s"], p["rate_bandwidth_ps"]

    # The FCU cancels the gyroscopic torque, which leaves each axis with its own linear loop over
    # (angle gained on the command, rate error, angular acceleration).
    loops = (
        ca.sparsify(ca.blockcat([[0, 1, 0], [0, 0, 1], [0, -gain / lag, -1 / lag]]))
        for gain in ca.vertsplit(bandwidth)
    )
    half_steps = [_exponential(loop * h / 2) for loop in loops]
    thrust_decay = ca.exp(-h / 2 / lag)

    rates, angular_accel = x["rates"], x["angular_accel"]
    attitudes, thrusts = [x["attitude"]], [x["thrust"]]
    for _ in range(2):
        start = ca.horzcat(ca.SX(3, 1), rates - u["rates"], angular_accel)
        end = ca.vertcat(*(start[axis, :] @ half_steps[axis].T for axis in range(3)))
        gained, rate_error, angular_accel = ca.horzsplit(end)
        rates = u["rates"] + rate_error
        attitudes.append(multiply(attitudes[-1], _turn(u["rates"] * h / 2 + gained)))
        thrusts.append(u["thrust"] + thrust_decay * (thrusts[-1] - u["thrust"]))

    # Kutta's third-order rule, on the attitude and thrust at the start, middle and end.
    v = x["velocity"]
    first = _acceleration(attitudes[0], v, thrusts[0], p)
    middle = _acceleration(attitudes[1], v + h / 2 * first, thrusts[1], p)
    last = _acceleration(attitudes[2], v + h * (2 * middle - first), thrusts[2], p)
    position = x["position"] + h * v + h * h / 6 * (first + 2 * middle)
    velocity = v + h / 6 * (first + 4 * middle + last)
    return ca.cse(ca.vertcat(position, velocity, attitudes[2], rates, angular_accel, thrusts[2]))
