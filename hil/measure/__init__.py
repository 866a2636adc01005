"""Turns a record into figures. Whether they are good enough is for `hil.checks`."""

from hil.measure.flight import EarlierTimings, measure, measure_earlier_attempts
from hil.measure.measurements import Approach, Distribution, Measurements, Timing, UavMeasurements

__all__ = [
    "Approach",
    "Distribution",
    "EarlierTimings",
    "Measurements",
    "Timing",
    "UavMeasurements",
    "measure",
    "measure_earlier_attempts",
]
