"""What the acceptance suite asks of a controller, which depends on what its file declares."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from hil.config.controller import Controller

_FOR_A_LONE_VEHICLE = {"goals", "handover", "take-over", "resets", "stock-parameters"}

_Test = TypeVar("_Test", bound=Callable[..., object])


def needs(*abilities: str) -> Callable[[_Test], _Test]:
    """What a controller must declare to be given a test. By default it is goals and neighbours."""

    def mark(test: _Test) -> _Test:
        vars(test)["needs"] = abilities
        return test

    return mark


def is_asked(controller: Controller, needs: Iterable[str]) -> bool:
    """Whether a test with those needs is for it. A need is an ability, or "mission"."""
    has: set[str] = {*controller.abilities} if "goals" in controller.abilities else set()
    has &= has if "neighbours" in has else _FOR_A_LONE_VEHICLE
    return has.union(["mission"] if controller.mission_file else []).issuperset(needs)
