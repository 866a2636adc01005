/* How vehicles tell each other where they are: UTM_GLOBAL_POSITION. */
#ifndef REPORTS_H
#define REPORTS_H

#include "mavlink/shared_frame.h"

typedef struct {
    double due_s;
    bool has_id;
    uint8_t id[18]; /* when and where it first reported, which tells its own echo from a twin's */
} reporter;

/* Sends the vehicle's own report if one is due. `doubt_m` is what resets have moved it by. */
void report_self(reporter *r, const shared_frame *shared, motion self, vec3 doubt_m,
                 UTM_FLIGHT_STATE state, double now_s, double rate_hz, outbox *radio);

/* Returns whether the message told of another vehicle in terms that can be used. */
bool report_read(const reporter *r, const mavlink_message_t *message, shared_frame *shared,
                 double now_s, outbox *out, neighbour_report *report);

#endif
