"""The classical draws: `flrn`, `sam`, `mn`, `hg`, `pol`, `DD` and `DA`; and `add`, `add_ones`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import compress
from operator import mul
from typing import Any

from catprob import _limits
from catprob.algebra.declared.vocabulary import (
    DeclaredWeight,
    Point,
    Urn,
    binomial,
    factorial,
    rising,
)
from catprob.algebra.formal_sums import raw_items
from catprob.algebra.ratio import Ratio, Weight
from catprob.algebra.symbols import power
from catprob.algebra.table import ListedKeys, Table
from catprob.channels.channel import Channel, of_box
from catprob.channels.families import family
from catprob.channels.structure import documented
from catprob.core.box import Args, Typing
from catprob.core.messages import brief
from catprob.core.spaces.holes import RUN
from catprob.core.spaces.sizes import Size, surely_less
from catprob.core.spaces.space import Space
from catprob.core.terms import Leaf, Term
from catprob.core.types.unification import colours, meet
from catprob.errors import DomainError, SpaceError, SymbolicError
from catprob.probability.evaluation.shortcuts import HasWeights, PushesTables, TakesLaws
from catprob.probability.monads import D
from catprob.states.dist import Simplex
from catprob.states.draw_tables import Draws, draws_of
from catprob.states.even_urns import one
from catprob.states.measures.measure import Law, monomial_at
from catprob.states.multiset import Multiset, multichoose, new_multiset
from catprob.states.multiset_spaces import Multisets, balls
from catprob.urns.base import (
    POINTS,
    URNS,
    Draw,
    Facts,
    LibraryBox,
    UrnBox,
    balls_of,
    colours_of,
    recoloured,
    require_balls,
)
from catprob.urns.ports import Definition, Mode, ports

_FEW_COLOURS, _FEW_DRAWS = 8, 100


def in_order(value: Any, base: Space) -> tuple[tuple[Any, ...], list[Any]]:
    """The colours of an urn or a point that are present, and their counts or numerators."""
    urn = type(value) is Multiset
    if base.identical(value.space):
        labels, nums = (value.labels, value.counts) if urn else (value.table.keys, value.table.nums)
        return tuple(compress(labels, nums)), list(filter(None, nums))
    pairs = raw_items(value) if urn else value.table.numerators()
    pairs = sorted(((base.read(x), n) for x, n in pairs), key=lambda p: base.sort_key(p[0]))
    return tuple(x for x, _ in pairs), [n for _, n in pairs]


def _colours_to_draw(
    urn: Multiset, base: Space, size: int
) -> tuple[Sequence[Any], Sequence[int], bool]:
    """The colours for a table of draws with their counts, and whether the table has all draws.

    If there are only a few draws, the impossible ones are listed too, with the weight 0. All rows
    of the box then have the same keys, and are multiplied as a matrix.
    """
    count = base.size if base.finite and not base.continuous and base.identical(urn.space) else 0
    few = 0 < count <= _FEW_COLOURS and size < _FEW_DRAWS
    if few and math.comb(count + size - 1, size) <= _FEW_DRAWS:
        return base.listing, urn.counts_of(base.listing), True
    return *in_order(urn, base), False


def _without_replacement(urn: Urn, draw: Urn) -> DeclaredWeight:
    return binomial(urn, draw) / binomial(urn.size, draw.size)


class Frequencies(LibraryBox, PushesTables, TakesLaws):
    """`flrn` and `sam`: the input, read as a distribution on its colours."""

    cod, monad = RUN, D

    def __init__(self, name: str, dom: Space) -> None:
        self.name, self.latex, self.dom = name, rf"\mathit{{{name}}}", dom
        self.takes_laws = isinstance(dom, Simplex)

    def formula(self, source: Urn | Point, colour: Urn) -> DeclaredWeight:
        return source[colour] if isinstance(source, Point) else _without_replacement(source, colour)

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        require_balls(self.name, balls(dom))
        base = meet(colours(dom), cod)
        return Simplex(base) if self.takes_laws else Multisets(base), base

    def typing(self, dom: Space, cod: Space) -> Typing:
        return Typing([recoloured(self.dom, cod)], [cod])

    def run(self, args: Args, cod: Space) -> Table:
        (value,) = args
        labels, nums = in_order(value, cod)
        if self.takes_laws:
            return Table(ListedKeys(labels), nums, value.table.den)
        require_balls(self.name, value)
        return Table(ListedKeys(labels), nums, sum(nums), True)

    def push_table(self, table: Table, cod: Space) -> Table | None:
        draws = table.keys
        if not (isinstance(draws, Draws) and draws.balls and draws.space.identical(cod)):
            return None
        sums = []
        for column in zip(*draws.counts, strict=True):
            by_count: dict[int, list[Weight]] = {}
            for count, num in compress(zip(column, table.nums, strict=True), column):
                by_count.setdefault(count, []).append(num)
            sums.append(sum(count * sum(nums) for count, nums in by_count.items()))
        return Table.of(zip(draws.labels, sums, strict=True), table.den * draws.balls)

    def push(self, law: Law, cod: Space) -> Table:
        means = law.over(Simplex(cod)).moments(1)
        return Table.of(((draw.support[0], n) for draw, n in means.numerators()), means.den)


def sampling(point: Space) -> Term:
    """`sam` on this simplex."""
    return Leaf(Frequencies("sam", POINTS), Simplex(colours(point)), colours(point))


def multinomial(point: Any, size: int, base: Space) -> Table:
    labels, nums = in_order(point, base)
    den, draws = point.table.den, draws_of(base, labels, size)
    draws.require(size * (den - 1).bit_length())
    if (terms := max(len(n.num) if isinstance(n, Ratio) else 1 for n in nums)) > 1:
        _limits.require_table(draws.size * multichoose(terms, size), f"mn[{size}] of polynomials")
    whole = point.table.numeric
    weights = draws.products(lambda i, k: power(nums[i], k), multinomial=True, whole=whole)
    return Table(draws, weights, den**size, whole)


class Multinomial(Draw, HasWeights, TakesLaws):
    dom, monad = POINTS, D

    def formula(self, r: Point, draw: Urn) -> DeclaredWeight:
        return factorial(draw.size) * r**draw / factorial(draw)

    def definition(self, dom: Space, cod: Space) -> Definition:
        return Definition(sampling(dom), self.size, ports(Mode.SHARED, dom), Mode.URN)

    def run(self, args: Args, cod: Space) -> Table:
        return multinomial(args[0], self.size, colours(cod))

    def weight(self, args: Args, outcome: Any, cod: Space) -> Weight:
        return monomial_at(args[0], outcome) * int(outcome.coefficient())

    def push(self, law: Law, cod: Space) -> Table:
        return law.over(Simplex(colours(cod))).moments(self.size)

    def push_weight(self, law: Law, outcome: Any, cod: Space) -> Weight:
        base = colours(cod)
        moment = law.over(Simplex(base)).moment(outcome.counts_of(base.listing))
        return moment * int(outcome.coefficient())


class Hypergeometric(Draw, HasWeights):
    dom, monad = URNS, D

    def formula(self, urn: Urn, draw: Urn) -> DeclaredWeight:
        return _without_replacement(urn, draw)

    def _require(self, held: int | Size | None, urn: Any) -> None:
        if held is not None and surely_less(held, self.size):
            raise DomainError(
                f"{self.name} cannot draw {brief(self.size)} balls from the {held} of "
                f"{brief(urn)}: to overdraw, use shg[{brief(self.size)}]"
            )

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        self._require(balls(dom), dom)
        return super().infer(dom, cod)

    def run(self, args: Args, cod: Space) -> Table:
        (urn,), base = args, colours(cod)
        self._require(urn.size, urn)
        labels, counts, every = _colours_to_draw(urn, base, self.size)
        draws = draws_of(base, labels, self.size, None if every else counts)
        draws.require(_limits.comb_bits(urn.size, self.size))
        ways = draws.products(lambda i, k: _limits.comb(counts[i], k), whole=True)
        return Table(draws, ways, _limits.comb(urn.size, self.size), True)

    def weight(self, args: Args, outcome: Any, cod: Space) -> Weight:
        (urn,) = args
        self._require(urn.size, urn)
        return Fraction(urn.binomial(outcome), _limits.comb(urn.size, self.size))


class Polya(Draw, HasWeights):
    dom, monad = URNS, D

    def formula(self, urn: Urn, draw: Urn) -> DeclaredWeight:
        orders = factorial(draw.size) / factorial(draw)
        return orders * rising(urn, draw) / rising(urn.size, draw.size)

    def run(self, args: Args, cod: Space) -> Table:
        (urn,), base = args, colours(cod)
        require_balls(self.name, urn)
        labels, counts = in_order(urn, base)
        draws = draws_of(base, labels, self.size)
        draws.require(_limits.comb_bits(urn.size + self.size, self.size))
        ways = draws.products(lambda i, k: _limits.comb(counts[i] + k - 1, k), whole=True)
        return Table(draws, ways, multichoose(urn.size, self.size))

    def weight(self, args: Args, outcome: Any, cod: Space) -> Weight:
        (urn,) = args
        require_balls(self.name, urn)
        return Fraction(urn.multichoose(outcome), multichoose(urn.size, self.size))


def _resized(name: str, dom: Space, cod: Space, gain: int | Size | None) -> tuple[Space, Space]:
    """The type of a box that gains so many balls."""
    base, before, after = colours(dom, cod), balls(dom), balls(cod)
    if gain is not None and before is not None:
        after = before + gain
    elif gain is not None and after is not None:
        before = after - gain
        if surely_less(before, 0):
            raise SpaceError(f"{name} gives at least {gain} balls, not {after}")
    return Multisets(base, before), Multisets(base, after)


def _grown(urns: Space, gain: int | Size | None, base: Space) -> Space:
    held = balls_of(urns)
    return Multisets(base, None if held is None or gain is None else held + gain)


class DrawOne(LibraryBox, PushesTables):
    """`DD` and `DA`: draw a ball, and change its count by `gain`."""

    dom, cod, monad = URNS, URNS, D

    def __init__(self, name: str, gain: int) -> None:
        self.name, self.latex, self.gain = name, rf"\mathit{{{name}}}", gain

    @property
    def facts(self) -> Facts:  # type: ignore[override]
        return Facts(keeps_full=self.gain > 0)

    def formula(self, urn: Urn, after: Urn) -> DeclaredWeight:
        return _without_replacement(urn, self.gain * (after - urn))

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        require_balls(self.name, balls(dom))
        return _resized(self.name, dom, cod, self.gain)

    def typing(self, dom: Space, cod: Space) -> Typing:
        base = colours_of(cod)
        return Typing([Multisets(base)], [_grown(dom, self.gain, base)])

    def run(self, args: Args, cod: Space) -> Table:
        (urn,), base = args, colours(cod)
        require_balls(self.name, urn)
        if not base.identical(urn.space):
            urn = Multisets(base).read(urn)
        labels, counts = urn.labels, urn.counts
        # In the order of `M[K](X)`, an urn comes later if its balls have later colours.
        places = list(compress(range(len(counts)), counts))[:: self.gain]
        changed = ((*counts[:i], counts[i] + self.gain, *counts[i + 1 :]) for i in places)
        keys = ListedKeys(new_multiset(base, labels, after) for after in changed)
        return Table(keys, [counts[i] for i in places], urn.size, True)

    def push_table(self, table: Table, cod: Space) -> Table | None:
        draws, base = table.keys, colours(cod)
        if not (isinstance(draws, Draws) and draws.balls and draws.space.identical(base)):
            return None
        if draws.caps and self.gain > 0:
            return None  # few of the urns within the raised caps could come out
        # The counts of an urn are the digits of one number, and the numbers sort as the urns do.
        radix = draws.balls + 2
        units = [radix**i for i in range(len(draws.labels))]
        after = draws_of(base, draws.labels, draws.balls + self.gain, draws.caps)
        after.require(table.den.bit_length())
        sums = dict.fromkeys([sum(map(mul, counts, units)) for counts in after.counts], 0)
        for counts, num in compress(zip(draws.counts, table.nums, strict=True), table.nums):
            code = sum(map(mul, counts, units))
            for count, unit in compress(zip(counts, units, strict=True), counts):
                sums[code + self.gain * unit] += num * count
        return Table(after, list(sums.values()), table.den * draws.balls)


class Add(LibraryBox):
    name, latex, dom, cod = "+", "+", URNS * URNS, URNS
    facts = Facts(at_all_sizes=True, keeps_full=True)

    def formula(self, urn: Urn, other: Urn) -> Urn:
        return urn + other

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        base = colours(*dom.wires, cod)
        a, b, whole = map(balls, (*dom.wires, cod))
        if a is not None and b is not None:
            whole = a + b
        elif whole is not None and (known := b if a is None else a) is not None:
            if surely_less(whole, known):
                raise SpaceError(f"add gives at least {known} balls, not {whole}")
            a, b = (whole - known, b) if a is None else (a, whole - known)
        else:
            whole = None
        return Multisets(base, a) * Multisets(base, b), Multisets(base, whole)

    def typing(self, dom: Space, cod: Space) -> Typing:
        base, (left, right) = colours_of(cod), dom.wires
        return Typing([Multisets(base) ** 2], [_grown(left, balls_of(right), base)])

    def run(self, args: Args, cod: Space) -> Any:
        return cod.read(args[0] + args[1])

    def text(self) -> str:
        return "add"


class AddOnes(UrnBox):
    name, latex, dom, cod, counts_colours = "1 + -", r"\mathbf{1} + -", URNS, URNS, True
    facts = Facts(at_all_sizes=True, gives_full=True)

    def formula(self, urn: Urn) -> Urn:
        return urn + urn.ones

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        base = colours(*super().infer(dom, cod))
        try:
            gain = base.size if base.known else None
        except (DomainError, SymbolicError) as error:
            raise type(error)(
                f"add_ones adds a ball for each element of {base!r}, and their number cannot be "
                "written as a symbolic size: let one object stand for these colours, as in "
                "M[K](X), or give a concrete space"
            ) from None
        return _resized("add_ones", dom, cod, gain)

    def typing(self, dom: Space, cod: Space) -> Typing:
        base = colours_of(cod)
        return Typing([Multisets(base)], [_grown(dom, base.size, base)])

    def run(self, args: Args, cod: Space) -> Any:
        return cod.read(args[0] + one(colours(cod)))

    def text(self) -> str:
        return "add_ones"


@family
def mn(size: int | Size) -> Channel:
    """`mn[K]: D(X) -> M[K](X)`: the multinomial channel, which draws K balls with replacement.

    The result counts how often each colour was drawn, and forgets the order.

    >>> print(mn[2](Dist("1/3|a> + 2/3|b>")))
    1/9|2|a>> + 4/9|1|a> + 1|b>> + 4/9|2|b>>
    """
    return of_box(Multinomial("mn", size))


@family
def hg(size: int | Size) -> Channel:
    """`hg[K]: M[L](X) -> M[K](X)`: the hypergeometric channel, which draws without replacement.

    The urn must hold at least K balls. To draw more than it holds, use `shg`.

    >>> print(hg[2](Multiset("2|a> + 1|b>")))
    1/3|2|a>> + 2/3|1|a> + 1|b>>
    """
    return of_box(Hypergeometric("hg", size))


@family
def pol(size: int | Size) -> Channel:
    """`pol[K]: M(X) -> M[K](X)`: the Polya channel, which draws K balls from a growing urn.

    Each ball that is drawn goes back together with a new ball of the same colour.

    >>> print(pol[2](Multiset("2|a> + 1|b>")))
    1/2|2|a>> + 1/3|1|a> + 1|b>> + 1/6|2|b>>
    """
    return of_box(Polya("pol", size))


flrn = documented(
    of_box(Frequencies("flrn", URNS)),
    """`M(X) -> X`: draw one ball from an urn that is not empty.

    The name stands for frequentist learning, because it turns counts into frequencies.

    >>> print(flrn(Multiset("2|a> + 1|b>")))
    2/3|a> + 1/3|b>
    """,
)
sam = documented(
    of_box(Frequencies("sam", POINTS)),
    """`D(X) -> X`: draw one sample from the distribution that is given as the input.

    >>> bool(check(flrn @ mn[3], sam, on=D(Fin(2))))
    True
    """,
)
DD = documented(
    of_box(DrawOne("DD", -1)),
    """`M[K+1](X) -> M[K](X)`: draw a ball and delete it. The result is the urn that is left.

    >>> print(DD(Multiset("2|a> + 1|b>")))
    1/3|2|a>> + 2/3|1|a> + 1|b>>
    """,
)
DA = documented(
    of_box(DrawOne("DA", 1)),
    """`M[K](X) -> M[K+1](X)`: draw a ball, and put it back with another of the same colour.

    >>> print(DA(Multiset("2|a> + 1|b>")))
    2/3|3|a> + 1|b>> + 1/3|2|a> + 2|b>>
    """,
)
add = documented(
    of_box(Add()),
    """`M[K](X) * M[L](X) -> M[K+L](X)`: pour two urns together.

    >>> print(add(Multiset("2|a> + 1|b>"), Multiset("0|a> + 3|b>")))
    1|2|a> + 4|b>>
    """,
)
add_ones = documented(
    of_box(AddOnes()),
    """`M(X) -> M(X)`: add one ball of every colour. The paper writes it as `1 + -`.

    >>> print(add_ones(Multiset("2|a> + 0|b>")))
    1|3|a> + 1|b>>
    """,
)
