/* The FCU's parameters that decide whether, and how hard, the vehicle may be flown. */
#ifndef FCU_PARAMETERS_H
#define FCU_PARAMETERS_H

#include "mavlink/outbox.h"

enum { FCU_PARAMETER_COUNT = 17 };

typedef struct {
    uint8_t autopilot; /* MAV_AUTOPILOT */
    double values[FCU_PARAMETER_COUNT];
    bool known[FCU_PARAMETER_COUNT], reported[FCU_PARAMETER_COUNT];
    unsigned rounds; /* of requests */
    double angle_gains_ps[3];
} fcu_parameters;

/* Called once a second, and five times a second while there is an objection. */
void fcu_parameters_request(fcu_parameters *p, outbox *out);

/* Takes a PARAM_VALUE. */
void fcu_parameters_receive(fcu_parameters *p, const mavlink_message_t *message, outbox *out);

/* Whether the controller must not command: a value is wrong, or has not come. */
bool fcu_parameters_object(const fcu_parameters *p);

/* Sets what the parameters decide in `flown`, which began as a copy of `given`. */
void fcu_parameters_apply(const fcu_parameters *p, const settings *given, settings *flown);

#endif
