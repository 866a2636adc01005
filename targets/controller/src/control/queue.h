/* Vehicles whose goals lie too close together take turns, in the order of the right of way. */
#ifndef QUEUE_H
#define QUEUE_H

#include "control/neighbours.h"
#include "settings/settings.h"

/* Where to head for now: the goal, or a place to wait while one that goes first is at it. */
vec3 queue_target(vec3 position, vec3 goal, const neighbours *others, double now_s,
                  const settings *config);

#endif
