#include "mavlink/fcu_parameters.h"

#include <string.h>

#include "settings/bounds.h"

/* Those that come in threes are roll, pitch and yaw. They are asked for in this order, so the two
 * that must answer come last, and by then all that will answer have. */
enum {
    RATE_GAIN = 0,
    RATE_FACTOR = 3,
    SLEW_CDEG = 6,
    SLEW_DEG = 9,
    ANGLE_GAIN = 12,
    ANGLE_BOOST = 15,
    GUIDED_OPTIONS,
    COUNT
};
_Static_assert((int)COUNT == FCU_PARAMETER_COUNT, "fcu_parameters.h has another count");

static const char *const OF_ARDUPILOT[COUNT] = {
    [RATE_GAIN] = "ATC_RAT_RLL_P",
    "ATC_RAT_PIT_P",
    "ATC_RAT_YAW_P",
    [SLEW_CDEG] = "ATC_ACCEL_R_MAX",
    "ATC_ACCEL_P_MAX",
    "ATC_ACCEL_Y_MAX",
    [SLEW_DEG] = "ATC_ACC_R_MAX",
    "ATC_ACC_P_MAX",
    "ATC_ACC_Y_MAX",
    [ANGLE_GAIN] = "ATC_ANG_RLL_P",
    "ATC_ANG_PIT_P",
    "ATC_ANG_YAW_P",
    [ANGLE_BOOST] = "ATC_ANGLE_BOOST",
    [GUIDED_OPTIONS] = "GUID_OPTIONS",
};
static const char *const OF_PX4[COUNT] = {
    [RATE_GAIN] = "MC_ROLLRATE_P",   "MC_PITCHRATE_P", "MC_YAWRATE_P",
    [RATE_FACTOR] = "MC_ROLLRATE_K", "MC_PITCHRATE_K", "MC_YAWRATE_K",
};

static const double STOCK_SLEW_DEGPS2[] = {1100, 1100, 270};
/* With less, in roll or pitch, the vehicle turns too slowly for the NMPC's horizon. */
static const double LEAST_SLEW_DEGPS2 = 200;
/* The rest is for undoing ArduPilot's attitude target, which also changes the command. */
static const double SLEW_SHARE = 0.85;
static const double HIGHEST_ANGLE_GAIN_PS = 100;
enum { THRUST_AS_THRUST = 1 << 3 };
/* After so many rounds of requests, a parameter is reported as not answering. */
enum { PATIENCE = 8 };

static bool is_ardupilot(const fcu_parameters *p) {
    return p->autopilot == MAV_AUTOPILOT_ARDUPILOTMEGA;
}

/* NULL where this autopilot has no such parameter. */
static const char *name_of(const fcu_parameters *p, int i) {
    return is_ardupilot(p) ? OF_ARDUPILOT[i] : p->autopilot == MAV_AUTOPILOT_PX4 ? OF_PX4[i] : NULL;
}

static bool is_among(int i, int first) {
    return i >= first && i < first + 3;
}

/* Later versions of ArduPilot renamed ATC_ACCEL_*_MAX. A vehicle has one name or the other. */
static bool is_worth_asking(const fcu_parameters *p, int i) {
    if (is_among(i, SLEW_CDEG) && p->known[i - SLEW_CDEG + SLEW_DEG])
        return false;
    if (is_among(i, SLEW_DEG) && (p->known[i - SLEW_DEG + SLEW_CDEG] || !p->known[GUIDED_OPTIONS]))
        return false;
    return name_of(p, i) != NULL;
}

/* Why a value cannot be flown with, or NULL. The first 50 characters reach a ground station. */
static const char *fault_of(int i, double value) {
    const bool tilts = i % 3 != 2;
    if (i == ANGLE_BOOST && value != 0)
        return "Refusing to command: set %s to 0.    "
               "With it ArduPilot multiplies thrust as the vehicle tilts.";
    if (i == GUIDED_OPTIONS && !(value >= 0 && value < 1e9 && ((uint32_t)value & THRUST_AS_THRUST)))
        return "Refusing to command: set %s bit 3 (8).  "
               "Without it ArduPilot reads thrust as a climb rate.";
    if (i < SLEW_CDEG && tilts && value <= 0)
        return "Refusing to command: set %s above 0. The rate loop is off.";
    const double slew_degps2 = is_among(i, SLEW_CDEG)  ? value / 100
                               : is_among(i, SLEW_DEG) ? value
                                                       : 0;
    if (tilts && slew_degps2 > 0 && slew_degps2 < LEAST_SLEW_DEGPS2)
        return "Refusing to command: raise %s. Under 200 deg/s/s the vehicle turns too slowly.";
    return NULL;
}

static void report(outbox *out, const char *format, const char *name) {
    char text[160];
    snprintf(text, sizeof text, format, name);
    outbox_report_error(out, text);
}

static const char *silence_of(int i) {
    if (i >= ANGLE_BOOST)
        return "Refusing to command: no answer to %s.";
    if (is_among(i, SLEW_CDEG))
        return "No answer to %s: assuming stock.";
    return is_among(i, ANGLE_GAIN) ? "No answer to %s: not allowed for."
                                   : "No answer to %s: assuming it is tuned.";
}

