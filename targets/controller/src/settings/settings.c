#include "settings/settings.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

typedef enum { REAL, INTEGER, VECTOR, FLAG, REFERENCE, CLOCK, FLAG_OR_AUTO } value_kind;

typedef struct {
    const char *key;
    size_t offset;
    value_kind kind;
    const char *preset; /* NULL for a number that is NaN until it is given */
    double low, high;
} setting;

/* A setting's key is the path of its field. */
#define FIELD(path) #path, offsetof(settings, path)

static const setting TABLE[] = {
    {FIELD(vehicle.mass_kg), REAL, "1.21", 0.005, 1000},
    {FIELD(vehicle.inertia_kgm2), VECTOR, "0.007,0.007,0.01", 1e-7, 1000},
    {FIELD(vehicle.arm_m), REAL, "0.15", 0.005, 10},
    {FIELD(vehicle.yaw_torque_m), REAL, "0.012", 1e-4, 1},
    {FIELD(vehicle.rotor_min_n), REAL, "0.5", 0, 1e4},
    {FIELD(vehicle.rotor_max_n), REAL, "17", 0.01, 1e4},
    {FIELD(vehicle.rotor_lag_s), REAL, "0.05", 0, 1},
    {FIELD(vehicle.collective_min_n), REAL, "2", 0, 4e4},
    {FIELD(vehicle.collective_max_n), REAL, "53.4", 0.01, 4e4},
    {FIELD(vehicle.max_rates_radps), VECTOR, "6,6,3", 0.01, 100},
    {FIELD(vehicle.drag_nspm), VECTOR, "0,0,0", 0, 1000},
    {FIELD(vehicle.rate_bandwidth_ps), REAL, "25", 1, 200},
    {FIELD(limits.speed_mps), REAL, "20", 0.01, 200},
    {FIELD(limits.accel_mps2), REAL, "40", 0.01, 1000},
    {FIELD(limits.tilt_deg), REAL, "180", 1, 180},
    {FIELD(limits.hold_accel), FLAG, "false", 0, 0},
    {"reference", offsetof(settings, minimum_time_reference), REFERENCE, "pmm", 0, 0},
    {FIELD(plan.braking_share), REAL, "0.71", 0.1, 1},
    {FIELD(avoidance.enabled), FLAG, "true", 0, 0},
    {FIELD(avoidance.common_view), FLAG, "true", 0, 0},
    {FIELD(avoidance.time_validity), FLAG, "true", 0, 0},
    {FIELD(avoidance.radius_m), REAL, "0.6", 0.001, 100},
    {FIELD(avoidance.fleet_size), INTEGER, "255", 0, 255},
    {FIELD(avoidance.horizon_s), REAL, "0.75", 0.1, 100},
    {FIELD(avoidance.escape_s), REAL, "0.22", 0.01, 10},
    {FIELD(avoidance.least_validity_s), REAL, "0.15", 0, 10},
    {FIELD(avoidance.margin_m), REAL, "0.17", 0, 10},
    {FIELD(avoidance.margin_speed_mps), REAL, "5", 0.1, 100},
    {FIELD(avoidance.age_margin_mps), REAL, "2", 0, 100},
    {FIELD(avoidance.keep_right), REAL, "2", 0, 10},
    {FIELD(avoidance.keep_right_mps), REAL, "0.1", 0, 10},
    {FIELD(avoidance.commit_s), REAL, "0.25", 0, 10},
    {FIELD(avoidance.lead_s), REAL, "0.45", 0, 2},
    {FIELD(avoidance.lead_gain), REAL, "0.95", 0, 2},
    {FIELD(nmpc.first_step_s), REAL, "0.07", 0.01, 0.2},
    {FIELD(nmpc.step_growth), REAL, "1.5", 1, 1.6},
    {FIELD(nmpc.position_weight), REAL, "280", 0, 1e6},
    {FIELD(nmpc.velocity_weight), REAL, "10", 0, 1e6},
    {FIELD(nmpc.attitude_weight), REAL, "40", 1e-3, 1e6},
    {FIELD(nmpc.heading_weight), REAL, "200", 0, 1e6},
    {FIELD(nmpc.rate_weight), REAL, "0.35", 1e-4, 1e6},
    {FIELD(nmpc.thrust_weight), REAL, "0.03", 1e-4, 1e6},
    {FIELD(nmpc.terminal_weight), REAL, "1.6", 0, 1e3},
    {FIELD(nmpc.attitude_damping), REAL, "20", 0, 1e6},
    {FIELD(nmpc.rate_damping), REAL, "1", 0, 1e6},
    {FIELD(nmpc.curvature), REAL, "2", 0, 100},
    {FIELD(nmpc.righting_weight), REAL, "2000", 0, 1e6},
    {FIELD(nmpc.slack_weight), REAL, "190", 1e-3, 1e6},
    {FIELD(nmpc.slack_fade_s), REAL, "0.5", 0.05, 1e3},
    {FIELD(nmpc.max_iterations), INTEGER, "10", 1, 50},
    {FIELD(nmpc.tolerance), REAL, "0.1", 1e-9, 10},
    {FIELD(nmpc.barrier), REAL, "2", 1e-3, 1e6},
    {FIELD(fcu.thrust_curve), REAL, "0", 0, 1},
    {FIELD(fcu.silence_ms), INTEGER, "0", 0, 60000},
    {FIELD(flight.may_arm), FLAG, "false", 0, 0},
    {FIELD(radio.rate_hz), REAL, "100", 0, 1e6},
    {"radio.clock", offsetof(settings, radio.uses_board_clock), CLOCK, "fcu", 0, 0},
    {FIELD(origin.latitude_deg), REAL, NULL, -90, 90},
    {FIELD(origin.longitude_deg), REAL, NULL, -180, 180},
    {FIELD(origin.altitude_m), REAL, NULL, -500, 10000},
    {FIELD(process.cpu), INTEGER, "-1", -1, 1023},
    {FIELD(process.realtime), FLAG, "false", 0, 0},
    {FIELD(process.telemetry), FLAG_OR_AUTO, "auto", 0, 0},
};
static const setting *const TABLE_END = TABLE + sizeof TABLE / sizeof TABLE[0];

