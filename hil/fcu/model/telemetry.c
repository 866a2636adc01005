/* The messages in which the model tells of itself. Each lists its fields in wire order, and leaves
 * out the zeros at its end. */
#include "../../world/rate_loops.h"
#include "fcu.h"
#include "quaternions.h"

#define TELL(...)                                                                                  \
    sender_pack(m->sender, out, of->id, of->types, (const double[]){__VA_ARGS__},                  \
                sizeof((const double[]){__VA_ARGS__}) / sizeof(double))
#define THREE(values) (values)[0], (values)[1], (values)[2]
#define FOUR(values) THREE(values), (values)[3]
#define SEVEN_UNKNOWN NAN, NAN, NAN, NAN, NAN, NAN, NAN
#define UNKNOWN_COVARIANCE SEVEN_UNKNOWN, SEVEN_UNKNOWN, SEVEN_UNKNOWN

enum { NORTH, EAST, DOWN };
enum { CELL_MV = 4150, CELLS = 4, UNKNOWN = 0xFFFF, UNKNOWN_TEMPERATURE = 0x7FFF };
/* Values of MAVLink's enums. */
enum { QUADROTOR = 2, MAVLINK_VERSION = 3, LOCAL_NED = 1, BODY_FRD = 12, BY_AUTOPILOT = 8 };
enum { FIX_3D = 3, NO_VTOL = 0, FOR_ALL = 1, LIPO = 1, CHARGE_IS_OK = 1 };
/* Gyro, accelerometer, compass, barometer, GPS, motors, RC, AHRS, battery and the arming check. */
enum { SENSORS = 0x2F | 1 << 15 | 1 << 16 | 1 << 21 | 1 << 25 | 1 << 28 };
enum { ESTIMATES_ALL = 0x33F }; /* Every EKF_STATUS_FLAGS of a good estimate, bar terrain. */

static double within(double value, double bound) {
    return fmin(fmax(rint(value), 1 - bound), bound - 1);
}

/* In so many parts of a degree, from 0 up to a whole turn. */
static double compass(double angle_rad, double parts) {
    const double angle = rint(parts * (angle_rad * (180 / PI)));
    return angle < 0 ? angle + 360 * parts : angle >= 0 ? angle : 0;
}

static void in_body(const double attitude[4], const double vector[3], double out[3]) {
    double axes[3][3];
    body_axes(attitude, axes);
    for (int a = 0; a < 3; a++)
        out[a] = axes[a][0] * vector[0] + axes[a][1] * vector[1] + axes[a][2] * vector[2];
}

/* Latitude and longitude in 1e-7 degrees, and mm above the sea. */
static void on_the_globe(const model_fcu *m, const double ned[3], double place[3]) {
    globe_degrees_at(&m->facts.origin, ned[EAST], ned[NORTH], place);
    place[0] = within(1e7 * place[0], 0x1p31);
    place[1] = within(1e7 * place[1], 0x1p31);
    place[2] = within(1000 * (m->facts.origin.altitude_m - ned[DOWN]), 0x1p31);
}

static void tell_attitude_target(model_fcu *m, const stream *of, buffer *out) {
    const rate_loop_memory *loop = &m->plant->loops[m->index].memory;
    const double gap[3] = {loop->target_gap[0], -loop->target_gap[1], -loop->target_gap[2]};
    const double *rates = loop->target_rates;
    const double angle = sqrt(gap[0] * gap[0] + gap[1] * gap[1] + gap[2] * gap[2]);
    double target[4] = {cos(angle / 2)};
    for (int k = 0; k < 3; k++)
        target[1 + k] = sin(angle / 2) * gap[k] / (angle ? angle : 1);
    product(m->state + ATTITUDE, target, target);
    const double share = fmax(m->plant->vehicles[m->index].held.collective, 0) / m->full_thrust_n;
    TELL(m->stamp_ms, FOUR(target), rates[0], -rates[1], -rates[2],
         thrust_for(share, m->thrust_curve));
}

