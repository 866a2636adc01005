#define _GNU_SOURCE
#include "process/realtime.h"

#include <errno.h>
#include <sched.h>
#include <string.h>
#include <sys/mman.h>

/* Below the kernel's interrupt threads, at 50, which deliver the link's bytes. */
enum { PRIORITY = 49 };

static bool granted(int result, const char *what) {
    if (result != 0)
        fprintf(stderr, "rvc-nmpc: %s was refused: %s\n", what, strerror(errno));
    return result == 0;
}

/* Maps the stack that a tick will use, so that it is locked with the rest. */
static void touch_stack(void) {
    volatile char stack[128 * 1024];
    for (size_t i = 0; i < sizeof stack; i += 1024)
        stack[i] = 0;
}

static void report(bool locked) {
    struct sched_param parameters = {0};
    cpu_set_t cpus;
    CPU_ZERO(&cpus);
    sched_getparam(0, &parameters);
    sched_getaffinity(0, sizeof cpus, &cpus);
    const int policy = sched_getscheduler(0);
    const char *name = policy == SCHED_FIFO ? "fifo" : policy == SCHED_RR ? "rr" : "other";
    char cpu[16] = "any";
    if (CPU_COUNT(&cpus) == 1)
        snprintf(cpu, sizeof cpu, "%d", sched_getcpu());
    fprintf(stderr, "rvc-nmpc: scheduling policy=%s priority=%d cpu=%s memory_locked=%s\n", name,
            parameters.sched_priority, cpu, locked ? "true" : "false");
}

void realtime_enter(const settings *config) {
    if (config->process.cpu >= 0) {
        cpu_set_t cpus;
        CPU_ZERO(&cpus);
        CPU_SET((size_t)config->process.cpu, &cpus);
        granted(sched_setaffinity(0, sizeof cpus, &cpus), "process.cpu");
    }
    bool locked = false;
    if (config->process.realtime) {
        touch_stack();
        locked = granted(mlockall(MCL_CURRENT | MCL_FUTURE), "locking memory");
        const struct sched_param parameters = {.sched_priority = PRIORITY};
        granted(sched_setscheduler(0, SCHED_FIFO, &parameters), "SCHED_FIFO");
    }
    report(locked);
}
