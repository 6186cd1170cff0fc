"""The Dirichlet distribution and its dual, as laws that know their moments.

`docs/dual-dirichlet.md` states and proves the formulas.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from operator import mul
from typing import Any, Self

import attrs
from flint import fmpq, fmpq_poly

from catprob import _limits
from catprob.algebra.calculus import moment, rising, risings
from catprob.algebra.ratio import Block, Ratio, Weight, make, settle
from catprob.algebra.rings import Rational, from_fmpq, ring, to_fmpq
from catprob.algebra.table import Table
from catprob.core.messages import brief, code, number_text
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.space import I, Space, beside
from catprob.core.types.unification import colours
from catprob.errors import WeightError
from catprob.reading.grids import is_listing, unnested
from catprob.reading.weights import to_weight
from catprob.states.constructors import read_entries
from catprob.states.dist import Simplex
from catprob.states.draw_tables import Draws, draws_of
from catprob.states.measures.dual_moments import dual_moments, short_dual_moments
from catprob.states.measures.measure import Measure
from catprob.states.measures.normal_form import rebase
from catprob.states.multiset import Multiset


def _moments(alpha: tuple[Rational, ...], degree: int) -> tuple[list[int], int]:
    """The numerators of `DirichletLaw.moments`, and their denominator."""
    scale = math.lcm(*(a.denominator for a in alpha))
    *parts, whole = (
        list(itertools.accumulate(range(start, start + degree * scale, scale), mul, initial=1))
        for start in [int(a * scale) for a in (*alpha, sum(alpha))]
    )
    draws = draws_of(I, range(len(alpha)), degree)
    return draws.products(lambda i, k: parts[i][k], multinomial=True, whole=True), whole[-1]


@attrs.frozen(repr=False)
class DirichletLaw:
    """Dirichlet(alpha), with one parameter a colour."""

    colours: Space
    alpha: tuple[Rational, ...]

    def _reordered(self, base: Space, numbers: Sequence[Any]) -> tuple[Any, ...]:
        by_colour = dict(zip(self.colours, numbers, strict=True))
        return tuple(by_colour[x] for x in base)

    def over(self, simplex: Space) -> Self:
        base = colours(simplex)
        if base is self.colours:
            return self
        return attrs.evolve(self, colours=base, alpha=self._reordered(base, self.alpha))

    def density(self) -> tuple[Block, Weight]:
        return rebase(self.alpha)

    def moment(self, powers: Sequence[int]) -> Fraction:
        return moment(self.alpha, powers)

    def low_moments(self, products: Iterable[Sequence[int]]) -> Iterator[Fraction]:
        """Each is the chance of one sequence of draws from a Polya urn."""
        whole = sum(self.alpha)
        for places in products:
            draws = ((self.alpha[i] + places[:k].count(i), whole + k) for k, i in enumerate(places))
            yield math.prod(itertools.starmap(Fraction, draws), start=Fraction(1))

    def _draws(self, degree: int, balls: int = 0) -> Draws:
        draws = draws_of(self.colours, self.colours.listing, degree)
        draws.require(self._bits(degree + balls) if len(self.alpha) > 1 else 0)
        return draws

    def _bits(self, degree: int) -> int:
        """A bound on the length of the numerator of a moment."""
        scale = math.lcm(*(a.denominator for a in self.alpha))
        return degree * math.ceil(scale * (sum(self.alpha) + degree)).bit_length()

    def moments(self, degree: int) -> Table:
        """By the Dirichlet integral: the parameters' rising factorials over that of their sum."""
        draws = self._draws(degree)
        if len(self.alpha) == 1:
            return Table(draws, [1])
        _limits.require_table(degree + 1, "a list of rising factorials", self._bits(degree))
        nums, den = _moments(self.alpha, degree)
        return Table(draws, nums, den, True)

    def notation(self) -> tuple[Any, ...]:
        return "Dir", list(zip(self.colours, self.alpha, strict=True))

    def _parameters(self) -> str:
        pairs = zip(self.colours, self.alpha, strict=True)
        return "{" + ", ".join(f"{code(x)}: '{number_text(a)}'" for x, a in pairs) + "}"

    def __repr__(self) -> str:
        if all(a.denominator == 1 for a in self.alpha):
            return (
                f"Dir({Multiset(dict(zip(self.colours, self.alpha, strict=True)), self.colours)!r})"
            )
        return f"dirichlet({self._parameters()}, over={self.colours!r})"


