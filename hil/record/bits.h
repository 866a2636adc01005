/* A stream of bits, the lowest first, that is either written or read.
 *
 * Each function writes `value` and gives it back, or else ignores it and gives what it reads. So
 * one piece of code packs and unpacks, and the two cannot differ. */
#pragma once

#include <string.h>

#include "../native/buffer.h"

typedef struct {
    buffer *out; /* NULL to read */
    const uint8_t *in;
    size_t in_size, at; /* Beyond its end a stream reads as zeros, and `at` goes on. */
    uint64_t held;
    int held_count;
} bits;

static inline void bits_fill(bits *b) {
    if (b->held_count > 32)
        return;
    uint32_t more = 0;
    if (b->at + sizeof more <= b->in_size)
        memcpy(&more, b->in + b->at, sizeof more);
    b->at += sizeof more;
    b->held |= (uint64_t)more << b->held_count;
    b->held_count += 32;
}

/* Up to 32 bits. */
static inline uint64_t bits_few(bits *b, uint64_t value, int count) {
    const uint64_t mask = (UINT64_C(1) << count) - 1;
    if (!b->out) {
        bits_fill(b);
        value = b->held & mask;
        b->held >>= count, b->held_count -= count;
        return value;
    }
    b->held |= (value & mask) << b->held_count;
    if ((b->held_count += count) >= 32) {
        memcpy(buffer_extend(b->out, 4), &b->held, 4);
        b->held >>= 32, b->held_count -= 32;
    }
    return value & mask;
}

/* Up to 64. */
static inline uint64_t bits_fixed(bits *b, uint64_t value, int count) {
    if (count <= 32)
        return bits_few(b, value, count);
    const uint64_t low = bits_few(b, value, 32);
    return low | bits_few(b, value >> 32, count - 32) << 32;
}

/* A count of up to 64: as so many zeros and a one, or from 31 on as 31 zeros and the rest. */
static inline int bits_unary(bits *b, int zeros) {
    if (!b->out) {
        bits_fill(b);
        zeros = __builtin_ctzll(b->held | UINT64_C(1) << 31);
    }
    if (zeros < 31) {
        bits_few(b, UINT64_C(1) << zeros, zeros + 1);
        return zeros;
    }
    bits_few(b, 0, 31);
    const int rest = bits_few(b, zeros - 31, 6);
    return rest < 33 ? 31 + rest : 64;
}

/* Any number. Those of about `expected` bits take the fewest. */
static inline uint64_t bits_number(bits *b, uint64_t value, int expected) {
    const uint64_t high = value >> expected;
    const int length = bits_unary(b, high ? 64 - __builtin_clzll(high) : 0);
    if (!length)
        return bits_fixed(b, value, expected);
    const int top = expected + length <= 64 ? expected + length - 1 : 63;
    return UINT64_C(1) << top | bits_fixed(b, value, top);
}

static inline void bits_finish(bits *b) {
    if (b->out && b->held_count)
        bits_few(b, 0, 32 - b->held_count);
}
