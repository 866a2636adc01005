/* Who hears whom, when, and with what error. radio.py holds the arrays, and says what they mean. */
#pragma once

#include <stdbool.h>

#include "delays.h"

typedef struct {
    int count;
    int64_t *senders, *stamps_ms;
    double *motions, *errors;
    bool *heard;
    int64_t *arrivals_ms;
} broadcast;

typedef struct {
    int bodies, listeners;
    double period_ms, noise[6];
    double loss, memory; /* of each link's Markov chain */
    double range_m;      /* infinite for no limit */
    int blackout_count;
    const double *blackouts_s; /* [from, to] of each */
    double *next_ms;           /* [body], like the next */
    const int64_t *clocks_ms;
    bool *lost; /* [body][listener] */
    delays *delays;
    draws random;

    broadcast latest;
    double *sent_ms; /* of each of its rows, like the next */
    double *done_ms; /* when it had the channel to its last byte; infinite if it was dropped */
} radio;

/* Begins a broadcast of what falls due in a tick, and gives the number of its senders.
 * `trail[k]` is [body][motion] at `from_ms + k + 1`. */
int radio_send(radio *r, int64_t from_ms, const double *trail);
/* Ends it, by deciding who hears each and when. */
void radio_deliver(radio *r, int64_t from_ms, const double *trail);
