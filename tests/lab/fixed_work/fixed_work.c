/* Answers each ODOMETRY over UDP with the same command, after a chosen amount of work. */

#include <arpa/inet.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include <common/mavlink.h>

static char **words;
static uint8_t outbox[1024];
static size_t queued;

static const char *text_of(const char *key) {
    for (char **word = words; *word; word++)
        if (strncmp(*word, key, strlen(key)) == 0)
            return *word + strlen(key);
    return NULL;
}

static long setting(const char *key, long otherwise) {
    const char *text = text_of(key);
    return text ? atol(text) : otherwise;
}

/* A hard link, so that a test can tell which launches ran the same file. */
static void link_own_file_into(const char *folder) {
    char name[4096];
    snprintf(name, sizeof name, "%s/%d", folder, getpid());
    linkat(AT_FDCWD, "/proc/self/exe", AT_FDCWD, name, AT_SYMLINK_FOLLOW);
}

static double now_us(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return 1e6 * now.tv_sec + 1e-3 * now.tv_nsec;
}

static float spin_us(long turns) {
    const double began_us = now_us();
    for (uint64_t x = 1; turns > 0; turns--) {
        x = x * x + 1;
        __asm__ volatile("" : "+r"(x));
    }
    return now_us() - began_us;
}

static void queue(const mavlink_message_t *message) {
    queued += mavlink_msg_to_send_buffer(outbox + queued, message);
}

static void answer(uint8_t system, uint64_t stamp_us) {
    static long ticks;
    if (++ticks == setting("exit_at=", 0)) {
        fputs("giving up\n", stderr);
        exit(7);
    }
    const float plan_us = spin_us(setting("plan=", 20000));
    const float solve_us = spin_us(setting("solve=", 80000));
    spin_us(setting("unreported=", 0));
    if (ticks % 100 == 0)
        usleep(setting("stall_us=", 0));

    mavlink_message_t message;
    const float times[58] = {plan_us + solve_us, plan_us, 0, solve_us}, level[4] = {1};
    const float thrust = ticks == setting("nan_at=", 0) ? NAN : 0.3f;
    const char name[10] = "tick";
    if (setting("telemetry=", 1)) {
        mavlink_msg_debug_float_array_pack(system, 191, &message, stamp_us, name, 0, times);
        queue(&message);
    }
    mavlink_msg_set_attitude_target_pack(system, 191, &message, stamp_us / 1000, system, 1, 128,
                                         level, 0, 0, 0, thrust);
    queue(&message);
}

int main(int argc, char **argv) {
    char host[64];
    unsigned short port;
    if (argc < 3 || sscanf(argv[1], "udp:%63[^:]:%hu", host, &port) != 2)
        return 2;
    words = argv;
    if (text_of("link_into="))
        link_own_file_into(text_of("link_into="));
    const int waiting = setting("poll=", 0) ? MSG_DONTWAIT : 0;
    const uint8_t system = atoi(argv[2]);
    const struct sockaddr_in rig = {AF_INET, htons(port), {inet_addr(host)}, {0}};
    const int link = socket(AF_INET, SOCK_DGRAM, 0);
    if (connect(link, (const struct sockaddr *)&rig, sizeof rig) != 0)
        return 3;

    mavlink_message_t message;
    mavlink_status_t status;
    mavlink_msg_heartbeat_pack(system, 191, &message, 18, 8, 0, 0, 4);
    queue(&message);
    for (uint8_t bytes[2048];;) {
        if (queued && write(link, outbox, queued) > 0)
            queued = 0;
        const ssize_t count = recv(link, bytes, sizeof bytes, waiting);
        for (ssize_t i = 0; i < count; i++) {
            if (!mavlink_parse_char(0, bytes[i], &message, &status))
                continue;
            if (message.msgid == MAVLINK_MSG_ID_ODOMETRY)
                answer(system, mavlink_msg_odometry_get_time_usec(&message));
        }
    }
}
