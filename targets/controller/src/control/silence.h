/* What to assume of a neighbour between its reports, and once they have stopped. */
#ifndef SILENCE_H
#define SILENCE_H

#include "control/neighbours.h"

/* It coasts for as long as an FCU waits for a command, and then stops as a pilot would stop it. */
motion silence_expected(const neighbour *n, double now_s);

/* The distance to keep from where it is expected: `apart_m`, and a margin that grows with its
 * silence. The margin gives way to `goal`. So does the rest, down to 0, if it is probably not
 * there. */
double silence_radius_m(const neighbour *n, double now_s, vec3 goal, double apart_m);

#endif
