#include "axes.h"

#include <math.h>
#include <string.h>

/* Here and below, adding to 0 leaves no negative zero. */
static void turn_vector(double v[3]) {
    const double east = v[0];
    v[0] = 0 + v[1];
    v[1] = 0 + east;
    v[2] = 0 - v[2];
}

static double mixed(double a, double b) {
    return fma(b, M_SQRT1_2, 0 + a * M_SQRT1_2);
}

void axes_to_wire(const rows *states, double *out) {
    const int width = states->width;
    for (int i = 0; i < states->count; i++) {
        double *row =
            memcpy(out + i * width, states->first + i * states->stride, sizeof(double[width]));
        turn_vector(row);
        if (width > 3)
            turn_vector(row + 3);
        if (width > 6) {
            const double w = row[6], x = row[7], y = row[8], z = row[9];
            row[6] = mixed(w, z), row[7] = mixed(x, y), row[8] = mixed(x, -y),
            row[9] = mixed(w, -z);
            row[10] = 0 + row[10], row[11] = 0 - row[11], row[12] = 0 - row[12];
        }
    }
}
