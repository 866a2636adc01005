#include "goals.h"

bool goals_survey(goal_survey *s, const rows *positions, const rows *crashed) {
    bool any_on_its_way = false;
    s->within_reach_count = 0;
    for (int i = 0; i < positions->count; i++) {
        const double *at = positions->first + i * positions->stride, *goal = s->goals + 3 * i;
        const double x = at[0] - goal[0], y = at[1] - goal[1], z = at[2] - goal[2];
        const double squared_m2 = x * x + y * y + z * z;
        if (squared_m2 <= s->squared_reach_m2)
            s->within_reach[s->within_reach_count++] = i;
        if (!s->is_dead[i] && crashed->first[i * crashed->stride] == 0)
            any_on_its_way |= s->has_further_to_go[i] || squared_m2 > s->squared_arrival_m2;
    }
    return any_on_its_way;
}
