"""The marginals of many wires from one contraction.

The first pass multiplies all factors, two at a time, down to one number, and keeps the tree of
those products. The second pass goes back down the tree, and gives each factor its *context*: the
product of all factors that are not below it. A factor times its context is the marginal on its
wires. No factor is divided by another, so zeros and signed weights need no care.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import attrs

from catprob import _limits
from catprob.algebra.table import Table
from catprob.core.box import Args
from catprob.core.pruning import pruned
from catprob.core.wiring import Wiring
from catprob.errors import TooLargeError
from catprob.probability.evaluation.dense import Dense, join
from catprob.probability.evaluation.elimination_order import Scope, better_plan, quick_plan
from catprob.probability.evaluation.factors import Budget, Factor, OverBudget
from catprob.probability.evaluation.network import Network
from catprob.probability.evaluation.planning import by_plan
from catprob.probability.evaluation.pool import Pool

# Preparing a box costs as much as so many products of weights, and two passes as so many of one.
_BOX_COST, _TWO_PASSES = 2000, 4

_LONG_BITS = 200


def _primitive(factor: Factor) -> tuple[Factor, int]:
    """A dense factor divided by the common divisor of its weights, and that divisor.

    Boxes that lead to no observation sum to a constant, which would make every number longer.
    """
    if not isinstance(factor, Dense) or factor.bits() < _LONG_BITS:
        return factor, 1
    common = math.gcd(*factor.data)
    if common.bit_length() <= _LONG_BITS // 8 + 1:
        return factor, 1
    return Dense(factor.wires, factor.shape, [w // common for w in factor.data]), common


def _scaled(marginal: Factor, whole: int) -> Factor:
    """A marginal from which common divisors were taken, with its true total again."""
    scale = whole // sum(marginal.entries.values())
    return Factor(marginal.wires, {key: w * scale for key, w in marginal.entries.items()})


class _Tree(Pool):
    """A pool that remembers what each factor was made from."""

    def __init__(self, network: Network, budget: Budget | None) -> None:
        super().__init__(network.pool.factors, network.sizes, {}, budget)
        self.parts: dict[Factor, tuple[Factor, ...]] = dict.fromkeys(self.factors, ())
        self.stored = 0
        self.integral = all(factor.integral for factor in self.factors)
        self.scale = 1
        """What the products of the first pass have been divided by, in all."""

    def _noted(self, result: Factor, *parts: Factor) -> Factor:
        if self.integral and len(result.wires) < len({w for part in parts for w in part.wires}):
            result, common = _primitive(result)
            self.scale *= common
        self.parts.setdefault(result, parts)
        self.stored += result.size
        _limits.require_table(self.stored, "finding all marginals at once", result.bits())
        return result

    def reduced(self, factor: Factor) -> Factor:
        return self._noted(super().reduced(factor), factor)

    def joined(self, a: Factor, b: Factor) -> Factor:
        return self._noted(super().joined(a, b), a, b)

    def product(self, a: Factor, b: Factor, wires: Sequence[int]) -> Factor:
        dropped = {*a.wires, *b.wires}.difference(wires)
        result = join(a, b, dropped, self.sizes, self.budget)
        return _primitive(result)[0] if self.integral and dropped else result

    def _by_smallest_holder(self, wires: Sequence[int]) -> dict[Factor, list[int]]:
        """The wires, grouped by the smallest factor in the tree that holds each."""
        smallest: dict[int, Factor] = {}
        for factor in self.parts:
            for wire in factor.wires:
                if wire not in smallest or factor.size <= smallest[wire].size:
                    smallest[wire] = factor
        asked: dict[Factor, list[int]] = {}
        for wire in wires:
            asked.setdefault(smallest[wire], []).append(wire)
        return asked

    def marginals(self, root: Factor, wires: Sequence[int]) -> dict[int, Factor]:
        """The second pass: the marginal of each wire, up to a scale."""
        asked = self._by_smallest_holder(wires)
        needed = set(asked)
        for factor, parts in self.parts.items():
            if not needed.isdisjoint(parts):
                needed.add(factor)
        found: dict[int, Factor] = {}
        waiting = [(root, Factor((), {(): 1}))]
        while waiting:
            factor, context = waiting.pop()
            if factor in asked:
                joint = self.product(factor, context, asked[factor])
                found |= {w: joint.without(set(joint.wires) - {w}) for w in asked[factor]}
            parts = self.parts[factor]
            for part, other in zip(parts, reversed(parts), strict=True):
                if part in needed:
                    own = context if len(parts) == 1 else self.product(context, other, part.wires)
                    waiting.append((part, own))
        return found


def _cheaper_alone(wiring: Wiring, network: Network, wires: Sequence[int], work: float) -> bool:
    """Whether the marginals take less than this work one by one, each from the boxes it needs."""
    if work < 10 * _BOX_COST * len(wiring.nodes):
        return False
    sizes = {wire: math.log2(size) for wire, size in enumerate(network.sizes) if size > 1}
    for wire in wires:
        nodes = pruned(attrs.evolve(wiring, outputs=(wire, *network.observed))).nodes
        scopes: list[Scope] = [(sizes.keys() & {*node.ins, *node.outs}, 0) for node in nodes]
        held = sorted({variable for scope, _ in scopes for variable in scope})
        plan = better_plan(quick_plan(scopes, sizes, held), scopes, sizes, held, 1)
        if (work := work - plan.work - _BOX_COST * len(nodes)) < 0:
            return False
    return True


def _both_passes(
    network: Network, wires: Sequence[int], order: Sequence[int], budget: Budget | None
) -> tuple[Any, dict[int, Factor]]:
    """The total weight, and the marginal of each of the wires if that total is not zero."""
    tree = _Tree(network, budget)
    for wire in order:
        if tree.holders[wire]:
            tree.put(tree.merge(tree.holders[wire]))
    root = tree.merge(tree.factors)
    whole = root.entries.get((), 0) * tree.scale
    found = tree.marginals(root, wires) if wires and whole else {}
    return whole, {wire: _scaled(f, whole) if tree.integral else f for wire, f in found.items()}


def all_marginals(
    wiring: Wiring, args: Args, wires: Sequence[int], observed: Mapping[int, Any]
) -> list[Table] | None:
    """The joint weights of each wire with the observed values.

    None says that the marginals are better taken one by one: a box fails, there are random points,
    the total is 0, or each marginal alone needs far less of the diagram than they all do together.
    """
    try:
        network = Network(wiring, [args], observed)
        if network.failed or network.points or network.impossible:
            return None
        varying = [wire for wire in dict.fromkeys(wires) if network.sizes[wire] > 1]
        held = [wire for wire, holders in network.pool.holders.items() if holders]

        def worthwhile(work: float) -> bool:
            return not _cheaper_alone(wiring, network, varying, _TWO_PASSES * work)

        follow = partial(_both_passes, network, varying)
        whole, found = by_plan(network, held, {}, follow, worthwhile)
    except (TooLargeError, OverBudget):
        return None
    if not whole:
        return None
    tables = []
    for wire in wires:
        space, values = wiring.spaces[wire].unrestricted(), network.values[wire]
        entries = found[wire].entries if wire in found else {(0,): whole}
        pairs = [(space.read(values[n]), weight) for (n,), weight in entries.items()]
        tables.append(Table.of(pairs, network.den, space.sort_key))
    return tables
