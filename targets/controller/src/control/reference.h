/* What the NMPC tracks: the way to the goal, ignoring everything in it. */
#ifndef REFERENCE_H
#define REFERENCE_H

#include "settings/settings.h"
#include "solver/horizon.h"

reference reference_to_goal(motion self, vec3 goal, quat heading, const disturbance *disturbed,
                            const time_grid *grid, const settings *config);

#endif
