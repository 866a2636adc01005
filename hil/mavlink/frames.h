/* Makes and finds MAVLink frames. frames.py tells it of the messages, from pymavlink's definitions.
 *
 * "Frames" are whole ones, back to back. Like MAVLink, every host of the rig is little-endian. */
#pragma once

#include "../native/buffer.h"

enum { COMPONENT_FCU = 1, MESSAGE_IDS = 65536 };

enum {
    ID_HEARTBEAT = 0,
    ID_SYS_STATUS = 1,
    ID_SYSTEM_TIME = 2,
    ID_GPS_RAW_INT = 24,
    ID_ATTITUDE = 30,
    ID_ATTITUDE_QUATERNION = 31,
    ID_LOCAL_POSITION_NED = 32,
    ID_GLOBAL_POSITION_INT = 33,
    ID_GPS_GLOBAL_ORIGIN = 49,
    ID_VFR_HUD = 74,
    ID_SET_ATTITUDE_TARGET = 82,
    ID_ATTITUDE_TARGET = 83,
    ID_SET_POSITION_TARGET_LOCAL_NED = 84,
    ID_SET_POSITION_TARGET_GLOBAL_INT = 86,
    ID_TIMESYNC = 111,
    ID_ALTITUDE = 141,
    ID_BATTERY_STATUS = 147,
    ID_AUTOPILOT_VERSION = 148,
    ID_EKF_STATUS_REPORT = 193,
    ID_HOME_POSITION = 242,
    ID_EXTENDED_SYS_STATE = 245,
    ID_ODOMETRY = 331,
    ID_DEBUG_FLOAT_ARRAY = 350
};

/* It points into the bytes that it was read from. */
typedef struct {
    const uint8_t *raw, *payload;
    size_t size, payload_size;
    uint32_t id;
    uint8_t system, component;
    bool is_version_1;
} frame;

/* One system's FCU, which numbers its frames. */
typedef struct {
    uint8_t system, sequence;
} sender;

typedef struct {
    buffer rest;
    int64_t bad_stretches;
} parser;

void frames_prepare(void);
void frames_define(uint32_t id, uint8_t crc_extra);
void frames_define_version_1(uint8_t id, uint8_t payload_size);

size_t frame_size(const uint8_t *raw);
frame frame_at(const uint8_t *raw);
/* The first `size` bytes of its payload, with the zeros that were trimmed. */
void frame_read(const frame *f, void *payload, size_t size);

/* Writes a MAVLink 2 frame from an FCU, of the payload that lies at `raw + FRAME_HEADER`. */
enum { FRAME_HEADER = 10, FRAME_OVERHEAD = 12 };
void frame_seal(uint8_t *raw, uint32_t id, uint8_t system, uint8_t sequence, size_t payload_size);

/* Appends a sender's next frame, without its payload's last zeros. */
void sender_frame(sender *from, buffer *out, uint32_t id, const uint8_t *payload, size_t size);
/* Likewise, of the first `count` fields. `types` has a letter of Python's `struct` for each. */
void sender_pack(sender *from, buffer *out, uint32_t id, const char *types, const double *fields,
                 size_t count);

/* Appends it without its extension fields. False for a message that MAVLink 1 does not have. */
bool frame_as_version_1(const frame *f, buffer *out);

/* How many bytes of these frames make one datagram that no network will fragment. */
size_t frames_in_datagram(const uint8_t *frames, size_t size);

/* Appends the frames of both versions in a stream that may be split anywhere and carry noise. */
void parser_feed(parser *p, const uint8_t *bytes, size_t size, buffer *frames);
