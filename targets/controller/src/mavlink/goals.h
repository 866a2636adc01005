/* Reads goals, and says why it will not take one. */
#ifndef GOALS_H
#define GOALS_H

#include "mavlink/shared_frame.h"

/* Takes a SET_POSITION_TARGET_LOCAL_NED or _GLOBAL_INT. `ground_m` is the height from which the
 * vehicle took off, or NaN. Returns whether it gave a goal. */
bool goal_read(const mavlink_message_t *message, shared_frame *shared, double ground_m, outbox *out,
               vec3 *goal);

#endif
