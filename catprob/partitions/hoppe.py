"""The channels on partitions, Hoppe's urn among them, and the Ewens states."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Iterable
from fractions import Fraction
from functools import cache, partial
from typing import Any

from catprob import Channel, Dist, DomainError, M, Multiset, WeightError
from catprob.extend import any_size, any_space, as_number, box
from catprob.partitions.block_sizes import Partitions, blocks_of, partition

K, X = any_size("K"), any_space("X")


def _multiplicities(urn: Multiset) -> Multiset:
    return partition(count for _, count in urn.items())


def _resized(blocks: list[int], size: int, gain: int) -> Multiset:
    """The partition in which one block of the given size has gained so many balls."""
    changed = blocks.copy()
    changed[blocks.index(size)] += gain
    return partition(changed)


def _delete(value: Multiset) -> dict[Multiset, Fraction]:
    blocks = blocks_of(value)
    if not (balls := sum(blocks)):
        raise DomainError("PDD is undefined on the partition of 0: give at least one ball")
    return {_resized(blocks, size, -1): Fraction(size * n, balls) for size, n in value.items()}


def _add(t: Any, value: Multiset, discount: Any = 0) -> dict[Multiset, Any]:
    if not (blocks := blocks_of(value)):
        return {partition([1]): 1}
    whole = t + sum(blocks)
    joined = {_resized(blocks, size, 1): (size - discount) * n / whole for size, n in value.items()}
    return {partition([*blocks, 1]): (t + discount * len(blocks)) / whole, **joined}


def _is_negative(number: Any, or_zero: bool = False) -> bool:
    """Whether the sign is known to be so. A symbol with no assumptions is taken on trust."""
    if isinstance(number, Fraction):
        return number <= 0 if or_zero else number < 0
    return bool(number.is_nonpositive if or_zero else number.is_negative)


def _parameters(t: object, discount: object) -> tuple[Any, Any]:
    strength, cut = as_number(t), as_number(discount)
    if _is_negative(cut) or _is_negative(1 - cut, or_zero=True):
        raise WeightError(f"the discount is {cut}: give 0 or more and less than 1, or a symbol")
    if _is_negative(strength + cut, or_zero=True):
        raise WeightError(
            f"the Ewens parameter is {strength}: give a number above {-cut}, or a symbol"
        )
    return strength, cut


def _products(factors: Iterable[Any]) -> list[Any]:
    """The product of no factor, of the first one, of the first two, and so on."""
    return list(itertools.accumulate(factors, operator.mul, initial=Fraction(1)))


mc = box(_multiplicities, M[K](X), Partitions(K), None, "mc", latex=r"\mathit{mc}")
mc.__doc__ = """`M[K](X) -> Partitions(K)`: forget the colours of an urn, and keep its counts.

>>> from catprob.partitions import mc
>>> print(mc(Multiset("2|a> + 1|b> + 1|c>")))
1|2|1> + 1|2>>
"""

PDD = box(_delete, Partitions(K + 1), Partitions(K), name="PDD", latex=r"\mathit{PDD}")
PDD.__doc__ = """`Partitions(K + 1) -> Partitions(K)`: remove one ball, chosen uniformly.

>>> from catprob.partitions import PDD
>>> print(PDD(Multiset([1, 2])))
2/3|2|1>> + 1/3|1|2>>
"""


def PDA(t: object, *, discount: object = 0) -> Channel:
    """`Partitions(K) -> Partitions(K + 1)`: add one ball as in Hoppe's urn.

    The ball starts a new block with probability t / (t + K), and else joins the block of a ball
    that is chosen uniformly. With Pitman's `discount` d, each block gives up d / (t + K) of its
    probability to the new one.

    >>> from catprob.partitions import PDA
    >>> print(PDA(1)(Multiset([1, 1])))
    1/3|3|1>> + 2/3|1|1> + 1|2>>
    >>> print(PDA(1, discount="1/2")(Multiset([1, 1])))
    2/3|3|1>> + 1/3|1|1> + 1|2>>
    """
    import sympy

    t, d = _parameters(t, discount)
    name = f"PDA({t})" if d == 0 else f"PDA({t}, discount={d})"
    shown = ", ".join(sympy.latex(sympy.sympify(x)) for x in ([t] if d == 0 else [t, d]))
    add, latex = partial(_add, t, discount=d), rf"\mathit{{PDA}}({shown})"
    return box(add, Partitions(K), Partitions(K + 1), name=name, latex=latex)


def ewens(balls: int, t: object, *, discount: object = 0) -> Dist:
    """The Ewens state on `Partitions(balls)`, or with a `discount` the Ewens-Pitman state.

    It is computed by its closed formula. `t` and `discount` may be symbols.

    >>> from catprob.partitions import ewens
    >>> print(ewens(3, 1))
    1/6|3|1>> + 1/2|1|1> + 1|2>> + 1/3|1|3>>
    >>> print(ewens(2, 0, discount="1/3"))
    1/3|2|1>> + 2/3|1|2>>
    """
    space, (t, d) = Partitions(balls), _parameters(t, discount)
    partitions = list(space)
    later = range(1, balls)  # the first ball starts the first block for certain
    scale = math.factorial(balls) / _products(t + i for i in later)[-1]
    of_starting = [1, *(scale * product for product in _products(t + i * d for i in later))]
    of_growing = _products((i - d) / (i + 1) for i in later)

    @cache
    def of_blocks(size: int, count: int) -> Any:
        return of_growing[size - 1] ** count / math.factorial(count)

    def weight(value: Multiset) -> Any:
        return math.prod(itertools.starmap(of_blocks, value.items()), start=of_starting[value.size])

    return Dist({value: weight(value) for value in partitions}, over=space)
