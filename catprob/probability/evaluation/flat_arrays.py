"""Arrays of integers as flat lists, in which the last axis runs fastest.

Each operation takes a few slices and `map` calls, so the loops over entries run in C. That is about
as fast as NumPy on Python's integers, and it needs no import.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from operator import add
from typing import TypeVar

T = TypeVar("T")


def repeated(data: list[T], inner: int, times: int) -> list[T]:
    """The array with a new axis, along which each run of `inner` entries stands so many times."""
    if inner == len(data) or times == 1:
        return data * times
    if inner * times < len(data) // inner:
        result, period = data * times, inner * times
        for j in range(inner):
            column = data[j::inner]
            for start in range(j, period, inner):
                result[start::period] = column
        return result
    result = []
    for start in range(0, len(data), inner):
        result += data[start : start + inner] * times
    return result


def section(data: list[T], size: int, inner: int, index: int) -> list[T]:
    """The entries at one index of an axis of that `size`, after which come `inner` entries."""
    period, first = size * inner, index * inner
    if inner == 1:
        return data[index::size]
    if inner * period < len(data):
        result = data[: len(data) // size]
        for j in range(inner):
            result[j::inner] = data[first + j :: period]
        return result
    result = []
    for start in range(first, len(data), period):
        result += data[start : start + inner]
    return result


def summed(data: list[int], size: int, inner: int) -> list[int]:
    """The array with such an axis summed out."""
    if inner == 1 and size > 2:
        return list(map(sum, zip(*[iter(data)] * size, strict=True)))
    if len(data) == size * inner and inner < size:
        return [sum(data[j::inner]) for j in range(inner)]
    first, *others = (section(data, size, inner, index) for index in range(size))
    if len(others) == 1:
        return list(map(add, first, others[0]))
    return list(map(sum, zip(*others, strict=True), first)) if others else first


def transposed(data: list[T], shape: Sequence[int], axes: Sequence[int]) -> list[T]:
    """The array with its axes in the given order."""
    if all(a < b for a, b in itertools.pairwise(axes)):
        return data
    *outer, (size, stride) = ((shape[axis], math.prod(shape[axis + 1 :])) for axis in axes)
    starts = [0]
    for count, step in outer:
        starts = [start + i for start in starts for i in range(0, count * step, step)]
    result: list[T] = []
    for start in starts:
        result += data[start : start + size * stride : stride]
    return result
