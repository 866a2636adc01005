#include "control/reference.h"

/* With no plan, a far goal would outweigh every constraint, so it is drawn in to this distance. */
static const double FARTHEST_BARE_GOAL_M = 8;

static void sample_plan(const pmm_plan *plan, const time_grid *grid, reference *out) {
    for (int k = 0; k <= HORIZON_NODES; k++) {
        const motion planned = pmm_sample(plan, grid->time_s[k]);
        out->nodes[k].position = planned.position;
        out->nodes[k].velocity = planned.velocity;
    }
}

static void sample_goal(motion self, vec3 goal, reference *out) {
    const vec3 way = limit_norm(sub(goal, self.position), FARTHEST_BARE_GOAL_M);
    for (int k = 0; k <= HORIZON_NODES; k++) {
        out->nodes[k].position = add(self.position, way);
        out->nodes[k].velocity = ZERO;
    }
}

reference reference_for(const pmm_plan *plan, vec3 goal, quat heading, const disturbance *disturbed,
                        const time_grid *grid, const settings *config) {
    reference out = {.heading = heading};
    if (config->minimum_time_reference)
        sample_plan(plan, grid, &out);
    else
        sample_goal(plan->start, goal, &out);

    /* The mean acceleration over a step, unlike the plan's own, does not chatter near the goal. */
    for (int k = 0; k <= HORIZON_NODES; k++) {
        const int from = k < HORIZON_NODES ? k : k - 1;
        const vec3 change = sub(out.nodes[from + 1].velocity, out.nodes[from].velocity);
        const vec3 accel = scale(change, 1 / (grid->time_s[from + 1] - grid->time_s[from]));
        const vec3 thrust = sub(add_scaled(accel, UP, GRAVITY_MPS2), disturbed->accel_mps2);
        out.nodes[k].attitude = quat_multiply(quat_tilt_to(unit_or(thrust, UP)), heading);
        out.nodes[k].thrust_mps2 = norm(thrust) / disturbed->thrust_gain;
    }
    return out;
}
