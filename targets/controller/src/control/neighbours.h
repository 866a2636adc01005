/* What is known of the other vehicles, each paired with where this one was at the same instant. */
#ifndef NEIGHBOURS_H
#define NEIGHBOURS_H

#include <stdbool.h>
#include <stdint.h>

#include "maths/right_of_way.h"

enum { NEIGHBOUR_IDS = 256, OWN_HISTORY = 256 };

typedef struct {
    motion state;
    double stamp_s; /* on the sender's clock */
    bool gives_way; /* it does not say that it is on the ground, or flown by someone else */
} neighbour_report;

typedef struct {
    bool known;
    double time_s;     /* of the newest report, on our clock */
    bool out_of_range; /* if its reports have stopped, that is probably why */
    motion other, self;
    vec3 other_accel, self_accel;
    double position_variance, velocity_variance; /* of `other`, per axis */
    right_of_way order;

    neighbour_report last;
    double skew_s, latency_s; /* our clock minus theirs; the last report's age on arrival */
    vec3 last_change;         /* of the reported velocity */
    double position_noise, velocity_noise; /* variances of a report, per axis */
    int reports;
} neighbour;

typedef struct {
    neighbour by_id[NEIGHBOUR_IDS];
    neighbour_report waiting[NEIGHBOUR_IDS];
    bool is_waiting[NEIGHBOUR_IDS];
    uint8_t known_ids[NEIGHBOUR_IDS];
    int count;
    double listening_since_s;
    double range_m; /* where a neighbour last came into hearing; 0 until one has */

    struct {
        motion state;
        double time_s;
    } history[OWN_HISTORY];
    uint64_t ticks;
} neighbours;

/* Keeps a report for the next update, which is when its age becomes known. */
void neighbours_add_report(neighbours *all, uint8_t id, neighbour_report report);

/* Once a tick: takes in the waiting reports. Nobody is forgotten for being silent. */
void neighbours_update(neighbours *all, motion self, double apart_m, double now_s);

/* For between flights. */
void neighbours_forget_all(neighbours *all);

#endif
