#include "setpoints.h"

#include <math.h>
#include <string.h>

bool setpoint_read(const frame *f, setpoint *out) {
    if (f->id == ID_SET_ATTITUDE_TARGET) {
        struct {
            uint32_t stamp_ms;
            float attitude[4], roll, pitch, yaw, thrust;
            uint8_t system, component, mask;
        } m;
        frame_read(f, &m, sizeof m);
        *out = (setpoint){m.stamp_ms, m.mask, m.system, m.component, true, {m.roll, m.pitch, m.yaw},
                          m.thrust};
        return true;
    }
    if (f->id != ID_SET_POSITION_TARGET_LOCAL_NED && f->id != ID_SET_POSITION_TARGET_GLOBAL_INT)
        return false;
    struct {
        uint32_t stamp_ms, values[11];
        uint16_t mask;
        uint8_t system, component;
    } m;
    frame_read(f, &m, sizeof m);
    *out = (setpoint){m.stamp_ms, m.mask, m.system, m.component, false, {NAN, NAN, NAN}, NAN};
    return true;
}

bool tick_telemetry_read(const frame *f, tick_telemetry *out) {
    struct {
        uint64_t stamp_us;
        uint16_t array_id;
        char name[10];
        float values[TELEMETRY_VALUES]; /* The message has room for 58. */
    } m;
    static const char NAME[sizeof m.name] = "tick";
    if (f->id != ID_DEBUG_FLOAT_ARRAY)
        return false;
    frame_read(f, &m, sizeof m);
    out->stamp_ms = m.stamp_us / 1000;
    memcpy(out->values, m.values, sizeof m.values);
    return memcmp(m.name, NAME, sizeof NAME) == 0;
}

bool timesync_answers(const frame *f, int64_t token) {
    int64_t answer_and_token[2];
    if (f->id != ID_TIMESYNC)
        return false;
    frame_read(f, answer_and_token, sizeof answer_and_token);
    return answer_and_token[1] == token;
}
