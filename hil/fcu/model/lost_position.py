"""What the model does without a position fix. The times are those of the real autopilots."""

import itertools
import math

from hil.config.scenario.conditions import TICK_MS
from hil.fcu.autopilots.description import Mode, Role
from hil.fcu.estimate import Estimate
from hil.fcu.interface import POSITION_BACK, POSITION_LOST, FcuEvent
from hil.fcu.model.control.navigation import Task
from hil.fcu.model.control.targets import Motion, Stance
from hil.fcu.model.modes import Modes
from hil.fcu.model.parameters import Parameters
from hil.world.positioning import Fix
from hil.world.spells import Spells
from hil.world.state import level

_DRIFT_MPS2 = 0.07
"""By PX4's own account of its error. On the rig's clean sensors, both autopilots drift less."""
_RESETS_AFTER_MS = 7000
_DISTRUST_MS = {"px4": 1200, "ardupilot": 100}  # of a fix that has come back
_CLEARS_MS = 1000  # from a good estimate to the end of the failsafe
_ARDUPILOT_CHECK_MS, _ARDUPILOT_PAUSE_MS = 1000, 4000
_ONLY_REPORTS, _HOLDS_HEIGHT, _ALWAYS_LANDS = 0, 2, 3  # FS_EKF_ACTION


