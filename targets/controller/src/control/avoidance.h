/* Turns neighbours, obstacles and the speed limit into the few half-spaces that each node gets. */
#ifndef AVOIDANCE_H
#define AVOIDANCE_H

#include "control/situation.h"
#include "settings/settings.h"

void avoidance_limits(const situation *now, const settings *config, velocity_limits *out);

/* How many of the half-spaces the prediction touches or violates, at the node with the most. */
int avoidance_active(const velocity_limits *limits, const prediction *predicted);

#endif
