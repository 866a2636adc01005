/* What the physics and the FCU's rate loops share.
 *
 * The world is x east, y north, z up, and the body is forward, left, up. Every struct holds
 * doubles only, because plant.py lays NumPy arrays over them. */
#ifndef PLANT_H
#define PLANT_H

#include <math.h>

#define STEP_S 1e-3
#define OFF (-1.0) /* in place of a rotor's thrust */

enum { POSITION = 0, VELOCITY = 3, ATTITUDE = 6, RATES = 10, ROTORS = 13, STATE_SIZE = 17 };

typedef struct {
    double mass, inertia[3], lever, yaw_torque, rotor_min, rotor_max, rotor_lag;
    double drag[3], rate_bandwidth;
    double thrust_scale; /* real thrust over the thrust that the mixer believes in */
    double upright;      /* the least cosine of tilt at which the ground carries it; 2 for never */
} airframe;

typedef struct {
    double rates[3], collective; /* a negative collective stops the motors */
    double attitude[4];          /* only ArduPilot's loop takes one; all zeros for none */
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

static inline double clamp(double value, double low, double high) {
    return value < low ? low : value > high ? high : value;
}

static inline void gyroscopic_torque(const airframe *frame, const double w[3], double torque[3]) {
    const double *j = frame->inertia;
    torque[0] = (j[2] - j[1]) * w[1] * w[2];
    torque[1] = (j[0] - j[2]) * w[2] * w[0];
    torque[2] = (j[1] - j[0]) * w[0] * w[1];
}

#endif
