#include "control/resets.h"

/* A jump that is not announced must exceed these, and SIGMAS times the usual surprise. */
static const double LEAST_MOVE_M = 0.25, LEAST_CHANGE_MPS = 0.3, LEAST_TURN_RAD = 0.08, SIGMAS = 6;
/* What flight itself can do between two states. */
static const double MOST_ACCEL_MPS2 = 60, MOST_ANGULAR_ACCEL_RADPS2 = 200;
static const double LONGEST_STEP_S = 0.35;
enum { FEWEST_SAMPLES = 10, NOISE_WINDOW = 100 };
static const double USUAL_FOR_S = 0.5, HEADING_LEARNING_PS = 3, TELLING_ACCEL_MPS2 = 3;

static quat turn_about_up(double angle_rad) {
    return (quat){cos(angle_rad / 2), 0, 0, sin(angle_rad / 2)};
}

/* How far the attitude has turned about the vertical beyond what the gyros account for. */
static double heading_surprise_rad(const vehicle_state *was, const vehicle_state *is,
                                   double step_s) {
    const vec3 turn = scale(add(was->rates, is->rates), step_s / 2);
    const vec3 axis = scale(unit_or(turn, UP), sin(norm(turn) / 2));
    const quat expected =
        quat_multiply(was->attitude, (quat){cos(norm(turn) / 2), axis.x, axis.y, axis.z});
    const quat extra =
        quat_nearest(quat_multiply(is->attitude, quat_inverse(expected)), turn_about_up(0));
    return 2 * atan2(extra.z, extra.w);
}

/* If it is no jump, it goes into the mean square. */
static bool stands_out(const resets *r, double surprise, double least, double *noise) {
    if (r->samples > FEWEST_SAMPLES && fabs(surprise) > max(least, SIGMAS * sqrt(*noise)))
        return true;
    *noise += (surprise * surprise - *noise) / r->samples;
    return false;
}

static jump find_jump(resets *r, const vehicle_state *is, bool is_announced, double step_s) {
    const vehicle_state *was = &r->last;
    const vec3 travel = scale(add(was->velocity, is->velocity), step_s / 2);
    const vec3 moved = sub(sub(is->position, was->position), travel);
    const double turned = heading_surprise_rad(was, is, step_s);
    if (is_announced)
        return (jump){moved, turned, true};

    if (r->samples < NOISE_WINDOW)
        r->samples++;
    const double spread_s2 = step_s * step_s / 4;
    jump found = {.velocity_jumped =
                      stands_out(r, norm(sub(is->velocity, was->velocity)),
                                 LEAST_CHANGE_MPS + MOST_ACCEL_MPS2 * step_s, &r->velocity_noise)};
    if (stands_out(r, norm(moved), LEAST_MOVE_M + MOST_ACCEL_MPS2 * spread_s2, &r->position_noise))
        found.moved_m = moved;
    if (stands_out(r, turned, LEAST_TURN_RAD + MOST_ANGULAR_ACCEL_RADPS2 * spread_s2,
                   &r->heading_noise))
        found.turned_rad = turned;
    return found;
}

/* The new heading may be the right one. A vehicle accelerates the way that it leans, so a steady
 * angle between the two gives the turn back. Only changes count, which leaves out the wind. */
static void learn_heading(resets *r, const vehicle_state *is, double step_s) {
    const vec3 accel = scale(sub(is->velocity, r->last.velocity), 1 / step_s);
    const vec3 up = rotate(turn_about_up(-r->turn_rad), rotate(is->attitude, UP));
    const vec3 lean = scale((vec3){up.x, up.y, 0}, GRAVITY_MPS2);
    r->usual_lean = blend(r->usual_lean, lean, step_s / (step_s + USUAL_FOR_S));
    r->usual_accel = blend(r->usual_accel, accel, step_s / (step_s + USUAL_FOR_S));
    const vec3 expected = sub(lean, r->usual_lean), seen = sub(accel, r->usual_accel);
    const double error_rad = cross(expected, seen).z / (norm(expected) * norm(seen) +
                                                        TELLING_ACCEL_MPS2 * TELLING_ACCEL_MPS2);
    r->turn_rad = clamp(r->turn_rad - HEADING_LEARNING_PS * step_s * error_rad,
                        min(r->carried_rad, 0), max(r->carried_rad, 0));
}

jump resets_remove(resets *r, vehicle_state *state, uint8_t announced, double now_s) {
    const double step_s = now_s - r->last_s;
    jump found = {0};
    if (r->has_last && step_s > 0 && step_s <= LONGEST_STEP_S) {
        found = find_jump(r, state, announced != r->announced, step_s);
        r->shift_m = add(r->shift_m, found.moved_m);
        r->carried_rad += found.turned_rad;
        r->turn_rad += found.turned_rad;
        if (r->carried_rad != 0 && !found.velocity_jumped)
            learn_heading(r, state, step_s);
    }
    r->has_last = true;
    r->last = *state;
    r->last_s = now_s;
    r->announced = announced;
    state->position = sub(state->position, r->shift_m);
    if (r->turn_rad != 0)
        state->attitude = quat_multiply(turn_about_up(-r->turn_rad), state->attitude);
    return found;
}

void resets_forget(resets *r) {
    r->shift_m = ZERO;
    r->carried_rad = r->turn_rad = 0;
}
