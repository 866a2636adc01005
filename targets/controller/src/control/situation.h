/* What avoidance knows in one tick. */
#ifndef SITUATION_H
#define SITUATION_H

#include "control/neighbours.h"
#include "maths/pmm.h"
#include "solver/horizon.h"

typedef struct {
    motion self;
    vec3 goal;
    const pmm_plan *plan;
    double pace; /* that a crowd allows */
    double now_s;
    const neighbours *others;
    const prediction *expected; /* the last solution, against which threats are ranked */
    const time_grid *grid;
    double thrust_gain;
} situation;

#endif
