#include "setpoint_log.h"

#include <math.h>
#include <string.h>

#include "../record/layout.h"

void setpoint_log_add(setpoint_log *log, const setpoint *s, double time_s, bool was_followed,
                      double force_n, double stall_us, double queued_us) {
    if (was_followed) {
        log->spell += !log->is_in_a_spell;
        log->is_in_a_spell = true;
    }
    setpoint_row row = {time_s,       was_followed ? log->spell : 0,
                        stall_us,     queued_us,
                        s->type_mask, {NAN, NAN, NAN},
                        s->thrust,    force_n};
    if (s->type_mask & NO_ATTITUDE && !(s->type_mask & NO_RATES))
        memcpy(row.rates_radps, s->rates_radps, sizeof row.rates_radps);
    row_file_append(log->file, &row, SETPOINT_ROW_BYTES);
}
