"""Variable elimination, which evaluates any diagram whose boxes give tables of weights.

The forward pass in `network` makes a factor of each box. Their product is the joint weight of all
wires, which is too large to list. So the inner wires are summed out one at a time, and the random
points that no output holds are integrated out, each from only the factors that mention it.
`planning` chooses the order.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from catprob.algebra.calculus import divides_by, integrate
from catprob.algebra.ratio import Block, Ratio
from catprob.algebra.table import ListedKeys, Table, quotient
from catprob.algebra.variables import blocks_of
from catprob.core.box import Args
from catprob.core.spaces.space import Space
from catprob.core.wiring import Wiring
from catprob.probability.evaluation.factors import Budget, Factor, Undefined
from catprob.probability.evaluation.network import Network
from catprob.probability.evaluation.planning import by_plan
from catprob.probability.evaluation.pool import Pool
from catprob.states.measures.normal_form import close


def _loose_points(network: Network, outputs: Sequence[int]) -> dict[int, Block]:
    """The points to integrate out on the way, under negative numbers."""
    if not network.points:
        return {}
    factors = network.pool.factors
    held = blocks_of(tuple(value for wire in outputs for value in network.values[wire]))
    # A point in a denominator waits until the end, when the sums may have cancelled it.
    weights = [w for f in factors if f.points for w in f.entries.values()]
    quotients = [w for w in weights if isinstance(w, Ratio) and w.den is not None]
    loose = sorted({point for factor in factors for point in factor.points} - held)
    return {
        -1 - i: point
        for i, point in enumerate(loose)
        if not any(divides_by(weight, point) for weight in quotients)
    }


def _eliminated(network: Network, inputs: Sequence[int], outputs: Sequence[int]) -> Factor:
    """The product of the factors, on these wires alone."""
    points, kept = _loose_points(network, outputs), dict.fromkeys([*inputs, *outputs], 1)

    def follow(order: Sequence[int], budget: Budget | None) -> Factor:
        pool = Pool(network.pool.factors, network.sizes, kept, budget)
        for variable in order:
            if variable in points:
                point = points[variable]
                factor = pool.merge([f for f in pool.factors if point in f.points])
                entries = {key: integrate(weight, point) for key, weight in factor.entries.items()}
                nonzero = {key: weight for key, weight in entries.items() if weight}
                pool.put(Factor(factor.wires, nonzero, factor.points - {point}))
            elif pool.holders[variable]:
                pool.put(pool.merge(pool.holders[variable]))
        return pool.merge(pool.factors)

    inner = [wire for wire, held in network.pool.holders.items() if held and wire not in kept]
    return by_plan(network, inner, points, follow)


def _table(
    network: Network, outputs: Sequence[int], terms: list[Any], cod: Space, lead: int
) -> Table | Exception:
    """Terms, keyed by the numbers on the outputs, as a table in normal form."""
    failure = next((weight for _, weight in terms if type(weight) is Undefined), None)
    if failure is not None:
        return failure.error
    values = [network.values[wire] for wire in outputs]
    pairs = [
        (cod.read(cod.pack([listed[n] for listed, n in zip(values, key, strict=True)])), weight)
        for key, weight in terms
    ]
    if network.points:
        return close([(y, quotient(w, network.den)) for y, w in pairs], network.points, cod, lead)
    return Table.of(pairs, network.den, cod.sort_key)


def contract(
    wiring: Wiring,
    inputs: Sequence[Args],
    cod: Space,
    outputs: Sequence[int] | None = None,
    observed: Mapping[int, Any] | None = None,
    lead: int = 0,
) -> list[Table | Exception]:
    """The table at each of several distinct inputs, or the error there.

    `observed` fixes the values of some discrete wires; the tables then hold joint weights.
    """
    outputs = wiring.outputs if outputs is None else outputs
    network = Network(attrs.evolve(wiring, outputs=tuple(outputs)), inputs, observed or {})
    if network.impossible:
        return [Table(ListedKeys([]), []) for _ in inputs]
    result = _eliminated(network, wiring.inputs, outputs)
    # Wires with one value are in no factor: they get the number 0 from a column of zeros.
    padded = Factor((*result.wires, -1), {(*key, 0): w for key, w in result.entries.items()})
    ins, outs = (
        [w if w in result.wires else -1 for w in side] for side in (wiring.inputs, outputs)
    )
    groups = padded.grouped(ins, outs)
    found = ([] if key is None else groups.get(key, []) for key in network.starts)
    return [_table(network, outputs, terms, cod, lead) for terms in found]


def may_fail(wiring: Wiring, inputs: Sequence[Args]) -> bool:
    """Whether some box raises an error at a value that looks reachable. Nothing is contracted."""
    return Network(wiring, inputs, {}).failed
