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

/* The radio is written first, so it must never hold up the command. */
enum { FCU_PATIENCE_MS = 2, RADIO_PATIENCE_MS = 0 };

static const char USAGE[] =
    "usage: rvc-nmpc --link udp:HOST:PORT|serial:DEVICE:BAUD --system-id 1..255\n"
    "                [--radio udp:HOST:PORT] [--ignore-unknown] [KEY=VALUE]...\n";
static const char *const OPTIONS[LINKS] = {"--link", "--radio"};

typedef struct {
    const char *links[LINKS];
    long system_id;
    settings config;
} arguments;

static bool read_arguments(int argc, char *argv[], arguments *out) {
    unknown_keys unknown = REFUSE_UNKNOWN;
    int at = 1;
    for (; at < argc; at++) {
        const bool has_value = at + 1 < argc;
        if (has_value && strcmp(argv[at], OPTIONS[FCU_LINK]) == 0) {
            out->links[FCU_LINK] = argv[++at];
        } else if (has_value && strcmp(argv[at], OPTIONS[RADIO_LINK]) == 0) {
            out->links[RADIO_LINK] = argv[++at];
        } else if (has_value && strcmp(argv[at], "--system-id") == 0) {
            char *end;
            const long number = strtol(argv[++at], &end, 10);
            out->system_id = *end ? 0 : number;
        } else if (strcmp(argv[at], "--ignore-unknown") == 0) {
            unknown = IGNORE_UNKNOWN;
        } else {
            break;
        }
    }
    if (!out->links[FCU_LINK] || out->system_id < 1 || out->system_id > UINT8_MAX) {
        fputs(USAGE, stderr);
        return false;
    }
    return settings_parse(&out->config, argc - at, argv + at, unknown, stderr);
}

/* Returns false if the link is gone. */
static bool drain(const open_link wires[LINKS], link_name from, companion *c) {
    static uint8_t bytes[65536];
    long count = wires[from].fd >= 0;
    for (int i = 0; i < MAX_READS_PER_TICK && count > 0; i++)
        if ((count = link_read(&wires[from], bytes, sizeof bytes)) > 0)
            companion_receive(c, from, bytes, (size_t)count);
    return count >= 0;
}

static void flush(const open_link wires[LINKS], companion *c) {
    outbox *out = &c->output[FCU_LINK], *radio = &c->output[RADIO_LINK];
    const int error = wires[RADIO_LINK].fd < 0 ? 0
                                               : link_write(&wires[RADIO_LINK], radio->bytes,
                                                            radio->count, RADIO_PATIENCE_MS);
    link_write(&wires[FCU_LINK], out->bytes, out->count, FCU_PATIENCE_MS);
    out->count = radio->count = 0;
    if (error && c->reports_itself && c->has_ticked)
        outbox_warn(out, "The radio cannot send: %s.", strerror(error));
}

/* Nothing on the radio matters until the next state, so only the FCU wakes the loop. The radio is
 * read second: whatever was sent there before that state is then in. */
static void serve(const open_link wires[LINKS], companion *c, const settings *config) {
    int64_t heartbeat_at_ms = -HEARTBEAT_MS, timeout_at_ms = INT64_MAX;
    for (;;) {
        const int64_t now_ms = monotonic_ns() / 1000000;
        const bool is_heard = c->fcu.status.heard && (c->has_ticked || wires[RADIO_LINK].fd < 0);
        if (now_ms - heartbeat_at_ms >= (is_heard ? HEARTBEAT_MS : RETRY_MS)) {
            companion_send_heartbeat(c);
            heartbeat_at_ms = now_ms;
        }
        if (companion_answer(c) && config->fcu.silence_ms > 0)
            timeout_at_ms = now_ms + config->fcu.silence_ms;
        if (now_ms >= timeout_at_ms) {
            companion_command_zero_rates(c);
            timeout_at_ms = INT64_MAX;
        }
        flush(wires, c);
        if (link_wait(&wires[FCU_LINK], RETRY_MS) && !drain(wires, FCU_LINK, c))
            return;
        if (!drain(wires, RADIO_LINK, c))
            outbox_warn(&c->output[FCU_LINK], "The radio has hung up.");
    }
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

    open_link wires[LINKS] = {{.fd = -1}, {.fd = -1}};
    for (int each = 0; each < LINKS && given.links[each]; each++) {
        const link_status status = link_open(&wires[each], OPTIONS[each], given.links[each]);
        if (status != LINK_OPEN)
            return status == LINK_MISSPELT ? EXIT_USAGE : EXIT_NO_LINK;
    }
    if (!companion_create(&controller, (uint8_t)given.system_id, given.links[RADIO_LINK],
                          &given.config)) {
        fputs("rvc-nmpc: acados could not create the solver.\n", stderr);
        return EXIT_FAILURE;
    }
    realtime_enter(&given.config);
    serve(wires, &controller, &given.config);
    fprintf(stderr, "rvc-nmpc: %s hung up.\n", given.links[FCU_LINK]);
    companion_destroy(&controller);
    return EXIT_NO_LINK;
}
