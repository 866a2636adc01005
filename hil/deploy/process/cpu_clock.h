/* The CPU time of some processes on this computer. usage.py finds them. */
#pragma once

#include "../../native/buffer.h"

typedef struct {
    buffer processes;
    int64_t ended_ns;
    int64_t reads, search_at; /* After so many reads it is time to look for new children. */
} cpu_clock;

/* Unless it has that process already. */
void cpu_clock_add(cpu_clock *clock, int pid);
int64_t cpu_clock_read_ns(cpu_clock *clock);
