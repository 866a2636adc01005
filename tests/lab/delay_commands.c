/* Preloaded into a controller, this holds up its commands in the way that DELAY names. */
#define _GNU_SOURCE
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { MS = 1000000, SHORTEST_ANSWER = 50, ODD_TICK = 150 };

static long now_ns(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * 1000L * MS + now.tv_nsec;
}

static void sleep_ns(long span) {
    nanosleep(&(struct timespec){.tv_nsec = span}, NULL);
}

static void hold_up(const char *delay, long tick) {
    const long period_at_90_hz = 1000L * MS / 90;
    if (strcmp(delay, "slow") == 0)
        sleep_ns(8 * MS);
    if (strcmp(delay, "uneven") == 0 && tick % 10 == 0)
        sleep_ns(5 * MS);
    if (strcmp(delay, "stall") == 0 && tick == ODD_TICK)
        sleep_ns(60 * MS);
    if (strcmp(delay, "90hz") == 0)
        sleep_ns(period_at_90_hz - now_ns(CLOCK_MONOTONIC) % period_at_90_hz);
    if (strcmp(delay, "spike") == 0 && tick == ODD_TICK)
        for (long end = now_ns(CLOCK_THREAD_CPUTIME_ID) + 40 * MS;
             now_ns(CLOCK_THREAD_CPUTIME_ID) < end;) {
        }
}

ssize_t write(int fd, const void *bytes, size_t count) {
    static long ticks;
    if (fd > STDERR_FILENO && count >= SHORTEST_ANSWER)
        hold_up(getenv("DELAY"), ++ticks);
    return syscall(SYS_write, fd, bytes, count);
}
