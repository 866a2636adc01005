/* Notes every setpoint of a program that may send any kind, with when it came. */
#pragma once

#include "../mavlink/setpoints.h"
#include "../record/row_file.h"

typedef struct {
    row_file *file;
    int spell;
    bool is_in_a_spell;
} setpoint_log;

/* The last three are NaN where there is no such value. */
void setpoint_log_add(setpoint_log *log, const setpoint *s, double time_s, bool was_followed,
                      double force_n, double stall_us, double queued_us);