void model_tell(model_fcu *m, const stream *of, buffer *out) {
    const model_facts *facts = &m->facts;
    const vehicle *body = &m->plant->vehicles[m->index];
    const double *position = m->state + POSITION, *velocity = m->state + VELOCITY;
    const double *attitude = m->state + ATTITUDE, *rates = m->state + RATES;
    const double stamp_ms = m->stamp_ms, stamp_us = 1000 * stamp_ms;
    const double above_home_m = facts->home_ned[DOWN] - position[DOWN];
    const double above_sea_m = facts->origin.altitude_m - position[DOWN];
    double v[3];

    switch (of->id) {
    case ID_HEARTBEAT:
        TELL(facts->mode, QUADROTOR, facts->autopilot, facts->mode_flags, facts->system_status,
             MAVLINK_VERSION);
        break;
    case ID_ODOMETRY:
        memcpy(v, velocity, sizeof v);
        if (facts->velocity_is_in_body)
            in_body(attitude, velocity, v);
        TELL(stamp_us, THREE(position), FOUR(attitude), THREE(v), THREE(rates), UNKNOWN_COVARIANCE,
             UNKNOWN_COVARIANCE, LOCAL_NED, facts->velocity_is_in_body ? BODY_FRD : LOCAL_NED,
             facts->resets, BY_AUTOPILOT);
        break;
    case ID_LOCAL_POSITION_NED:
        TELL(stamp_ms, THREE(position), THREE(velocity));
        break;
    case ID_ATTITUDE_QUATERNION:
        TELL(stamp_ms, FOUR(attitude), THREE(rates));
        break;
    case ID_ATTITUDE:
        in_body(attitude, (const double[]){0, 0, 1}, v);
        TELL(stamp_ms, atan2(v[1], v[2]), atan2(-v[0], hypot(v[1], v[2])), heading_of(attitude),
             THREE(rates));
        break;
    case ID_ATTITUDE_TARGET:
        tell_attitude_target(m, of, out);
        break;
    case ID_GLOBAL_POSITION_INT:
        on_the_globe(m, position, v);
        TELL(stamp_ms, THREE(v), within(1000 * above_home_m, 0x1p31),
             within(100 * velocity[NORTH], 0x1p15), within(100 * velocity[EAST], 0x1p15),
             within(100 * velocity[DOWN], 0x1p15), compass(heading_of(attitude), 100));
        break;
    case ID_GPS_RAW_INT:
        on_the_globe(m, position, v);
        TELL(stamp_us, THREE(v), 70, 110,
             within(100 * hypot(velocity[NORTH], velocity[EAST]), 0x1p16),
             compass(atan2(velocity[EAST], velocity[NORTH]), 100), FIX_3D, 14, v[2]);
        break;
    case ID_ALTITUDE:
        TELL(stamp_us, above_sea_m, above_sea_m, -position[DOWN], above_home_m, NAN,
             body->x[POSITION + 2]);
        break;
    case ID_VFR_HUD: {
        const double speed = hypot(velocity[NORTH], velocity[EAST]);
        TELL(speed, speed, above_sea_m, -velocity[DOWN], compass(heading_of(attitude), 1));
        break;
    }
    case ID_HOME_POSITION:
        on_the_globe(m, facts->home_ned, v);
        TELL(THREE(v), THREE(facts->home_ned), 1, 0, 0, 0, 0, 0, 0, stamp_us);
        break;
    case ID_GPS_GLOBAL_ORIGIN:
        on_the_globe(m, (const double[3]){0}, v);
        TELL(THREE(v), stamp_us);
        break;
    case ID_EXTENDED_SYS_STATE:
        TELL(NO_VTOL, facts->landed_state);
        break;
    case ID_SYS_STATUS:
        TELL(SENSORS, SENSORS, SENSORS, 0, CELLS * rint(CELL_MV * body->voltage), -1, 0, 0, 0, 0, 0,
             0, rint(100 * body->charge));
        break;
    case ID_BATTERY_STATUS: {
        const double cell_mv = rint(CELL_MV * body->voltage);
        TELL(-1, -1, UNKNOWN_TEMPERATURE, cell_mv, cell_mv, cell_mv, cell_mv, UNKNOWN, UNKNOWN,
             UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, -1, 0, FOR_ALL, LIPO, rint(100 * body->charge), 0,
             CHARGE_IS_OK);
        break;
    }
    case ID_EKF_STATUS_REPORT:
        TELL(0, 0, 0, 0, 0, ESTIMATES_ALL);
        break;
    case ID_SYSTEM_TIME:
        TELL(m->unix_us, stamp_ms);
        break;
    case ID_AUTOPILOT_VERSION:
        TELL(facts->capabilities, 0, facts->version);
        break;
    }
}
