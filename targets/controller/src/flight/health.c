#include "flight/health.h"

static const double EVERY_S = 1;

static int heard_lately(const neighbours *others, double now_s) {
    int count = 0;
    for (int i = 0; i < others->count; i++)
        count += now_s - others->by_id[others->known_ids[i]].time_s < EVERY_S;
    return count;
}

static MAV_STATE state_of(flight_phase phase, bool is_troubled) {
    if (phase == PHASE_NOT_READY)
        return MAV_STATE_CALIBRATING;
    if (is_troubled)
        return MAV_STATE_CRITICAL;
    return phase == PHASE_STANDING_BY ? MAV_STATE_STANDBY : MAV_STATE_ACTIVE;
}

bool health_update(health *h, flight_phase phase, const tick_result *tick, float compute_us,
                   const neighbours *others, uint64_t stamp_us, double now_s, outbox *out) {
    if (tick->status == TICK_SOLVER_FAILED)
        outbox_warn(out, "solver failure %lu at %.2f s; levelling and starting afresh",
                    ++h->failures, now_s);
    if (tick->status == TICK_BAD_STATE && phase != PHASE_NOT_READY)
        outbox_warn(out, "The FCU's state cannot be used.");
    h->longest_us = fmaxf(h->longest_us, compute_us);
    h->is_troubled |= tick->status != TICK_OK;
    h->state = state_of(phase, h->is_troubled);
    if (now_s < h->due_s)
        return false;
    outbox_named_value(out, stamp_us, "RVC_PHASE", (float)phase);
    outbox_named_value(out, stamp_us, "RVC_HEARD", (float)heard_lately(others, now_s));
    outbox_named_value(out, stamp_us, "RVC_MS", h->longest_us / 1000);
    h->due_s = now_s + EVERY_S;
    h->longest_us = 0;
    h->is_troubled = false;
    return true;
}
