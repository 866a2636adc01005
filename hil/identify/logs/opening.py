"""Tells a log's kind from its first bytes, whatever it is called."""

from pathlib import Path

from hil.errors import InputError
from hil.identify.logs import dataflash, ulog
from hil.identify.logs.ardupilot import ArduPilotLog
from hil.identify.logs.px4 import Px4Log
from hil.identify.logs.signals import Log

_WANTED = "Give the .ulg of PX4 or the .bin of ArduCopter, from the autopilot's own card."


def open_log(path: Path) -> Log:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not a file. {_WANTED}")
        with path.open("rb") as file:
            start = file.read(len(ulog.MAGIC))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if not start:
        raise InputError(f"{path}: is empty. {_WANTED}")
    if start == ulog.MAGIC:
        return Px4Log(path)
    if start.startswith(dataflash.MAGIC):
        return ArduPilotLog(path)
    if ulog.MAGIC.startswith(start) or dataflash.MAGIC.startswith(start):
        raise InputError(f"{path}: is cut short within its first bytes. Copy it again.")
    raise InputError(f"{path}: is not a flight log that the rig can read. {_WANTED}")
