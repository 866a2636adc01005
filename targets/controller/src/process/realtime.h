/* Scheduling, core and memory locking. */
#ifndef REALTIME_H
#define REALTIME_H

#include "settings/settings.h"

/* Asks for what the settings name, and prints what the kernel gave. A refusal is not fatal.
 * Call it after the last allocation, which a memory lock could otherwise make fail. */
void realtime_enter(const settings *config);

#endif
