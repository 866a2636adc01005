/* Things that stand still, as velocity obstacles. */
#ifndef OBSTACLE_H
#define OBSTACLE_H

#include "maths/rvc.h"

typedef enum { OBSTACLE_NONE, OBSTACLE_SPHERE, OBSTACLE_CYLINDER, OBSTACLE_PLANE } obstacle_kind;

typedef struct {
    obstacle_kind kind;
    vec3 point;      /* the centre, a point on the vertical axis, or a point in the plane */
    vec3 normal;     /* of a plane: unit, towards the free side */
    double radius_m; /* of a sphere or a cylinder */
} obstacle;

/* Here settings->combined_radius_m is the distance to keep from the surface. */
velocity_constraint obstacle_constraint(motion self, const obstacle *thing,
                                        const rvc_settings *settings);

/* The distance from the surface, negative inside. */
double obstacle_distance_m(const obstacle *thing, vec3 position);

#endif
