#include "companion.h"

#include <math.h>
#include <string.h>
#include <time.h>

enum { STATE_VALUES = 13 };

double monotonic_s(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (now.tv_sec * 1000000000 + now.tv_nsec) / 1e9;
}

static int64_t log_ms(const companion *c) {
    return c->now_ms + c->world->waited_ms;
}

static bool has_failed_to_record(const companion *c) {
    return c->ticks->file->error || (c->link->tlog && c->link->tlog->error) ||
           c->setpoints->file->error;
}

static bool has_counters_to_renew(const tick_log *ticks) {
    const cpu_clock *clock = ticks->cpu_clock;
    return ticks->instructions != NOT_COUNTED || (clock && clock->reads >= clock->search_at);
}

int companions_begin_tick(companion **all, int count, int *due) {
    int due_count = 0;
    for (int index = 0; index < count; index++) {
        companion *c = all[index];
        c->now_ms = c->world->now_ms;
        c->messages.size = c->state.size = c->by_radio.size = c->relayed.size = 0;
        const bool fcu_is_due = !c->model || model_begin_tick(c->model, c->now_ms);
        if (fcu_is_due || c->has_news || c->link->version != 2 || has_failed_to_record(c) ||
            has_counters_to_renew(c->ticks))
            due[due_count++] = index;
        else
            companion_stream(c);
        c->has_news = false;
    }
    return due_count;
}

void companion_stream(companion *c) {
    const double *estimate = c->world->estimates + STATE_VALUES * c->index;
    if (c->model)
        c->stamp_ms = model_stream(c->model, estimate, &c->messages, &c->state);
}

int companions_gone(companion **all, int count) {
    int gone = 0;
    for (int index = 0; index < count; index++)
        gone += all[index]->is_gone;
    return gone;
}

static void close_last_tick(companion *c) {
    tick_log_charge(c->ticks);
    tick_log_write_finished(c->ticks);
}

/* Any replies that wait go first. */
static void prepare_fcu_link(companion *c, buffer *neighbours) {
    c->prepared.size = 0;
    buffer_move(&c->prepared, &c->replies);
    buffer_append(&c->prepared, c->messages.bytes, c->messages.size);
    if (!c->neighbours_come_last)
        buffer_move(&c->prepared, neighbours);
    buffer_append(&c->prepared, c->state.bytes, c->state.size);
    buffer_move(&c->prepared, neighbours);
    link_prepare(c->link, &c->prepared, log_ms(c));
    c->is_prepared = true;
}

void companion_prepare_tick(companion *c) {
    const size_t from_operator = c->by_radio.size;
    post_collect(c->world->reports, c->index, c->now_ms, false, &c->by_radio);
    post_collect(c->world->relayed, c->index, c->now_ms, true, &c->relayed);
    if (!c->hears_neighbours)
        c->by_radio.size = from_operator;
    if (c->is_gone)
        return;
    if (!c->must_answer)
        c->silent_from_ms = c->now_ms > 0 ? c->now_ms : 0;
    if (c->stamp_ms != NO_STAMP || c->has_own_pace)
        close_last_tick(c);
    if (c->radio && c->radio->udp->has_peer)
        link_record(c->link, c->by_radio.bytes, c->by_radio.size, log_ms(c));
    else if (c->radio)
        c->by_radio.size = c->relayed.size = 0; /* Nobody listens there yet. */
    prepare_fcu_link(c, c->radio ? &(buffer){0} : &c->by_radio);
}

void companion_prepare_step(companion *c) {
    if (c->stamp_ms != NO_STAMP && !c->has_own_pace)
        close_last_tick(c);
    prepare_fcu_link(c, &(buffer){0});
}

