/* Everything that can be set at launch, as KEY=VALUE words. settings.c lists keys and defaults. */
#ifndef SETTINGS_H
#define SETTINGS_H

#include <stdbool.h>
#include <stdio.h>

#include "maths/globe.h"
#include "maths/obstacle.h"
#include "settings/vehicle.h"

enum { MAX_OBSTACLES = 16 };

typedef struct {
    bool enabled, common_view, time_validity;
    double radius_m;
    int fleet_size; /* system ids up to this one take their half of the avoidance */
    double horizon_s, escape_s, least_validity_s;
    double margin_m, margin_speed_mps, age_margin_mps;
    double keep_right, keep_right_mps, commit_s;
    double lead_s, lead_gain;
    double slower_by_s; /* no setting: how much longer it takes to tilt than the tuning is for */
} avoidance_settings;

typedef struct {
    double first_step_s, step_growth;
    double position_weight, velocity_weight, attitude_weight, heading_weight;
    double rate_weight, thrust_weight, terminal_weight, righting_weight, attitude_damping,
        curvature, rate_damping;
    double slack_weight, slack_fade_s;
    int max_iterations;
    double tolerance, barrier;
} nmpc_settings;

typedef struct {
    bool is_given, value;
} flag_or_auto;

typedef struct {
    vehicle vehicle;
    struct {
        double speed_mps, accel_mps2, tilt_deg;
        bool hold_accel; /* accel_mps2 binds the flight, and not only the plan */
    } limits;
    bool minimum_time_reference;
    struct {
        double braking_share;
    } plan;
    avoidance_settings avoidance;
    obstacle obstacles[MAX_OBSTACLES];
    nmpc_settings nmpc;
    struct {
        double thrust_curve;
        int silence_ms; /* 0 is never: on a rig, a silence may only mean that the rig is busy */
    } fcu;
    struct {
        bool may_arm;
    } flight;
    struct {
        double rate_hz; /* of its own reports; 0 where something else reports it */
        bool uses_board_clock;
    } radio;
    global_point origin; /* from which obstacles count; NaN for the FCU's own */
    struct {
        int cpu;
        bool realtime;
        flag_or_auto telemetry;
    } process;
} settings;

typedef enum { REFUSE_UNKNOWN, IGNORE_UNKNOWN } unknown_keys;

/* Applies the words over the defaults. Every mistake gets a line on `errors`. */
bool settings_parse(settings *out, int count, char *const words[], unknown_keys unknown,
                    FILE *errors);

void settings_list_defaults(FILE *out);

#endif
