/* Preloaded into a controller. With TAPE_FOLDER, it records all that the program learns from
 * outside and all that it writes. With TAPE, it plays such a record back, and touches no link. The
 * program then exits with SAME if it makes the very same calls to the end, and with DIFFERENT if
 * not. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

enum { SAME = 100, DIFFERENT = 101, NO_TAPE = 102 };
enum { MAGIC = 0xfd, FRAMING = 12, NAMED_VALUE_FLOAT = 251, DEBUG_FLOAT_ARRAY = 350 };

/* On the tape, the bytes that the program gave follow it, and then those that it got. */
typedef struct {
    int32_t number, handle, detail, given, got, result, error;
} call;

static int recording = -1, fcu_link = -1;
static const char *playing, *end;

/* A tape begins with the command line: its length, and then its words. */
static void start_recording(const char *folder, int argc, char **argv) {
    char path[4096];
    snprintf(path, sizeof path, "%s/%d.tape", folder, getpid());
    const int file = open(path, O_WRONLY | O_CREAT | O_EXCL, 0644);
    /* Out of the way, so that the links get the same numbers as in a replay. */
    if ((recording = fcntl(file, F_DUPFD, 100)) < 0)
        _exit(NO_TAPE);
    close(file);
    int32_t length = (int32_t)(strchr(argv[argc - 1], 0) - argv[0]);
    writev(recording, (struct iovec[]){{&length, sizeof length}, {argv[0], (size_t)length}}, 2);
}

static void start_playing(const char *path) {
    const int file = open(path, O_RDONLY);
    const off_t size = lseek(file, 0, SEEK_END);
    const char *tape = mmap(NULL, (size_t)size, PROT_READ, MAP_PRIVATE, file, 0);
    if (tape == MAP_FAILED)
        _exit(NO_TAPE);
    close(file);
    playing = tape + sizeof(int32_t) + *(const int32_t *)tape;
    end = tape + size;
}

__attribute__((constructor)) static void start(int argc, char **argv) {
    if (getenv("TAPE"))
        start_playing(getenv("TAPE"));
    else if (getenv("TAPE_FOLDER"))
        start_recording(getenv("TAPE_FOLDER"), argc, argv);
}

static int record(call made, long result, const void *given, void *got) {
    made.result = (int32_t)result;
    made.error = errno;
    struct iovec parts[] = {
        {&made, sizeof made}, {(void *)given, (size_t)made.given}, {got, (size_t)made.got}};
    writev(recording, parts, 3);
    errno = made.error;
    return made.result;
}

/* Skips the MAVLink 2 frames that only tell of the controller's health, which no FCU acts on. */
static const uint8_t *past_telemetry(const uint8_t *at, const uint8_t *last) {
    while (last - at >= FRAMING && at[0] == MAGIC && at[9] == 0 &&
           (at[7] + 256 * at[8] == NAMED_VALUE_FLOAT || at[7] + 256 * at[8] == DEBUG_FLOAT_ARRAY))
        at += FRAMING + at[1];
    return at;
}

/* Frame by frame, without the sequence number and the checksum that covers it. */
static bool says_the_same(const uint8_t *a, int a_count, const uint8_t *b, int b_count) {
    const uint8_t *a_end = a + a_count, *b_end = b + b_count;
    for (;; a += FRAMING + a[1], b += FRAMING + b[1]) {
        a = past_telemetry(a, a_end);
        b = past_telemetry(b, b_end);
        if (a_end - a < FRAMING || b_end - b < FRAMING)
            return a == a_end && b == b_end;
        if (a_end - a < FRAMING + a[1] || memcmp(a, b, 4) || memcmp(a + 5, b + 5, 5u + a[1]))
            return false;
    }
}

static bool matches(call made, const void *given, call taped) {
    if (made.number != taped.number || made.handle != taped.handle || made.detail != taped.detail)
        return false;
    if (made.given == taped.given && memcmp(given, playing, (size_t)taped.given) == 0)
        return true;
    return made.number == SYS_write && made.handle == fcu_link &&
           says_the_same(given, made.given, (const uint8_t *)playing, taped.given);
}

static int play(call made, const void *given, void *got) {
    call taped;
    if (playing + sizeof taped > end)
        _exit(SAME);
    memcpy(&taped, playing, sizeof taped);
    playing += sizeof taped;
    if (playing + taped.given + taped.got > end)
        _exit(SAME);
    if (!matches(made, given, taped))
        _exit(DIFFERENT);
    memcpy(got, playing + taped.given, (size_t)taped.got);
    playing += taped.given + taped.got;
    errno = taped.error;
    return made.number == SYS_write && taped.result == taped.given ? made.given : taped.result;
}

ssize_t read(int fd, void *bytes, size_t size) {
    call made = {.number = SYS_read, .handle = fd, .detail = (int32_t)size};
    if (playing)
        return play(made, "", bytes);
    const long count = syscall(SYS_read, fd, bytes, size);
    made.got = count > 0 ? (int32_t)count : 0;
    return record(made, count, "", bytes);
}

ssize_t write(int fd, const void *bytes, size_t count) {
    const call made = {.number = SYS_write, .handle = fd, .given = (int32_t)count};
    char none;
    return playing ? play(made, bytes, &none)
                   : record(made, syscall(SYS_write, fd, bytes, count), bytes, &none);
}

/* The controller waits on one link at a time. */
int poll(struct pollfd *links, nfds_t count, int timeout_ms) {
    const int32_t given[] = {(int32_t)count, links->events};
    const call made = {SYS_ppoll, links->fd, timeout_ms, sizeof given, sizeof links->revents, 0, 0};
    if (playing)
        return play(made, given, &links->revents);
    const struct timespec timeout = {timeout_ms / 1000, timeout_ms % 1000 * 1000000L};
    return record(made, ppoll(links, count, &timeout, NULL), given, &links->revents);
}

int clock_gettime(clockid_t clock, struct timespec *now) {
    const call made = {.number = SYS_clock_gettime, .handle = clock, .got = sizeof *now};
    return playing ? play(made, "", now)
                   : record(made, syscall(SYS_clock_gettime, clock, now), "", now);
}

/* The FCU's link is opened first. */
int connect(int fd, __CONST_SOCKADDR_ARG address, socklen_t size) {
    fcu_link = fcu_link < 0 ? fd : fcu_link;
    return playing ? 0 : (int)syscall(SYS_connect, fd, address, size);
}
