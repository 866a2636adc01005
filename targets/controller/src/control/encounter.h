/* The half-space for one neighbour: how wide a berth, how far ahead, which side, and whose share.
 */
#ifndef ENCOUNTER_H
#define ENCOUNTER_H

#include "control/situation.h"
#include "maths/paths.h"
#include "maths/rvc.h"
#include "settings/settings.h"

/* What is the same for every neighbour. */
typedef struct {
    const situation *now;
    const avoidance_settings *settings;
    double horizon_s;
    double arriving; /* from 0 to 1: how soon the plan ends */
    path planned;
} outlook;

typedef struct {
    velocity_constraint constraint;
    double drift_mps2; /* of its offset */
    double age_s;      /* of the report */
} encounter;

outlook encounter_outlook(const situation *now, const avoidance_settings *a, double horizon_s);

/* False for a neighbour that needs no avoiding. */
bool encounter_with(const outlook *view, const neighbour *n, bool cooperates, encounter *out);

#endif
