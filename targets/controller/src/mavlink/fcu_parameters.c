#include "mavlink/fcu_parameters.h"

#include <string.h>

static const char GUIDED_OPTIONS[] = "GUID_OPTIONS", ANGLE_BOOST[] = "ATC_ANGLE_BOOST";
static const char *const ANGLE_GAINS[] = {"ATC_ANG_RLL_P", "ATC_ANG_PIT_P", "ATC_ANG_YAW_P"};
static const double HIGHEST_ANGLE_GAIN_PS = 100;
enum { THRUST_AS_THRUST = 1 << 3 };

static bool is_ardupilot(const fcu_parameters *p) {
    return p->autopilot == MAV_AUTOPILOT_ARDUPILOTMEGA;
}

void fcu_parameters_request(fcu_parameters *p, outbox *out) {
    if (!is_ardupilot(p))
        return;
    for (int axis = 0; axis < 3; axis++)
        outbox_request_parameter(out, ANGLE_GAINS[axis]);
    outbox_request_parameter(out, ANGLE_BOOST);
    outbox_request_parameter(out, GUIDED_OPTIONS);
}

void fcu_parameters_receive(fcu_parameters *p, const mavlink_message_t *message, outbox *out) {
    if (!is_ardupilot(p))
        return;
    mavlink_param_value_t m;
    mavlink_msg_param_value_decode(message, &m);
    for (int axis = 0; axis < 3; axis++)
        if (strncmp(m.param_id, ANGLE_GAINS[axis], sizeof m.param_id) == 0)
            p->angle_gains_ps[axis] = clamp(m.param_value, 0, HIGHEST_ANGLE_GAIN_PS);
    if (strncmp(m.param_id, ANGLE_BOOST, sizeof m.param_id) == 0) {
        if (m.param_value != 0 && !p->boosts)
            outbox_report_error(out, "Refusing to command: set ATC_ANGLE_BOOST to 0.    "
                                     "With it ArduPilot multiplies thrust as the vehicle tilts.");
        p->boosts = m.param_value != 0;
    }
    if (strncmp(m.param_id, GUIDED_OPTIONS, sizeof m.param_id) != 0)
        return;
    const bool is_mask = m.param_value >= 0 && m.param_value < 1e9f;
    const bool as_thrust = is_mask && ((uint32_t)m.param_value & THRUST_AS_THRUST);
    if (!as_thrust && (!p->knows_options || p->thrust_is_thrust))
        outbox_report_error(out, "Refusing to command: set GUID_OPTIONS bit 3 (8).  "
                                 "Without it ArduPilot reads thrust as a climb rate.");
    p->knows_options = true;
    p->thrust_is_thrust = as_thrust;
}

bool fcu_parameters_object(const fcu_parameters *p) {
    return is_ardupilot(p) && (!p->thrust_is_thrust || p->boosts);
}

void fcu_parameters_apply(const fcu_parameters *p, const settings *given, settings *flown) {
    (void)p;
    flown->vehicle = given->vehicle;
}
