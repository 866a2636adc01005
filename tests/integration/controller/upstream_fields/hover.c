#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <common/mavlink.h>

static char **words;
static int link_to_rig;
static mavlink_message_t out;

static const char *setting(const char *key) {
    char **word = words;
    while (strncmp(*word, key, strlen(key)) != 0)
        word++;
    return *word + strlen(key);
}

static void send_out(void) {
    uint8_t bytes[MAVLINK_MAX_PACKET_LEN];
    if (write(link_to_rig, bytes, mavlink_msg_to_send_buffer(bytes, &out)) < 0)
        exit(3);
}

static void answer(uint8_t system, const mavlink_message_t *in) {
    const bool full = strcmp(setting("calls="), "full") == 0;
    if (in->msgid == MAVLINK_MSG_ID_TIMESYNC) {
        mavlink_timesync_t asked;
        mavlink_msg_timesync_decode(in, &asked);
        if (asked.tc1 != 0 || asked.target_system != 0)
            return;
        if (full)
            mavlink_msg_timesync_pack(system, 191, &out, 1, asked.ts1, in->sysid, in->compid);
        else
            mavlink_msg_timesync_pack(system, 191, &out, 1, asked.ts1);
        send_out();
    } else if (in->msgid == MAVLINK_MSG_ID_ODOMETRY) {
        const uint32_t ms = mavlink_msg_odometry_get_time_usec(in) / 1000;
        const uint8_t mask = atoi(setting("type_mask="));
        const float level[4] = {1}, unused[3] = {0.5f, 0.6f, -0.9f};
        if (full) {
            mavlink_msg_component_metadata_pack(system, 191, &out, ms, 7, NULL);
            send_out();
            mavlink_msg_timesync_pack(system, 191, &out, 0, ms, system, 1);
            send_out();
            mavlink_msg_set_attitude_target_pack(system, 191, &out, ms, system, 1, mask, level, 0,
                                                 0, 0.125f, 0.25f, unused);
        } else {
            mavlink_msg_set_attitude_target_pack(system, 191, &out, ms, system, 1, mask, level, 0,
                                                 0, 0.125f, 0.25f);
        }
        send_out();
    }
}

int main(int argc, char **argv) {
    char host[64];
    unsigned short port;
    if (argc < 3 || sscanf(argv[1], "udp:%63[^:]:%hu", host, &port) != 2)
        return 2;
    words = argv;
    const uint8_t system = atoi(argv[2]);
    const struct sockaddr_in rig = {AF_INET, htons(port), {inet_addr(host)}, {0}};
    link_to_rig = socket(AF_INET, SOCK_DGRAM, 0);
    if (connect(link_to_rig, (const struct sockaddr *)&rig, sizeof rig) != 0)
        return 3;
    mavlink_msg_heartbeat_pack(system, 191, &out, 18, 8, 0, 0, 4);
    send_out();

    mavlink_message_t in;
    mavlink_status_t status;
    for (uint8_t bytes[2048];;) {
        const ssize_t count = read(link_to_rig, bytes, sizeof bytes);
        for (ssize_t i = 0; i < count; i++)
            if (mavlink_parse_char(0, bytes[i], &in, &status))
                answer(system, &in);
    }
}
