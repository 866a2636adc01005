#include "flight/landing.h"

/* The FCU avoids nobody, so it gets the vehicle as late as an error in height allows. */
static const double HAND_OVER_AT_M = 2;
static const double SINK_MPS = 2, LONGEST_LEAD_M = 1;
static const double NEAR_M = 0.3, SLOW_MPS = 0.5;
static const double ASK_EVERY_S = 0.5;

void landing_begin(landing *l, vec3 goal, vec3 position, double ground_m, double now_s) {
    *l = (landing){
        .is_running = true, .target = goal, .lowest_m = ground_m + HAND_OVER_AT_M, .time_s = now_s};
    if (goal.z < l->lowest_m)
        l->target.z = max(position.z, l->lowest_m);
}

void landing_continue(landing *l, const fcu_status *fcu, motion self, double now_s, outbox *out) {
    const bool has_arrived =
        norm(sub(self.position, l->target)) < NEAR_M && norm(self.velocity) < SLOW_MPS;
    l->is_descending |= has_arrived;
    if (l->is_descending && self.position.z - l->target.z < LONGEST_LEAD_M)
        l->target.z = max(l->target.z - SINK_MPS * (now_s - l->time_s), l->lowest_m);
    l->time_s = now_s;
    if (has_arrived && l->target.z <= l->lowest_m && now_s >= l->ask_at_s) {
        fcu_status_ask_for(fcu, MODE_LAND, out);
        l->ask_at_s = now_s + ASK_EVERY_S;
    }
}
