/* A libFuzzer target for the settings parser and everything between the link and the command. */
#include <assert.h>
#include <string.h>

#include "mavlink/companion.h"

enum { SYSTEM = 1, MAX_WORDS = 16 };

static const uint32_t KINDS[] = {
    MAVLINK_MSG_ID_ODOMETRY,
    MAVLINK_MSG_ID_LOCAL_POSITION_NED,
    MAVLINK_MSG_ID_HEARTBEAT,
    MAVLINK_MSG_ID_SET_POSITION_TARGET_LOCAL_NED,
    MAVLINK_MSG_ID_PARAM_VALUE,
    MAVLINK_MSG_ID_ATTITUDE_QUATERNION,
    MAVLINK_MSG_ID_TIMESYNC,
    MAVLINK_MSG_ID_ATTITUDE_TARGET,
    MAVLINK_MSG_ID_UTM_GLOBAL_POSITION,
    MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN,
    MAVLINK_MSG_ID_SYSTEM_TIME,
    MAVLINK_MSG_ID_COMMAND_LONG,
    MAVLINK_MSG_ID_EXTENDED_SYS_STATE,
    MAVLINK_MSG_ID_SET_POSITION_TARGET_GLOBAL_INT,
};

/* The first line is settings, separated by spaces. Returns its length. */
static size_t read_settings(const uint8_t *data, size_t size, settings *out) {
    static FILE *errors;
    if (!errors)
        errors = fopen("/dev/null", "w");
    char line[512] = {0}, *words[MAX_WORDS];
    size_t length = 0;
    for (; length < size && length + 1 < sizeof line && data[length] != '\n'; length++)
        line[length] = (char)data[length];
    int count = 0;
    for (char *word = strtok(line, " "); word && count < MAX_WORDS; word = strtok(NULL, " "))
        words[count++] = word;
    if (!settings_parse(out, count, words, REFUSE_UNKNOWN, errors))
        settings_parse(out, 0, words, REFUSE_UNKNOWN, errors);
    return length;
}

/* A fuzzer would never guess a checksum, so payloads are framed for it. */
static void receive_framed(companion *c, uint32_t id, uint8_t system, const uint8_t *payload,
                           uint8_t length) {
    const uint8_t component =
        system == SYSTEM ? MAV_COMP_ID_AUTOPILOT1 : MAV_COMP_ID_ONBOARD_COMPUTER;
    uint8_t frame[MAVLINK_MAX_PACKET_LEN] = {
        MAVLINK_STX, length, 0, 0, 0, system, component, (uint8_t)id, (uint8_t)(id >> 8)};
    memcpy(frame + MAVLINK_NUM_HEADER_BYTES, payload, length);
    const size_t end = MAVLINK_NUM_HEADER_BYTES + length;
    uint16_t checksum = crc_calculate(frame + 1, (uint16_t)(end - 1));
    crc_accumulate(mavlink_get_msg_entry(id)->crc_extra, &checksum);
    frame[end] = (uint8_t)checksum;
    frame[end + 1] = (uint8_t)(checksum >> 8);
    companion_receive(c, system == SYSTEM ? FCU_LINK : RADIO_LINK, frame,
                      end + MAVLINK_NUM_CHECKSUM_BYTES);
}

static void check_command(const companion *c, const vehicle *v) {
    framer sent = {0};
    mavlink_message_t message = {0};
    framer_feed(&sent, c->output[FCU_LINK].bytes, c->output[FCU_LINK].count);
    while (message.msgid != MAVLINK_MSG_ID_SET_ATTITUDE_TARGET && framer_next(&sent, &message)) {
    }
    assert(message.msgid == MAVLINK_MSG_ID_SET_ATTITUDE_TARGET);
    mavlink_set_attitude_target_t m;
    mavlink_msg_set_attitude_target_decode(&message, &m);
    assert(fabs(m.body_roll_rate) <= v->max_rates_radps.x);
    assert(fabs(m.body_pitch_rate) <= v->max_rates_radps.y);
    assert(fabs(m.body_yaw_rate) <= v->max_rates_radps.z);
    assert(m.thrust >= 0 && m.thrust <= 1);
}

/* After the settings come records of kind, system id, length and bytes. Other kinds go in raw. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static settings config;
    static companion c;
    size_t at = read_settings(data, size, &config) + 1;
    /* One setting stands for a radio too, so that both ways of wiring it are met. */
    const bool created = companion_create(&c, SYSTEM, config.flight.may_arm, &config);
    assert(created);
    for (; at + 3 <= size && at + 3 + data[at + 2] <= size; at += 3 + data[at + 2]) {
        if (data[at] < sizeof KINDS / sizeof KINDS[0])
            receive_framed(&c, KINDS[data[at]], data[at + 1], data + at + 3, data[at + 2]);
        else
            companion_receive(&c, FCU_LINK, data + at + 3, data[at + 2]);
        if (companion_answer(&c)) {
            check_command(&c, &config.vehicle);
            c.output[FCU_LINK].count = c.output[RADIO_LINK].count = 0;
        }
    }
    companion_destroy(&c);
    return 0;
}
