"""What happens to one FCU, for the record."""

from hil.record import Event
from hil.record.fcu import FcuStatus
from hil.record.info import EventKind

_MAX_EVENTS = 50


class FcuLog:
    def __init__(self, uav: int, status: FcuStatus, time_s: float) -> None:
        self._uav = uav
        self.statuses = [status.model_copy(update={"time_s": time_s})]
        self.events: list[Event] = []

    @property
    def was_left_holding(self) -> bool:
        """Whether the program has ended its setpoints by asking for a mode of the FCU's own."""
        flown_by = [status.flown_by for status in self.statuses[-2:]]
        return flown_by == ["program", "fcu"] and self.statuses[-1].armed

    def add(self, status: FcuStatus, time_s: float) -> None:
        before = self.statuses[-1]
        self.statuses.append(status.model_copy(update={"time_s": time_s}))
        changes = {
            "armed" if status.armed else "disarmed": status.armed != before.armed,
            "landed" if status.landed else "took off": status.landed != before.landed,
            f"went into {status.mode}": status.mode != before.mode,
        }
        if changed := [what for what, has_changed in changes.items() if has_changed]:
            whose = ", flown by its pilot" if status.flown_by == "pilot" else ""
            self.note("status", " and ".join(changed) + whose, time_s)

    def note(self, kind: EventKind, what: str, time_s: float) -> None:
        if sum(event.kind == kind for event in self.events) < _MAX_EVENTS:
            message = f"uav {self._uav} {what}"
            self.events.append(Event(kind=kind, message=message, uav=self._uav, time_s=time_s))
