#include "control/downwash.h"

#include "control/silence.h"

static const double REACH_IN_ARMS = 60, PASSING_MPS = 2;

bool downwash_is_likely(motion self, const neighbours *others, double now_s, double arm_m) {
    for (int i = 0; i < others->count; i++) {
        const motion other = silence_expected(&others->by_id[others->known_ids[i]], now_s);
        const vec3 p = sub(other.position, self.position);
        /* The cone is much wider than the jet, which a wind blows aside. */
        const bool is_overhead = p.z > hypot(p.x, p.y) && p.z < REACH_IN_ARMS * arm_m;
        if (is_overhead && norm(sub(other.velocity, self.velocity)) < PASSING_MPS)
            return true;
    }
    return false;
}
