"""Turns targets into the plant's commands, each when its time comes."""

import math
from collections import deque
from collections.abc import Callable

from hil.config.scenario import Scenario
from hil.fcu.autopilots.description import Limits, Tuning
from hil.fcu.model.control.body import Body
from hil.fcu.model.control.loops import Loops
from hil.fcu.model.control.navigation import Task
from hil.fcu.model.control.targets import Motion, Stance, Target
from hil.world.plant import MOTORS_OFF, Plant
from hil.world.state import Array

_IDLE = (0.0, 0.0, 0.0, 0.0)
_LIFTING_SHARE = 0.6  # Of its weight.


class Driver:
    """It flies a task of the FCU's own, or else the program's newest setpoint."""

    def __init__(
        self, scenario: Scenario, plant: Plant, index: int, latency_ms: float, drift_m: Array
    ) -> None:
        self.body = Body(plant, index, drift_m)
        self.loops = Loops(scenario.vehicle, self.body)
        self._plant, self._index = plant, index
        self._delay_ms = scenario.fcu.command_delay_ms + latency_ms
        self._thrust_curve = scenario.fcu.thrust_curve
        self._lifting_n = _LIFTING_SHARE * scenario.vehicle.weight_n
        self._task: Task | None = None
        self._on_the_way: deque[tuple[int, Target]] = deque()
        self._in_motion_loops = False
        self.target: Target | None = None
        self.passes_rates_on = True
        """Whether the plant holds the newest command, so that no loop need run."""

    def tune(self, tuning: Tuning) -> None:
        if tuning.rate_loop:
            self._plant.tune(self._index, tuning.rate_loop, self._thrust_curve)

    def begin(self, task: Task) -> None:
        self._task, self.passes_rates_on = task, False
        self._on_the_way.clear()
        self._plant.forget_commands(self._index)

    def follow(self, target: Target, arrival_ms: float, may_thrust: bool) -> None:
        """Body rates go straight to the plant, so that they act on the very millisecond."""
        at_ms = math.ceil(arrival_ms + self._delay_ms)
        if isinstance(target, Stance) and target.attitude is None and may_thrust:
            force_n = self.loops.force_n(target) if target.force_n is None else target.force_n
            self._plant.command(self._index, at_ms, (*target.rates_radps, force_n))
            if not self.passes_rates_on:
                self._on_the_way.clear()
                self._task, self._in_motion_loops, self.passes_rates_on = None, False, True
            self.target = target
        else:
            self._on_the_way.append((at_ms, target))

    def change_limits(self, limits: Limits) -> None:
        """Of a setpoint that it holds. A task looks them up by itself."""
        if isinstance(self.target, Motion):
            self.target = self.target._replace(limits=limits)

    def next_target(self) -> None:
        while self._on_the_way and self._on_the_way[0][0] <= self._plant.now_ms:
            _, self.target = self._on_the_way.popleft()
            self._task, self.passes_rates_on = None, False
        if self._task:
            self.target = next(self._task)

    @property
    def has_work(self) -> bool:
        return not self.passes_rates_on or bool(self._on_the_way)

    @property
    def pulls_up(self) -> bool:
        """Whether the target would lift the vehicle off the ground."""
        if isinstance(target := self.target, Motion):
            return target.is_upwards_from(self.body.height_m)
        if target is None:
            return False
        return target.climb_mps > 0 if target.force_n is None else target.force_n > self._lifting_n

    def fly(self, tuning: Tuning, restrain: Callable[[Motion], Motion] | None = None) -> None:
        """`restrain` may change a setpoint of the program's, but no target of a task."""
        if self.passes_rates_on or (target := self.target) is None:
            return
        if restrain and not self._task and isinstance(target, Motion):
            target = restrain(target)
        if not self._in_motion_loops:
            self.loops.restart()
        self._in_motion_loops = isinstance(target, Motion)
        self._plant.command(self._index, self._plant.now_ms, *self.loops.command(target, tuning))

    def idle(self, armed: bool) -> None:
        self._in_motion_loops = False
        self._plant.forget_commands(self._index)
        self._plant.command(self._index, self._plant.now_ms, _IDLE if armed else MOTORS_OFF)
