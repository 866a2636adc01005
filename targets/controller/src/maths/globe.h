/* Between places on the globe and metres east, north and up of one of them. The ground is taken as
 * flat, so up is the difference of altitudes. Good for some kilometres. */
#ifndef GLOBE_H
#define GLOBE_H

#include "maths/vec3.h"

typedef struct {
    double latitude_deg, longitude_deg; /* WGS 84 */
    double altitude_m;                  /* above the sea */
} global_point;

vec3 globe_offset_m(global_point origin, global_point there);
global_point globe_point_at(global_point origin, vec3 offset_m);

#endif
