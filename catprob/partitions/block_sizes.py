"""The space of partitions of a number."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import attrs
from flint import fmpz

from catprob import Fin, Multiset
from catprob.extend import Size, Space, as_size


@lru_cache(maxsize=256)
def _block_sizes(balls: int) -> Space:
    """The colours of the partitions of so many balls. They share one space, so as to be quick."""
    return Fin(range(1, balls + 1))


@lru_cache(maxsize=2**14)
def _with_blocks(sizes: tuple[int, ...]) -> Multiset:
    """The rows of a channel on partitions have the same few outcomes again and again."""
    return Multiset(sizes, over=_block_sizes(sum(sizes)))


def partition(blocks: Iterable[int]) -> Multiset:
    """The partition with blocks of these sizes. Empty blocks are left out."""
    return _with_blocks(tuple(sorted(filter(None, blocks))))


def blocks_of(value: Multiset) -> list[int]:
    """The sizes of a partition's blocks, from small to large."""
    sizes: list[int] = []
    for size, times in value.items():
        sizes += [size] * times
    sizes.sort()
    return sizes


def _optional_size(balls: object) -> int | Size | None:
    return None if balls is None else as_size(balls, "the number in Partitions(K)")


@attrs.frozen(eq=False, repr=False)
class Partitions(Space):
    """The partitions of a number of balls, or with `None` those of any number.

    A partition is a multiset of block sizes, so `2|1> + 1|2>` stands for 1 + 1 + 2.

    >>> from catprob.partitions import Partitions
    >>> [str(p) for p in Partitions(3)]
    ['3|1>', '1|1> + 1|2>', '1|3>']
    """

    balls: int | Size | None = attrs.field(converter=_optional_size)

    @property
    def finite(self) -> bool:
        return self.balls is not None

    def _number(self) -> int:
        return int(self.balls or 0)

    def count(self) -> int:
        return int(fmpz(self._number()).partitions_p())

    def elements(self) -> Iterator[Multiset]:
        """By their largest block, then by their next largest, and so on."""
        stack: list[tuple[list[int], int]] = [([], self._number())]
        while stack:
            blocks, left = stack.pop()
            if not left:
                yield partition(blocks)
            largest = min([left, *blocks[-1:]])
            stack += [([*blocks, size], left - size) for size in range(largest, 0, -1)]

    def read(self, value: Any) -> Multiset:
        balls = self._balls_in(value)
        if self.balls is not None and balls != self.balls:
            raise self.outside(value, f"its blocks add up to {balls}, not to {self.balls}")
        return value if value.space is _block_sizes(balls) else partition(blocks_of(value))

    def _balls_in(self, value: object) -> int:
        advice = "give a multiset of block sizes, as in Multiset([1, 1, 2])"
        if not isinstance(value, Multiset):
            raise self.outside(value, advice)
        balls = 0
        for size, times in value.items():
            if type(size) is not int or size < 1:
                raise self.outside(value, advice)
            balls += size * times
        return balls

    def sized_for(self, value: Any) -> Space:
        return Partitions(self._balls_in(value)) if self.balls is None and value in self else self

    def sort_key(self, element: Multiset) -> Any:
        counts = sorted(element.items(), reverse=True)
        return sum(itertools.starmap(operator.mul, counts)), counts

    def to_latex(self) -> str:
        return r"\mathcal{P}" if self.balls is None else rf"\mathcal{{P}}({self.balls})"
