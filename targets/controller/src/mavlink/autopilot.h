/* The FCU's dialect: how generic, PX4 and ArduPilot give their state, and what they must be asked.
 */
#ifndef AUTOPILOT_H
#define AUTOPILOT_H

#include "maths/attitude_target.h"
#include "mavlink/fcu_parameters.h"

typedef struct {
    uint64_t stamp_us;
    bool readable; /* false in a frame that is not understood, or with half of it missing */
    vehicle_state state;
    bool has_gap;
    quat gap; /* to ArduPilot's attitude target */
} state_report;

typedef struct {
    bool heard, is_ardupilot;
    fcu_parameters parameters;
    bool warned_of_frame;
    bool has_position;
    mavlink_local_position_ned_t position; /* half of ArduPilot's state */
    bool has_target;
    mavlink_attitude_target_t target;
    uint64_t last_stamp_us, asked_at_us;
} autopilot;

/* Takes a message from the FCU. Returns true if it completed a state. */
bool autopilot_receive(autopilot *fcu, const mavlink_message_t *message, outbox *out,
                       state_report *report);

bool autopilot_may_command(const autopilot *fcu);

/* What to send, so that the FCU's rate loop gets `wanted`. */
command autopilot_command(const autopilot *fcu, const state_report *report, command wanted,
                          const settings *config);

/* Whether a stamp is too far behind the one before it to be a reordered message. */
bool autopilot_rebooted(uint64_t before_us, uint64_t stamp_us);

motion local_position_motion(const mavlink_local_position_ned_t *m);

#endif
