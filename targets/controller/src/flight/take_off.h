/* Has the FCU arm and take off, on an operator's order, and then asks it for control. */
#ifndef TAKE_OFF_H
#define TAKE_OFF_H

#include "mavlink/fcu_status.h"

typedef struct {
    bool is_running;
    bool has_mode, has_armed; /* a step that is undone after this was undone by someone else */
    double began_s, ask_at_s;
} take_off;

void take_off_begin(take_off *t, double now_s);

/* Once a tick while it runs. `may_take_control`: the vehicle is clear of the ground, with a goal.
 */
void take_off_continue(take_off *t, const fcu_status *fcu, bool may_take_control, double now_s,
                       outbox *out);

#endif
