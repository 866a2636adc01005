/* ArduPilot has no plain rate loop for a companion. The commanded rates move an attitude target.
 * Its rate loop gets those rates, turned from the target's axes to the body's, plus what closes the
 * gap between the two. When the motors saturate, the target runs away, and a command then does
 * something else than it says. This undoes both terms. */
#ifndef ATTITUDE_TARGET_H
#define ATTITUDE_TARGET_H

#include "maths/quat.h"

typedef struct {
    quat attitude;
    vec3 rates;
} attitude_target;

/* The turn from the body to where the target has moved in `age_s`. */
quat attitude_target_gap(attitude_target target, double age_s, quat body);

/* The rates to command, so that the rate loop gets `wanted`. They also let the gap die away.
 * `gains_ps` are those of ArduPilot's angle loop. */
vec3 attitude_target_command(vec3 wanted, quat gap, vec3 gains_ps);

#endif
