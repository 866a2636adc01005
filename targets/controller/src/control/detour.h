/* The plan ignores what is in its way, and leaves that to the half-spaces. At speed they deflect it
 * early. From rest and close by, its pull would press the vehicle into them, or hold it against
 * them. So there the plan is aimed past what blocks it. */
#ifndef DETOUR_H
#define DETOUR_H

#include "control/neighbours.h"
#include "settings/settings.h"

/* Where to head for now: the goal, or a place beside what is in the way. */
vec3 detour_target(motion self, vec3 goal, const neighbours *others, double now_s,
                   const settings *config);

#endif
