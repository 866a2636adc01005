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
        source.write_text(self.applied_to(source.read_text()))
        return folder / "controller.toml"

    def applied_to(self, text: str) -> str:
        if text.count(self.sound) != 1:
            raise ValueError(f"{self.name}: {self.file} must hold {self.sound!r} exactly once.")
        return _HEADERS + text.replace(self.sound, self.broken)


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
        "control/encounter.c",
        "2 * a->radius_m",
        "a->radius_m",
    ),
    _in_avoidance(
        "neighbour-ignored",
        "System id 7 is never avoided",
        "control/avoidance.c",
        "    if (encounter_with(",
        "    if (id != 7 && encounter_with(",
    ),
    _in_avoidance(
        "no-extrapolation",
        "A stale neighbour is taken to be where it was",
        "control/encounter.c",
        "silence_expected(n, now->now_s)",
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
        # That mask is allowed, so the vehicle just stays level.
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
    Defect(
        "no-delay-compensation",
        "Commands are taken to act at once",
        ("arrival", "min_separation", "max_stray", "ground"),
        "control/estimator.c",
        "e->delay_ticks = best;",
        "e->delay_ticks = 0;",
    ),
    Defect(
        "streams-asked-once",
        "The state is not asked for again after a reboot",
        ("rate", "failsafe"),
        "mavlink/autopilot.c",
        "static void request_state(const autopilot *fcu, outbox *out) {",
        "static void request_state(const autopilot *fcu, outbox *out) {\n"
        "static bool has_streamed;\nif ((has_streamed |= fcu->last_stamp_us > 0)) return;",
    ),
    Defect(
        "reboot-unnoticed",
        "States after a reboot are taken for old ones",
        ("controller_alive", "command_stamp", "command_frozen"),
        "mavlink/autopilot.c",
        "before_us - stamp_us > REORDERED_US",
        "before_us - stamp_us > UINT64_C(100000) * REORDERED_US",
    ),
    _in_avoidance(
        "overtaken-reports",
        "A report that was overtaken is taken for the newest",
        "control/neighbours.c",
        "n->last.stamp_s))\n        return;",
        "n->last.stamp_s))\n        report.stamp_s = n->last.stamp_s;",
    ),
    _in_avoidance(
        "forgets-in-a-blackout",
        "A moving neighbour is forgotten after 0.3 s of silence",
        "control/encounter.c",
        "    const bool fresh = ",
        "    if (age_s > 0.3 && norm(n->other.velocity) > 1) return false;\nconst bool fresh = ",
    ),
    _in_avoidance(
        "no-crowd",
        "It enters a crowd at full speed",
        "control/crowd.c",
        "return count > FEW ?",
        "return count > 255 ?",
    ),
    Defect(
        "one-clock",
        "A neighbour's stamp is believed, however far out",
        ("min_separation", "arrival"),
        "control/neighbours.c",
        "return stamp_s + n->skew_s;",
        "return stamp_s;",
    ),
    _in_avoidance(
        "heard-at-the-start",
        "A neighbour that first comes into range in flight is ignored",
        "control/neighbours.c",
        "if (!all->by_id[id].known)",
        "if (!all->by_id[id].known && all->ticks < 80)",
    ),
    Defect(
        "no-noise-filter",
        "Neighbours' reports are taken to be free of noise",
        ("min_separation", "arrival"),
        "control/neighbours.c",
        "    n->last_change = change;",
        "    n->position_noise = n->velocity_noise = 0;",
    ),
    Defect(
        "noise-taken-for-resets",
        "Noise on its own position is taken for resets",
        ("arrival", "max_stray", "min_separation"),
        "control/resets.c",
        "max(least, SIGMAS * sqrt(*noise))",
        "min(least, SIGMAS * sqrt(*noise)) / 4",
    ),
    Defect(
        "no-thrust-gain",
        "The rotors are taken to be as strong as it was told",
        ("arrival", "max_stray", "ground", "max_accel", "max_speed"),
        "control/estimator.c",
        "clamp(d->thrust_gain + gain_step, 0.5, 1.6)",
        "1",
    ),
    Defect(
        "tilt-ignored",
        "The limit on tilt is ignored",
        ("max_tilt",),
        "settings/bounds.c",
        "tilt_deg < 180 ?",
        "tilt_deg < 0 ?",
    ),
    Defect(
        "accel-unguarded",
        "No command is checked against the limit on acceleration",
        ("max_accel",),
        "control/guard.c",
        "wanted = nearest_safe(&g, wanted);",
        "if (!isfinite(bounds.accel_mps2)) wanted = nearest_safe(&g, wanted);",
    ),
    Defect(
        "speed-in-the-plan-only",
        "It may exceed the speed limit to avoid something",
        ("max_speed",),
        "control/avoidance.c",
        "    limit_speed(&r);",
        "    (void)limit_speed;",
    ),
    Defect(
        "never-lands",
        "It sinks to the height for landing, and never asks the FCU to land",
        ("landed",),
        "flight/landing.c",
        "l->target.z <= l->lowest_m",
        "l->target.z < l->lowest_m",
    ),
)
