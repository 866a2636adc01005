/* The prediction horizon: what the reference, the constraints and the NMPC exchange per node. */
#ifndef HORIZON_H
#define HORIZON_H

#include "maths/quat.h"

/* Node 0 is now and node HORIZON_NODES is the last. Both numbers are also in problem.py. */
enum { HORIZON_NODES = 4, HORIZON_SLOTS = 5 };

typedef struct {
    double time_s[HORIZON_NODES + 1];
} time_grid;

typedef struct {
    vec3 position, velocity;
    quat attitude;
    double thrust_mps2;
} reference_node;

typedef struct {
    reference_node nodes[HORIZON_NODES + 1];
    quat heading;
} reference;

/* dot(normal, v) >= offset. A longer normal makes a violation cost more. */
typedef struct {
    vec3 normal;
    double offset;
} half_space;

typedef struct {
    half_space slots[HORIZON_NODES + 1][HORIZON_SLOTS];
    int used[HORIZON_NODES + 1];
} velocity_limits;

typedef struct {
    vec3 velocity[HORIZON_NODES + 1];
} prediction;

#endif
