/* Carries the tuning over from the vehicle that it was found on to the one that flies. */
#ifndef TUNING_H
#define TUNING_H

#include "settings/settings.h"

/* A vehicle that is as quick and as small as the a300 keeps the tuning as it is. */
void tuning_fit_to_vehicle(settings *config);

#endif
