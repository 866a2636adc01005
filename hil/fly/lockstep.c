#include "lockstep.h"

#include <errno.h>
#include <math.h>
#include <sys/epoll.h>

int lockstep_watch(lockstep *round, int index, int descriptor) {
    struct epoll_event event = {.events = EPOLLIN, .data.u32 = index};
    return epoll_ctl(round->links, EPOLL_CTL_ADD, descriptor, &event) ? errno : 0;
}

int lockstep_send(lockstep *round, int first, bool is_a_tick) {
    for (int index = first; index < round->count; index++) {
        companion *c = round->companions[index];
        turn *t = &round->turns[index];
        if (is_a_tick)
            companion_prepare_tick(c);
        t->is_served = false;
        if (!c->is_prepared)
            continue;
        const bool is_sent = companion_send(c, NAN), has_state = c->stamp_ms != NO_STAMP;
        const bool may_be_silent = !c->must_answer || (has_state && t->is_silent);
        t->awaits_timesync = may_be_silent && t->answers_timesync;
        t->is_served = t->is_awaited = t->awaits_timesync || has_state;
        round->awaited += t->is_awaited;
        if (!is_sent || t->awaits_timesync)
            return index;
    }
    return DONE;
}

void lockstep_give_up_on(lockstep *round, int index) {
    round->awaited -= round->turns[index].is_awaited;
    round->turns[index].is_awaited = false;
}

/* After a frame of it has been acted on. */
static bool is_done(companion *c, const turn *t) {
    if (c->is_gone || timesync_answers(&c->frame, FIRST_TOKEN + c->now_ms))
        return true;
    const bool has_let_go = t->had_to_answer && !c->must_answer;
    return !t->awaits_timesync && (has_let_go || !tick_log_awaits(c->ticks, c->stamp_ms));
}

/* Of a link that is ready. False if Python must act first. */
static bool take_answer(lockstep *round, int index) {
    companion *c = round->companions[index];
    turn *t = &round->turns[index];
    if (!t->is_read) {
        t->is_read = true;
        t->read_s = monotonic_s();
        t->handling = NO_FRAME;
        if (c->is_cut_off || !link_is_connected(c->link))
            return false;
        link_receive(c->link, c->now_ms + c->world->waited_ms);
        if (c->link->udp->error)
            return false;
    }
    /* What follows an answer stays in the inbox until the next tick, as it may or may not have
     * come in the same read. */
    while (t->is_awaited) {
        if (t->handling != NO_FRAME && is_done(c, t)) {
            lockstep_give_up_on(round, index);
            break;
        }
        t->had_to_answer = c->must_answer;
        t->handling = companion_take(c, t->read_s, c->now_ms);
        if (t->handling == NO_FRAME)
            break;
        if (t->handling != TAKEN)
            return false;
    }
    t->is_read = false;
    return true;
}

int lockstep_await(lockstep *round, double until_s) {
    for (bool has_waited = false;; has_waited = true) {
        for (; round->ready_at < round->ready_count; round->ready_at++)
            if (!take_answer(round, round->ready[round->ready_at]))
                return round->ready[round->ready_at];
        const double left_s = until_s - monotonic_s();
        if (!round->awaited || (left_s <= 0 && (has_waited || round->ready_count)))
            break;
        struct epoll_event events[MOST_READY];
        const int count =
            epoll_wait(round->links, events, MOST_READY, ceil(1000 * fmax(left_s, 0)));
        if (count < 0) /* Python has a signal to handle. */
            break;
        for (int k = 0; k < count; k++)
            round->ready[k] = events[k].data.u32;
        round->ready_count = count;
        round->ready_at = 0;
    }
    round->ready_count = round->ready_at = 0;
    return DONE;
}

int lockstep_end(lockstep *round, int first) {
    for (int index = first; index < round->count; index++) {
        companion *c = round->companions[index];
        turn *t = &round->turns[index];
        if (!t->is_served)
            continue;
        if (c->radio && c->has_had_a_state)
            c->radio->is_on_the_air = true;
        if (t->minds_its_mode && c->stamp_ms != NO_STAMP &&
            (t->is_silent = tick_log_awaits(c->ticks, c->stamp_ms)))
            return index;
    }
    return DONE;
}
