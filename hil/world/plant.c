/* The simulated vehicles: rigid body, rotors and ground. */

#include "plant.h"

#include "rate_loops.h"

#define GRAVITY 9.81
#define SETTLING_STEPS 20 /* longer than a tick, so that the record shows every touch */

static void derivative(const airframe *frame, const double *x, const double target_speed[4],
                       const vehicle *v, double *dx) {
    const double *w = x + RATES;
    const double qw = x[ATTITUDE], qx = x[ATTITUDE + 1], qy = x[ATTITUDE + 2], qz = x[ATTITUDE + 3];
    const double moment_arm[3] = {frame->lever, frame->lever, frame->yaw_torque};
    double force[3] = {0}, torque[3] = {0}, gyroscopic[3], body_axis[3][3];

    body_axes(x + ATTITUDE, body_axis);
    for (int r = 0; r < 4; r++) {
        const double speed = x[ROTORS + r];
        const double thrust = v->rotor_share[r] * frame->thrust_scale * speed * speed;
        dx[ROTORS + r] = (target_speed[r] - speed) / frame->rotor_lag;
        force[2] += thrust;
        for (int a = 0; a < 3; a++)
            torque[a] += ROTOR_SIGN[r][a] * moment_arm[a] * thrust;
    }
    for (int a = 0; a < 3; a++)
        for (int k = 0; k < 3; k++)
            force[a] -= frame->drag[a] * body_axis[a][k] * (x[VELOCITY + k] - v->wind[k]);

    gyroscopic_torque(frame, w, gyroscopic);
    for (int k = 0; k < 3; k++) {
        const double along =
            force[0] * body_axis[0][k] + force[1] * body_axis[1][k] + force[2] * body_axis[2][k];
        dx[POSITION + k] = x[VELOCITY + k];
        dx[VELOCITY + k] = along / frame->mass - (k == 2 ? GRAVITY : 0);
        dx[RATES + k] = (torque[k] - gyroscopic[k]) / frame->inertia[k];
    }
    dx[ATTITUDE + 0] = 0.5 * (-qx * w[0] - qy * w[1] - qz * w[2]);
    dx[ATTITUDE + 1] = 0.5 * (qw * w[0] + qy * w[2] - qz * w[1]);
    dx[ATTITUDE + 2] = 0.5 * (qw * w[1] + qz * w[0] - qx * w[2]);
    dx[ATTITUDE + 3] = 0.5 * (qw * w[2] + qx * w[1] - qy * w[0]);
}

/* The ground stops a vehicle. One that comes upright stands on its legs, and may fly again. */
static void meet_ground(const airframe *frame, vehicle *v, const double place[3]) {
    double *q = v->x + ATTITUDE;
    v->x[POSITION + 2] = 0;
    for (int k = 0; k < 3; k++)
        v->x[VELOCITY + k] = v->x[RATES + k] = 0;
    if (1 - 2 * (q[1] * q[1] + q[2] * q[2]) < frame->upright) {
        v->crashed = 1;
        return;
    }
    const double level = hypot(q[0], q[3]);
    q[0] /= level, q[1] = 0, q[2] = 0, q[3] /= level;
    v->x[POSITION] = place[0], v->x[POSITION + 1] = place[1];
    v->settling = place[2] > 0 ? SETTLING_STEPS : v->settling - 1;
}

/* One Runge-Kutta step towards the given rotor thrusts. What has crashed stays where it is. */
static void step(const airframe *frame, vehicle *v, const double thrusts[4]) {
    static const double ADVANCE[4] = {0.5, 0.5, 1, 0}, WEIGHT[4] = {1, 2, 2, 1};
    double target_speed[4], probe[STATE_SIZE], slope[STATE_SIZE], sum[STATE_SIZE] = {0};

    if (v->crashed != 0)
        return;
    const double place[3] = {v->x[POSITION], v->x[POSITION + 1], v->x[POSITION + 2]};
    for (int r = 0; r < 4; r++)
        target_speed[r] =
            thrusts[r] == OFF ? 0 : sqrt(clamp(thrusts[r], frame->rotor_min, frame->rotor_max));
    memcpy(probe, v->x, sizeof probe);
    for (int stage = 0; stage < 4; stage++) {
        derivative(frame, probe, target_speed, v, slope);
        for (int i = 0; i < STATE_SIZE; i++) {
            sum[i] += WEIGHT[stage] * slope[i];
            probe[i] = v->x[i] + ADVANCE[stage] * STEP_S * slope[i];
        }
    }
    for (int i = 0; i < STATE_SIZE; i++)
        v->x[i] += STEP_S / 6 * sum[i];

    double *q = v->x + ATTITUDE;
    const double norm = sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]);
    for (int i = 0; i < 4; i++)
        q[i] /= norm;

    if (v->x[POSITION + 2] <= 0 || v->settling > 0)
        meet_ground(frame, v, place);
}

int plant_rate_loop_doubles(void) {
    return sizeof(rate_loop) / sizeof(double);
}

void plant_weaken(plant *p) {
    const airframe *frames = p->frames;
    vehicle *vehicles = p->vehicles;
    for (int i = 0; i < p->count; i++) {
        if (frames[i].rotor_radius > 0)
            downwash_shed(&frames[i], &vehicles[i]);
        const double share =
            frames[i].battery_hover_s > 0 ? battery_step(&frames[i], &vehicles[i]) : 1;
        for (int r = 0; r < 4; r++)
            vehicles[i].rotor_share[r] = share;
    }
    for (int i = 0; i < p->count; i++)
        if (frames[i].rotor_radius > 0)
            downwash_meet(frames, vehicles, p->count, i);
}

static command *scheduled(plant *p, int64_t at_ms) {
    return p->schedule + (at_ms % p->slots + p->slots) % p->slots * p->count;
}

void plant_command(plant *p, int index, int64_t at_ms, const double values[8]) {
    const int64_t last_ms = p->now_ms + p->slots - 1;
    at_ms = at_ms < p->now_ms ? p->now_ms : at_ms > last_ms ? last_ms : at_ms;
    memcpy(scheduled(p, at_ms) + index, values, sizeof(command));
}

void plant_step_one(plant *p, int index, const double thrusts[4]) {
    step(&p->frames[index], &p->vehicles[index], thrusts);
}

void plant_step_all(plant *p, const double *thrusts, double *trail) {
    plant_weaken(p);
    for (int i = 0; i < p->count; i++) {
        step(&p->frames[i], &p->vehicles[i], thrusts + 4 * i);
        memcpy(trail + 6 * i, p->vehicles[i].x, 6 * sizeof(double));
    }
}

void plant_advance(plant *p, int steps, double *trail) {
    for (int k = 0; k < steps; k++, p->now_ms++) {
        command *due = scheduled(p, p->now_ms);
        plant_weaken(p);
        for (int i = 0; i < p->count; i++) {
            vehicle *v = &p->vehicles[i];
            double thrusts[4];
            if (!isnan(due[i].collective))
                v->held = due[i];
            due[i].collective = NAN;
            rate_loop_step(&p->loops[i], &p->frames[i], v, thrusts);
            step(&p->frames[i], v, thrusts);
            memcpy(trail + (k * p->count + i) * 6, v->x, 6 * sizeof(double));
        }
    }
}
