/* The last word on tilt and acceleration. The solver's limits are soft, and hold only at its nodes.
 * The guard lets a command through if levelling off straight after it would keep within the limits,
 * and otherwise moves it towards levelling off until that is so. */
#ifndef GUARD_H
#define GUARD_H

#include "settings/settings.h"

typedef struct {
    vehicle_state state; /* when the command will begin to act */
    disturbance disturbed;
    command last;
    double period_s;
} guarded_tick;

/* What it returns is also within the FCU's limit on how fast the rates may change. */
command guard_command(command wanted, const guarded_tick *tick, const settings *config);

#endif
