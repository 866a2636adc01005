/* A neighbour's downwash takes more from some rotors than from others. That rolls the vehicle
 * towards the middle of the jet, and it would swing about there for ever. */
#ifndef DOWNWASH_H
#define DOWNWASH_H

#include "control/neighbours.h"

/* Whether a neighbour is overhead, and stays there. */
bool downwash_is_likely(motion self, const neighbours *others, double now_s, double arm_m);

#endif
