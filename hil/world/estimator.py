"""What each vehicle knows of its own state."""

import math

import numpy as np

from hil.config.scenario.conditions import Fcu
from hil.world.state import ATTITUDE, Array


class Estimator:
    """Stands for the FCU's state estimate: the truth, plus white noise."""

    def __init__(self, fcu: Fcu, random: np.random.Generator) -> None:
        # Small noise on a unit quaternion's four parts turns it by twice that about each axis.
        on_quaternion = math.radians(fcu.attitude_noise_deg) / 2
        noises = (fcu.position_noise_m, fcu.velocity_noise_mps, on_quaternion, fcu.rate_noise_radps)
        self._noise = np.repeat(noises, (3, 3, 4, 3)) if any(noises) else None
        self._random = random

    def estimate(self, states: Array) -> Array:
        if self._noise is None:
            return states
        noisy: Array = states + self._noise * self._random.standard_normal(states.shape)
        noisy[:, ATTITUDE] /= np.linalg.norm(noisy[:, ATTITUDE], axis=1, keepdims=True)
        return noisy
