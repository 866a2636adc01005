"""What the acceptance suite asks of a controller, which depends on what its file declares."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

from hil.config.controller import Ability, BasicAbility, Controller, FieldAbility

_TASKS: dict[BasicAbility, str] = {
    "goals": "fly to goals",
    "neighbours": "avoid other vehicles",
    "obstacles": "avoid obstacles",
}


class _Condition(NamedTuple):
    words: str
    also_needs: tuple[Ability, ...] = ("goals",)


_IN_A_FLEET: tuple[Ability, ...] = ("goals", "neighbours")
_CONDITIONS: dict[FieldAbility, _Condition] = {
    "handover": _Condition("a handover"),
    "take-over": _Condition("a pilot's take-over and return"),
    "resets": _Condition("estimate resets"),
    "stock-parameters": _Condition("stock parameters"),
    "own-frames": _Condition("own origins and clocks over the radio", _IN_A_FLEET),
    "silent-neighbours": _Condition("a neighbour whose board dies", _IN_A_FLEET),
    "close-start": _Condition("a close start", _IN_A_FLEET),
    "flight-limits": _Condition("limits on tilt and acceleration", _IN_A_FLEET),
    "take-off": _Condition("take-off and landing", _IN_A_FLEET),
    "unkind-world": _Condition("downwash, batteries and real positioning and Wi-Fi", _IN_A_FLEET),
    "crowds": _Condition("a crowd", _IN_A_FLEET),
}

_Test = TypeVar("_Test", bound=Callable[..., object])


def needs(*abilities: str) -> Callable[[_Test], _Test]:
    """What a controller must declare to be given a test. By default it is goals and neighbours."""

    def mark(test: _Test) -> _Test:
        vars(test)["needs"] = abilities
        return test

    return mark


def is_asked(controller: Controller, needs: Iterable[str]) -> bool:
    """Whether a test with those needs is for it. A need is an ability, or "mission"."""
    has: set[str] = {*controller.abilities, *(["mission"] if controller.mission_file else [])}
    has -= {name for name, each in _CONDITIONS.items() if not has.issuperset(each.also_needs)}
    return has.issuperset(needs)


def not_asked(controller: Controller) -> tuple[str, ...]:
    """The suite tests each of these only together with those before it."""
    abilities = list(_TASKS)
    return tuple(
        _TASKS[ability]
        for number, ability in enumerate(abilities, 1)
        if not is_asked(controller, abilities[:number])
    )


def conditions_not_tested(controller: Controller) -> tuple[str, ...]:
    """Those of a real field that it does not declare."""
    return tuple(c.words for name, c in _CONDITIONS.items() if not is_asked(controller, [name]))
