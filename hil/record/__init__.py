"""A flight's folder, and its checksums. Measurements, checks and reports read only this."""

from hil.record.check import Check, Outcome, overall
from hil.record.info import BoardInfo, Clock, Event, Fault, FlightInfo, UavInfo
from hil.record.record import Record

__all__ = [
    "BoardInfo",
    "Check",
    "Clock",
    "Event",
    "Fault",
    "FlightInfo",
    "Outcome",
    "Record",
    "UavInfo",
    "overall",
]
