#include "maths/right_of_way.h"

#include <stdbool.h>

/* A vehicle is under way above this level speed, and its wait falls by e in each such stretch.
 * To climb or sink out of the way costs it nothing. */
static const double UNDER_WAY_MPS = 2.6;
static const double STRETCH_M = 0.4;
/* A wait also fades in this time, so that two who have come to disagree do not do so for long. */
static const double MEMORY_S = 6;
/* Of two that have not waited, the slower would be the first to stop. */
static const double STOPPING_MPS2 = 100;
/* This much more waiting gives the whole right of way. */
static const double CLEAR_LEAD_S = 0.16;
/* Between two within this gap, a small lead grows at this rate until it is a safe one. */
static const double CONTACT_M = 1.5;
static const double GROWTH = 0.4;
static const double SAFE_LEAD_S = 0.4;
/* With a lead under this, or after both have waited this long, a line decides who leads. */
static const double TIE_S = 0.04;
static const double STALEMATE_S = 4;
static const vec3 LINE = {40, 25, 15};

static double waited_s(double before_s, vec3 velocity, double step_s) {
    const double level_mps = norm((vec3){velocity.x, velocity.y, 0});
    const double fading_ps = 1 / MEMORY_S + max(level_mps - UNDER_WAY_MPS, 0) / STRETCH_M;
    return (before_s + step_s) / (1 + fading_ps * step_s);
}

void right_of_way_update(right_of_way *order, motion self, motion other, double apart_m,
                         double step_s) {
    order->self_waited_s = waited_s(order->self_waited_s, self.velocity, step_s);
    order->other_waited_s = waited_s(order->other_waited_s, other.velocity, step_s);

    const vec3 p = sub(other.position, self.position);
    const double lead_s = order->other_waited_s - order->self_waited_s;
    if (fabs(lead_s) < SAFE_LEAD_S && norm(p) < apart_m + CONTACT_M) {
        const bool stalemate = min(order->self_waited_s, order->other_waited_s) > STALEMATE_S;
        const double leader = (stalemate ? 0 : lead_s / TIE_S) + clamp(dot(p, LINE), -1, 1);
        const double gain_s = GROWTH * step_s * clamp(leader, -1, 1);
        order->other_waited_s += gain_s / 2;
        order->self_waited_s -= gain_s / 2;
    }
    const double sooner_s = (norm(self.velocity) - norm(other.velocity)) / STOPPING_MPS2;
    order->yielding = clamp((lead_s + sooner_s) / CLEAR_LEAD_S, -1, 1);
}
