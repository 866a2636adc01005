"""How a command's thrust, from 0 to 1, becomes a share of full force. Its `curve` is 0 for a line.

Both are plain arithmetic, so they take numbers, arrays, and the symbols of the compiled physics.
"""

_NOT_ZERO = 1e-300


def force_share(thrust: float, curve: float) -> float:
    return (1 - curve) * thrust + curve * thrust * thrust


def thrust_for(share: float, curve: float) -> float:
    root: float = ((1 - curve) * (1 - curve) + 4 * curve * share) ** 0.5
    return 2 * share / (1 - curve + root + _NOT_ZERO)
