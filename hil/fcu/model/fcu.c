#include "fcu.h"

#include "../../world/vehicle.h"

enum { HEARTBEAT_PERIOD_MS = 1000 };

static bool check_steady(model_fcu *m) {
    if (!m->may_be_steady || m->plant->vehicles[m->index].x[POSITION + 2] <= 0)
        return false;
    m->busy_ms = m->plant->now_ms;
    return m->plant->now_ms - m->setpoint_ms < m->timeout_ms - 1; /* Python rounds the timeout. */
}

bool model_begin_tick(model_fcu *m, int64_t now_ms) {
    const bool waits = now_ms == m->now_ms;
    m->waited_ms += waits ? TICK_MS : 0;
    m->now_ms = now_ms;
    m->is_flying = !waits && now_ms >= m->plant->now_ms;
    m->is_steady = !m->is_flying || check_steady(m);
    return !m->is_steady || now_ms >= m->wake_ms ||
           (now_ms + m->waited_ms) % HEARTBEAT_PERIOD_MS == 0;
}

static bool is_for(const model_fcu *m, const setpoint *s) {
    return (s->target_system == 0 || s->target_system == m->sender->system) &&
           (s->target_component == 0 || s->target_component == COMPONENT_FCU);
}

bool model_pass_on(model_fcu *m, const setpoint *s, double arrival_ms) {
    const float *rates = s->rates_radps;
    if (!m->passes_rates_on || !s->is_command || s->type_mask != NO_ATTITUDE || !is_for(m, s) ||
        !isfinite((double)rates[0] + rates[1] + rates[2] + s->thrust))
        return false;
    const double thrust = clamp(s->thrust, 0, 1), k = m->thrust_curve;
    const double force_n = ((1 - k) * thrust + k * thrust * thrust) * m->full_thrust_n;
    const double values[8] = {rates[0], -rates[1], -rates[2], force_n};
    plant_command(m->plant, m->index, ceil(arrival_ms + m->delay_ms), values);
    memcpy(m->passed_on, values, sizeof m->passed_on);
    m->has_passed_on = true;
    m->setpoint_ms = m->plant->now_ms;
    return true;
}
