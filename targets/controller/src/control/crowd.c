#include "control/crowd.h"

#include "control/silence.h"

/* Neighbours are counted around a point that lies up to this many radii towards the goal. They
 * count in full within the second figure of it, and not at all from twice that. */
static const double AHEAD_RADII = 12.5;
static const double AROUND_RADII = 17.5;
/* More than these are a crowd. The pace falls with their number to this power. */
static const double FEW = 8;
static const double PACE_POWER = 0.78;
static const double LEAST_PACE = 0.25;
/* Full speed is what its thrust would give it in this time. */
static const double FULL_SPEED_S = 0.46;
/* Acceleration falls faster than speed, so that the half-spaces can keep up. */
static const double ACCEL_POWER = 1.3;
/* One that is over this many times too fast keeps more of it, to slow down in time. */
static const double TOO_FAST = 1.4;
/* It bears right by this slope for each part of its pace that is lost, up to the second figure. */
static const double BEARING = 1.6;
static const double MOST_BEARING = 0.24;
/* That fades out between these two distances from the goal. */
static const double FAR_RADII = 16;
static const double NEAR_RADII = 4;

double crowd_pace(vec3 position, vec3 goal, const neighbours *others, double radius_m,
                  double now_s) {
    const vec3 ahead = add(position, limit_norm(sub(goal, position), AHEAD_RADII * radius_m));
    double count = 0;
    for (int i = 0; i < others->count; i++) {
        const vec3 other = silence_expected(&others->by_id[others->known_ids[i]], now_s).position;
        count += clamp(2 - norm(sub(other, ahead)) / (AROUND_RADII * radius_m), 0, 1);
    }
    return count > FEW ? max(pow(FEW / count, PACE_POWER), LEAST_PACE) : 1;
}

pmm_limits crowd_limits(pmm_limits alone, double pace, double speed_mps) {
    if (pace == 1)
        return alone;
    alone.speed_mps = min(alone.speed_mps, pace * alone.thrust_mps2 * FULL_SPEED_S);
    const double flown_pace = speed_mps / (TOO_FAST * alone.thrust_mps2 * FULL_SPEED_S);
    alone.accel_mps2 =
        min(alone.accel_mps2, pow(max(pace, flown_pace), ACCEL_POWER) * alone.thrust_mps2);
    return alone;
}

vec3 crowd_target(vec3 position, vec3 goal, double pace, double radius_m) {
    const vec3 way = sub(goal, position);
    const double far = clamp((norm(way) / radius_m - NEAR_RADII) / (FAR_RADII - NEAR_RADII), 0, 1);
    return add_scaled(goal, cross(way, UP), far * min(BEARING * (1 - pace), MOST_BEARING));
}
