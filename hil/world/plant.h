/* The vehicles' physics, as the rest of the rig sees it. plant.py holds the arrays. */
#pragma once

#include <stdint.h>

typedef struct {
    int count;
    int64_t now_ms;
    const struct airframe *frames; /* [count], like the next two */
    struct vehicle *vehicles;
    struct rate_loop *loops;
    /* A ring of [slots][count], with a slot for each ms. A command is taken up when its ms comes,
     * and holds until the next. An empty one has a NaN collective. */
    struct command *schedule;
    int slots;
} plant;

int plant_rate_loop_doubles(void);

/* Works out what each rotor is left with, for the next step. */
void plant_weaken(plant *p);

/* `values` are body rates, collective thrust and an attitude, as in a `command`. */
void plant_command(plant *p, int index, int64_t at_ms, const double values[8]);

/* Flies for `steps` ms. `trail` receives [steps][count][6]: position and velocity after each. */
void plant_advance(plant *p, int steps, double *trail);

/* One step on `thrusts`, as [count][4], and with no rate loop. `trail` receives [count][6]. */
void plant_step_all(plant *p, const double *thrusts, double *trail);
/* Likewise of one vehicle, whose battery and downwash stay as they are. */
void plant_step_one(plant *p, int index, const double thrusts[4]);
