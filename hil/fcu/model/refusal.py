"""Why the model does not act on a message."""

from hil.mavlink.frames import mavlink
from hil.record.fcu import Rule


class Refusal(Exception):
    """Its text is the reason. `result` is the MAV_RESULT with which a command is answered."""

    def __init__(
        self,
        reason: str,
        result: int = mavlink.MAV_RESULT_FAILED,
        rule: Rule | None = None,
        not_modelled: bool = False,
    ) -> None:
        super().__init__(reason)
        self.result, self.rule, self.not_modelled = result, rule, not_modelled


def not_modelled(what: str, result: int = mavlink.MAV_RESULT_UNSUPPORTED) -> Refusal:
    return Refusal(f"{what} is not modelled", result, not_modelled=True)
