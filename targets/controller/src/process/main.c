/* rvc-nmpc: waits on the link, and answers each state of the vehicle with a command. */
#include <stdlib.h>
#include <string.h>

#include "control/stopwatch.h"
#include "mavlink/companion.h"
#include "process/link.h"
#include "process/realtime.h"

enum { EXIT_USAGE = 2, EXIT_NO_LINK = 3 };
enum { RETRY_MS = 100, HEARTBEAT_MS = 1000 };
/* A flood must not keep the loop from answering. */
enum { MAX_READS_PER_TICK = 512 };

static const char USAGE[] =
    "usage: rvc-nmpc --link udp:HOST:PORT|serial:DEVICE:BAUD --system-id 1..255 [KEY=VALUE]...\n";

typedef struct {
    const char *link;
    long system_id;
    settings config;
} arguments;

static bool read_arguments(int argc, char *argv[], arguments *out) {
    int at = 1;
    for (; at + 1 < argc; at += 2) {
        if (strcmp(argv[at], "--link") == 0) {
            out->link = argv[at + 1];
        } else if (strcmp(argv[at], "--system-id") == 0) {
            char *end;
            const long number = strtol(argv[at + 1], &end, 10);
            out->system_id = *end ? 0 : number;
        } else {
            break;
        }
    }
    if (!out->link || out->system_id < 1 || out->system_id > UINT8_MAX) {
        fputs(USAGE, stderr);
        return false;
    }
    return settings_parse(&out->config, argc - at, argv + at, REFUSE_UNKNOWN, stderr);
}

/* Returns false if the link is gone. */
static bool drain(const fcu_link *wire, companion *c) {
    static uint8_t bytes[65536];
    long count = 1;
    for (int i = 0; i < MAX_READS_PER_TICK && count > 0; i++)
        if ((count = link_read(wire, bytes, sizeof bytes)) > 0)
            companion_receive(c, bytes, (size_t)count);
    return count >= 0;
}

static void serve(const fcu_link *wire, companion *c, const settings *config) {
    int64_t heartbeat_at_ms = -HEARTBEAT_MS, timeout_at_ms = INT64_MAX;
    do {
        const int64_t now_ms = monotonic_ns() / 1000000;
        if (now_ms - heartbeat_at_ms >= (c->fcu.heard ? HEARTBEAT_MS : RETRY_MS)) {
            outbox_heartbeat(&c->output);
            heartbeat_at_ms = now_ms;
        }
        if (companion_answer(c) && config->fcu.silence_ms > 0)
            timeout_at_ms = now_ms + config->fcu.silence_ms;
        if (now_ms >= timeout_at_ms) {
            companion_command_zero_rates(c);
            timeout_at_ms = INT64_MAX;
        }
        link_write(wire, c->output.bytes, c->output.count);
        c->output.count = 0;
    } while (!link_wait(wire, RETRY_MS) || drain(wire, c));
}

int main(int argc, char *argv[]) {
    static arguments given;
    static companion controller;
    /* acados prints when it fails, and a buffered stream would allocate then. */
    setvbuf(stdout, NULL, _IONBF, 0);
    if (argc == 2 && strcmp(argv[1], "--help") == 0) {
        printf("%s\nSettings and their defaults:\n", USAGE);
        settings_list_defaults(stdout);
        puts("  obstacle.N=sphere,x,y,z,r | cylinder,x,y,r | plane,x,y,z,nx,ny,nz");
        return EXIT_SUCCESS;
    }
    if (!read_arguments(argc, argv, &given))
        return EXIT_USAGE;

    fcu_link wire;
    const link_status status = link_open(&wire, given.link);
    if (status != LINK_OPEN)
        return status == LINK_MISSPELT ? EXIT_USAGE : EXIT_NO_LINK;
    if (!companion_create(&controller, (uint8_t)given.system_id, &given.config)) {
        fputs("rvc-nmpc: acados could not create the solver.\n", stderr);
        return EXIT_FAILURE;
    }
    realtime_enter(&given.config);
    serve(&wire, &controller, &given.config);
    fprintf(stderr, "rvc-nmpc: %s hung up.\n", given.link);
    companion_destroy(&controller);
    return EXIT_NO_LINK;
}
