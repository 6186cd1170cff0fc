"""The structure of the monads `D` and `M`, as deterministic channels."""

from __future__ import annotations

from typing import Any

from catprob import _limits
from catprob.algebra.formal_sums import raw_items
from catprob.algebra.table import Table
from catprob.channels.channel import of_box
from catprob.channels.structure import documented
from catprob.core.box import Args, Typing
from catprob.core.spaces.space import Space
from catprob.core.types.inference import parallel, sequence, structural
from catprob.core.types.unification import colours
from catprob.states.dist import Dist, Simplex
from catprob.states.multiset import Multiset
from catprob.states.multiset_spaces import Multisets, balls
from catprob.urns.base import URNS, LibraryBox, X, Y, balls_of, colours_of
from catprob.urns.draws import sampling
from catprob.urns.ports import Definition, Mode, distribution_of, ports, times


def _point(pairs: list[tuple[Any, Any]], cod: Space) -> Dist:
    base = colours(cod)
    return Dist.unchecked(
        base, Table.of([(base.read(x), w) for x, w in pairs], order=base.sort_key)
    )


class Dirac(LibraryBox):
    name, latex = "dirac", r"\mathit{dirac}"
    signature = X, Simplex(X)

    def definition(self, dom: Space, cod: Space) -> Definition:
        return distribution_of(structural("idn", dom), dom)

    def run(self, args: Args, cod: Space) -> Dist:
        return _point([(colours(cod).pack(args), 1)], cod)


class Mix(LibraryBox):
    name, latex = "mix", r"\mathit{mix}"
    signature = Simplex(Simplex(X)), Simplex(X)

    def definition(self, dom: Space, cod: Space) -> Definition:
        return distribution_of(sequence(sampling(dom), sampling(colours(dom))), dom)

    def run(self, args: Args, cod: Space) -> Dist:
        points = raw_items(args[0])
        return _point([(x, share * w) for r, share in points for x, w in raw_items(r)], cod)


class Outer(LibraryBox):
    name, latex = "outer", r"\mathit{outer}"
    signature = Simplex(X) * Simplex(Y), Simplex(X * Y)

    def definition(self, dom: Space, cod: Space) -> Definition:
        return distribution_of(parallel([sampling(wire) for wire in dom.wires]), dom)

    def run(self, args: Args, cod: Space) -> Dist:
        left, right = ([(r.space.unpack(x), w) for x, w in raw_items(r)] for r in args)
        _limits.require_table(len(left) * len(right), "the product of these points")
        base = colours(cod)
        return _point([(base.pack(x + y), v * w) for x, v in left for y, w in right], cod)


class Flatten(LibraryBox):
    name, latex, dom, cod = "flatten", r"\mathit{flatten}", Multisets(URNS), URNS

    def definition(self, dom: Space, cod: Space) -> Definition:
        each = structural("idn", colours(dom))
        return Definition(each, balls(dom), ports(Mode.URN, dom), Mode.POURED)

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        base = colours(colours(dom), cod)
        return Multisets(Multisets(base)), Multisets(base, times(balls(dom), balls(colours(dom))))

    def typing(self, dom: Space, cod: Space) -> Typing:
        base, size = colours_of(cod), times(balls_of(dom), balls_of(colours_of(dom)))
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
