"""What a record keeps of each vehicle's FCU."""

from typing import Literal

from hil.record.stored import Stored

FlownBy = Literal["program", "failsafe", "fcu", "pilot"]
"""`program` is while the FCU follows setpoints. `fcu` is any mode of its own, or idling."""

Rule = Literal["finite", "mask", "target"]


class FcuInfo(Stored):
    kind: Literal["model", "firmware"] = "model"
    version: str | None = None
    """As the firmware tells it, such as `ArduCopter 4.6.2 (1ebd4d99)`."""
    sha256: str | None = None
    """Of the firmware's file."""

    @property
    def title(self) -> str:
        return "model" if self.kind == "model" else f"firmware, {self.version or 'not started'}"


class FcuStatus(Stored):
    """It holds from `time_s` until the next."""

    time_s: float = 0.0
    mode: str
    """As the autopilot names it."""
    armed: bool
    landed: bool
    """As the FCU has detected it, which is a moment after the touchdown."""
    landing: bool
    """In a mode that ends on the ground."""
    flown_by: FlownBy
    awaits_program: bool
    """The program has been offered control, and has not yet taken it."""

    @property
    def wants_setpoints(self) -> bool:
        return self.flown_by in ("program", "failsafe")


class Ignored(Stored):
    """Messages of one kind that an FCU did not act on, for one reason."""

    what: str
    """In the singular, such as `setpoint`."""
    reason: str
    count: int
    time_s: float
    """Of the first."""
    rule: Rule | None = None
    """The rule that such a setpoint breaks, in whatever mode it comes."""
    not_modelled: bool = False
    """A real autopilot might have acted on it."""

    @property
    def clause(self) -> str:
        """Such as: 412 setpoints ignored: the vehicle was in POSCTL."""
        return f"{self.count:,} {self.what}{'' if self.count == 1 else 's'} ignored: {self.reason}"
