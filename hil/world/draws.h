/* A NumPy generator, from which C draws exactly what Python would. */
#pragma once

#include <stdint.h>

typedef struct {
    void *bits;
    void (*fill_normal)(void *bits, intptr_t count, double *out);
    void (*fill_uniform)(void *bits, intptr_t count, double *out);
} draws;
