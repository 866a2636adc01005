/* ArduPilot has no plain rate loop for a companion. It moves an attitude target at the commanded
 * rates, within a limit on their change, and asks for those rates plus what closes the gap to it.
 */

#include <string.h>

#include "rate_loops.h"

#define DEGREE 0.017453292519943295
#define WIDE_GAP (30 * DEGREE) /* from here to twice this, it stops adding the target's rates */
#define MOST_HEADING_GAP (45 * DEGREE)

typedef struct {
    double w, x, y, z;
} turn;

static turn then(turn a, turn b) {
    return (turn){a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z,
                  a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
                  a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
                  a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w};
}

static turn undo(turn a) {
    return (turn){a.w, -a.x, -a.y, -a.z};
}

static turn turn_at(const double q[4]) {
    return (turn){q[0], q[1], q[2], q[3]};
}

static turn turn_by(double x, double y, double z) {
    const double angle = sqrt(x * x + y * y + z * z), s = angle > 0 ? sin(angle / 2) / angle : 0;
    return (turn){cos(angle / 2), s * x, s * y, s * z};
}

/* The rotation vector of the shorter way round. */
static void angles_of(turn a, double angles[3]) {
    const double sine = sqrt(a.x * a.x + a.y * a.y + a.z * a.z);
    const double scale = sine > 0 ? copysign(2, a.w) * atan2(sine, fabs(a.w)) / sine : 0;
    angles[0] = scale * a.x, angles[1] = scale * a.y, angles[2] = scale * a.z;
}

/* The rate towards an angle: in proportion when near, and no more than it can brake from. */
static double closing_rate(double gap, double gain, double braking) {
    if (braking <= 0 || fabs(gap) * gain * gain <= braking)
        return gain * gap;
    return copysign(sqrt(2 * braking * fabs(gap) - braking * braking / (gain * gain)), gap);
}

static turn moved_target(rate_loop *loop, const command *held, turn target) {
    const double dt = loop->tuning.period_ms * STEP_S;
    axis_memory *axes = loop->memory.axes;
    double gaps[3];

    target = then(target, turn_by(axes[0].shaped * dt, axes[1].shaped * dt, axes[2].shaped * dt));
    angles_of(then(undo(target), turn_at(held->attitude)), gaps);
    for (int a = 0; a < 3; a++) {
        const double most = loop->tuning.axes[a].most_accel;
        const double change = held->rates[a] - axes[a].shaped +
                              closing_rate(gaps[a], 1 / loop->tuning.input_time, most);
        axes[a].shaped += most > 0 ? clamp(change, -most * dt, most * dt) : change;
    }
    return target;
}

void attitude_target_step(rate_loop *loop, const vehicle *v, double rates[3]) {
    const turn body = turn_at(v->x + ATTITUDE);
    const axis_memory *axes = loop->memory.axes;
    const turn gap =
        then(undo(body), moved_target(loop, &v->held, turn_at(loop->memory.target_attitude)));

    /* The gap is a tilt and then a twist. The target is not let get far ahead in the twist. */
    const double twist = remainder(2 * atan2(gap.z, gap.w), 360 * DEGREE);
    const turn tilt = then(gap, turn_by(0, 0, -twist));
    double gaps[3];
    angles_of(tilt, gaps);
    const double tilt_gap = hypot(gaps[0], gaps[1]);
    gaps[2] = clamp(twist, -MOST_HEADING_GAP, MOST_HEADING_GAP);
    const turn kept = then(tilt, turn_by(0, 0, gaps[2])), target = then(body, kept);
    const double length = sqrt(then(target, undo(target)).w);
    const double unit[4] = {target.w / length, target.x / length, target.y / length,
                            target.z / length};
    memcpy(loop->memory.target_attitude, unit, sizeof unit);

    const turn shaped = {0, axes[0].shaped, axes[1].shaped, axes[2].shaped};
    angles_of(kept, loop->memory.target_gap);
    for (int a = 0; a < 3; a++)
        loop->memory.target_rates[a] = axes[a].shaped;
    const turn in_body = then(then(kept, shaped), undo(kept));
    const double ahead[3] = {in_body.x, in_body.y, in_body.z};
    const double heeded = clamp(2 - tilt_gap / WIDE_GAP, 0, 1);
    for (int a = 0; a < 3; a++) {
        const axis_gains *gains = &loop->tuning.axes[a];
        const double braking = fmin(gains->most_accel / 2, (a < 2 ? 720 : 120) * DEGREE);
        rates[a] = closing_rate(gaps[a], gains->angle_p, braking) + (a < 2 ? heeded : 1) * ahead[a];
    }
    rates[2] = heeded * rates[2] + (1 - heeded) * v->x[RATES + 2];
}