/* Each relayed datagram stays one, as it was sent. */
static void send_by_radio(companion *c) {
    link_send(c->radio->udp, c->by_radio.bytes, c->by_radio.size);
    /* Those of one size in a row are joined where they lie, over their envelopes. */
    uint8_t *run = c->relayed.bytes;
    size_t size = 0, each = 0;
    envelope e;
    for (size_t at = 0; at < c->relayed.size; at += sizeof e + e.size) {
        memcpy(&e, c->relayed.bytes + at, sizeof e);
        if (e.size != each) {
            udp_send_run(c->radio->udp, run, size, each);
            size = 0, each = e.size;
        }
        memmove(run + size, c->relayed.bytes + at + sizeof e, e.size);
        size += e.size;
        if (!e.size)
            udp_send(c->radio->udp, run, 0);
    }
    udp_send_run(c->radio->udp, run, size, each);
    c->by_radio.size = c->relayed.size = 0;
}

bool companion_send(companion *c, double due_s) {
    c->is_prepared = false;
    if (c->radio)
        send_by_radio(c);
    if (c->stamp_ms != NO_STAMP) {
        c->has_had_a_state = true;
        c->last_stamp_ms = c->stamp_ms;
    }
    if (c->has_own_pace ? c->now_ms == c->world->now_ms : c->stamp_ms != NO_STAMP)
        tick_log_sent(c->ticks, c->has_own_pace ? NO_STAMP : c->stamp_ms, c->now_ms, monotonic_s(),
                      due_s);
    if (!c->link->udp)
        return false;
    link_send(c->link->udp, c->prepared.bytes, c->prepared.size);
    c->prepared.size = 0;
    return !c->link->udp->error;
}

/* FNV-1a. */
static uint64_t digest(const frame *f) {
    uint64_t sum = 0xCBF29CE484222325;
    for (size_t at = 0; at < f->payload_size; at++)
        sum = (sum ^ f->payload[at]) * 0x100000001B3;
    return sum;
}

static bool answers_a_state(companion *c, double at_s) {
    const uint64_t answer = digest(&c->frame);
    if (tick_log_answered(c->ticks, &c->setpoint, at_s)) {
        c->has_answered = true;
        c->answered_ms = c->world->now_ms;
        c->answers[c->answer_count++ % REMEMBERED_ANSWERS] = answer;
        return true;
    }
    bool is_a_copy = false;
    for (int k = 0; k < REMEMBERED_ANSWERS && k < c->answer_count; k++)
        is_a_copy |= c->answers[k] == answer;
    c->stray_commands += !is_a_copy && !tick_log_is_near_a_gap(c->ticks, at_s);
    return false;
}

static handling take_setpoint(companion *c, double at_s, double arrival_ms) {
    if (c->has_own_pace)
        return TO_FOLLOW;
    if (!answers_a_state(c, at_s))
        return TAKEN;
    if (!c->model || !model_pass_on(c->model, &c->setpoint, arrival_ms + c->wire_ms))
        return TO_FOLLOW;
    setpoint_log_add(c->setpoints, &c->setpoint, arrival_ms / 1000, true, c->model->passed_on[3],
                     NAN, NAN);
    return TAKEN;
}

/* A program with its own pace was not told its id, and may have any. */
static bool is_another_vehicles(const companion *c, int system) {
    const int fleet = c->world->reports->listeners;
    return !c->has_own_pace && system != c->index + 1 && system >= 1 && system <= fleet;
}

handling companion_take(companion *c, double at_s, double arrival_ms) {
    if (!link_next(c->link, &c->frame))
        return NO_FRAME;
    if (!c->was_heard) {
        c->was_heard = true;
        c->heard_ms = c->world->now_ms + c->world->waited_ms;
    }
    if (is_another_vehicles(c, c->frame.system))
        return FROM_ANOTHER_VEHICLE;
    if (setpoint_read(&c->frame, &c->setpoint))
        return take_setpoint(c, at_s, arrival_ms);
    tick_telemetry telemetry;
    if (tick_telemetry_read(&c->frame, &telemetry))
        tick_log_reported(c->ticks, &telemetry);
    return c->frame.id == ID_DEBUG_FLOAT_ARRAY ? TAKEN : TO_RECEIVE;
}

int64_t companion_silent_ms(const companion *c) {
    const int64_t from_ms = c->silent_from_ms;
    return c->world->now_ms - (c->answered_ms > from_ms ? c->answered_ms : from_ms);
}
