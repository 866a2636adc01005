"""The thrust that a rotor loses in the air that other vehicles push down.

The flow is the turbulent jet of Bauersfeld and others, "Robotics meets Fluid Dynamics" (2024).
Its lengths are in units of the distance between opposite rotors.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hil.world.state import Array

_DECAY, _SPREAD, _ORIGIN = 10.11, 0.07668, -5.817
_LOSS = 0.25
"""Of a rotor's thrust, when the air comes at it as fast as it pushes air itself in a hover."""


def shares_left(wakes: NDArray[np.void], positions_m: Array, spans_m: Array) -> Array:
    """As [vehicle, rotor], from each vehicle's `WAKE`."""
    offsets = (wakes["rotors_m"][:, :, None] - positions_m) / spans_m[:, None]
    along = np.maximum((offsets * wakes["way"]).sum(-1), 0)  # [vehicle, rotor, source]
    from_origin = along - _ORIGIN
    across = ((offsets * offsets).sum(-1) - along * along) / (_SPREAD * from_origin) ** 2
    # The jet has no sudden beginning at the height of the rotors.
    jets = np.minimum(along, 1) * _DECAY / from_origin / (1 + (math.sqrt(2) - 1) * across) ** 2
    inflows = (wakes["up_spm"][:, None] * wakes["jet_mps"]).sum(-1)  # [vehicle, source]
    np.fill_diagonal(inflows, 0)
    shares: Array = (1 + _LOSS * (jets * inflows[:, None]).sum(-1)).clip(0, 1)
    return shares
