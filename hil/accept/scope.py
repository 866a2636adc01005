"""What the acceptance suite asks of a controller, which depends on what its file declares."""

from collections.abc import Iterable

from hil.config.controller import Ability, Controller

_TASKS: dict[Ability, str] = {
    "goals": "fly to goals",
    "neighbours": "avoid other vehicles",
    "obstacles": "avoid obstacles",
}


def is_asked(controller: Controller, needs: Iterable[str]) -> bool:
    """Whether a test with those needs is for it. A need is an ability, or "mission"."""
    has: set[str] = {*controller.abilities, *(["mission"] if controller.mission_file else [])}
    return has.issuperset(needs)


def not_asked(controller: Controller) -> tuple[str, ...]:
    """The suite tests each ability only together with those before it."""
    abilities = list(_TASKS)
    return tuple(
        _TASKS[ability]
        for number, ability in enumerate(abilities, 1)
        if not is_asked(controller, abilities[:number])
    )
