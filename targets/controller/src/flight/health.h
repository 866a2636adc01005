/* What a ground station is shown once a second, in few enough bytes for a telemetry radio. */
#ifndef HEALTH_H
#define HEALTH_H

#include "flight/engagement.h"

typedef struct {
    double due_s;
    float longest_us;       /* of the ticks since it was last told */
    bool is_troubled;       /* one of them had no usable state, or no solution */
    MAV_STATE state;        /* for heartbeats */
    unsigned long failures; /* of the solver, since the start */
} health;

/* Once a tick. Returns whether it told. */
bool health_update(health *h, flight_phase phase, const tick_result *tick, float compute_us,
                   const neighbours *others, uint64_t stamp_us, double now_s, outbox *out);

#endif
