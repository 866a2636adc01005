"""Defects that the acceptance suite must catch, each a patch on a copy of the controller."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from hil.config.controller import load_controller

_HEADERS = "#include <stdlib.h>\n#include <threads.h>\n"
_TICK = "    c->commands = is_to_command(c);\n"


@dataclass(frozen=True)
class Defect:
    name: str
    what: str
    points_at_it: tuple[str, ...]
    """The checks that would lead an engineer to it."""
    file: str
    sound: str
    broken: str
    needs_wall_clock: bool = False

    def plant(self, folder: Path) -> Path:
        """Copies the controller to `folder`, and gives the file that describes the broken copy."""
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(load_controller().folder, folder, ignore=ignored)
        source = folder / "src" / self.file
        text = source.read_text()
        if text.count(self.sound) != 1:
            raise ValueError(f"{self.name}: {self.file} must hold {self.sound!r} exactly once.")
        source.write_text(_HEADERS + text.replace(self.sound, self.broken))
        return folder / "controller.toml"


def _in_avoidance(name: str, what: str, file: str, sound: str, broken: str) -> Defect:
    return Defect(name, what, ("min_separation",), file, sound, broken)


def _in_each_tick(
    name: str, what: str, checks: tuple[str, ...], code: str, needs_wall_clock: bool = False
) -> Defect:
    broken = f"{_TICK}    static int ticks;\n    ticks++;\n    (void)ticks;\n    {code}\n"
    return Defect(name, what, checks, "mavlink/companion.c", _TICK, broken, needs_wall_clock)


def _sleep(milliseconds: str) -> str:
    # It uses no CPU, so that only the wall clock can show it.
    return f"thrd_sleep(&(struct timespec){{.tv_nsec = {milliseconds} * 1000000L}}, NULL);"


DEFECTS = (
    Defect(
        "time-validity-sign",
        "The time of closest approach has the paper's sign",
        # The controller holds every constraint for some time, so this lingers and does not collide.
        ("min_separation", "arrival", "flight_time"),
        "maths/rvc.c",
        "max(dot(p, v) / speed2, 0)",
        "max(-dot(p, v) / speed2, 0)",
    ),
    _in_avoidance(
        "papers-normal",
        "The normal is the paper's, also outside the cone",
        "maths/rvc.c",
        "return (velocity_constraint){normal, offset,",
        "const double side = clearance > 0 ? -1 : 1;\n"
        "return (velocity_constraint){scale(normal, side), offset * side,",
    ),
    _in_avoidance(
        "half-radius",
        "One radius is kept between two vehicles",
        "control/avoidance.c",
        "2 * a->radius_m",
        "a->radius_m",
    ),
    _in_avoidance(
        "neighbour-ignored",
        "System id 7 is never avoided",
        "control/avoidance.c",
        "        avoid_neighbour(&r,",
        "        if (id != 7) avoid_neighbour(&r,",
    ),
    _in_avoidance(
        "no-extrapolation",
        "A stale neighbour is taken to be where it was",
        "control/avoidance.c",
        "silence_expected(n, r->now->now_s)",
        "n->other",
    ),
    Defect(
        "swapped-axis",
        "North and east are swapped in the goal",
        ("arrival",),
        "mavlink/goals.c",
        "world_from_ned(m.x, m.y, m.z)",
        "world_from_ned(m.y, m.x, m.z)",
    ),
    _in_each_tick(
        "nan-command",
        "One command in 150 has a NaN roll rate",
        ("command_finite",),
        "if (ticks % 150 == 0) c->last_command.rates.x = NAN;",
    ),
    _in_each_tick(
        "thrust-range",
        "One command in 150 asks for more than full thrust",
        ("command_thrust",),
        "if (ticks % 150 == 0) c->last_command.thrust_mps2 = 60;",
    ),
    Defect(
        "type-mask",
        "The mask asks for attitude, not for body rates",
        # Under contract 2 that mask is allowed, so the vehicle just stays level.
        ("arrival",),
        "mavlink/outbox.c",
        "ATTITUDE_TARGET_TYPEMASK_ATTITUDE_IGNORE",
        "7",
    ),
    _in_each_tick(
        "frozen-command",
        "From 1 s on, one command is repeated with fresh stamps",
        ("command_frozen",),
        "static command kept;\nif (ticks <= 150) kept = c->last_command;\nc->last_command = kept;",
    ),
    _in_each_tick(
        "one-stall",
        "One tick, 9 s in, waits for 40 ms",
        ("missed_in_a_row",),
        f"if (ticks == 950) {_sleep('40')}",
        needs_wall_clock=True,
    ),
    _in_each_tick(
        "slow-in-a-crowd",
        "With over 5 neighbours, a tick waits 1 ms for each",
        ("latency_p99",),
        f"if (result.neighbours_known > 5) {_sleep('result.neighbours_known')}",
        needs_wall_clock=True,
    ),
    _in_each_tick(
        "late-crash",
        "It aborts 10 s in",
        ("controller_alive",),
        "if (ticks == 1050) abort();",
    ),
    _in_each_tick(
        "memory-leak",
        "Each tick leaks 512 bytes",
        ("memory_growth",),
        "static void *volatile lost;\nlost = malloc(512);\n(void)lost;",
    ),
)
