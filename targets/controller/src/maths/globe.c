#include "maths/globe.h"

static const double EQUATOR_RADIUS_M = 6378137, SQUARED_ECCENTRICITY = 6.69437999014e-3;
static const double RADIANS_PER_DEGREE = 0.017453292519943295;

/* Metres per degree, east in x and north in y. */
static vec3 metres_per_degree(double latitude_deg, double altitude_m) {
    const double latitude = latitude_deg * RADIANS_PER_DEGREE;
    const double squash = 1 - SQUARED_ECCENTRICITY * sin(latitude) * sin(latitude);
    const double across_m = EQUATOR_RADIUS_M / sqrt(squash);
    const double along_m = across_m * (1 - SQUARED_ECCENTRICITY) / squash;
    const vec3 radii_m = {(across_m + altitude_m) * cos(latitude), along_m + altitude_m, 0};
    return scale(radii_m, RADIANS_PER_DEGREE);
}

/* A parallel bends towards the pole, by this much at a distance east or west. */
static double bend_m(global_point origin, double east_m) {
    return east_m * east_m * tan(origin.latitude_deg * RADIANS_PER_DEGREE) / (2 * EQUATOR_RADIUS_M);
}

vec3 globe_offset_m(global_point origin, global_point there) {
    const double east_m = remainder(there.longitude_deg - origin.longitude_deg, 360) *
                          metres_per_degree(there.latitude_deg, origin.altitude_m).x;
    const double north_m = (there.latitude_deg - origin.latitude_deg) *
                           metres_per_degree(origin.latitude_deg, origin.altitude_m).y;
    return (vec3){east_m, north_m + bend_m(origin, east_m), there.altitude_m - origin.altitude_m};
}

global_point globe_point_at(global_point origin, vec3 offset_m) {
    const double latitude_deg =
        origin.latitude_deg + (offset_m.y - bend_m(origin, offset_m.x)) /
                                  metres_per_degree(origin.latitude_deg, origin.altitude_m).y;
    const double east_deg = offset_m.x / metres_per_degree(latitude_deg, origin.altitude_m).x;
    return (global_point){latitude_deg, remainder(origin.longitude_deg + east_deg, 360),
                          origin.altitude_m + offset_m.z};
}