class LostPosition:
    """The estimate dead-reckons, is given up after a while, and comes back with a jump."""

    def __init__(
        self, losses: Spells, fix: Fix, estimate: Estimate, modes: Modes, parameters: Parameters
    ) -> None:
        self._losses, self._fix, self._estimate = losses, fix, estimate
        self._modes, self._parameters = modes, parameters
        self._is_px4 = modes.autopilot.rules == "px4"
        self._fix_ms = self._valid_ms = self._unaided_ms = 0
        """For how long it has had its fix again, had a valid estimate again, and dead-reckoned."""
        self._jump_m = 0.0
        self._was_reset = False
        self._interrupted: tuple[Mode, Mode] | None = None
        """The mode that PX4 goes back to, and the one that it fell back on."""
        self.has_fix = self.is_valid = True
        self.is_unaided = self.is_in_failsafe = False

    @property
    def error_m(self) -> float:
        return _DRIFT_MPS2 / 2 * (self._unaided_ms / 1000) ** 2

    @property
    def error_mps(self) -> float:
        return _DRIFT_MPS2 * self._unaided_ms / 1000

    def run(self, now_ms: int) -> None:
        """Once a tick, before the modes."""
        modes = self._modes
        if self._losses.cover(now_ms) == self.has_fix:
            self.has_fix = not self.has_fix
            modes.events.append(POSITION_BACK if self.has_fix else POSITION_LOST)
        self._reckon()
        if self._has_timed_out:
            modes.lacks_position, self._valid_ms = True, 0
        elif modes.lacks_position:
            self._valid_ms += TICK_MS
            if self._valid_ms >= _CLEARS_MS:
                self._clear()
        if modes.lacks_position and modes.armed and not modes.landed:
            if self._is_px4:
                self._fall_back_as_px4()
            else:
                self._fall_back_as_ardupilot()

    def _reckon(self) -> None:
        """The world takes up the error in its next tick, so a jump is told of then."""
        if self._jump_m:
            self._estimate.resets += self._was_reset
            what = f"had its estimate jump back by {self._jump_m:.2f} m"
            self._modes.events.append(FcuEvent("status", what))
            self._jump_m = 0.0
        self._fix_ms = self._fix_ms + TICK_MS if self.has_fix else 0
        if self.has_fix and not self.is_unaided:
            return
        if self._fix_ms > _DISTRUST_MS[self._modes.autopilot.rules]:
            self._jump_m = math.hypot(*self._fix.reckoned_m)
            self._was_reset, self._unaided_ms = self._unaided_ms > _RESETS_AFTER_MS, 0
            self._fix.reckoned_m[:] = 0
        else:
            self._unaided_ms += TICK_MS
        self.is_unaided = self._unaided_ms > 0
        self.is_valid = self._unaided_ms <= self._dead_reckons_for_ms
        body, reckoned_m = self._modes.body, self._fix.reckoned_m
        # An estimator knows that a vehicle on the ground stands still.
        body.velocity_error_mps = drift = self.error_mps * self._fix.way * (body.true_height_m > 0)
        reckoned_m[:2] += drift.real * TICK_MS / 1000, drift.imag * TICK_MS / 1000

    @property
    def _dead_reckons_for_ms(self) -> float:
        values = self._parameters.values
        return values["EKF2_NOAID_TOUT"] / 1000 if self._is_px4 else _RESETS_AFTER_MS

    @property
    def _has_timed_out(self) -> bool:
        if self._is_px4:
            return not self.is_valid
        is_checked = self._parameters.values["FS_EKF_THRESH"] > 0
        return is_checked and self._unaided_ms > _RESETS_AFTER_MS + _ARDUPILOT_CHECK_MS

    def _fall_back_as_px4(self) -> None:
        """Attitude and body rates need no position, so it has no failsafe under them."""
        modes, was = self._modes, self._modes.mode
        if not isinstance(modes.driver.target, Motion):
            return
        role = self._parameters.tuning.failsafe if was.role == "companion" else was.role
        if role in ("pilot", "level"):
            self._take_over("level")
        elif role == "manual":
            self._take_over("manual")
        else:
            self._take_over("land", self._descend(pause_ms=0))
        self._interrupted = was, modes.mode

    def _fall_back_as_ardupilot(self) -> None:
        modes, action = self._modes, self._parameters.values["FS_EKF_ACTION"]
        mode = modes.mode
        is_spared = mode.role in ("manual", "level") or mode.name == "GUIDED_NOGPS"
        if self.is_in_failsafe and (is_spared or not isinstance(modes.driver.target, Motion)):
            return
        if action == _ONLY_REPORTS or (is_spared and action != _ALWAYS_LANDS):
            self._note("declared a failsafe")
        elif mode.role == "land":
            self._take_over("land", self._descend(pause_ms=0))
        elif action == _HOLDS_HEIGHT:
            self._take_over("level")
        else:
            self._take_over("land", self._descend(_ARDUPILOT_PAUSE_MS))

    def _take_over(self, role: Role, task: Task | None = None) -> None:
        modes = self._modes
        mode = modes.autopilot.mode_for(role)
        modes.enter(mode, task, "pilot" if modes.flown_by == "pilot" else "failsafe")
        self._note("took over")

    def _note(self, what: str) -> None:
        if not self.is_in_failsafe:
            self.is_in_failsafe, lost_s = True, self._unaided_ms / 1000
            what = f"had no position for {lost_s:.1f} s: the FCU {what}"
            self._modes.events.append(FcuEvent("failsafe", what))

    def _descend(self, pause_ms: int) -> Task:
        """Level, as it cannot tell where it drifts to."""
        body, navigation = self._modes.body, self._modes.navigation
        yield from itertools.islice(navigation.level(None), pause_ms // TICK_MS)
        upright = level(body.heading_rad)
        for landing in navigation.land():
            assert isinstance(landing, Motion)
            yield Stance(upright, (0, 0, 0), climb_mps=landing.climb_mps or 0.0)

    def _clear(self) -> None:
        """PX4 takes up again what it was doing. ArduCopter stays in the mode that it chose."""
        modes, interrupted, self._interrupted = self._modes, self._interrupted, None
        modes.lacks_position = self.is_in_failsafe = False
        if interrupted and interrupted[1] == modes.mode and modes.armed and not modes.landed:
            mode = interrupted[0]
            if mode.role == "takeoff":
                mode = modes.autopilot.mode_for("hold")
            modes.enter(mode, flown_by="pilot" if modes.flown_by == "pilot" else "fcu")
