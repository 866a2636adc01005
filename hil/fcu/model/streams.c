/* Sends each message at its own rate. streams.py sets the rates. */
#include "../../world/rate_loops.h"
#include "fcu.h"
#include "quaternions.h"

static const double FASTEST_MS = 10;

static void take_state(model_fcu *m, const double estimate[13]) {
    memcpy(m->state, estimate, sizeof m->state);
    if (m->is_moved) {
        for (int k = 0; k < 3; k++)
            m->state[POSITION + k] += m->shift_ned[k];
        product(m->turn, m->state + ATTITUDE, m->state + ATTITUDE);
    }
    const double *lag = m->plant->loops[m->index].memory.gyro_lag;
    for (int k = 0; k < 3 && m->has_gyro_lag; k++)
        m->state[RATES + k] += k ? -lag[k] : lag[k];
}

static void put_first_frame_last(buffer *frames) {
    const size_t size = frame_size(frames->bytes);
    uint8_t *end = buffer_extend(frames, size);
    memcpy(end, frames->bytes, size);
    buffer_drop_first(frames, size);
}

int64_t model_stream(model_fcu *m, const double estimate[13], buffer *messages, buffer *state) {
    const int64_t uptime_ms = m->now_ms + m->waited_ms;
    m->stamp_ms = m->clock_at_release_ms + uptime_ms;
    m->unix_us = m->unix_at_release_us + 1000 * uptime_ms;
    take_state(m, estimate);

    bool needs_answer = false;
    for (stream *s = m->streams; s < m->streams + m->stream_count; s++) {
        if (!(s->interval_ms > 0) || s->due_ms > uptime_ms)
            continue;
        const double interval_ms =
            m->slowed_by > 1 ? fmax(s->interval_ms, FASTEST_MS) * m->slowed_by : s->interval_ms;
        const bool is_on_time = s->due_ms + interval_ms > uptime_ms;
        s->due_ms = (is_on_time ? s->due_ms : uptime_ms) + interval_ms;
        model_tell(m, s, s->is_state ? state : messages);
        needs_answer |= s->is_to_answer;
    }
    if (m->owes_position_first && needs_answer) {
        /* A program may count on having a position by its first attitude. */
        put_first_frame_last(state);
        m->owes_position_first = false;
    }
    return needs_answer ? m->stamp_ms : NO_STAMP;
}
