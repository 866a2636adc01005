/* What vehicles have in common when each FCU counts from its own origin and its own boot: the globe
 * and UNIX time. */
#ifndef SHARED_FRAME_H
#define SHARED_FRAME_H

#include "mavlink/fcu_status.h"

typedef struct {
    bool needs_origin, needs_time;
    bool has_origin, has_time;
    global_point origin;   /* the FCU's */
    double unix_at_zero_s; /* on the controller's clock */

    mavlink_system_time_t heard_time; /* kept for the next tick; zero if there is none */
    double ask_at_s, lacking_since_s;
} shared_frame;

/* Takes a GPS_GLOBAL_ORIGIN or a SYSTEM_TIME from the FCU. */
void shared_frame_receive(shared_frame *s, const mavlink_message_t *message, const fcu_status *fcu);

/* Once a tick: asks for what is needed, and says so if it does not come. */
void shared_frame_update(shared_frame *s, uint64_t stamp_us, double now_s, const settings *config,
                         outbox *out);

bool shared_frame_is_complete(const shared_frame *s);

/* Moves the obstacles from the field's origin to the FCU's. */
void shared_frame_place_obstacles(const shared_frame *s, const settings *given, settings *flown);

#endif
