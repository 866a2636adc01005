"""Arming, flight modes and who flies the vehicle, by each autopilot's rules."""

import math

from hil.config.scenario import Scenario
from hil.fcu.autopilots.description import Autopilot, Mode, Tuning
from hil.fcu.estimate import Estimate
from hil.fcu.interface import FcuEvent
from hil.fcu.mission_items import MISSION
from hil.fcu.model.control.navigation import Task
from hil.fcu.model.control.targets import Motion, Stance, Target
from hil.fcu.model.fence import Fence
from hil.fcu.model.flight_state import FlightState
from hil.fcu.model.mission.flight import MissionFlight
from hil.fcu.model.mission.start import store_plan, why_not_to_start
from hil.fcu.model.parameters import Parameters
from hil.fcu.refusal import Refusal, not_modelled
from hil.mavlink.frames import mavlink
from hil.record.fcu import FlownBy
from hil.world.plant import Plant

_SPOOL_DOWN_MS, _ARMING_MS = 500, 2000
_RAMPED = 0.85  # The share of PX4's ramp that passes before thrust outgrows weight.
_NOT_NOW: int = mavlink.MAV_RESULT_TEMPORARILY_REJECTED


class Modes(FlightState):
    """What it will not do raises a Refusal. Its clock is the plant's, so it stands in a hold."""

    def __init__(
        self,
        scenario: Scenario,
        autopilot: Autopilot,
        parameters: Parameters,
        estimate: Estimate,
        plant: Plant,
        index: int,
    ) -> None:
        super().__init__(scenario, autopilot, parameters, estimate, plant, index)
        self._plant, self._is_px4 = plant, autopilot.rules == "px4"
        self.fence, airborne = Fence(self), scenario.begin == "airborne"
        store_plan(scenario, index + 1, self.mission)
        self._was_told_to_launch = self._awaits_setpoints = self.lacks_position = False
        self._has_flown = airborne
        self._armed_ms = self._idled_ms = -math.inf
        self._mode_once_down = self.mode
        self._busy_ms = plant.now_ms
        """When it was last in the air, or trying to be."""
        self._setpoint_ms = plant.now_ms if airborne else -math.inf
        self._tune(parameters.tuning)
        parameters.on_change, self.mission.on_change = self._tune, self._take_up_change

    @property
    def reported_home(self) -> tuple[float, float, float]:
        return self.places.reported_home

    @property
    def may_fly_mission(self) -> bool:
        """ArduPilot waits on the ground for MISSION_START, or for a throttle that nobody raises."""
        may_launch = self.tuning.launches_in_mission or self._was_told_to_launch
        return self.armed and (may_launch or not self.landed)

    @property
    def ends_on_the_ground(self) -> bool:
        if self.mode.role == "mission":
            return self.may_fly_mission and self.mission.ends_on_the_ground
        return self.mode.role in ("land", "return")

    @property
    def timeout_ms(self) -> int:
        return round(1000 * self.tuning.setpoint_timeout_s)

    @property
    def hears_setpoints(self) -> bool:
        return self._plant.now_ms - self._setpoint_ms < self.timeout_ms

    def coasts(self) -> bool:
        """Whether it is in the air on fresh body rates, which leaves `run` nothing to do."""
        if self.landed or self.driver.has_work or self.fence.zones or self.body.true_height_m <= 0:
            return False
        self._busy_ms = self._plant.now_ms
        return self.hears_setpoints

    def run(self) -> None:
        if not self.hears_setpoints and self._needs_setpoints:
            self._lose_setpoints()
        driver, tuning, restrain = self.driver, self.tuning, None
        if self.fence.zones:
            self.fence.watch(self._plant.now_ms)
            restrain = self.fence.restrained if tuning.avoids_fence else None
        driver.next_target()
        pulls_up = self.armed and driver.pulls_up and self._may_leave_the_ground
        self._detect_landing(pulls_up)
        if self.armed and (not self.landed or self._lifts_off(pulls_up)):
            driver.fly(tuning, restrain)
        else:
            driver.idle(self.armed)

    def hold_for_program(self) -> None:
        """In the air from the start, with no timeout until the first setpoint."""
        self.enter(self.mode)
        self.awaits_program, self._setpoint_ms = True, -math.inf

    def arm(self) -> None:
        if self.armed:
            return
        role = self.mode.role
        self._require_position(self.mode)
        if role in ("land", "return") or (role == "hold" and not self._is_px4):
            raise Refusal(f"{self.mode.name} allows no arming", self._refused)
        if role == "companion" and self._is_px4 and not self.hears_setpoints:
            raise Refusal("OFFBOARD allows no arming without setpoints", _NOT_NOW)
        if role == "mission" and not self.tuning.arms_in_mission:
            raise Refusal(f"{self.mode.name} allows no arming, by AUTO_OPTIONS", self._refused)
        if role == "mission" and (reason := why_not_to_start(self, self.fence)):
            raise Refusal(reason, self._refused)
        mission = self.mission
        if self._has_flown and (mission.is_complete or mission.current == len(mission.items) - 1):
            mission.rewind()
            self._take_up_change(MISSION)
        self.armed, self._has_flown = True, False
        self._armed_ms = self._busy_ms = self._plant.now_ms
        self.places.set_home()
        self.fence.build()

    def disarm(self, forced: bool = False) -> None:
        is_down = self.landed or (self._is_px4 and self.body.rests_on_the_ground)
        if self.armed and not (is_down or forced):
            raise Refusal("the vehicle had not landed", self._refused)
        if self.armed:
            self.armed = self._was_told_to_launch = False
            self.mission_speeds.clear()
            self.fence.build()
            if not self._is_px4:
                self.mission.current = 0
            is_done = self._is_px4 and self.mode.role in ("land", "return")
            self.enter(self._mode_once_down if is_done else self.mode)

    def switch_to(self, mode: Mode) -> None:
        """As the program asks. A mode that it is in already goes on undisturbed."""
        if mode.role == "companion" and self._is_px4 and self.armed and not self.hears_setpoints:
            raise Refusal("OFFBOARD needs setpoints first", _NOT_NOW)
        begins_mission = mode.role == "mission" and self.armed and mode != self.mode
        if begins_mission and (reason := why_not_to_start(self, self.fence)):
            raise Refusal(reason, self._refused)
        self._awaits_setpoints = False
        if mode != self.mode:
            self._require_position(mode)
            self.enter(mode)

    def launch(self) -> None:
        """ArduPilot's part of MISSION_START."""
        self.switch_to(self.autopilot.mode_for("mission"))
        self._was_told_to_launch = self.armed
        if self.mission.is_complete:
            self.mission.rewind()
            self._take_up_change(MISSION)

    def enter(self, mode: Mode, task: Task | None = None, flown_by: FlownBy = "fcu") -> None:
        if mode.role == "mission" and mode != self.mode and not self._is_px4:
            self.mission_speeds.clear()
            if self.mission.is_complete:
                self.mission.rewind()
        self.mode, self.flown_by, self.taking_off = mode, flown_by, False
        self.awaits_program = self._awaits_setpoints = self.is_landing = False
        self.mission.is_paused = self.mission.may_pause = False
        if mode.role not in ("land", "return") and flown_by != "failsafe":
            self._mode_once_down = mode
        self.driver.begin(task or self.task_of(mode))

    def take_off(self, height_m: float | None, place: complex | None = None) -> None:
        """To a true height, or to the one in its parameters."""
        if not self._is_px4:
            if self.mode.role == "pilot":  # It flies or not as the throttle stick happens to stand.
                raise not_modelled(f"a take-off in {self.mode.name}", self._refused)
            if self.mode.name != "GUIDED":
                raise Refusal(f"the vehicle was in {self.mode.name}, not in GUIDED")
            if not self.armed or not self.landed:
                raise Refusal(f"the vehicle was {'in the air' if self.armed else 'disarmed'}")
            if (height_m or 0) <= self.body.height_m:
                raise Refusal("it gave no altitude above the vehicle")
        mode = self.autopilot.mode_for("takeoff") if self._is_px4 else self.mode
        self._was_told_to_launch = True
        self.enter(mode, self._take_off(height_m, place))

    def task_of(self, mode: Mode) -> Task:
        navigation = self.navigation
        if mode.role in ("manual", "level"):  # Nobody has raised the throttle stick.
            return navigation.level(0.0 if mode.role == "manual" else None)
        if mode.role == "takeoff":
            return self._take_off(None, None)
        if mode.role == "mission":
            return MissionFlight(self).task()
        if mode.role == "return" and not self.landed:
            return self.way_home()
        return navigation.land() if mode.role in ("land", "return") else navigation.hold()

    def way_home(self) -> Task:
        home, slope = self.places.home, self.autopilot.return_slope
        return self.navigation.return_to(home, slope, self.fence.ceiling_m)

    def follow(self, target: Target, arrival_ms: float) -> None:
        """A setpoint of a form that the autopilot takes."""
        if self.fence.zones:
            self.fence.check_setpoint(target)
        self._setpoint_ms = self._plant.now_ms
        if self.flown_by != "program" or self.landed:
            self._begin_to_follow(target)
        self.driver.follow(target, arrival_ms, not self.landed or self._has_spooled_up)

    def refuse_setpoint(self) -> None:
        """One of a form that it does not take stops ArduPilot. PX4 keeps the last good one."""
        if not self._is_px4 and self.mode.role == "companion" and not self.landed:
            self.driver.begin(self.navigation.hold())

    def _require_position(self, mode: Mode) -> None:
        is_blind = mode.role in ("manual", "level", "land") or mode.name == "GUIDED_NOGPS"
        if self.lacks_position and not (is_blind or mode.name == "OFFBOARD"):
            raise Refusal(f"{mode.name} needs a position, and the FCU had lost it", self._refused)

    def _tune(self, tuning: Tuning) -> None:
        self.driver.tune(tuning)
        self.fence.build()

    def _take_up_change(self, kind: int) -> None:
        if kind != MISSION:
            self.fence.build()
        elif self.mode.role == "mission":
            self.enter(self.mode)

    def _begin_to_follow(self, target: Target) -> None:
        if self._awaits_setpoints:
            self.enter(self.autopilot.mode_for("companion"))
        if self.mode.role != "companion":
            raise Refusal(f"the vehicle was in {self.mode.name}")
        if not self.armed:
            raise Refusal("the vehicle was disarmed")
        if isinstance(target, Motion) and not self._is_px4:
            if self.mode.name != "GUIDED":
                raise Refusal(f"{self.mode.name} takes only attitude and body rates")
            if self.landed and not self._has_flown:
                self.enter(self.mode)
                raise Refusal("the vehicle was on the ground, where a setpoint ends a take-off")
        self.flown_by, self.awaits_program, self.taking_off = "program", False, False

    @property
    def _needs_setpoints(self) -> bool:
        is_offboard = self._is_px4 and self.armed and self.mode.role == "companion"
        return self.flown_by == "program" or (is_offboard and self._setpoint_ms > -math.inf)

    @property
    def _refused(self) -> int:
        return _NOT_NOW if self._is_px4 else int(mavlink.MAV_RESULT_FAILED)

    def _lifts_off(self, pulls_up: bool) -> bool:
        now_ms, ramp_ms = self._plant.now_ms, 1000 * self.tuning.takeoff_ramp_s
        if not (pulls_up and self._has_spooled_up):
            self._idled_ms = now_ms
            return False
        return (
            isinstance(self.driver.target, Stance) or now_ms - self._idled_ms >= _RAMPED * ramp_ms
        )

    @property
    def _has_spooled_up(self) -> bool:
        return self._plant.now_ms - self._armed_ms >= self.autopilot.spool_up_ms

    @property
    def _may_leave_the_ground(self) -> bool:
        """ArduPilot does so only in a take-off, for a pilot, or on thrust."""
        if self._is_px4 or not self.landed or self.taking_off or self.flown_by == "pilot":
            return True
        return isinstance(self.driver.target, Stance)

    def _take_off(self, height_m: float | None, place: complex | None) -> Task:
        self.taking_off, body = True, self.body
        while not self.armed:  # PX4 takes the command first, too.
            yield next(self.navigation.hold())
        if height_m is None:
            height_m = body.height_m + self.tuning.takeoff_height_m
        place, height_m = body.place if place is None else place, max(height_m, body.height_m)
        yield from self.navigation.take_off(place, height_m)
        self.taking_off = False
        if self._is_px4:
            self.mode = self._mode_once_down = self.autopilot.mode_for("hold")
        yield from self.navigation.go_to(place, height_m)

    def _lose_setpoints(self) -> None:
        target, action = self.driver.target, self.tuning.failsafe
        if action is None and isinstance(target, Motion):
            moves = (target.velocity, target.climb_mps, target.acceleration, target.rise_mps2)
            if not any((*moves, target.turn_radps)):
                return  # ArduPilot holds a position, or a standstill, for good.
        mode, task = self.autopilot.mode_for(action or "companion"), None
        if action is None:
            mode, task = self.mode, self._without_motion(target)
        if self.body.rests_on_the_ground:
            self.enter(mode, self.navigation.land())
            return
        self.enter(mode, task, "failsafe")
        self._awaits_setpoints = self._is_px4  # It goes back to OFFBOARD as soon as they come.
        what = f"got no valid command for {self.timeout_ms / 1000:g} s: the FCU took over"
        self.events.append(FcuEvent("failsafe", what))

    def _without_motion(self, target: Target | None) -> Task:
        if not isinstance(target, Motion):
            return self.navigation.level(None)
        if target.place is None or target.height_m is None:
            return self.navigation.hold()
        return self.navigation.go_to(target.place, target.height_m)

    def _detect_landing(self, pulls_up: bool) -> None:
        now_ms, tuning = self._plant.now_ms, self.tuning
        if not self.body.rests_on_the_ground:
            self.landed, self._has_flown, self._busy_ms = False, True, now_ms
        elif pulls_up:
            self._busy_ms = now_ms
        elif not self.landed and now_ms - self._busy_ms >= self.autopilot.landing_detection_ms:
            self.landed, self._busy_ms = True, now_ms
        if self.armed and self.landed:
            wait_s = tuning.disarm_landed_s if self._has_flown else tuning.disarm_unflown_s
            is_done = not self._is_px4 and self.mode.role in ("land", "return")
            is_done = is_done and now_ms - self._busy_ms >= _SPOOL_DOWN_MS
            is_done = is_done and now_ms - self._armed_ms >= _ARMING_MS
            if is_done or 0 < 1000 * wait_s <= now_ms - self._busy_ms:
                self.disarm()
