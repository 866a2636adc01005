#include "packing.h"

#include <math.h>

#include "bits.h"

/* A clock gives whole ns or ms, and those take fewer bits than their fractions of a unit. */
static const double SCALES[] = {0, 1, 1e3, 1e9};
enum { SCALE_COUNT = 4, SCALE_BITS = 2 };

/* Below RATIO, a predictor is the degree plus 1 of the polynomial through the latest values. */
enum { RATIO = 6, PREDICTOR_BITS = 3, HISTORY = RATIO - 1 };
static const double PERIOD_S = 0.01;
enum { GROUP = 32, SAMPLED_EVERY = 16 };

/* One column of a block, without its NaNs. The arrays begin with zeros, for a history. */
typedef struct {
    int count, size;
    double scale; /* With one, `values` and `related` are whole numbers, so many times as large. */
    int predictor;
    bool uses_related;
    uint64_t raw[MOST_BLOCK_ROWS];
    double values[HISTORY + MOST_BLOCK_ROWS], related[HISTORY + MOST_BLOCK_ROWS];
} series;

static inline uint64_t raw_at(const uint8_t *row, place p) {
    uint32_t narrow;
    uint64_t wide;
    if (p.size == 4)
        return memcpy(&narrow, row + p.offset, 4), narrow;
    return memcpy(&wide, row + p.offset, 8), wide;
}

static inline void put_raw(uint8_t *row, place p, uint64_t raw) {
    if (p.size == 4)
        memcpy(row + p.offset, &raw, 4);
    else
        memcpy(row + p.offset, &raw, 8);
}

static inline uint64_t raw_of(double value, int size) {
    const float narrow = value;
    return raw_at(size == 4 ? (const uint8_t *)&narrow : (const uint8_t *)&value, (place){0, size});
}

/* 0 for what is not finite, or so large that a prediction might not be. */
static inline double value_of(uint64_t raw, int size) {
    float narrow;
    double wide;
    memcpy(&narrow, &raw, 4);
    memcpy(&wide, &raw, 8);
    const double value = size == 4 ? narrow : wide;
    return fabs(value) < 1e30 ? value : 0;
}

static inline double value_at(const uint8_t *row, place p) {
    return value_of(raw_at(row, p), p.size);
}

static inline int exponent_of(double value) {
    return (int)(raw_of(value, 8) >> 52 & 0x7FF) - 1023;
}

/* The nearest, or 0 beyond the range in which that is exact. */
static inline double whole(double value) {
    return fabs(value) < 0x1p51 ? value + 0x1.8p52 - 0x1.8p52 : 0;
}

static inline double scaled(const series *s, double value) {
    return s->scale ? whole(value * s->scale) : value;
}

static inline double extrapolated(const double *next, int predictor) {
    switch (predictor) {
    case 1:
        return next[-1];
    case 2:
        return 2 * next[-1] - next[-2];
    case 3:
        return 3 * (next[-1] - next[-2]) + next[-3];
    case 4:
        return 4 * (next[-1] + next[-3]) - 6 * next[-2] - next[-4];
    case 5:
        return 5 * (next[-1] - next[-4]) + 10 * (next[-3] - next[-2]) + next[-5];
    }
    return 0;
}

static inline double predicted(const series *s, int at) {
    const double *own = s->values + HISTORY + at, *related = s->related + HISTORY + at;
    if (s->predictor == RATIO) {
        const double value = related[-1] ? own[-1] / related[-1] * *related : 0;
        return fabs(value) < 1e30 ? value : 0;
    }
    const double value = extrapolated(own, s->predictor);
    return s->uses_related ? value - extrapolated(related, s->predictor) + *related : value;
}

static int scale_that_fits(series *s) {
    for (int choice = 1; choice < SCALE_COUNT; choice++) {
        int at = 0;
        s->scale = SCALES[choice];
        while (at < s->count &&
               raw_of(scaled(s, value_of(s->raw[at], s->size)) / s->scale, s->size) == s->raw[at])
            at++;
        /* A float has 24 bits, so a fine scale may fit by chance, and be no gain. */
        if (at == s->count && (s->size == 8 || s->scale < 1e9))
            return choice;
    }
    return 0;
}

