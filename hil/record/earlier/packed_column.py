"""One column of a block of format 2.

Each value is predicted from those before it, and from a related column. Only the difference is
stored, in as few bits as the recent differences suggest. So every operation here, and its order,
must be the one that packed it.
"""

from collections.abc import Callable
from math import frexp
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Relation = Callable[[NDArray[np.intp]], Floats]
"""Gives the related values in the rows with those indices."""

_SCALES = (0, 1.0, 1e3, 1e9)  # With one, values are stored as whole numbers so many times as large.
_HISTORY, _GROUP = 5, 32
_LARGEST, _LARGEST_WHOLE, _SMALLEST = 1e30, 2.0**51, 2.0**-1022
_RATIO = 6
_POLYNOMIALS: dict[int, Callable[..., Any]] = {
    0: lambda a, b, c, d, e: 0.0,
    1: lambda a, b, c, d, e: a,
    2: lambda a, b, c, d, e: 2.0 * a - b,
    3: lambda a, b, c, d, e: 3.0 * (a - b) + c,
    4: lambda a, b, c, d, e: 4.0 * (a + c) - 6.0 * b - d,
    5: lambda a, b, c, d, e: 5.0 * (a - d) + 10.0 * (c - b) + e,
}
"""Each other predictor: the next value after a, which came after b, and so on."""


class Bits:
    """A stream of bits, the lowest first. They are text, which Python searches and cuts fastest."""

    def __init__(self, packed: bytes) -> None:
        self._text = f"{int.from_bytes(packed, 'little'):0{8 * len(packed)}b}"
        self._end = len(self._text)

    def take(self, count: int) -> int:
        self._end = start = self._end - count
        return int(self._text[start : start + count], 2) if count else 0

    def number(self, expected: int) -> int:
        """Of about `expected` bits. Any more are counted first, by zeros up to a one."""
        text, end = self._text, self._end
        more = end - 1 - text.rfind("1", 0, end)
        if more < 31:
            end -= more + 1
        else:
            self._end -= 31
            more, end = 31 + self.take(6), self._end
        count = expected + more - 1 if more else expected
        if count > 63:
            count = 63
        self._end = start = end - count
        return int(("1" if more else "0") + text[start:end], 2)


def usable(values: NDArray[Any]) -> Floats:
    """0 for what is not finite, or so large that a prediction might not be."""
    wide = values.astype(np.float64)
    return np.where(abs(wide) < _LARGEST, wide, 0)


def fill_column(column: NDArray[Any], relation: Relation | None, bits: Bits) -> None:
    raw = column.view(f"<u{column.itemsize}")
    if bits.take(1):  # It is constant.
        raw[:] = bits.take(8 * column.itemsize)
        return
    column[:], present = np.nan, _rows_without_nan(len(column), bits)
    scale, uses_related, predictor = _SCALES[bits.take(2)], bits.take(1), bits.take(3)
    related = relation(present) if relation and uses_related else None
    if related is not None and scale:
        related = np.where(abs(related * scale) < _LARGEST_WHOLE, np.rint(related * scale) + 0.0, 0)
    predict = _predictor(predictor, related)
    if scale:
        column[present] = np.array(_whole_numbers(len(present), predict, bits)) / scale
    else:
        raw[present] = _float_bits(len(present), column.itemsize, predict, bits)


def _rows_without_nan(count: int, bits: Bits) -> NDArray[np.intp]:
    """From the lengths of the runs of them and of the others, in turns."""
    present: list[int] = []
    row = 0
    for run in range(count + 1):
        if row >= count:
            break
        first, row = row, row + bits.number(2)
        if run % 2 == 0:
            present += range(first, min(row, count))
    return np.array(present, np.intp)


def _predictor(number: int, related: Floats | None) -> Callable[..., float]:
    """To be called once for each value, with the latest five."""
    polynomial = _POLYNOMIALS.get(number, _POLYNOMIALS[0])
    if related is None:
        return polynomial
    padded = np.concatenate([np.zeros(_HISTORY), related])
    history = [padded[_HISTORY - back : -back] for back in range(1, _HISTORY + 1)]
    earlier = history[0] if number == _RATIO else polynomial(*history)
    pairs = zip(np.broadcast_to(earlier, related.shape).tolist(), related.tolist(), strict=True)

    def by_ratio(latest: float, *_: float) -> float:
        before, now = next(pairs)
        guess = latest / before * now if before else 0.0
        return guess if abs(guess) < _LARGEST else 0.0

    def by_difference(a: float, b: float, c: float, d: float, e: float) -> Any:
        expected, now = next(pairs)
        return polynomial(a, b, c, d, e) - expected + now

    return by_ratio if number == _RATIO else by_difference


def _whole_numbers(count: int, predict: Callable[..., float], bits: Bits) -> list[float]:
    """`spread` is the size of the recent errors. A group that was predicted exactly has no bits."""
    values, number = [], bits.number
    a = b = c = d = e = spread = 0.0
    for at in range(count):
        if not at % _GROUP:
            is_exact = bits.take(1)
        guess = predict(a, b, c, d, e)
        value = round(guess) if abs(guess) < _LARGEST_WHOLE else 0
        if not is_exact:
            folded = number(frexp(spread)[1] - 1 if spread >= 1 else 0)
            error = folded >> 1 ^ -(folded & 1)
            value += error
            spread = abs(error) if at <= _HISTORY else spread + (abs(error) - spread) * 0.25
        a, b, c, d, e = float(value), a, b, c, d
        values.append(a)
    return values


def _float_bits(count: int, size: int, predict: Callable[..., float], bits: Bits) -> list[int]:
    """Likewise, but it is the bits of a float whose difference from the guess is stored."""
    cell = memoryview(bytearray(size))
    as_float, as_bits = (cell.cast("f"), cell.cast("I"))
    if size == 8:
        as_float, as_bits = (cell.cast("d"), cell.cast("Q"))
    sign_at, mantissa, all_bits = 8 * size - 1, 23 if size == 4 else 52, (1 << 8 * size) - 1
    values, number = [], bits.number
    a = b = c = d = e = spread = 0.0
    for at in range(count):
        if not at % _GROUP:
            is_exact = bits.take(1)
        as_float[0] = guess = predict(a, b, c, d, e)
        if not is_exact:
            magnitude, sign = abs(guess), 0
            if 4.0 * spread > magnitude:  # So near to zero, the sign is not known.
                sign, expected = bits.take(1) << sign_at, mantissa
                as_float[0] = magnitude if magnitude > spread else spread
            elif spread >= _SMALLEST:
                expected = frexp(spread)[1] - frexp(magnitude)[1] + mantissa
            else:
                expected = _exponent(spread) - _exponent(magnitude) + mantissa if spread else 0
            folded = number(expected if expected > 0 else 0)
            as_bits[0] = sign | as_bits[0] + (folded >> 1 ^ -(folded & 1)) & all_bits
        values.append(as_bits[0])
        a, b, c, d, e = as_float[0], a, b, c, d
        if not -_LARGEST < a < _LARGEST:
            a = 0.0
        if not is_exact:
            error = abs(a - guess)
            spread = error if at <= _HISTORY else spread + (error - spread) * 0.25
    return values


def _exponent(magnitude: float) -> int:
    """As it is stored, which is the same for all numbers below the smallest normal one."""
    return frexp(magnitude)[1] - 1 if magnitude >= _SMALLEST else -1023
