"""Why an FCU does not act on a message, and the count of those that it has not acted on."""

from hil.mavlink.frames import FCU, mavlink
from hil.record.fcu import Ignored, Rule

_MAX_REASONS = 100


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


def command_name(number: int) -> str:
    known = mavlink.enums["MAV_CMD"].get(number)
    return str(known.name).removeprefix("MAV_CMD_") if known else f"MAV_CMD {number}"


def check_address(own_system: int, system: int, component: int) -> None:
    if system not in (0, own_system) or component not in (0, FCU):
        raise Refusal(f"it was addressed to system {system}, component {component}", rule="target")


class Refusals:
    def __init__(self) -> None:
        self._ignored: dict[tuple[str, str], tuple[Refusal, float, int]] = {}

    def count(self, what: str, refusal: Refusal, time_s: float) -> None:
        key = (what, str(refusal))
        if key not in self._ignored and len(self._ignored) >= _MAX_REASONS:
            key = (
                "setpoint" if refusal.rule else "message",
                f"other reasons of {refusal.rule or 'any'} kind",
            )
        first, first_s, count = self._ignored.get(key, (refusal.with_traceback(None), time_s, 0))
        self._ignored[key] = (first, first_s, count + 1)

    def ignored(self) -> list[Ignored]:
        return [
            Ignored(
                what=what,
                reason=reason,
                count=count,
                time_s=time_s,
                rule=refusal.rule if what == "setpoint" else None,
                not_modelled=refusal.not_modelled,
            )
            for (what, reason), (refusal, time_s, count) in self._ignored.items()
        ]
