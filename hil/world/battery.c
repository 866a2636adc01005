/* A lithium-polymer pack, whose voltage falls with its charge and with the load on it. */

#include "vehicle.h"

#define SETTLING_S 0.01 /* of the voltage, after a change of load */

/* A cell's voltage at rest, by charge. It follows the cell of ArduPilot's simulator. */
static const double CHARGE[] = {0, 0.02, 0.08, 0.15, 0.23, 0.4, 0.5, 0.75, 0.85, 0.96, 1};
static const double VOLTS[] = {0, 2.98, 3.17, 3.29, 3.46, 3.65, 3.742, 3.93, 4.04, 4.11, 4.173};
enum { LAST = sizeof CHARGE / sizeof *CHARGE - 1 };

/* As a share of a full pack's. */
static double voltage_at_rest(double charge) {
    int i = 1;
    while (i < LAST && charge > CHARGE[i])
        i++;
    const double along = (charge - CHARGE[i - 1]) / (CHARGE[i] - CHARGE[i - 1]);
    return (VOLTS[i - 1] + along * (VOLTS[i] - VOLTS[i - 1])) / VOLTS[LAST];
}

/* Power, and so current, goes with thrust to the power 1.5. */
static double load(double thrust_share) {
    return thrust_share * sqrt(thrust_share);
}

double battery_step(const airframe *frame, vehicle *v) {
    const double full = 4 * frame->rotor_max, in_a_hover = load(frame->nominal_weight / full);
    const double now = load(thrust_of(frame, v) / full);
    v->charge = fmax(v->charge - STEP_S * now / in_a_hover / frame->battery_hover_s, 0);
    const double voltage = fmax(voltage_at_rest(v->charge) - frame->battery_sag * now, 0);
    v->voltage += (voltage - v->voltage) * STEP_S / SETTLING_S;
    const double speed = v->voltage / (1 - frame->battery_sag * in_a_hover);
    return speed * speed;
}
