/* Flies to the goal, comes down over it, and leaves the last stretch to the FCU's land mode. */
#ifndef LANDING_H
#define LANDING_H

#include "mavlink/fcu_status.h"

typedef struct {
    bool is_running, is_descending;
    vec3 target;
    double lowest_m;
    double time_s, ask_at_s;
} landing;

void landing_begin(landing *l, vec3 goal, vec3 position, double ground_m, double now_s);

/* Once a tick while it runs. Moves `target`, which is where to fly. */
void landing_continue(landing *l, const fcu_status *fcu, motion self, double now_s, outbox *out);

#endif
