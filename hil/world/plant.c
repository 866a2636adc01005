/* The simulated vehicles: rigid body, rotors and ground, under the FCU's rate loop and mixer.
 *
 * The world is x east, y north, z up, and the body is forward, left, up. Every struct holds
 * doubles only, because plant.py lays NumPy arrays over them. */

#include <math.h>
#include <string.h>

#define STEP_S 1e-3
#define GRAVITY 9.81
#define OFF (-1.0) /* in place of a rotor's thrust */
#define SETTLING_STEPS 20 /* longer than a tick, so that the record shows every touch */

enum { POSITION = 0, VELOCITY = 3, ATTITUDE = 6, RATES = 10, ROTORS = 13, STATE_SIZE = 17 };

typedef struct {
    double mass, inertia[3], lever, yaw_torque, rotor_min, rotor_max, rotor_lag;
    double drag[3], rate_bandwidth;
    double thrust_scale; /* real thrust over the thrust that the mixer believes in */
    double upright;      /* the least cosine of tilt at which the ground carries it; 2 for never */
} airframe;

typedef struct {
    double rates[3], collective; /* a negative collective stops the motors */
} command;

typedef struct {
    double x[STATE_SIZE]; /* a rotor's state is its speed, scaled so that its square is thrust */
    command held;
    double wind[3];
    double crashed;
    double settling; /* for so many more steps the ground keeps it, whatever its thrust */
} vehicle;

/* Front left, rear left, rear right, front right: each one's sign in roll, pitch and yaw. */
static const double ROTOR_SIGN[4][3] = {{1, -1, -1}, {1, 1, 1}, {-1, 1, -1}, {-1, -1, 1}};

static double clamp(double value, double low, double high) {
    return value < low ? low : value > high ? high : value;
}

static void gyroscopic_torque(const airframe *frame, const double w[3], double torque[3]) {
    const double *j = frame->inertia;
    torque[0] = (j[2] - j[1]) * w[1] * w[2];
    torque[1] = (j[0] - j[2]) * w[2] * w[0];
    torque[2] = (j[1] - j[0]) * w[0] * w[1];
}

static void derivative(const airframe *frame, const double *x, const double target_speed[4],
                       const double wind[3], double *dx) {
    const double *w = x + RATES;
    const double qw = x[ATTITUDE], qx = x[ATTITUDE + 1], qy = x[ATTITUDE + 2], qz = x[ATTITUDE + 3];
    const double body_axis[3][3] = {
        {1 - 2 * (qy * qy + qz * qz), 2 * (qx * qy + qw * qz), 2 * (qx * qz - qw * qy)},
        {2 * (qx * qy - qw * qz), 1 - 2 * (qx * qx + qz * qz), 2 * (qy * qz + qw * qx)},
        {2 * (qx * qz + qw * qy), 2 * (qy * qz - qw * qx), 1 - 2 * (qx * qx + qy * qy)},
    };
    const double moment_arm[3] = {frame->lever, frame->lever, frame->yaw_torque};
    double force[3] = {0}, torque[3] = {0}, gyroscopic[3];

    for (int r = 0; r < 4; r++) {
        const double speed = x[ROTORS + r], thrust = frame->thrust_scale * speed * speed;
        dx[ROTORS + r] = (target_speed[r] - speed) / frame->rotor_lag;
        force[2] += thrust;
        for (int a = 0; a < 3; a++)
            torque[a] += ROTOR_SIGN[r][a] * moment_arm[a] * thrust;
    }
    for (int a = 0; a < 3; a++)
        for (int k = 0; k < 3; k++)
            force[a] -= frame->drag[a] * body_axis[a][k] * (x[VELOCITY + k] - wind[k]);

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
void plant_step(const airframe *frame, vehicle *v, const double thrusts[4]) {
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
        derivative(frame, probe, target_speed, v->wind, slope);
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

/* One step of `count` vehicles. `trail` receives [count][6]: position and velocity. */
void plant_step_all(const airframe *frame, vehicle *vehicles, int count, const double *thrusts,
                    double *trail) {
    for (int i = 0; i < count; i++) {
        plant_step(frame, &vehicles[i], thrusts + 4 * i);
        memcpy(trail + 6 * i, vehicles[i].x, 6 * sizeof(double));
    }
}

/* The rate loop and the mixer. When rotors saturate it gives up yaw first, then collective
 * thrust, and roll and pitch last, as those keep the vehicle upright. */
static void mix(const airframe *frame, const vehicle *v, double thrusts[4]) {
    const double *w = v->x + RATES, low = frame->rotor_min, high = frame->rotor_max;
    double torque[3], tilt[4], widest = 0;

    gyroscopic_torque(frame, w, torque);
    for (int a = 0; a < 3; a++)
        torque[a] += frame->inertia[a] * frame->rate_bandwidth * (v->held.rates[a] - w[a]);

    for (int r = 0; r < 4; r++) {
        tilt[r] = (ROTOR_SIGN[r][0] * torque[0] + ROTOR_SIGN[r][1] * torque[1]) / frame->lever / 4;
        widest = tilt[r] > widest ? tilt[r] : widest; /* opposite rotors mirror each other */
    }
    const double scale = 2 * widest > high - low ? (high - low) / (2 * widest) : 1;
    const double mean = clamp(v->held.collective / 4, low + scale * widest, high - scale * widest);

    double yaw = torque[2] / frame->yaw_torque / 4;
    for (int r = 0; r < 4; r++) {
        const double sign = ROTOR_SIGN[r][2];
        thrusts[r] = mean + scale * tilt[r];
        yaw = sign * clamp(sign * yaw, low - thrusts[r], high - thrusts[r]);
    }
    for (int r = 0; r < 4; r++)
        thrusts[r] += ROTOR_SIGN[r][2] * yaw;
}

/* Flies `count` vehicles for `steps` ms.
 *
 * `schedule` is a ring of [slots][count] commands, one slot per ms from `slot` on. A command is
 * taken up when its ms comes, and holds until the next. An empty one has a NaN collective.
 * `trail` receives [steps][count][6]: position and velocity after each step. */
void plant_advance(const airframe *frame, vehicle *vehicles, int count, int steps,
                   command *schedule, int slots, int slot, double *trail) {
    for (int step = 0; step < steps; step++) {
        for (int i = 0; i < count; i++) {
            command *due = &schedule[(slot + step) % slots * count + i];
            double thrusts[4];
            if (!isnan(due->collective))
                vehicles[i].held = *due;
            due->collective = NAN;
            mix(frame, &vehicles[i], thrusts);
            for (int r = 0; r < 4 && vehicles[i].held.collective < 0; r++)
                thrusts[r] = OFF;
            plant_step(frame, &vehicles[i], thrusts);
            memcpy(trail + (step * count + i) * 6, vehicles[i].x, 6 * sizeof(double));
        }
    }
}
