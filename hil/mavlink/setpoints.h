/* What the record keeps of the messages that a controller sends in every tick. */
#pragma once

#include "frames.h"

/* The bits of a command's mask, as in setpoints.py. */
enum { NO_RATES = 7, NO_ATTITUDE = 128, TELEMETRY_VALUES = 9 };

typedef struct {
    uint32_t stamp_ms;
    uint16_t type_mask;
    uint8_t target_system, target_component;
    bool is_command;              /* a SET_ATTITUDE_TARGET, and not a position target */
    float rates_radps[3], thrust; /* NaN in a position target */
} setpoint;

/* What a controller says of one of its ticks. */
typedef struct {
    int64_t stamp_ms;
    float values[TELEMETRY_VALUES];
} tick_telemetry;

/* Each is false for any other message. */
bool setpoint_read(const frame *f, setpoint *out);
bool tick_telemetry_read(const frame *f, tick_telemetry *out);
bool timesync_answers(const frame *f, int64_t token);
