/* The FCU's dialect: how generic, PX4 and ArduPilot give their state, and what they must be asked.
 */
#ifndef AUTOPILOT_H
#define AUTOPILOT_H

#include "maths/attitude_target.h"
#include "mavlink/fcu_parameters.h"
#include "mavlink/fcu_status.h"

typedef struct {
    uint64_t stamp_us;
    bool readable; /* false in a frame that is not understood, or with half of it missing */
    vehicle_state state;
    uint8_t resets; /* of the estimate, so far. ArduPilot does not count them */
    bool has_gap;
    quat gap; /* to ArduPilot's attitude target */
} state_report;

typedef struct {
    fcu_status status;
    fcu_parameters parameters;
    bool warned_of_frame;
    bool has_position;
    mavlink_local_position_ned_t position; /* half of ArduPilot's state */
    bool has_target;
    mavlink_attitude_target_t target;
    uint64_t last_stamp_us, asked_at_us, read_at_us;
    bool has_beaten_since_state;
} autopilot;

/* Takes a message from the FCU. Returns true if it completed a state. */
bool autopilot_receive(autopilot *fcu, const mavlink_message_t *message, outbox *out,
                       state_report *report);

bool autopilot_may_command(const autopilot *fcu);

/* What to send, so that the FCU's rate loop gets `wanted`. */
command autopilot_command(const autopilot *fcu, const state_report *report, command wanted,
                          const settings *config);

/* Whether a state is a repeat, or was overtaken. One that is far behind follows a reboot. */
bool autopilot_is_behind(uint64_t stamp_us, uint64_t newest_us);

motion local_position_motion(const mavlink_local_position_ned_t *m);

#endif
