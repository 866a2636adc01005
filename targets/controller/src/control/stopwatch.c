#define _POSIX_C_SOURCE 200809L
#include "control/stopwatch.h"

#include <time.h>

static int64_t read_ns(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

int64_t monotonic_ns(void) {
    return read_ns(CLOCK_MONOTONIC);
}

int64_t thread_cpu_ns(void) {
    return read_ns(CLOCK_THREAD_CPUTIME_ID);
}

float lap_us(int64_t *mark_ns) {
    const int64_t start_ns = *mark_ns;
    *mark_ns = monotonic_ns();
    return (float)(*mark_ns - start_ns) / 1000;
}
