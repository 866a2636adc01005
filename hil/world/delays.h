/* How long the radio takes over each message. */
#pragma once

#include "draws.h"

typedef struct {
    int listeners;
    double delay_ms, jitter_ms;
    double dtim_ms, beacon_ms; /* an access point's period, which is 0 for none, and its phase */
    const double *tails_ms;    /* [sender][listener], or NULL */
    draws random;
} delays;

/* The first tick after the delay of each of `count` messages, as [message][listener]. */
void delays_draw(const delays *d, int count, const int64_t *senders, const double *sent_ms,
                 int64_t *arrivals_ms);
