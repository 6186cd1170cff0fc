"""The declared weight of each built-in box, as a function of its inputs and then its outputs.

For a deterministic box the function takes the inputs, and gives the output.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

from catprob.channels.function_box import CustomBox
from catprob.core.spaces.space import Power, Space
from catprob.core.terms import Leaf
from catprob.probability.monads import SG, D, G, S
from catprob.proofs.counting.trusted.vocabulary import (
    Point,
    Urn,
    Weight,
    as_weight,
    binomial,
    dual,
    factorial,
    power,
    rising,
    same,
)
from catprob.urns import dirichlet, draws, sequences


def multinomial(r: Point, draw: Urn) -> Weight:
    return factorial(draw.size) * r**draw / factorial(draw)


def hypergeometric(urn: Urn, draw: Urn) -> Weight:
    return binomial(urn, draw) / binomial(urn.size, draw.size)


def polya(urn: Urn, draw: Urn) -> Weight:
    return (
        factorial(draw.size) * rising(urn, draw) / (factorial(draw) * rising(urn.size, draw.size))
    )


def dirichlet_density(urn: Urn, r: Point) -> Weight:
    return factorial(urn.size - 1) * r ** (urn - urn.ones) / factorial(urn - urn.ones)


def dual_multinomial(r: Point, draw: Urn) -> Weight:
    return dual(draw, r) * factorial(draw.size) / factorial(draw.size + r.ones.size - 1)


def one_draw(source: Urn | Point, colour: Urn) -> Weight:
    """`sam` and `flrn`."""
    return source[colour] if isinstance(source, Point) else hypergeometric(source, colour)


def draw_and_change(urn: Urn, after: Urn, *, gain: int) -> Weight:
    """`DD` and `DA`."""
    return hypergeometric(urn, gain * (after - urn))


def arrangement(urn: Urn, *balls: Urn) -> Weight:
    return same(urn, sum(balls)) * factorial(urn) / factorial(urn.size)


def uniform(*outputs: Urn | Point, space: Space) -> Weight:
    weight = as_weight(1)
    for output, wire in zip(outputs, [space] if len(outputs) == 1 else space.wires, strict=True):
        n = output.ones.size
        if isinstance(output, Point):
            weight *= factorial(n - 1)
        elif isinstance(wire, Power):
            weight /= power(n, output.size)
        else:
            spare = output - output.ones if wire != wire.unrestricted() else output
            weight *= factorial(spare) / factorial(spare)  # which is 1 unless a count is negative
            weight /= binomial(spare.size + n - 1, n - 1)
    return weight


WEIGHTS: dict[type, Callable[..., Any]] = {
    draws.Multinomial: multinomial,
    draws.Hypergeometric: hypergeometric,
    draws.Polya: polya,
    draws.Frequencies: one_draw,
    draws.DrawOne: draw_and_change,
    draws.Add: lambda urn, other: urn + other,
    draws.AddOnes: lambda urn: urn + urn.ones,
    dirichlet.Dirichlet: dirichlet_density,
    dirichlet.DualDirichlet: dual,
    dirichlet.DualMultinomial: dual_multinomial,
    dirichlet.Uniform: uniform,
    sequences.Accumulate: lambda *balls: sum(balls),
    sequences.Arrange: arrangement,
    sequences.Independent: lambda r, *balls: r ** sum(balls),
}


def declared_by_user(leaf: Leaf) -> bool:
    return leaf.box.formula is not None and leaf.box.monad in (None, D, S, G, SG)


def declared_codomain(leaf: Leaf) -> Space:
    """The codomain that a user gave the box, whatever its context asks of it."""
    box = leaf.box
    if not isinstance(box, CustomBox):
        return leaf.cod
    box = box.untyped or box
    return box.cod if box.signature is None else box.infer(leaf.dom, leaf.cod)[1]


def weight_function(leaf: Leaf) -> Callable[..., Any] | None:
    """The function that declares the weight of a box, if there is one."""
    box = leaf.box
    if box.formula is not None and declared_by_user(leaf):
        generic = box.types_at(leaf.dom, leaf.cod) if isinstance(box, CustomBox) else {}
        wanted = inspect.signature(box.formula).parameters.values()
        names = [p.name for p in wanted if p.kind is p.KEYWORD_ONLY and p.name in generic]
        return partial(box.formula, **{name: generic[name] for name in names})
    function = WEIGHTS.get(type(box))
    if function is None:
        return None
    if isinstance(box, dirichlet.Uniform):
        own = leaf.cod.unrestricted() == box.space.unrestricted()  # the weight counts its colours
        return partial(function, space=box.space) if own else None
    if isinstance(box, draws.DrawOne):
        return partial(function, gain=box.gain)
    return function if box.builtin else None
