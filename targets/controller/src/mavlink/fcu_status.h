/* Whether the FCU is armed, in the air, and in the mode in which it obeys a companion. */
#ifndef FCU_STATUS_H
#define FCU_STATUS_H

#include "mavlink/outbox.h"

typedef enum { MODE_COMPANION, MODE_TAKE_OFF, MODE_HOLD, MODE_LAND, MODE_OTHER } fcu_mode;

typedef struct {
    bool heard, is_ardupilot, is_px4;
    bool disarmed, landed; /* so an FCU that tells nothing counts as flying for the companion */
    fcu_mode mode;
    bool tells_landed;
    bool owes_heartbeat; /* it has been polled for one */
    double ask_at_s, ask_landed_at_s;
} fcu_status;

/* Takes a HEARTBEAT or an EXTENDED_SYS_STATE. */
void fcu_status_receive(fcu_status *s, const mavlink_message_t *message);

/* Once a tick. A heartbeat a second would tell of a pilot's switch too late. */
void fcu_status_poll(fcu_status *s, double now_s, outbox *out);

/* ArduPilot takes off in its companion mode. MODE_OTHER cannot be asked for. */
void fcu_status_ask_for(const fcu_status *s, fcu_mode mode, outbox *out);

#endif
