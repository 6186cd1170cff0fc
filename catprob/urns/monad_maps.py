"""The structure of the monads `D` and `M`, as deterministic channels."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from catprob import _limits
from catprob.algebra.formal_sums import raw_items
from catprob.algebra.table import Table
from catprob.channels.channel import of_box
from catprob.channels.structure import documented
from catprob.core.box import Args, Box, Typing
from catprob.core.spaces.holes import RUN
from catprob.core.spaces.sizes import Size
from catprob.core.spaces.space import Space
from catprob.core.types.unification import colours, meet, narrow
from catprob.errors import DomainError
from catprob.states.dist import Dist, Simplex
from catprob.states.multiset import Multiset
from catprob.states.multiset_spaces import Multisets, balls
from catprob.urns.base import POINTS, URNS, balls_of, colours_of


def _point(pairs: list[tuple[Any, Any]], cod: Space) -> Dist:
    base = colours(cod)
    return Dist.unchecked(
        base, Table.of([(base.read(x), w) for x, w in pairs], order=base.sort_key)
    )


class Dirac(Box):
    name, latex, dom, cod, builtin = "dirac", r"\mathit{dirac}", RUN, POINTS, True

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        base = meet(dom.unrestricted(), colours(cod))
        return base, Simplex(base)

    def typing(self, dom: Space, cod: Space) -> Typing:
        return Typing([colours_of(cod)], [Simplex(colours_of(cod))])

    def run(self, args: Args, cod: Space) -> Dist:
        return _point([(colours(cod).pack(args), 1)], cod)


class Mix(Box):
    name, latex, dom, cod, builtin = "mix", r"\mathit{mix}", Simplex(POINTS), POINTS, True

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        base = colours(colours(dom), cod)
        return Simplex(Simplex(base)), Simplex(base)

    def typing(self, dom: Space, cod: Space) -> Typing:
        points = Simplex(colours_of(cod))
        return Typing([Simplex(points)], [points])

    def run(self, args: Args, cod: Space) -> Dist:
        points = raw_items(args[0])
        return _point([(x, share * w) for r, share in points for x, w in raw_items(r)], cod)


class Outer(Box):
    name, latex, dom, cod, builtin = "outer", r"\mathit{outer}", POINTS * POINTS, POINTS, True

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        left, right = narrow([colours(wire) for wire in dom.wires], colours(cod))
        return Simplex(left) * Simplex(right), Simplex(left * right)

    def typing(self, dom: Space, cod: Space) -> Typing:
        left, right = map(colours_of, dom.wires)
        return Typing([Simplex(left) * Simplex(right)], [Simplex(left * right)])

    def run(self, args: Args, cod: Space) -> Dist:
        left, right = ([(r.space.unpack(x), w) for x, w in raw_items(r)] for r in args)
        _limits.require_table(len(left) * len(right), "the product of these points")
        base = colours(cod)
        return _point([(base.pack(x + y), v * w) for x, v in left for y, w in right], cod)


def _times(bags: int | Size | None, each: int | Size | None) -> int | Size | None:
    """The product of two sizes, if both are known and it is a size again."""
    if bags is not None and each is not None:
        with suppress(DomainError):  # a number of colours cannot be multiplied by a size
            return bags * each
    return None


class Flatten(Box):
    name, latex, dom, cod, builtin = "flatten", r"\mathit{flatten}", Multisets(URNS), URNS, True

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        base = colours(colours(dom), cod)
        return Multisets(Multisets(base)), Multisets(base, _times(balls(dom), balls(colours(dom))))

    def typing(self, dom: Space, cod: Space) -> Typing:
        base, size = colours_of(cod), _times(balls_of(dom), balls_of(colours_of(dom)))
        return Typing([Multisets(Multisets(base))], [Multisets(base, size)])

    def run(self, args: Args, cod: Space) -> Any:
        base, bags = colours(cod), raw_items(args[0])
        pairs = [(base.read(x), times * n) for bag, times in bags for x, n in raw_items(bag)]
        return cod.read(Multiset.from_pairs(base, pairs))


dirac = documented(
    of_box(Dirac()),
    """`X -> D(X)`: the point that is certainly the input. It is the unit of `D`.

    >>> bool(check(sam @ dirac, idn, on=Fin(3)))
    True
    """,
)
mix = documented(
    of_box(Mix()),
    """`D(D(X)) -> D(X)`: the average of a distribution of distributions, the multiplication of `D`.

    >>> bool(check(mix @ dirac, idn, on=D(Fin(3))))
    True
    """,
)
outer = documented(
    of_box(Outer()),
    """`D(X) * D(Y) -> D(X * Y)`: the joint distribution in which the two are independent.

    >>> bool(check(sam @ outer, sam * sam, on=D(Fin(2)) * D(Fin(3))))
    True
    """,
)
flatten = documented(
    of_box(Flatten()),
    """`M(M(X)) -> M(X)`: pour a bag of urns into one urn. It is the multiplication of `M`.

    >>> print(flatten(Multiset("2|1|a> + 1|b>> + 1|3|a>>")))
    1|5|a> + 2|b>>
    """,
)
