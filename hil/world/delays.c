#include "delays.h"

#include <math.h>

#include "vehicle.h"

static double released_ms(const delays *d, double sent_ms) {
    if (!d->dtim_ms)
        return sent_ms;
    const double held_ms = fmod(d->beacon_ms - sent_ms, d->dtim_ms);
    return sent_ms + (held_ms < 0 ? held_ms + d->dtim_ms : held_ms);
}

/* `ceil` is a call on x86-64, and this is done for every link. */
static int64_t rounded_up(double value) {
    const int64_t whole = value;
    return whole + (whole < value);
}

void delays_draw(const delays *d, int count, const int64_t *senders, const double *sent_ms,
                 int64_t *arrivals_ms) {
    double shares[d->listeners];
    for (int row = 0; row < count; row++) {
        const double from_ms = released_ms(d, sent_ms[row]);
        d->random.fill_uniform(d->random.bits, d->listeners, shares);
        for (int listener = 0; listener < d->listeners; listener++) {
            double delay_ms = d->delay_ms + d->jitter_ms * shares[listener];
            if (d->tails_ms)
                delay_ms += d->tails_ms[senders[row] * d->listeners + listener];
            *arrivals_ms++ = TICK_MS * rounded_up((from_ms + delay_ms) / TICK_MS);
        }
    }
}
