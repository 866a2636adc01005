#include "cpu_clock.h"

#include <time.h>

typedef struct {
    int pid;
    int64_t spent_ns;
} process;

void cpu_clock_add(cpu_clock *clock, int pid) {
    const process *known = (const process *)clock->processes.bytes;
    for (size_t k = 0; k < clock->processes.size / sizeof *known; k++)
        if (known[k].pid == pid)
            return;
    buffer_append(&clock->processes, &(process){pid, 0}, sizeof *known);
}

int64_t cpu_clock_read_ns(cpu_clock *clock) {
    process *known = (process *)clock->processes.bytes;
    size_t alive = 0;
    int64_t sum_ns = 0;
    for (size_t k = 0; k < clock->processes.size / sizeof *known; k++) {
        /* What clock_getcpuclockid(3) returns, without its system call. */
        const clockid_t id = ~(unsigned)known[k].pid << 3 | 2;
        struct timespec spent;
        if (clock_gettime(id, &spent) == 0) {
            known[alive] = (process){known[k].pid, spent.tv_sec * 1000000000 + spent.tv_nsec};
            sum_ns += known[alive++].spent_ns;
        } else {
            clock->ended_ns += known[k].spent_ns;
        }
    }
    clock->processes.size = alive * sizeof *known;
    clock->reads++;
    return clock->ended_ns + sum_ns;
}
