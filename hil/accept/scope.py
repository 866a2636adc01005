"""What the acceptance suite asks of a controller, which depends on what its file declares."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from hil.accept.mission_suite import FieldCondition
from hil.config.controller import Controller

_FOR_A_LONE_VEHICLE = {"goals", "handover", "take-over", "resets", "stock-parameters"}

_Test = TypeVar("_Test", bound=Callable[..., object])


def needs(*abilities: str) -> Callable[[_Test], _Test]:
    """What a controller must declare to be given a test. By default it is goals and neighbours."""

    def mark(test: _Test) -> _Test:
        vars(test)["needs"] = abilities
        return test

    return mark


def under(condition: FieldCondition | None) -> Callable[[_Test], _Test]:
    """A test of each mission to which that condition applies."""

    def mark(test: _Test) -> _Test:
        vars(test)["condition"] = condition
        return test

    return mark


def is_asked(controller: Controller, needs: Iterable[str]) -> bool:
    """Whether a test that needs those abilities is for it."""
    has: set[str] = {*controller.abilities} if "goals" in controller.abilities else set()
    return (has if "neighbours" in has else has & _FOR_A_LONE_VEHICLE).issuperset(needs)


def flies_the_whole_suite(controller: Controller) -> bool:
    return set(controller.abilities) >= set(controller.all_abilities)
