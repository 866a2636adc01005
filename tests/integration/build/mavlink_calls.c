/* Calls as upstream's headers take them, and as pymavlink's do. Valid as C and as C++. */
#include <stdio.h>

#include <mavlink_types.h>

static mavlink_system_t mavlink_system = {1, 191};
static unsigned long sent_bytes;
#define MAVLINK_USE_CONVENIENCE_FUNCTIONS
#define MAVLINK_SEND_UART_BYTES(channel, bytes, count)                                             \
    ((void)(channel), (void)(bytes), sent_bytes += (count))

#include <common/mavlink.h>

#define CHECK(condition)                                                                           \
    if (!(condition))                                                                              \
    return printf("line %d\n", __LINE__)

int main(void) {
    const float q[4] = {1, 0, 0, 0}, body[3] = {1, 2, 3};
    mavlink_message_t m;
    mavlink_status_t *status = mavlink_get_channel_status(0);
    mavlink_set_attitude_target_t command;

    mavlink_msg_set_attitude_target_pack(1, 191, &m, 5, 1, 1, 128, q, 0, 0, 0, 0.5f, body);
    mavlink_msg_set_attitude_target_decode(&m, &command);
    CHECK(m.len == 51 && command.thrust == 0.5f && command.thrust_body[2] == 3);
    mavlink_msg_set_attitude_target_encode(1, 191, &m, &command);
    CHECK(m.len == 51);
    mavlink_msg_set_attitude_target_pack(1, 191, &m, 5, 1, 1, 128, command.q, 0, 0, 0, 0.5f);
    mavlink_msg_set_attitude_target_decode(&m, &command);
    CHECK(m.len == 39 && command.thrust == 0.5f && command.thrust_body[2] == 0);

#ifndef __cplusplus
    /* To the preprocessor these two have the same number of arguments. */
    mavlink_msg_set_attitude_target_pack(1, 191, &m, 5, 1, 1, 128, (float[]){1, 0, 0, 0}, 0, 0, 0,
                                         0.5f);
    CHECK(m.len == 39);
    mavlink_msg_set_attitude_target_pack(1, 191, &m, 5, 1, 1, 128, q, 0, 0, 0, 0.5f,
                                         (float[]){1, 2, 3});
    CHECK(m.len == 51);
#endif

    mavlink_msg_timesync_pack(1, 191, &m, 0, -1, 7, 8);
    CHECK(mavlink_msg_timesync_get_target_system(&m) == 7 && m.len == 18);
    mavlink_msg_timesync_pack_chan(1, 191, 0, &m, 0, -1);
    CHECK(m.len == 16);
    mavlink_msg_timesync_pack_status(1, 191, status, &m, 0, -1, 7, 8);
    CHECK(m.len == 18);
    const mavlink_timesync_t by_position = {0, -1};
    mavlink_msg_timesync_encode(1, 191, &m, &by_position);
    CHECK(m.len == 16);
    uint16_t (*by_address)(uint8_t, uint8_t, mavlink_message_t *, int64_t, int64_t) =
        mavlink_msg_timesync_pack;
    CHECK(by_address(1, 191, &m, 0, -1) == 28);
    mavlink_msg_timesync_send(MAVLINK_COMM_0, 0, -1);
    mavlink_msg_timesync_send(MAVLINK_COMM_0, 0, -1, 7, 8);
    mavlink_msg_timesync_send_buf(&m, MAVLINK_COMM_0, 0, -1);
    CHECK(sent_bytes == 28 + 30 + 28);

    mavlink_msg_mission_count_pack(1, 191, &m, 1, 1, 3, 0);
    CHECK(m.len == 4);
    mavlink_msg_mission_count_pack(1, 191, &m, 1, 1, 3, 0, 0x7F000001);
    CHECK(mavlink_msg_mission_count_get_opaque_id(&m) == 0x7F000001);

    mavlink_msg_current_mode_pack(1, 1, &m, 0, 4, 4);
    const MAV_RESULT result = MAV_RESULT_CANCELLED;
    CHECK(m.msgid == 436 && result == 6 && ATTITUDE_TARGET_TYPEMASK_THRUST_BODY_SET == 32);
    CHECK(MAV_TYPE_VTOL_TAILSITTER_DUOROTOR == 19);
    return 0;
}
