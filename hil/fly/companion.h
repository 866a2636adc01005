/* What a vehicle's companion does in every tick: it sends the FCU's messages and the radio's, and
 * takes the answer. Whatever happens only now and then is left to companion.py.
 *
 * Times in seconds are on the rig's monotonic clock, and those in ms are flight time. */
#pragma once

#include "../fcu/model/fcu.h"
#include "post.h"
#include "recorded_link.h"
#include "setpoint_log.h"
#include "tick_log.h"

enum { REMEMBERED_ANSWERS = 200 };

/* The world, as it is after its latest tick. */
typedef struct {
    int64_t now_ms, waited_ms;
    double *estimates; /* [vehicle][13], in the wire's axes */
    post *reports;     /* frames that the rig makes of each body */
    post *relayed;     /* datagrams of other controllers */
} surroundings;

typedef struct {
    udp_end *udp;
    bool is_on_the_air; /* Until then the controller only says hello, and is not relayed. */
} radio_link;

/* What became of a frame. The last three are for Python to act on. */
typedef enum { NO_FRAME, TAKEN, FROM_ANOTHER_VEHICLE, TO_FOLLOW, TO_RECEIVE } handling;

typedef struct {
    int index;
    bool has_own_pace, hears_neighbours;
    bool neighbours_come_last; /* on the FCU link, after the state */
    double wire_ms;
    const surroundings *world;
    model_fcu *model; /* NULL for firmware */
    recorded_link *link;
    radio_link *radio; /* NULL unless it has one */
    tick_log *ticks;
    setpoint_log *setpoints;

    bool has_news; /* for Python, in this tick */
    bool is_gone, is_cut_off, must_answer, has_had_a_state, was_heard, has_answered;
    int64_t heard_ms, answered_ms, silent_from_ms;
    int64_t now_ms, stamp_ms; /* when the FCU last sent, and the stamp that is to be echoed */
    int64_t last_stamp_ms;    /* the latest that was not NO_STAMP */

    buffer replies;         /* the FCU's, which have yet to be sent */
    buffer messages, state; /* what it last sent */
    buffer by_radio;        /* the operator's frames, and then the reports */
    buffer relayed;         /* in their envelopes */
    buffer prepared;        /* for the FCU link */
    bool is_prepared;

    frame frame; /* the latest that was taken from the inbox */
    setpoint setpoint;
    int64_t stray_commands, answer_count;
    uint64_t answers[REMEMBERED_ANSWERS]; /* digests of their payloads, as a ring */
} companion;

double monotonic_s(void);

/* Begins a tick of each, and streams the messages of those that need nothing else. Writes the
 * indices of the others to `due`, and gives their number. */
int companions_begin_tick(companion **all, int count, int *due);
void companion_stream(companion *c);
int companions_gone(companion **all, int count);

/* Each records what is to be sent and packs it, so that the timed part has little to do. */
void companion_prepare_tick(companion *c);
/* Of what firmware has sent between two ticks. */
void companion_prepare_step(companion *c);

/* Starts the wait for the answer, if there can be one. `due_s` is NaN in lockstep.
 * False if Python must write `prepared` to a serial line, or has an error to raise. */
bool companion_send(companion *c, double due_s);

/* Acts on the next frame in the inbox, which came at `at_s`, and at `arrival_ms` in the flight. */
handling companion_take(companion *c, double at_s, double arrival_ms);

/* Since the latest answer or the release, or since an answer was last not needed. */
int64_t companion_silent_ms(const companion *c);
