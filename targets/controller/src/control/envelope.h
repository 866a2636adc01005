/* How hard the vehicle may be flown: the limits that must hold, and what they leave for a plan. */
#ifndef ENVELOPE_H
#define ENVELOPE_H

#include "maths/pmm.h"
#include "settings/settings.h"

/* What the point-mass plan may ask for. */
pmm_limits envelope_for_plan(const settings *config, double thrust_gain);

/* The deceleration that can be counted on against a motion along the unit vector `direction`. */
double envelope_braking_mps2(const settings *config, double thrust_gain, vec3 direction);

#endif
