"""`Dir`, `DDir`, and the channels that are built on them."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from catprob import _limits
from catprob.algebra.declared.vocabulary import (
    DeclaredWeight,
    Point,
    Urn,
    as_weight,
    binomial,
    dual,
    factorial,
    power,
)
from catprob.algebra.ratio import Ratio, Weight, substitute, total
from catprob.algebra.rings import terms
from catprob.algebra.table import Table, quotient
from catprob.channels.channel import Channel, of_box
from catprob.channels.families import family
from catprob.channels.structure import documented
from catprob.core.box import Args
from catprob.core.messages import brief, shorten
from catprob.core.spaces.sizes import Size, to_size_or_symbol
from catprob.core.spaces.space import I, Power, Space, as_space
from catprob.core.types.unification import colours
from catprob.probability.evaluation.shortcuts import GivesLaws, HasWeights, TakesLaws
from catprob.probability.monads import SG, D, G, S
from catprob.states.dist import Dist, Simplex
from catprob.states.draw_tables import draws_of
from catprob.states.measures.dirichlet_laws import (
    DirichletLaw,
    DualLaw,
    dirichlet,  # noqa: F401 (pickles name it here)
    dual_density,
    read_law,
)
from catprob.states.measures.dual_moments import dual_weight, dual_weights, integrated_weights
from catprob.states.measures.measure import Law, require_uniform, uniform
from catprob.states.multiset import multichoose
from catprob.states.multiset_spaces import Multisets
from catprob.urns.base import POINTS, URNS, Draw, Facts, LibraryBox, UrnBox, all_counts
from catprob.urns.draws import mn


class Dirichlet(UrnBox, GivesLaws):
    name, latex, dom, cod, monad = "Dir", r"\mathit{Dir}", URNS, POINTS, G
    counts_colours, facts = True, Facts(at_all_sizes=True, needs_full=True)

    def formula(self, urn: Urn, r: Point) -> DeclaredWeight:
        return factorial(urn.size - 1) * r ** (urn - urn.ones) / factorial(urn - urn.ones)

    def run(self, args: Args, cod: Space) -> DirichletLaw:
        base = colours(cod)
        return DirichletLaw(base, all_counts(self.name, args[0], base, full=True))


class DualDirichlet(UrnBox, GivesLaws):
    name, latex, dom, cod, monad = "DDir", r"\mathit{DDir}", URNS, POINTS, SG
    counts_colours, facts = True, Facts(at_all_sizes=True)

    def __init__(self, base: DirichletLaw | None = None) -> None:
        self.base, self.builtin = base, base is None
        if base is not None:
            numbers = shorten(", ".join(map(brief, base.alpha)), 60)
            self.name, self.latex = f"DDir[{numbers}]", rf"\mathit{{DDir}}_{{({numbers})}}"
            self.dom, self.cod = Multisets(base.colours), Simplex(base.colours)

    def formula(self, urn: Urn, r: Point) -> DeclaredWeight:
        return dual(urn, r)

    def formula_at(self, dom: Space, cod: Space) -> Callable[..., Any] | None:
        """The formula is that for the uniform base measure."""
        return self.formula if self.base is None else None

    def run(self, args: Args, cod: Space) -> DualLaw:
        base = colours(cod)
        counts = all_counts(self.name, args[0], base, full=False)
        return DualLaw(base, self.base.over(cod).alpha if self.base else (1,) * len(counts), counts)


class DualMultinomial(Draw, HasWeights, TakesLaws):
    dom, monad, counts_colours = POINTS, S, True

    def formula(self, r: Point, draw: Urn) -> DeclaredWeight:
        return dual(draw, r) * factorial(draw.size) / factorial(draw.size + r.ones.size - 1)

    def _weights(self, point: Any, base: Space, draws: Sequence[tuple[int, ...]]) -> list[Weight]:
        coordinates = [point.table.get(x) for x in base]
        scale = Fraction(1, multichoose(base.size, self.size))
        densities = map(dual_density, draws)
        return [substitute(density, {block: coordinates}) * scale for block, density in densities]

    def _shares(self, point: Dist, base: Space) -> tuple[list[int], int]:
        """The numerators of a point without variables, and the length of the weights there."""
        nums, den = dict(point.table.numerators()), point.table.den
        return [nums.get(x, 0) for x in base], self.size * (
            den * (self.size + base.size)
        ).bit_length()

    def weight(self, args: Args, outcome: Any, cod: Space) -> Weight:
        (point,), base = args, colours(cod)
        counts = outcome.counts_of(base.listing)
        if not point.table.numeric:
            return self._weights(point, base, [counts])[0]
        shares, bits = self._shares(point, base)
        _limits.require_table(self.size + 1, f"a weight of {self.name}", bits)
        return quotient(*dual_weight(shares, point.table.den, counts))

    def run(self, args: Args, cod: Space) -> Table:
        (point,), base = args, colours(cod)
        draws, what = draws_of(base, base.listing, self.size), f"the dual basis for {self.name}"
        if not point.table.numeric:
            _limits.require_table(multichoose(2 * base.size, self.size), what, 8 * self.size)
            return Table(draws, self._weights(point, base, draws.counts))
        if base.size == 1:
            return Table(draws, [1])
        shares, bits = self._shares(point, base)
        draws.require(bits)
        _limits.require_table(base.size * multichoose(3, self.size), what, bits)
        return Table(draws, *dual_weights(shares, point.table.den, self.size))

    def push(self, law: Law, cod: Space) -> Table:
        base = colours(cod)
        law, draws = law.over(Simplex(base)), draws_of(base, base.listing, self.size)
        below = multichoose(base.size + 1, self.size)
        _limits.require_table(below, f"the moments for {self.name}", 16 * self.size, base.size)
        moments = [law.moments(degree) for degree in range(self.size + 1)]
        return Table(draws, *integrated_weights(moments, base.size))

    def push_weight(self, law: Law, outcome: Any, cod: Space) -> Weight:
        base = colours(cod)
        law, (_, density) = law.over(Simplex(base)), dual_density(outcome.counts_of(base.listing))
        if isinstance(density, Ratio):
            density = total(c * law.moment(powers) for powers, c in terms(density.num))
        return quotient(density, multichoose(base.size, self.size))


class Uniform(LibraryBox, GivesLaws):
    dom, builtin, facts = I, False, Facts(counts_outcomes=True)

    def __init__(self, space: Space) -> None:
        self.space, self.cod = require_uniform(space), space.unrestricted()
        self.name, self.monad = f"uf[{shorten(repr(space), 60)}]", G if space.continuous else D
        self.gives_laws = isinstance(space, Simplex)
        if re.fullmatch(r"[A-Za-z0-9()\[\]]{1,60}", repr(space)):
            self.latex = rf"\mathit{{uf}}_{{\mathrm{{{space!r}}}}}"

    def formula(self, *outputs: Urn | Point) -> DeclaredWeight:
        weight, wires = as_weight(1), [self.space] if len(outputs) == 1 else self.space.wires
        for output, wire in zip(outputs, wires, strict=True):
            n = output.ones.size
            if isinstance(output, Point):
                weight *= factorial(n - 1)
            elif isinstance(wire, Power):
                weight /= power(n, output.size)
            else:
                spare = output - output.ones if wire != wire.unrestricted() else output
                weight *= factorial(spare) / factorial(spare)  # 1 unless a count is negative
                weight /= binomial(spare.size + n - 1, n - 1)
        return weight

    def formula_at(self, dom: Space, cod: Space) -> Callable[..., Any] | None:
        """The formula counts the colours of its wires, so they must be the box's own."""
        return self.formula if cod.unrestricted() == self.space.unrestricted() else None

    def identity(self) -> Hashable:
        return Uniform, self.space.fingerprint

    def run(self, args: Args, cod: Space) -> Any:
        if self.gives_laws:
            return DirichletLaw(colours(cod), (1,) * len(colours(cod).listing))
        return uniform(self.space).over(cod).table


