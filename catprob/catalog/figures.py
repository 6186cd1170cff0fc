"""The string diagrams of Jacobs and Stein's paper, to check and to draw."""

from __future__ import annotations

from catprob.channels.structure import copy, diagram, idn, pair, point
from catprob.core.spaces.sizes import SizeLike
from catprob.core.spaces.space import Space
from catprob.equations.checking import Equation
from catprob.probability.monads import D
from catprob.states.even_urns import one
from catprob.urns.dirichlet import DDir, Dir, dmn, uf
from catprob.urns.draws import add, add_ones, mn, pol
from catprob.urns.functors import M


def conjugacy(K: SizeLike) -> Equation:
    """Figure 1, left: the multinomial is a sufficient statistic for Dirichlet."""
    updated = ((Dir @ add) * idn) @ (idn * copy) @ (idn * pol[K]) @ copy
    return Equation((idn * mn[K]) @ copy @ Dir, updated)


def dagger_chain(X: Space, K: SizeLike) -> Equation:
    """Figure 1, right: the proof that Dirichlet and the multinomial are each other's daggers."""
    ones, drawn = point(one(X), over=M(X)), pair(idn, mn[K])

    @diagram
    def points_copied() -> object:
        urn, draw = ones(), pol[K](ones())
        return Dir(add(urn, draw)), draw

    @diagram
    def uniform_draw() -> object:
        urn, draw = ones(), uf[M[K](X)]()
        return Dir(add(urn, draw)), draw

    updated = conjugacy(K).sides[1] @ ones
    return Equation(drawn @ uf[D(X)], drawn @ Dir @ ones, updated, points_copied, uniform_draw)


def swapping(X: Space, K: SizeLike, L: SizeLike) -> Equation:
    """The diagram that swaps dual and ordinary Dirichlet."""
    return Equation(
        pair(idn, mn[L] @ DDir) @ uf[M[K](X)], pair(dmn[K] @ Dir @ add_ones, idn) @ uf[M[L](X)]
    )
