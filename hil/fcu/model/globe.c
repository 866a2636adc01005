#include "globe.h"

#include <math.h>

#define EQUATOR_RADIUS_M 6378137.0 /* WGS 84 */
#define FLATTENING (1 / 298.257223563)
#define SQUARED_ECCENTRICITY (FLATTENING * (2 - FLATTENING))

globe_origin globe_origin_at(double latitude_deg, double longitude_deg, double altitude_m) {
    const double latitude = latitude_deg * (M_PI / 180), longitude = longitude_deg * (M_PI / 180);
    globe_origin o = {altitude_m, sin(latitude), cos(latitude), sin(longitude), cos(longitude)};
    const double normal_m =
        EQUATOR_RADIUS_M / sqrt(1 - SQUARED_ECCENTRICITY * (o.sin_latitude * o.sin_latitude));
    const double from_axis_m = (normal_m + altitude_m) * o.cos_latitude;
    o.from_centre_m[0] = from_axis_m * o.cos_longitude;
    o.from_centre_m[1] = from_axis_m * o.sin_longitude;
    o.from_centre_m[2] = (normal_m * (1 - SQUARED_ECCENTRICITY) + altitude_m) * o.sin_latitude;
    o.squash = 1 - SQUARED_ECCENTRICITY * normal_m / (normal_m + altitude_m);
    return o;
}

void globe_degrees_at(const globe_origin *o, double east_m, double north_m, double degrees[2]) {
    const double drop_m = (east_m * east_m + north_m * north_m) / (2 * EQUATOR_RADIUS_M);
    const double outward = -north_m * o->sin_latitude - drop_m * o->cos_latitude;
    const double x = o->from_centre_m[0] + (outward * o->cos_longitude - east_m * o->sin_longitude);
    const double y = o->from_centre_m[1] + (outward * o->sin_longitude + east_m * o->cos_longitude);
    const double z = o->from_centre_m[2] + (north_m * o->cos_latitude - drop_m * o->sin_latitude);
    degrees[0] = atan2(z, o->squash * hypot(x, y)) * (180 / M_PI);
    degrees[1] = atan2(y, x) * (180 / M_PI);
}
