/* The air that a vehicle pushes down, and the thrust that it costs another.
 *
 * The flow is the turbulent jet of Bauersfeld and others, "Robotics meets Fluid Dynamics" (2024).
 * Its lengths are in units of the distance between opposite rotors. */

#include "vehicle.h"

#define JET_DECAY 10.11
#define JET_SPREAD 0.07668
#define JET_ORIGIN -5.817
#define AIR_DENSITY 1.225

/* Of a rotor's thrust, when the air comes at it as fast as it pushes air itself in a hover. */
#define LOSS 0.25

static double dot(const double a[3], const double b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* By momentum theory, in still air. */
static double induced_speed(const airframe *frame, double thrust) {
    return sqrt(thrust / (2 * AIR_DENSITY * 4 * PI * frame->rotor_radius * frame->rotor_radius));
}

/* The paper's jet is a hovering vehicle's. With airspeed it trails behind, and is weaker. */
void downwash_shed(const airframe *frame, vehicle *v) {
    double axes[3][3], airflow[3];
    body_axes(v->x + ATTITUDE, axes);
    for (int k = 0; k < 3; k++)
        airflow[k] = v->wind[k] - v->x[VELOCITY + k];
    const double still = induced_speed(frame, thrust_of(frame, v)), through = dot(airflow, axes[2]);
    const double across2 = fmax(dot(airflow, airflow) - through * through, 0);
    const double speed = sqrt((hypot(across2, 2 * still * still) - across2) / 2); /* Glauert's */
    for (int k = 0; k < 3; k++) {
        v->jet[k] = -speed * axes[2][k];
        v->wake[k] = v->jet[k] + airflow[k];
    }
    const double length = sqrt(dot(v->wake, v->wake));
    for (int k = 0; k < 3; k++)
        v->wake[k] = length > 0 ? v->wake[k] / length : 0;
}

/* The jet's speed at a point, as a share of that at the rotors. */
static double jet_share(const airframe *frame, const vehicle *source, const double point[3]) {
    const double span = 2 * sqrt(2) * frame->lever;
    double offset[3];
    for (int k = 0; k < 3; k++)
        offset[k] = (point[k] - source->x[POSITION + k]) / span;
    const double along = dot(offset, source->wake), half_width = JET_SPREAD * (along - JET_ORIGIN);
    if (along <= 0)
        return 0;
    const double across2 = (dot(offset, offset) - along * along) / (half_width * half_width);
    const double profile = 1 + (sqrt(2) - 1) * across2;
    /* It has no sudden beginning at the height of the rotors. */
    return fmin(along, 1) * JET_DECAY / (along - JET_ORIGIN) / (profile * profile);
}

void downwash_meet(const airframe *frames, vehicle *vehicles, int count, int index) {
    const airframe *frame = &frames[index];
    vehicle *v = &vehicles[index];
    double axes[3][3];
    body_axes(v->x + ATTITUDE, axes);
    for (int r = 0; r < 4; r++) {
        const double ahead = -ROTOR_SIGN[r][1] * frame->lever,
                     left = ROTOR_SIGN[r][0] * frame->lever;
        double rotor[3], inflow = 0;
        for (int k = 0; k < 3; k++)
            rotor[k] = v->x[POSITION + k] + ahead * axes[0][k] + left * axes[1][k];
        for (int i = 0; i < count; i++)
            if (i != index)
                inflow -=
                    jet_share(&frames[i], &vehicles[i], rotor) * dot(vehicles[i].jet, axes[2]);
        const double lost = LOSS * inflow / induced_speed(frame, frame->nominal_weight);
        v->rotor_share[r] *= clamp(1 - lost, 0, 1);
    }
}