@attrs.frozen(repr=False)
class DualLaw(DirichletLaw):
    """The dual Dirichlet of an urn, with respect to the base measure Dirichlet(alpha).

    It is the signed mixture of the Dirichlet(alpha + k) over all k <= urn, with the weights
    `_mixture()[|k|]` times the binomial coefficient of k in the urn.
    """

    counts: tuple[int, ...]

    def over(self, simplex: Space) -> Self:
        law = super().over(simplex)
        return (
            law
            if law is self
            else attrs.evolve(law, counts=self._reordered(law.colours, self.counts))
        )

    def _mixture(self, degree: int) -> list[fmpq]:
        """For each j, (-1)^(L-j) (theta+j)_L / L!, divided by (theta+j)_degree."""
        size, theta = sum(self.counts), sum(self.alpha)
        bits = (size + degree) * math.ceil(theta + 2 * size + degree).bit_length()
        _limits.require_table(size + 1, "the mixture of this dual Dirichlet", bits)
        first = (-1) ** size * rising(theta, size) / rising(theta, degree) / rising(1, size)
        start = to_fmpq(theta)
        steps = (-(start + j + size) / (start + j + degree) for j in range(size))
        return list(itertools.accumulate(steps, mul, initial=first))

    def density(self) -> tuple[Block, Weight]:
        size, parts = sum(self.counts), math.prod(a + 1 for a in self.counts)
        _limits.require_table(
            parts, "the density of this dual Dirichlet", 8 * size, len(self.counts)
        )
        block, base_density = rebase(self.alpha)
        whole = risings(sum(self.alpha), size)
        weights = [w * r for w, r in zip(self._mixture(0), whole, strict=True)]
        terms: dict[tuple[int, ...], fmpq] = {(): fmpq(1)}
        for a, alpha in zip(self.counts, self.alpha, strict=True):
            column = [math.comb(a, k) / r for k, r in enumerate(risings(alpha, a))]
            terms = {(*ks, k): c * f for ks, c in terms.items() for k, f in enumerate(column)}
        poly = ring((block,)).from_dict({ks: c * weights[sum(ks)] for ks, c in terms.items()})
        return block, settle(make((block,), poly) * base_density) if block.size > 1 else from_fmpq(
            poly(1)
        )

    def _column(self, colour: int, drawn: int) -> fmpq_poly:
        """The sum over k of C(a, k) (alpha + k)_drawn t^k, for a colour with a balls."""
        a, alpha = self.counts[colour], to_fmpq(self.alpha[colour])
        steps = ((a - k) * (alpha + k + drawn) / ((k + 1) * (alpha + k)) for k in range(a))
        first = rising(self.alpha[colour], drawn)
        return fmpq_poly(list(itertools.accumulate(steps, mul, initial=first)))

    def moment(self, powers: Sequence[int]) -> Fraction:
        weights = self._mixture(sum(powers))
        poly = math.prod((self._column(i, b) for i, b in enumerate(powers)), start=fmpq_poly([1]))
        return from_fmpq(sum((w * c for w, c in zip(weights, poly.coeffs(), strict=True)), fmpq()))

    def low_moments(self, products: Iterable[Sequence[int]]) -> Iterator[Fraction]:
        """Up to the size of the urn, each is the chance of one sequence of draws out of it."""
        size = sum(self.counts)
        for places in products:
            if len(places) > size:
                yield self.moment([places.count(i) for i in range(len(self.counts))])
                continue
            draws = ((self.counts[i] - places[:k].count(i), size - k) for k, i in enumerate(places))
            yield math.prod(itertools.starmap(Fraction, draws), start=Fraction(1))

    def moments(self, degree: int) -> Table:
        draws = self._draws(degree, sum(self.counts))
        if (
            draws.short
            and len(self.counts) > 1
            and set(self.alpha) == {1}
            and sum(self.counts) <= 30
        ):
            nums, den = short_dual_moments(self.counts, degree)
            return Table(draws, nums, den, True)
        # A few draws from a large urn are cheaper one by one.
        if (
            len(self.counts) > 1
            and set(self.alpha) == {1}
            and 30 * draws.size > min(self.counts[:2])
        ):
            return Table(draws, *dual_moments(self.counts, degree))
        column, mixture = cache(self._column), self._mixture(degree)
        places = range(len(self.counts))
        polys = (math.prod(map(column, places, m), start=fmpq_poly([1])) for m in draws.counts)
        moments = (sum(map(mul, mixture, poly.coeffs()), fmpq()) for poly in polys)
        ways = draws.products(lambda colour, count: 1, multinomial=True, whole=True)
        return Table(draws, [from_fmpq(m * n) for m, n in zip(moments, ways, strict=True)])

    def notation(self) -> tuple[Any, ...]:
        urn = [pair for pair in zip(self.colours, self.counts, strict=True) if pair[1]]
        return "DDir", urn, *(() if set(self.alpha) == {1} else super().notation()[1:])

    def __repr__(self) -> str:
        urn = Multiset(dict(zip(self.colours, self.counts, strict=True)), self.colours)
        name = "DDir" if set(self.alpha) == {1} else f"dual_dirichlet(base={self._parameters()})"
        return f"{name}({urn!r})"


def dual_density(counts: tuple[int, ...]) -> tuple[Block, Weight]:
    """The density of `DDir` at the urn with these counts, zeros included."""
    return DualLaw(Fin(len(counts)), (1,) * len(counts), counts).density()


def read_law(parameters: Any, over: Space | None) -> DirichletLaw:
    if over is None and is_listing(parameters):
        shape, parameters = unnested(parameters, _limits.current().table)
        over = beside([Fin(n) for n in shape if n != 1] or [Fin(1)])
    space, pairs = read_entries(parameters, over, "Dirichlet distribution")
    given = Table.of((x, to_weight(a)) for x, a in pairs)
    alpha: list[Rational] = []
    for colour in space.listing or [None]:
        a = given.get(colour)
        if isinstance(a, Ratio) or a <= 0:
            raise WeightError(
                f"the Dirichlet parameter of {brief(colour)} is {brief(a)}: give a positive "
                "rational number for each colour"
            )
        alpha.append(int(a) if a.denominator == 1 else a)
    return DirichletLaw(space, tuple(alpha))


def dirichlet(alpha: Mapping[Any, Any] | Any, over: Space | None = None) -> Measure:
    """The Dirichlet measure with positive rational parameters: a mapping, a list or ket text.

    >>> print(mn[2] @ dirichlet({"H": "1/2", "T": "1/2"}))
    3/8|2|H>> + 1/4|1|H> + 1|T>> + 3/8|2|T>>
    """
    law = read_law(alpha, over)
    return Measure.unchecked(Simplex(law.colours), law, False)
