"""Reference laws: the Dirichlet laws against which the terms of a measure have their densities.

A bound point has parameters in (0, 1], so terms with other fractional parts have other laws. Such
terms lie on the same set, and their weights cannot be compared, divided or signed one by one.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import attrs

from catprob.algebra.ratio import Ratio, Weight, settle
from catprob.algebra.rings import Rational
from catprob.algebra.symbols import to_sympy
from catprob.algebra.variables import Images, substitute_in
from catprob.errors import DomainError, UndecidableError
from catprob.reading.weights import to_weight
from catprob.states.measures.normal_form import bound_in


def carrier(outcome: object) -> Any:
    """The outcome with uniform laws for its points. It names the set on which a term lies."""
    flat = {
        block: attrs.evolve(block, base=(1,) * block.size).variables()
        for block in bound_in(outcome)
        if set(block.base) != {1}
    }
    return substitute_in(outcome, flat) if flat else outcome


def by_carrier(items: Iterable[tuple[Any, Weight]]) -> list[list[tuple[Any, Weight]]]:
    """The terms, grouped by the set on which they lie."""
    groups: dict[Any, list[tuple[Any, Weight]]] = {}
    for outcome, weight in items:
        groups.setdefault(carrier(outcome), []).append((outcome, weight))
    return list(groups.values())


def _factors(images: Images) -> Counter[tuple[Weight, Rational]]:
    """The powers of coordinates in the density, each as a coordinate with its parameter."""
    pairs = (zip(point, block.base, strict=True) for block, point in images.items())
    return Counter((settle(r), a) for pair in pairs for r, a in pair if a != 1)


def _density(images: Images, factors: Mapping[tuple[Weight, Rational], int]) -> Weight:
    if all(set(block.base) == {1} for block in images):
        return math.prod(math.factorial(block.size - 1) for block in images)
    import sympy

    expr = sympy.Integer(1)
    for block in images:
        expr *= sympy.gamma(to_sympy(sum(block.base)))
        expr /= sympy.Mul(*(sympy.gamma(to_sympy(a)) for a in block.base))
    for (r, a), times in factors.items():
        if isinstance(r, Ratio) and any(b.base for b in r.blocks):
            raise UndecidableError(
                "a Dirichlet density with fractional parameters is not a polynomial: "
                "evaluate it at concrete points"
            )
        if not r:
            raise DomainError("the density has a pole on the boundary: give an interior point")
        expr *= to_sympy(r) ** to_sympy((a - 1) * times)
    return to_weight(expr)


def reference_density(images: Images) -> Weight:
    """The Lebesgue density of the laws of bound points, at given values."""
    return _density(images, _factors(images))


def relative_densities(several: Sequence[Images]) -> list[Weight]:
    """Weights in proportion to the `reference_density` of each. What all share is left out."""
    laws = [sorted(sorted(block.base) for block in images) for images in several]
    factors = [_factors(images) for images in several]
    if all(law == laws[0] and f == factors[0] for law, f in zip(laws, factors, strict=True)):
        return [Fraction(1)] * len(several)
    common = factors[0]
    for other in factors:
        common = common & other
    return [_density(images, f - common) for images, f in zip(several, factors, strict=True)]
