/* Which of two vehicles goes first: the one that has been slow for longer. Both work it out alike,
 * from the same two motions, and it does not change as they move around each other. */
#ifndef RIGHT_OF_WAY_H
#define RIGHT_OF_WAY_H

#include "maths/vec3.h"

typedef struct {
    double self_waited_s, other_waited_s;
    double yielding; /* 1 if the other goes first, -1 if this one does, and 0 between equals */
} right_of_way;

/* Takes the motions of one instant, `step_s` after the last. They keep `apart_m` between them. */
void right_of_way_update(right_of_way *order, motion self, motion other, double apart_m,
                         double step_s);

#endif
