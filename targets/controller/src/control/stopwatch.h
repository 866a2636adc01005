/* Clocks for telemetry and heartbeats. The control law takes its time from message stamps. */
#ifndef STOPWATCH_H
#define STOPWATCH_H

#include <stdint.h>

int64_t monotonic_ns(void);
int64_t thread_cpu_ns(void);

/* Microseconds since *mark_ns, which then moves to now. */
float lap_us(int64_t *mark_ns);

#endif
