"""How the vehicle passes between the pilot and the program."""

from hil.fcu.autopilots.description import Mode
from hil.fcu.interface import FcuEvent
from hil.fcu.model.modes import Modes
from hil.world.pilot import PilotInput


class Handover:
    def __init__(self, modes: Modes) -> None:
        self._modes = modes
        self._hand_back: tuple[Mode, bool] | None = None
        """The mode to hand back in, and whether the program must then take control."""

    def run(self, pilot: PilotInput | None) -> None:
        modes = self._modes
        if self._hand_back is None:
            if pilot is not None and (
                pilot.fly_to or (modes.armed and modes.body.true_height_m > 0)
            ):
                self._hand_back = self._as_it_was(pilot)
                self._take_the_sticks(pilot)
        elif pilot is None:
            self._offer(*self._hand_back)
        elif modes.flown_by == "failsafe":
            self._take_the_sticks(pilot)
        elif modes.flown_by != "pilot":
            what = f"was switched to {modes.mode.name} by its program while the pilot flew it"
            if not modes.armed:
                what = "was disarmed by its program while the pilot flew it"
            modes.events.append(FcuEvent("override", what))
            self._take_the_sticks(pilot)

    def _as_it_was(self, pilot: PilotInput) -> tuple[Mode, bool]:
        modes = self._modes
        if pilot.fly_to:
            return modes.autopilot.mode_for("companion"), True
        return modes.mode, modes.flown_by == "program" or modes.awaits_program

    def _take_the_sticks(self, pilot: PilotInput) -> None:
        modes = self._modes
        task = modes.navigation.as_pilot(pilot.fly_to)
        modes.enter(modes.autopilot.mode_for("pilot"), task, "pilot")
        modes.arm()

    def _offer(self, mode: Mode, wants_program: bool) -> None:
        """PX4 refuses OFFBOARD until setpoints come, so the pilot keeps trying."""
        modes = self._modes
        needs_setpoints = mode.role == "companion" and modes.autopilot.rules == "px4"
        if modes.flown_by != "pilot":  # The program has taken it by itself.
            self._hand_back = None
            return
        if modes.hears_setpoints or not needs_setpoints:
            modes.enter(mode)
            self._hand_back = None
        modes.awaits_program = wants_program
