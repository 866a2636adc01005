/* The rows that C writes, as layout.py describes them. On disk they have no padding at the end. */
#pragma once

enum { TICK_ROW_BYTES = 108, SETPOINT_ROW_BYTES = 44 };

typedef struct {
    double time_s, sent_s;
    float lateness_us, rig_stall_us, latency_us, cpu_us, instructions, memory_kb, log_bytes, resent;
    float type_mask, target_system, rates_radps[3], thrust;
    float telemetry[9];
} tick_row;

typedef struct {
    double time_s;
    float spell, rig_stall_us, queued_us, type_mask, rates_radps[3], thrust, force_n;
} setpoint_row;