static void choose_predictor(series *s, bool has_related) {
    int best = 0;
    int64_t least = INT64_MAX;
    for (int choice = 0; choice < (has_related ? 2 * RATIO + 1 : RATIO); choice++) {
        s->uses_related = choice >= RATIO;
        s->predictor = choice - RATIO * s->uses_related;
        int64_t cost = 0;
        for (int at = s->count - 1; at >= 0; at -= SAMPLED_EVERY) {
            const double value = s->values[HISTORY + at];
            const double least_step = s->scale ? 0.25 : fabs(value) * 0x1p-26;
            cost += exponent_of(fabs(value - predicted(s, at)) + least_step);
        }
        if (cost < least)
            least = cost, best = choice;
    }
    s->uses_related = best >= RATIO;
    s->predictor = best - RATIO * s->uses_related;
}

static inline uint64_t code_difference(bits *b, uint64_t value, uint64_t guess, int expected) {
    const uint64_t difference = value - guess;
    expected = expected < 0 ? 0 : expected > 62 ? 62 : expected;
    const uint64_t folded = bits_number(b, difference << 1 ^ -(difference >> 63), expected);
    return guess + (folded >> 1 ^ -(folded & 1));
}

/* `spread` is the size of the recent errors of prediction. */
static inline uint64_t code_float(bits *b, uint64_t raw, int size, double guess, double spread) {
    const int sign_at = 8 * size - 1, mantissa = size == 4 ? 23 : 52;
    if (4 * spread <= fabs(guess)) {
        const int expected = spread ? exponent_of(spread) - exponent_of(guess) + mantissa : 0;
        return code_difference(b, raw, raw_of(guess, size), expected);
    }
    /* So near to zero, the sign is not known, and the magnitude only roughly. */
    const uint64_t sign = bits_few(b, raw >> sign_at, 1) << sign_at;
    const uint64_t typical = raw_of(fabs(guess) > spread ? fabs(guess) : spread, size);
    return sign | code_difference(b, raw & ~sign, typical, mantissa);
}

static bool is_predicted_exactly(const series *s, int from, int until) {
    for (int at = from; at < until; at++) {
        const double guess = predicted(s, at);
        if (s->scale ? whole(guess) != s->values[HISTORY + at]
                     : raw_of(guess, s->size) != s->raw[at])
            return false;
    }
    return true;
}

static void code_values(bits *stream, series *s) {
    bits local = *stream, *b = &local; /* which the compiler can keep in registers */
    double spread = 0;
    for (int from = 0; from < s->count; from += GROUP) {
        const int until = from + GROUP < s->count ? from + GROUP : s->count;
        const bool is_exact = bits_few(b, b->out && is_predicted_exactly(s, from, until), 1);
        for (int at = from; at < until && !(is_exact && b->out); at++) {
            double *value = s->values + HISTORY + at, guess = predicted(s, at);
            if (s->scale) {
                int64_t number = guess = whole(guess);
                if (!is_exact)
                    number = code_difference(b, (int64_t)*value, number, exponent_of(spread));
                if (!b->out)
                    s->raw[at] = raw_of((*value = whole(number)) / s->scale, s->size);
            } else {
                uint64_t raw = raw_of(guess, s->size);
                if (!is_exact)
                    raw = code_float(b, s->raw[at], s->size, guess, spread);
                if (!b->out)
                    *value = value_of(s->raw[at] = raw, s->size);
            }
            /* The first predictions lack their history, and their errors say nothing. */
            const double error = fabs(*value - guess);
            if (!is_exact)
                spread = at <= HISTORY ? error : spread + (error - spread) * 0.25;
        }
    }
    *stream = local;
}