def dual_dirichlet(base: Mapping[Any, Any] | Any = None) -> Channel:
    """`DDir` for the base measure `dirichlet(base)`. Drawing from it still extends `hg`.

    >>> jeffreys = mn[3] @ dual_dirichlet(base={0: "1/2", 1: "1/2"})
    >>> jeffreys(Multiset([0, 1]))[Multiset([0, 0, 0])]
    Fraction(-1, 4)
    """
    return DDir if base is None else of_box(DualDirichlet(read_law(base, None)))


Dir = documented(
    of_box(Dirichlet()),
    """`M(X).full -> D(X)` in `G`: the Dirichlet distribution with the urn's counts as parameters.

    The urn needs a ball of every colour. The result is a continuous measure on distributions, and
    channels that follow it are integrated exactly.

    >>> print(sam @ Dir(Multiset("2|a> + 1|b>")))
    2/3|a> + 1/3|b>
    """,
)
DDir = documented(
    of_box(DualDirichlet()),
    """`M(X) -> D(X)` in `SG`: the dual Dirichlet, a signed measure on distributions.

    Its density is `dual_basis(urn)`. Multinomial draws from it are hypergeometric draws from the
    urn, as long as the urn has enough balls.

    >>> bool(check(mn[2] @ DDir, hg[2], on=M[3](Fin(2))))
    True
    """,
)


@family
def shg(size: int | Size) -> Channel:
    """`shg[K]: M(X) -> M[K](X)` in `S`: the signed hypergeometric channel, `mn[K] @ DDir`.

    It agrees with `hg[K]` on urns of at least K balls. It can also draw more balls than the urn
    holds, and then some weights may be negative.

    >>> print(shg[2](Multiset("1|a> + 0|b>")))
    5/6|2|a>> + 1/3|1|a> + 1|b>> - 1/6|2|b>>
    """
    K = to_size_or_symbol(size, "the size in shg[K]")
    return (mn[K] @ DDir).named(f"shg[{brief(K)}]", latex=rf"\mathit{{shg}}[{brief(K)}]")


@family
def dmn(size: int | Size) -> Channel:
    """`dmn[K]: D(X) -> M[K](X)` in `S`: the dual multinomial channel.

    The weight of a draw is the value of `dual_basis(draw)` at the input, divided by the number of
    draws, so that the weights sum to 1.

    >>> print(dmn[1](Dist("1/4|a> + 3/4|b>")))
    -1/4|1|a>> + 5/4|1|b>>
    """
    return of_box(DualMultinomial("dmn", size))


@family
def uf(space: Space) -> Channel:
    """`uf[X]`: the uniform state on a finite space or a simplex, as a box with no input.

    >>> bool(check(mn[2] @ uf[D(Fin(3))], uf[M[2](Fin(3))]))
    True
    """
    return of_box(Uniform(as_space(space, "the index of uf")))
