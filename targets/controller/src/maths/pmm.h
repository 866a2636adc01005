/* The minimum-time plan for a point mass: accelerate, coast, accelerate. */
#ifndef PMM_H
#define PMM_H

#include "maths/vec3.h"

typedef struct {
    double speed_mps;   /* |v| */
    double accel_mps2;  /* |a| */
    double thrust_mps2; /* |a - g|; must exceed gravity */
    double sink_mps2;   /* downward acceleration */
    double gravity_mps2;
    double braking_share;   /* of the limits, for the last phase: in (0, 1] */
    double least_steepness; /* of the thrust, up over across; 0 for any tilt */
} pmm_limits;

typedef struct {
    motion start;
    vec3 cruise_velocity, end_velocity;
    double first_s, coast_s, last_s;
} pmm_plan;

/* A start above the speed limit slows to it in the first phase. The end must be within it. */
pmm_plan pmm_solve(motion start, motion end, const pmm_limits *limits);

/* The least time in which the velocity can change by `change`. */
double pmm_time_to_change_s(vec3 change, const pmm_limits *limits);

double pmm_duration_s(const pmm_plan *plan);

/* Past its end, the plan coasts. */
motion pmm_sample(const pmm_plan *plan, double time_s);

#endif
