/* What the physics and the FCU's rate loops share.
 *
 * The world is x east, y north, z up, and the body is forward, left, up. Every struct holds
 * doubles only, because plant.py lays NumPy arrays over them. */
#ifndef VEHICLE_H
#define VEHICLE_H

#include <math.h>
#include <string.h>

#define PI 3.141592653589793
#define STEP_S 1e-3
#define OFF (-1.0) /* in place of a rotor's thrust */

enum { TICK_MS = 10 };
enum { POSITION = 0, VELOCITY = 3, ATTITUDE = 6, RATES = 10, ROTORS = 13, STATE_SIZE = 17 };

typedef struct airframe {
    double mass, inertia[3], lever, yaw_torque, rotor_min, rotor_max, rotor_lag;
    double drag[3], rate_bandwidth;
    double thrust_scale; /* real thrust over the thrust that the mixer believes in */
    double nominal_weight;
    double rotor_radius;                 /* 0 in a world without downwash */
    double battery_sag, battery_hover_s; /* 0 in a world without batteries */
    double upright; /* the least cosine of tilt at which the ground carries it; 2 for never */
} airframe;

typedef struct command {
    double rates[3], collective; /* a negative collective stops the motors */
    double attitude[4];          /* only ArduPilot's loop takes one; all zeros for none */
} command;

typedef struct vehicle {
    double x[STATE_SIZE]; /* a rotor's state is its speed, scaled so that its square is thrust */
    command held;
    double wind[3];
    double crashed;
    double settling;        /* for so many more steps the ground keeps it, whatever its thrust */
    double rotor_share[4];  /* of each rotor's thrust, what battery and downwash leave */
    double charge, voltage; /* as shares of a full pack's */
    double jet[3], wake[3]; /* the velocity that it gives the air, and the way that this goes */
} vehicle;

/* Front left, rear left, rear right, front right: each one's sign in roll, pitch and yaw. */
static const double ROTOR_SIGN[4][3] = {{1, -1, -1}, {1, 1, 1}, {-1, 1, -1}, {-1, -1, 1}};

static inline double clamp(double value, double low, double high) {
    return value < low ? low : value > high ? high : value;
}

static inline void gyroscopic_torque(const airframe *frame, const double w[3], double torque[3]) {
    const double *j = frame->inertia;
    torque[0] = (j[2] - j[1]) * w[1] * w[2];
    torque[1] = (j[0] - j[2]) * w[2] * w[0];
    torque[2] = (j[1] - j[0]) * w[0] * w[1];
}

/* Forward, left and up, each in the world's axes. */
static inline void body_axes(const double q[4], double axes[3][3]) {
    const double w = q[0], x = q[1], y = q[2], z = q[3];
    const double rows[3][3] = {
        {1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)},
        {2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x)},
        {2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)},
    };
    memcpy(axes, rows, sizeof rows);
}

static inline double thrust_of(const airframe *frame, const vehicle *v) {
    double sum = 0;
    for (int r = 0; r < 4; r++)
        sum += v->rotor_share[r] * v->x[ROTORS + r] * v->x[ROTORS + r];
    return v->crashed != 0 ? 0 : frame->thrust_scale * sum;
}

/* Draws on the pack for one step, and gives the share of thrust that its voltage leaves. */
double battery_step(const airframe *frame, vehicle *v);

/* Every vehicle first sheds its jet. Each then meets the others', which lowers its rotor_share. */
void downwash_shed(const airframe *frame, vehicle *v);
void downwash_meet(const airframe *frames, vehicle *vehicles, int count, int index);

#endif
