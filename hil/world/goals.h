/* How far each vehicle is from its goal. goals.py holds the arrays. */
#pragma once

#include <stdbool.h>

#include "../native/rows.h"

typedef struct {
    const double *goals; /* [vehicle][3] */
    const bool *is_dead;
    const bool *has_further_to_go; /* even at its goal */
    double squared_reach_m2;       /* negative unless the goals are random */
    double squared_arrival_m2;

    int *within_reach, within_reach_count;
} goal_survey;

/* Lists those within reach, and says whether any that can still fly is on its way. */
bool goals_survey(goal_survey *s, const rows *positions, const rows *crashed);