/* One in a round, so that none is crowded out of the outbox. */
static void report_a_silence(fcu_parameters *p, outbox *out) {
    /* While it refuses, it assumes nothing of the rest. */
    for (int i = fcu_parameters_object(p) ? ANGLE_BOOST : 0; i < COUNT; i++) {
        if (is_worth_asking(p, i) && !p->known[i] && !p->reported[i] && !is_among(i, SLEW_DEG)) {
            p->reported[i] = true;
            report(out, silence_of(i), name_of(p, i));
            return;
        }
    }
}

void fcu_parameters_request(fcu_parameters *p, outbox *out) {
    if (!name_of(p, RATE_GAIN))
        return;
    p->rounds++;
    /* ArduPilot's queue is short. So of the values that are known, only those that can stop a
     * flight are asked for in every round, and the rest take turns. */
    for (int i = 0; i < COUNT; i++) {
        if (!is_worth_asking(p, i))
            continue;
        const bool decides = i >= ANGLE_BOOST || (p->known[i] && fault_of(i, p->values[i]));
        const bool awaited = !p->known[i] && p->rounds <= PATIENCE;
        if (decides || awaited || p->rounds % 3 == (unsigned)i % 3)
            outbox_request_parameter(out, name_of(p, i));
    }
    if (p->rounds > PATIENCE)
        report_a_silence(p, out);
}

static void take(fcu_parameters *p, int i, double value, outbox *out) {
    const bool is_new = !p->known[i];
    if (fault_of(i, value) && (is_new || !fault_of(i, p->values[i])))
        report(out, fault_of(i, value), name_of(p, i));
    p->known[i] = true;
    p->values[i] = value;
    if (is_among(i, ANGLE_GAIN))
        p->angle_gains_ps[i - ANGLE_GAIN] = clamp(value, 0, HIGHEST_ANGLE_GAIN_PS);
    if (i == GUIDED_OPTIONS && is_new)
        for (int later = SLEW_DEG; later < SLEW_DEG + 3; later++)
            if (is_worth_asking(p, later))
                outbox_request_parameter(out, name_of(p, later));
}

void fcu_parameters_receive(fcu_parameters *p, const mavlink_message_t *message, outbox *out) {
    mavlink_param_value_t m;
    mavlink_msg_param_value_decode(message, &m);
    /* Some versions of ArduPilot answer so to a name that they do not have. */
    if (!isfinite(m.param_value))
        return;
    for (int i = 0; i < COUNT; i++)
        if (name_of(p, i) && strncmp(m.param_id, name_of(p, i), sizeof m.param_id) == 0)
            take(p, i, m.param_value, out);
}

bool fcu_parameters_object(const fcu_parameters *p) {
    for (int i = 0; i < COUNT; i++)
        if (name_of(p, i) && (p->known[i] ? fault_of(i, p->values[i]) != NULL : i >= ANGLE_BOOST))
            return true;
    return false;
}

/* A gain of 1 moves each motor by a share of its range for each rad/s of error. */
static double bandwidth_ps(const fcu_parameters *p, int axis, const settings *given) {
    const vehicle *v = &given->vehicle;
    if (!p->known[RATE_GAIN + axis])
        return v->rate_bandwidth_ps;
    const double factor = p->known[RATE_FACTOR + axis] ? p->values[RATE_FACTOR + axis] : 1;
    const double share = is_ardupilot(p) ? 0.5 : axis < 2 ? sqrt(0.5) : 1;
    const double lever_m = axis < 2 ? v->arm_m * sqrt(0.5) : v->yaw_torque_m;
    const double inertia =
        (double[]){v->inertia_kgm2.x, v->inertia_kgm2.y, v->inertia_kgm2.z}[axis];
    const double full_n = 4 * v->rotor_max_n, k = given->fcu.thrust_curve;
    const double slope_in_hover =
        sqrt((1 - k) * (1 - k) + 4 * k * v->mass_kg * GRAVITY_MPS2 / full_n);
    const double gain = p->values[RATE_GAIN + axis] * factor;
    const double found_ps =
        clamp(gain * share * slope_in_hover * full_n * lever_m / inertia, 1, 200);
    /* Gains that agree with the setting change nothing, whenever their answers come. */
    return fabs(found_ps / v->rate_bandwidth_ps - 1) < 0.01 ? v->rate_bandwidth_ps : found_ps;
}

static double slew_radps2(const fcu_parameters *p, int axis) {
    const double degps2 = p->known[SLEW_CDEG + axis]  ? p->values[SLEW_CDEG + axis] / 100
                          : p->known[SLEW_DEG + axis] ? p->values[SLEW_DEG + axis]
                                                      : STOCK_SLEW_DEGPS2[axis];
    return is_ardupilot(p) && degps2 > 0 ? SLEW_SHARE * degps2 * QUARTER_TURN / 90 : INFINITY;
}

void fcu_parameters_apply(const fcu_parameters *p, const settings *given, settings *flown) {
    flown->vehicle.rate_loop = (rate_loop){
        {bandwidth_ps(p, 0, given), bandwidth_ps(p, 1, given), bandwidth_ps(p, 2, given)},
        {slew_radps2(p, 0), slew_radps2(p, 1), slew_radps2(p, 2)},
    };
}
