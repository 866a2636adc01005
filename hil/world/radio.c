#include "radio.h"

#include "vehicle.h"

enum { MOTION = 6 };

/* The motions of all bodies at a moment of the tick. */
static const double *motions_at(const radio *r, const double *trail, double after_ms) {
    return trail + ((int)after_ms - 1) * r->bodies * MOTION;
}

int radio_send(radio *r, int64_t from_ms, const double *trail) {
    broadcast *b = &r->latest;
    b->count = 0;
    for (int body = 0; body < r->bodies; body++) {
        if (r->next_ms[body] > from_ms + TICK_MS)
            continue;
        const int row = b->count++;
        const double sent_ms = r->sent_ms[row] = r->done_ms[row] = ceil(r->next_ms[body]);
        r->next_ms[body] += r->period_ms;
        b->senders[row] = body;
        b->stamps_ms[row] = r->clocks_ms[body] + (int64_t)sent_ms;
        memcpy(b->motions + MOTION * row, motions_at(r, trail, sent_ms - from_ms) + MOTION * body,
               sizeof(double[MOTION]));

        double *errors = b->errors + row * r->listeners * MOTION;
        r->random.fill_normal(r->random.bits, r->listeners * MOTION, errors);
        for (int listener = 0; listener < r->listeners; listener++)
            for (int k = 0; k < MOTION; k++)
                errors[MOTION * listener + k] *= r->noise[k];
    }
    return b->count;
}

static bool is_blacked_out(const radio *r, double sent_ms) {
    for (int k = 0; k < r->blackout_count; k++)
        if (sent_ms >= 1000 * r->blackouts_s[2 * k] && sent_ms < 1000 * r->blackouts_s[2 * k + 1])
            return true;
    return false;
}

static void draw_losses(radio *r, bool *lost) {
    double shares[r->listeners];
    r->random.fill_uniform(r->random.bits, r->listeners, shares);
    for (int listener = 0; listener < r->listeners; listener++)
        lost[listener] = shares[listener] < r->loss + r->memory * (lost[listener] - r->loss);
}

static double distance_m(const double *a, const double *b) {
    const double x = a[0] - b[0], y = a[1] - b[1], z = a[2] - b[2];
    return sqrt(x * x + y * y + z * z);
}

void radio_deliver(radio *r, int64_t from_ms, const double *trail) {
    broadcast *b = &r->latest;
    bool is_dropped[b->count];
    for (int row = 0; row < b->count; row++)
        if ((is_dropped[row] = isinf(r->done_ms[row])))
            r->done_ms[row] = from_ms;
    delays_draw(r->delays, b->count, b->senders, r->done_ms, b->arrivals_ms);

    for (int row = 0; row < b->count; row++) {
        const int sender = b->senders[row];
        const double *motions = motions_at(r, trail, r->sent_ms[row] - from_ms);
        const bool is_on_the_air = !is_dropped[row] && !is_blacked_out(r, r->sent_ms[row]);
        bool *lost = r->lost + sender * r->listeners, *heard = b->heard + row * r->listeners;
        if (r->loss)
            draw_losses(r, lost);
        for (int listener = 0; listener < r->listeners; listener++)
            heard[listener] = is_on_the_air && listener != sender && !lost[listener];
        for (int listener = 0; listener < r->listeners && isfinite(r->range_m); listener++)
            heard[listener] &=
                distance_m(motions + MOTION * listener, motions + MOTION * sender) <= r->range_m;
    }
}