/* The model divides by the lag. One this short is as good as none over a tick. */
static const double SHORTEST_LAG_S = 0.01;

/* Reads exactly `count` numbers, separated by commas. */
static bool read_numbers(const char *text, int count, double low, double high, double *out) {
    for (int i = 0; i < count; i++) {
        char *end;
        out[i] = strtod(text, &end);
        if (end == text || *end != (i + 1 < count ? ',' : '\0'))
            return false;
        if (!(out[i] >= low && out[i] <= high))
            return false;
        text = end + 1;
    }
    return true;
}

static bool read_choice(const char *text, const char *yes, const char *no, bool *out) {
    *out = strcmp(text, yes) == 0;
    return *out || strcmp(text, no) == 0;
}

static bool read_value(const setting *s, const char *text, settings *out) {
    void *field = (char *)out + s->offset;
    double n[3];
    switch (s->kind) {
    case REAL:
        return read_numbers(text, 1, s->low, s->high, field);
    case INTEGER:
        if (!read_numbers(text, 1, s->low, s->high, n) || n[0] != floor(n[0]))
            return false;
        *(int *)field = (int)n[0];
        return true;
    case VECTOR:
        if (!read_numbers(text, 3, s->low, s->high, n))
            return false;
        *(vec3 *)field = (vec3){n[0], n[1], n[2]};
        return true;
    case FLAG:
        return read_choice(text, "true", "false", field);
    case REFERENCE:
        return read_choice(text, "pmm", "goal", field);
    case CLOCK:
        return read_choice(text, "board", "fcu", field);
    case FLAG_OR_AUTO:
        ((flag_or_auto *)field)->is_given = strcmp(text, "auto") != 0;
        return read_choice(text, "true", "false", &((flag_or_auto *)field)->value) ||
               strcmp(text, "auto") == 0;
    }
    return false;
}

static void explain(const setting *s, const char *word, FILE *errors) {
    static const char *const WANTED[] = {[REAL] = "a number",
                                         [INTEGER] = "a whole number",
                                         [VECTOR] = "three numbers x,y,z, each",
                                         [FLAG] = "true or false",
                                         [REFERENCE] = "pmm or goal",
                                         [CLOCK] = "fcu or board",
                                         [FLAG_OR_AUTO] = "true, false or auto"};
    fprintf(errors, "rvc-nmpc: %s: give %s", word, WANTED[s->kind]);
    if (s->low < s->high)
        fprintf(errors, " from %g to %g", s->low, s->high);
    fputs(".\n", errors);
}

