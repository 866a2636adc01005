/* What the NMPC tracks: the way to the goal, ignoring everything in it. */
#ifndef REFERENCE_H
#define REFERENCE_H

#include "maths/pmm.h"
#include "settings/settings.h"
#include "solver/horizon.h"

reference reference_for(const pmm_plan *plan, vec3 goal, quat heading, const disturbance *disturbed,
                        const time_grid *grid, const settings *config);

#endif