/* Lists the rows that are not NaN, by the lengths of the runs with and without. Gives how many. */
static int code_gaps(bits *b, const block *table, place own, uint16_t *present) {
    const uint64_t gap = own.size == 4 ? 0x7FC00000 : UINT64_C(0x7FF8) << 48;
    int count = 0;
    for (int row = 0, runs = 0; row < table->count && runs <= table->count; runs++) {
        const bool are_gaps = runs % 2;
        uint64_t length = 0;
        while (b->out && row + length < (uint64_t)table->count &&
               (raw_at(table->rows + (row + length) * table->row_size, own) == gap) == are_gaps)
            length++;
        length = bits_number(b, length, 2);
        for (; length && row < table->count; length--, row++) {
            if (!are_gaps)
                present[count++] = row;
            else if (!b->out)
                put_raw(table->rows + (size_t)row * table->row_size, own, gap);
        }
    }
    return count;
}

static bool code_if_constant(bits *b, const block *table, place own) {
    uint64_t first = 0;
    int same = 0;
    if (b->out)
        for (first = raw_at(table->rows, own); same < table->count; same++)
            if (raw_at(table->rows + (size_t)same * table->row_size, own) != first)
                break;
    if (!bits_few(b, same == table->count, 1))
        return false;
    first = bits_fixed(b, first, 8 * own.size);
    for (int row = 0; row < table->count && !b->out; row++)
        put_raw(table->rows + (size_t)row * table->row_size, own, first);
    return true;
}

static double rest_of_unit(const uint8_t *row, place first) {
    double squared = 1;
    for (int k = 0; k < 3; k++, first.offset += first.size)
        squared -= value_at(row, first) * value_at(row, first);
    return squared > 0 ? sqrt(squared) : 0;
}

static void gather_related(const block *table, const column *c, const uint16_t *present,
                           series *s) {
    const uint8_t *others = c->relation == IN_GUIDE ? table->guide : table->rows;
    const size_t stride = c->relation == IN_GUIDE ? table->guide_row_size : table->row_size;
    double integral = 0;
    for (int at = 0; at < s->count; at++) {
        const uint8_t *row = others + present[at] * stride;
        double value = value_at(row, c->related);
        if (c->relation == INTEGRAL) {
            integral += PERIOD_S * value;
            value = integral - PERIOD_S / 2 * value;
        } else if (c->relation == COMPLETES_UNIT) {
            value = rest_of_unit(row, c->related);
        }
        s->related[HISTORY + at] = scaled(s, value);
    }
}

static void code_column(bits *b, const block *table, const column *c, series *s) {
    if (code_if_constant(b, table, c->own))
        return;
    uint16_t present[MOST_BLOCK_ROWS];
    s->count = code_gaps(b, table, c->own, present);
    s->size = c->own.size;
    for (int at = 0; at < s->count && b->out; at++)
        s->raw[at] = raw_at(table->rows + (size_t)present[at] * table->row_size, c->own);
    s->scale = SCALES[bits_few(b, b->out ? scale_that_fits(s) : 0, SCALE_BITS)];

    const bool has_related = c->relation != UNRELATED && (c->relation != IN_GUIDE || table->guide);
    if (has_related)
        gather_related(table, c, present, s);
    for (int at = 0; at < s->count && b->out; at++)
        s->values[HISTORY + at] = scaled(s, value_of(s->raw[at], s->size));
    if (b->out)
        choose_predictor(s, has_related);
    s->uses_related = bits_few(b, s->uses_related, 1);
    s->predictor = bits_few(b, s->predictor, PREDICTOR_BITS);

    code_values(b, s);
    for (int at = 0; at < s->count && !b->out; at++)
        put_raw(table->rows + (size_t)present[at] * table->row_size, c->own, s->raw[at]);
}

static void code_block(bits *b, const block *table) {
    series s = {0};
    for (int k = 0; k < table->column_count && table->count; k++)
        code_column(b, table, &table->columns[k], &s);
    bits_finish(b);
}

void block_pack(const block *table, buffer *out) {
    code_block(&(bits){.out = out}, table);
}

bool block_unpack(const block *table, const uint8_t *packed, size_t size) {
    bits b = {.in = packed, .in_size = size};
    code_block(&b, table);
    return (8 * b.at - b.held_count + 31) / 32 * 4 == size;
}
