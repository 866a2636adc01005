/* Serves all companions in one round of lockstep: sends to each, and waits for each. lockstep.py
 * has the rules.
 *
 * A function that meets something for Python gives that companion's index, and goes on when it is
 * called again. It gives DONE at the end. */
#pragma once

#include "companion.h"

enum { DONE = -1, FIRST_TOKEN = 1000000, MOST_READY = 256 };

/* A companion's part in the round. */
typedef struct {
    bool minds_its_mode, answers_timesync;
    bool is_silent; /* It minds its mode, and did not answer its last state. */
    bool is_served, is_awaited;
    bool awaits_timesync; /* with the token of this ms, or else a command */
    bool is_read, had_to_answer;
    double read_s;
    handling handling; /* of the frame for Python; NO_FRAME if Python is to read the link */
} turn;

typedef struct {
    int count;
    companion **companions;
    turn *turns;
    int links; /* an epoll instance that has the link of each */
    int awaited;
    int ready[MOST_READY], ready_count, ready_at;
} lockstep;

/* The errno of a failure, or 0. */
int lockstep_watch(lockstep *round, int index, int descriptor);

/* From `first` on. Stops after one that needs a TIMESYNC, or for which `companion_send` is false.
 */
int lockstep_send(lockstep *round, int first, bool is_a_tick);

/* Until none is awaited, or until `until_s`. Stops for a link to read, or a frame to act on. */
int lockstep_await(lockstep *round, double until_s);
void lockstep_give_up_on(lockstep *round, int index);

/* From `first` on. Stops at one that minds its mode, and has left its state unanswered. */
int lockstep_end(lockstep *round, int first);
