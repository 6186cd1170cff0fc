"""Factors that list an integer for every key, and the choice between them and sparse ones.

A dense factor is a flat array, so its products need no keys and their loops run in C. That pays
unless most weights are zero. `join` multiplies two factors in whichever form is cheaper.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Sequence
from operator import add, mul
from typing import Any

from flint import fmpz_mat

from catprob import _limits
from catprob._lazy import cached_property
from catprob.probability.evaluation.factors import SPARSE_COST, Budget, Factor, Key, sparse_join
from catprob.probability.evaluation.flat_arrays import repeated, section, summed, transposed
from catprob.probability.evaluation.products import integer_rows

# By their number of terms: products for which estimating the zeros does not pay, those for which
# FLINT does not, and those that are made one slice at a time to save memory.
_ALWAYS_DENSE, _SMALL_PRODUCT, _LARGEST_SLICE = 200, 2000, 2**16

# FLINT's matrix product pays if each number that is converted for it is used so many times.
_FLINT_REUSE = 6


class Dense(Factor):
    """Wires in ascending order, the number of values on each, and the weights as a flat array."""

    integral = True

    def __init__(self, wires: Sequence[int], shape: Sequence[int], data: list[int]) -> None:
        self.wires, self.shape, self.data = tuple(wires), tuple(shape), data
        self.size = len(data)

    @cached_property
    def entries(self) -> dict[Key, Any]:  # type: ignore[override]
        keys = itertools.compress(itertools.product(*map(range, self.shape)), self.data)
        return dict(zip(keys, filter(None, self.data), strict=True))

    @cached_property
    def count(self) -> int:
        return len(self.data) - self.data.count(0)

    def bits(self) -> int:
        return next(filter(None, self.data), 0).bit_length()

    def without(self, dropped: Collection[int]) -> Dense:
        if not dropped:
            return self
        wires, shape, data, inner = [], [], self.data, len(self.data)
        run = 1  # neighbouring axes are summed out as one
        for wire, size in zip(self.wires, self.shape, strict=True):
            if wire in dropped:
                run *= size
            else:
                data, run = summed(data, run, inner) if run > 1 else data, 1
                wires.append(wire)
                shape.append(size)
            inner //= size
        if len(wires) == len(self.wires):
            return self
        return Dense(wires, shape, summed(data, run, 1) if run > 1 else data)

    def at(self, wire: int, index: int) -> Dense:
        """The part of the factor at one value of a wire."""
        if wire not in self.wires:
            return self
        axis = self.wires.index(wire)
        before, after = self.shape[:axis], self.shape[axis + 1 :]
        data = section(self.data, self.shape[axis], math.prod(after), index)
        return Dense([w for w in self.wires if w != wire], before + after, data)

    def spread(self, wires: Sequence[int], sizes: Sequence[int]) -> list[int]:
        """The array over more wires, in ascending order. It does not depend on the new ones."""
        data, own = self.data, self.wires
        if len(own) == len(wires):
            return data
        inner, run, gaps = len(data), 1, []  # a gap is a run of new wires between two old ones
        for wire in wires:
            if wire in own:
                if run > 1:
                    gaps.append((inner, run))
                inner, run = inner // sizes[wire], 1
            else:
                run *= sizes[wire]
        later = run
        data = repeated(data, 1, run) if run > 1 else data
        for inner, run in reversed(gaps):
            data = repeated(data, inner * later, run)
            later *= run
        return data

    def arranged(self, wires: Sequence[int]) -> list[int]:
        """The array with its wires in another order."""
        return transposed(self.data, self.shape, [self.wires.index(wire) for wire in wires])


def as_dense(factor: Factor, sizes: Sequence[int]) -> Dense:
    """A factor of integers in the dense form. `sizes` has the number of values on each wire."""
    if isinstance(factor, Dense):
        return factor
    wires = sorted(factor.wires)
    shape = [sizes[wire] for wire in wires]
    keys = itertools.product(*map(range, shape))
    own = (
        keys if tuple(wires) == factor.wires else map(Factor(wires, {}).picker(factor.wires), keys)
    )
    return Dense(wires, shape, list(map(factor.entries.get, own, itertools.repeat(0))))


def _by_matrices(a: Dense, b: Dense, inner: list[int], sizes: Sequence[int]) -> Dense:
    """The product with the shared wires `inner` summed out, as products of matrices."""
    batch = [wire for wire in a.wires if wire in b.wires and wire not in inner]
    mine = [wire for wire in a.wires if wire not in b.wires]
    theirs = [wire for wire in b.wires if wire not in a.wires]
    m, k, n = (math.prod(sizes[wire] for wire in part) for part in (mine, inner, theirs))
    left, right = a.arranged(batch + mine + inner), b.arranged(batch + inner + theirs)
    data: list[int] = []
    for i in range(len(left) // (m * k)):
        first = fmpz_mat(m, k, left[i * m * k : (i + 1) * m * k])
        second = fmpz_mat(k, n, right[i * k * n : (i + 1) * k * n])
        data += itertools.chain.from_iterable(integer_rows(first * second))
    made = batch + mine + theirs
    wires = sorted(made)
    data = transposed(data, [sizes[wire] for wire in made], [made.index(wire) for wire in wires])
    return Dense(wires, [sizes[wire] for wire in wires], data)


def _dense_join(a: Dense, b: Dense, dropped: Collection[int], sizes: Sequence[int]) -> Dense:
    wires = sorted({*a.wires, *b.wires})
    shape = [sizes[wire] for wire in wires]
    work = math.prod(shape)
    if work > _SMALL_PRODUCT and (inner := [wire for wire in wires if wire in dropped]):
        size = work // math.prod(sizes[wire] for wire in inner)
        if work > _FLINT_REUSE * (a.size + b.size + size):
            return _by_matrices(a, b, inner, sizes)
        if work > _LARGEST_SLICE:
            wire = inner[0]
            slices = ((a.at(wire, i), b.at(wire, i)) for i in range(sizes[wire]))
            result = _dense_join(*next(slices), dropped, sizes)
            for pair in slices:
                data = map(add, result.data, _dense_join(*pair, dropped, sizes).data)
                result = Dense(result.wires, result.shape, list(data))
            return result
    data = map(mul, a.spread(wires, sizes), b.spread(wires, sizes))
    return Dense(wires, shape, list(data)).without(dropped)


def _sparse_is_better(a: Factor, b: Factor, sizes: Sequence[int], work: int, size: int) -> bool:
    """Whether the sparse product beats a dense one that takes `work` and has `size` entries."""
    full_a, full_b = (math.prod([sizes[wire] for wire in f.wires]) for f in (a, b))
    # Zeros tend to fall on the same keys, so only the sparser factor is counted on.
    terms = min(work * a.count // full_a, work * b.count // full_b)
    sparse_cost = SPARSE_COST * (min(terms, a.count * b.count) + a.count + b.count)
    converted = sum(full for f, full in ((a, full_a), (b, full_b)) if not isinstance(f, Dense))
    return work + 2 * converted > sparse_cost or size > _limits.current().table > terms


def join(
    a: Factor,
    b: Factor,
    dropped: Collection[int],
    sizes: Sequence[int],
    budget: Budget | None = None,
) -> Factor:
    """The product of two factors with the `dropped` wires summed out, in the cheaper form."""
    if dropped:
        a = a.without([w for w in a.wires if w in dropped and w not in b.wires])
        b = b.without([w for w in b.wires if w in dropped and w not in a.wires])
    small = a.size + b.size <= 64 and not (isinstance(a, Dense) or isinstance(b, Dense))
    if small or not (a.integral and b.integral):
        return sparse_join(a, b, dropped, budget)
    wires = {*a.wires, *b.wires}
    work = math.prod([sizes[wire] for wire in wires])
    if work > _ALWAYS_DENSE:
        size = work // math.prod([sizes[wire] for wire in wires if wire in dropped])
        if _sparse_is_better(a, b, sizes, work, size):
            return sparse_join(a, b, dropped, budget)
        _limits.require_table(size, "a step of this diagram", a.bits() + b.bits())
        if budget:
            budget.spend(work)
    return _dense_join(as_dense(a, sizes), as_dense(b, sizes), dropped, sizes)