/* What follows `prefix` in `text`, or NULL. */
static const char *after(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

static bool read_shape(const char *text, obstacle *out) {
    const double far_m = 1e6;
    const char *numbers;
    double n[6];
    if ((numbers = after(text, "sphere,")) && read_numbers(numbers, 4, -far_m, far_m, n))
        *out = (obstacle){OBSTACLE_SPHERE, {n[0], n[1], n[2]}, ZERO, n[3]};
    else if ((numbers = after(text, "cylinder,")) && read_numbers(numbers, 3, -far_m, far_m, n))
        *out = (obstacle){OBSTACLE_CYLINDER, {n[0], n[1], 0}, ZERO, n[2]};
    else if ((numbers = after(text, "plane,")) && read_numbers(numbers, 6, -far_m, far_m, n))
        *out = (obstacle){
            OBSTACLE_PLANE, {n[0], n[1], n[2]}, unit_or((vec3){n[3], n[4], n[5]}, ZERO), 0};
    else
        return false;
    return out->radius_m > 0 || norm(out->normal) > 0;
}

static bool read_obstacle(const char *word, const char *numbered, settings *out, FILE *errors) {
    char *end;
    const long index = strtol(numbered, &end, 10);
    if (end != numbered && *end == '=' && index >= 0 && index < MAX_OBSTACLES &&
        read_shape(end + 1, &out->obstacles[index]))
        return true;
    fprintf(errors,
            "rvc-nmpc: %s: give obstacle.N, N from 0 to %d, as sphere,x,y,z,r or cylinder,x,y,r "
            "or plane,x,y,z,nx,ny,nz, with r above 0 and a normal that is not zero.\n",
            word, MAX_OBSTACLES - 1);
    return false;
}

/* The rig gives these to every controller, so settings that are copied from a flight have them. */
static bool is_of_no_use(const char *word) {
    return after(word, "vehicle.rotor_radius_m=") || after(word, "vehicle.battery_sag=") ||
           after(word, "vehicle.battery_hover_s=");
}

static bool read_word(const char *word, unknown_keys unknown, settings *out, FILE *errors) {
    const char *rest = after(word, "obstacle.");
    if (rest)
        return read_obstacle(word, rest, out, errors);
    for (const setting *s = TABLE; s < TABLE_END; s++) {
        if (!(rest = after(word, s->key)) || *rest != '=')
            continue;
        if (read_value(s, rest + 1, out))
            return true;
        explain(s, word, errors);
        return false;
    }
    if (is_of_no_use(word))
        return true;
    if (unknown == IGNORE_UNKNOWN && strchr(word, '=')) {
        fprintf(errors, "rvc-nmpc: ignoring %s, which is not a known setting.\n", word);
        return true;
    }
    fprintf(errors, "rvc-nmpc: %s: not a known KEY=VALUE. --help lists the keys.\n", word);
    return false;
}

static bool can_hover(const vehicle *v, FILE *errors) {
    if (vehicle_min_thrust_mps2(v) < GRAVITY_MPS2 && vehicle_max_thrust_mps2(v) > GRAVITY_MPS2)
        return true;
    fprintf(errors,
            "rvc-nmpc: vehicle.mass_kg=%g weighs %g N, but the rotor and collective limits allow "
            "%g to %g N. Give limits between which the vehicle can hover.\n",
            v->mass_kg, v->mass_kg * GRAVITY_MPS2, v->mass_kg * vehicle_min_thrust_mps2(v),
            v->mass_kg * vehicle_max_thrust_mps2(v));
    return false;
}

static bool has_whole_origin_or_none(const global_point *origin, FILE *errors) {
    const int missing = !!isnan(origin->latitude_deg) + !!isnan(origin->longitude_deg) +
                        !!isnan(origin->altitude_m);
    if (missing % 3 != 0)
        fputs("rvc-nmpc: give origin.latitude_deg, origin.longitude_deg and origin.altitude_m "
              "together.\n",
              errors);
    return missing % 3 == 0;
}

bool settings_parse(settings *out, int count, char *const words[], unknown_keys unknown,
                    FILE *errors) {
    *out = (settings){0};
    for (const setting *s = TABLE; s < TABLE_END; s++) {
        if (s->preset)
            read_value(s, s->preset, out);
        else
            *(double *)((char *)out + s->offset) = NAN;
    }
    bool valid = true;
    for (int i = 0; i < count; i++)
        valid = read_word(words[i], unknown, out, errors) && valid;
    out->vehicle.rotor_lag_s = max(out->vehicle.rotor_lag_s, SHORTEST_LAG_S);
    out->vehicle.rate_loop = (rate_loop){scale((vec3){1, 1, 1}, out->vehicle.rate_bandwidth_ps),
                                         {INFINITY, INFINITY, INFINITY}};
    return valid && can_hover(&out->vehicle, errors) &&
           has_whole_origin_or_none(&out->origin, errors);
}

void settings_list_defaults(FILE *out) {
    for (const setting *s = TABLE; s < TABLE_END; s++)
        fprintf(out, "  %s=%s\n", s->key, s->preset ? s->preset : "(none)");
}
