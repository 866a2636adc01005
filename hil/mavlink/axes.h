/* The rig's axes and the wire's, as axes.py describes them. */
#pragma once

#include "../native/rows.h"

/* Turns rows of position, velocity, attitude and rates, or of the first 3 or 6 of those values.
 * The mapping is its own inverse. */
void axes_to_wire(const rows *states, double *out);
