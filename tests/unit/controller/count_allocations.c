/* Preloaded: marks each allocation on standard error, and the first wait on the link. */
#define _GNU_SOURCE
#include <poll.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *old, size_t size);
void *__libc_memalign(size_t alignment, size_t size);

static void mark(const char *text) {
    if (write(STDERR_FILENO, text, strlen(text)) < 0)
        _exit(1);
}

static void *marked(void *memory) {
    mark("<allocation>");
    return memory;
}

void *malloc(size_t size) {
    return marked(__libc_malloc(size));
}

void *calloc(size_t count, size_t size) {
    return marked(__libc_calloc(count, size));
}

void *realloc(void *old, size_t size) {
    return marked(__libc_realloc(old, size));
}

void *aligned_alloc(size_t alignment, size_t size) {
    return marked(__libc_memalign(alignment, size));
}

int posix_memalign(void **out, size_t alignment, size_t size) {
    return !(*out = aligned_alloc(alignment, size));
}

int poll(struct pollfd *fds, nfds_t count, int timeout_ms) {
    static bool looping;
    if (!looping)
        mark("<loop>");
    looping = true;
    const struct timespec timeout = {timeout_ms / 1000, timeout_ms % 1000 * 1000000L};
    return ppoll(fds, count, &timeout, NULL);
}
