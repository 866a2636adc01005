/* What a modelled FCU does in every tick: it keeps its clock, streams its messages, and passes
 * body rates on to the plant. Its modes, commands and parameters are in Python, which keeps the
 * structs here up to date. Times are flight time. */
#pragma once

#include "../../mavlink/setpoints.h"
#include "../../world/plant.h"
#include "globe.h"

enum { NO_STAMP = -1, MOST_STREAMS = 24 };

typedef struct {
    uint32_t id;
    bool is_state, is_to_answer;
    double interval_ms, due_ms; /* It flows if the interval is positive. */
    const char *types;          /* of its fields, as `sender_pack` takes them */
} stream;

/* What its messages tell, apart from the state. */
typedef struct {
    uint32_t mode, version;
    uint8_t autopilot, mode_flags, system_status, landed_state, resets;
    uint64_t capabilities;
    bool velocity_is_in_body;
    double home_ned[3];
    globe_origin origin;
} model_facts;

typedef struct {
    plant *plant;
    int index;
    sender *sender;

    int64_t now_ms, waited_ms;   /* While the world waits, only the second grows. */
    int64_t clock_at_release_ms; /* on its own clock */
    int64_t unix_at_release_us;  /* on the one that all share, which no boot sets back */
    double wake_ms;              /* Python has something to do from then on. */
    bool is_flying;              /* The plant has moved in this tick. */
    bool is_steady;              /* It is in the air on fresh body rates, so no mode need run. */
    bool may_be_steady;          /* It has not landed, and no loop has work to do. */
    double timeout_ms;           /* of setpoints */
    double setpoint_ms, busy_ms; /* when it last had one, and was last in the air or trying to be */

    bool passes_rates_on; /* The program flies it on body rates, and thrust means a force. */
    double delay_ms, thrust_curve, full_thrust_n;
    bool has_passed_on;  /* since Python last looked */
    double passed_on[4]; /* the newest body rates and force, in the rig's axes */

    bool is_moved, has_gyro_lag;
    double shift_ned[3], turn[4]; /* what its origin and its resets add to an estimate */
    double state[13];             /* as it is reported, in the wire's axes */
    int64_t stamp_ms, unix_us;    /* of that state */
    model_facts facts;

    int stream_count;
    double slowed_by;
    bool owes_position_first;
    stream streams[MOST_STREAMS]; /* in the order in which they are sent */
} model_fcu;

/* Moves its clock on. Says whether its Python must run in this tick. */
bool model_begin_tick(model_fcu *m, int64_t now_ms);

/* Ends the tick, and appends the frames that are due. `estimate` is in the wire's axes.
 * Gives the stamp that a command must echo, or NO_STAMP. */
int64_t model_stream(model_fcu *m, const double estimate[13], buffer *messages, buffer *state);

/* Appends one frame of a stream's message, whether or not that flows. */
void model_tell(model_fcu *m, const stream *of, buffer *out);

/* Takes plain body rates that change nothing else, and leaves the force in `passed_on[3]`.
 * False for any other setpoint, which is for Python to follow or to refuse. */
bool model_pass_on(model_fcu *m, const setpoint *s, double arrival_ms);
