#include "maths/attitude_target.h"

static const quat NO_TURN = {1, 0, 0, 0};

quat attitude_target_gap(attitude_target target, double age_s, quat body) {
    const vec3 half = scale(target.rates, age_s / 2);
    const quat moved = quat_multiply(target.attitude, (quat){1, half.x, half.y, half.z});
    const quat gap = quat_multiply(quat_inverse(body), moved);
    return isfinite(quat_dot(gap, gap)) ? quat_nearest(quat_unit_or(gap, NO_TURN), NO_TURN)
                                        : NO_TURN;
}

/* As ArduPilot takes a gap apart: a tilt, and then a twist. */
static vec3 angles_of(quat gap) {
    const quat twist = quat_heading(gap), tilt = quat_multiply(gap, quat_inverse(twist));
    const vec3 axis = {tilt.x, tilt.y, 0};
    const vec3 tilt_angles = scale(unit_or(axis, ZERO), 2 * atan2(norm(axis), tilt.w));
    return add_scaled(tilt_angles, UP, 2 * atan2(twist.z, twist.w));
}

vec3 attitude_target_command(vec3 wanted, quat gap, vec3 gains_ps) {
    const vec3 angles = angles_of(gap);
    const vec3 closing = {gains_ps.x * angles.x, gains_ps.y * angles.y, gains_ps.z * angles.z};
    return rotate(quat_inverse(gap), sub(wanted, closing));
}
