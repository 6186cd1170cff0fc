"""A product of factors, from which wires are summed out one after another.

This is the working set of variable elimination. It knows which factors hold each wire, so that a
wire is summed out as soon as nothing else needs it.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from catprob.probability.evaluation.dense import join
from catprob.probability.evaluation.factors import Budget, Factor


class Pool:
    """Factors, and for each wire those that hold it.

    `sizes` has the number of values on each wire. A wire with `readers` is never summed out.
    """

    def __init__(
        self,
        factors: Iterable[Factor],
        sizes: Sequence[int],
        readers: Mapping[int, int],
        budget: Budget | None = None,
    ) -> None:
        self.sizes, self.readers, self.budget = sizes, readers, budget
        self.factors: dict[Factor, None] = {}
        self.holders: dict[int, dict[Factor, None]] = {}
        for factor in factors:
            self.put(factor)

    def put(self, factor: Factor) -> None:
        self.factors[factor] = None
        for wire in factor.wires:
            self.holders.setdefault(wire, {})[factor] = None

    def take(self, factor: Factor) -> None:
        del self.factors[factor]
        for wire in factor.wires:
            del self.holders[wire][factor]

    def spent(self, wires: Iterable[int]) -> set[int]:
        """Those of the wires that no reader and no factor in the pool needs."""
        return {w for w in wires if not self.readers.get(w) and not self.holders.get(w)}

    def reduced(self, factor: Factor) -> Factor:
        """A factor from outside the pool, without the wires that only it holds."""
        return factor.without(self.spent(factor.wires))

    def joined(self, a: Factor, b: Factor) -> Factor:
        """The product of two such factors, without the wires that only they hold."""
        return join(a, b, self.spent(a.wires + b.wires), self.sizes, self.budget)

    def merge(self, factors: Iterable[Factor]) -> Factor:
        """Take factors out and multiply them, small ones first."""
        result = None
        for factor in sorted(factors, key=lambda factor: (factor.size, len(factor.wires))):
            self.take(factor)
            result = self.reduced(factor) if result is None else self.joined(result, factor)
        return result or Factor((), {(): 1})
