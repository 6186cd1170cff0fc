"""Between multisets and sequences: `acc`, `arr`, `iid`, `pml` and `mzip`.

The definitions are those of B. Jacobs, "From Multisets over Distributions to Distributions over
Multisets", arXiv:2105.06908.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, ClassVar

from catprob import _limits
from catprob.algebra.declared.vocabulary import DeclaredWeight, Point, Urn, factorial, same
from catprob.algebra.formal_sums import raw_items
from catprob.algebra.ratio import Weight, product
from catprob.algebra.table import ListedKeys, Table
from catprob.channels.channel import Channel, of_box
from catprob.channels.families import family
from catprob.channels.structure import documented
from catprob.core.box import Args, Box, Instance, Typing
from catprob.core.caches import BoundedCache, per_call
from catprob.core.messages import brief
from catprob.core.powers import base_of
from catprob.core.spaces.holes import RUN, Hole
from catprob.core.spaces.sizes import Size, size_key, to_size_or_symbol
from catprob.core.spaces.space import I, Space, beside
from catprob.core.types.inference import structural
from catprob.core.types.unification import colours, is_run, meet, narrow
from catprob.errors import DomainError, SpaceError
from catprob.probability.evaluation.shortcuts import HasWeights, RunsInBulk, TakesLaws
from catprob.probability.monads import D
from catprob.states.dist import Simplex
from catprob.states.measures.measure import Law
from catprob.states.multiset import Multiset
from catprob.states.multiset_spaces import Multisets, balls
from catprob.urns.base import POINTS, URNS, Facts, K, LibraryBox, X, balls_of, colours_of
from catprob.urns.combined_draws import summed_draws, zipped
from catprob.urns.draws import in_order, sampling
from catprob.urns.ports import Definition, Mode, Port, ports

Bag = tuple[int, ...]
"""The numbers of the colours in a sequence, sorted."""


class OnSequences(LibraryBox):
    """A box with `size` copies of the colours on one side."""

    symbol: ClassVar[str]

    def __init__(self, size: Any) -> None:
        symbol = self.symbol
        self.size: Any = to_size_or_symbol(size, f"the size in {symbol}[K]")
        self.name, self.latex = f"{symbol}[{self.size}]", rf"\mathit{{{symbol}}}[{self.size}]"
        if isinstance(self.size, Size):
            self.sequence: Space = RUN**self.size
        else:
            _limits.require("boxes", self.size, f"the wires of {symbol}[K]")
            self.sequence = Hole(True, self.size) if self.size else I

    def substituted(self, instance: Instance) -> Box:
        """In a step of a proof, the box stands without its family, which else does this."""
        size = instance.index(self.size)
        return self if size is self.size else type(self)(size)

    def _types(self, base: Space, sequence: Space) -> tuple[Space, Space]:
        """The colours and their power, from what is known of either."""
        if isinstance(self.size, Size):
            base = meet(base, base_of(sequence))
            return base, base**self.size
        wires = sequence.wires
        if self.size and not any(map(is_run, wires)):
            each, over = divmod(len(wires), self.size)
            if over:
                raise SpaceError(f"{self.name} has {self.size} like wires, not {len(wires)}")
            for start in range(0, len(wires), each or 1):
                base = meet(base, beside(wires[start : start + each]))
        return base, RUN if any(map(is_run, base.wires)) else base**self.size

    def _parts(self, values: Args, base: Space) -> list[Any]:
        each = len(base.wires)
        return [base.pack(values[i * each : (i + 1) * each]) for i in range(self.size)]

    def _counted(self, values: Args, base: Space) -> Multiset:
        parts = values if len(base.wires) == 1 else self._parts(values, base)
        return Multiset.from_pairs(base, [(base.read(x), 1) for x in parts])

    def _base(self, sequence: Space) -> Space:
        return beside(sequence.wires[: len(sequence.wires) // (self.size or 1)])

    def _keys(self, sequences: Iterator[Any], cod: Space) -> ListedKeys:
        base = self._base(cod)
        if len(base.wires) == 1:
            return ListedKeys(map(cod.pack, sequences))
        return ListedKeys(cod.pack([v for x in xs for v in base.unpack(x)]) for xs in sequences)


class Accumulate(OnSequences, RunsInBulk):
    symbol, facts = "acc", Facts(at_all_sizes=True)

    def __init__(self, size: Any) -> None:
        super().__init__(size)
        self.dom, self.cod = self.sequence, Multisets(RUN, self.size)

    def formula(self, *balls: Urn) -> Urn | int:
        return sum(balls)

    def definition(self, dom: Space, cod: Space) -> Definition:
        row = Port(Mode.SEQUENCE, base_of(dom))
        return Definition(structural("idn", row.inside), self.size, [row], Mode.URN)

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        base, sequence = self._types(colours(cod), dom)
        return sequence, Multisets(base)

    def typing(self, dom: Space, cod: Space) -> Typing:
        base = colours_of(cod)
        return Typing([base**self.size], [Multisets(base, self.size)])

    def run(self, args: Args, cod: Space) -> Multiset:
        return self._counted(args, colours(cod))

    def run_each(self, inputs: Sequence[Args], cod: Space) -> list[Any] | None:
        """Sequences that differ only in their order share one multiset."""
        base = colours(cod)
        each, columns = len(base.wires), list(zip(*inputs, strict=True))
        slots = [
            list(zip(*columns[i * each : (i + 1) * each], strict=True)) for i in range(self.size)
        ]
        seen = set(itertools.chain.from_iterable(slots))
        if not 0 < len(seen) <= 64:
            return None
        # The counts of the colours are the digits of one number.
        unit = {x: (self.size + 1) ** i for i, x in enumerate(seen)}.__getitem__
        codes = list(map(sum, zip(*[map(unit, slot) for slot in slots], strict=True)))
        examples = dict(zip(codes, inputs, strict=True))
        urns = {code: self._counted(args, base) for code, args in examples.items()}
        return list(map(urns.__getitem__, codes))


def _arrangements(counts: list[int]) -> Iterator[list[int]]:
    """The distinct orders of a multiset of indices, lexicographically."""
    xs = [i for i, n in enumerate(counts) for _ in range(n)]
    while True:
        yield xs
        i = next((i for i in reversed(range(len(xs) - 1)) if xs[i] < xs[i + 1]), None)
        if i is None:
            return
        j = next(j for j in reversed(range(len(xs))) if xs[j] > xs[i])
        xs[i], xs[j] = xs[j], xs[i]
        xs[i + 1 :] = reversed(xs[i + 1 :])


class Arrange(OnSequences, HasWeights):
    symbol, monad = "arr", D

    def __init__(self, size: Any) -> None:
        super().__init__(size)
        self.dom, self.cod = Multisets(RUN, self.size), self.sequence

    def formula(self, urn: Urn, *balls: Urn) -> DeclaredWeight:
        return same(urn, sum(balls)) * factorial(urn) / factorial(urn.size)

    def definition(self, dom: Space, cod: Space) -> Definition:
        each = structural("idn", colours(dom))
        return Definition(each, self.size, ports(Mode.URN, dom), Mode.SEQUENCE)

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        base, sequence = self._types(colours(dom), cod)
        return Multisets(base), sequence

    def typing(self, dom: Space, cod: Space) -> Typing:
        base = colours_of(dom)
        return Typing([Multisets(base, self.size)], [base**self.size])

    def run(self, args: Args, cod: Space) -> Table:
        labels, counts = in_order(args[0], self._base(cod))
        ways = args[0].coefficient()
        _limits.require_table(ways, f"the table of {self.name}", width=self.size)
        orders = ([labels[i] for i in xs] for xs in _arrangements(counts))
        return Table(self._keys(orders, cod), [1] * ways, ways)

    def weight(self, args: Args, outcome: Any, cod: Space) -> Weight:
        drawn = self._counted(cod.unpack(outcome), self._base(cod))
        return Fraction(int(drawn == args[0]), args[0].coefficient())


class Independent(OnSequences, TakesLaws, HasWeights):
    symbol, dom, monad = "iid", POINTS, D

    def __init__(self, size: Any) -> None:
        super().__init__(size)
        self.cod = self.sequence

    def formula(self, r: Point, *balls: Urn) -> DeclaredWeight:
        return r ** sum(balls)

    def definition(self, dom: Space, cod: Space) -> Definition:
        return Definition(sampling(dom), self.size, ports(Mode.SHARED, dom), Mode.SEQUENCE)

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        base, sequence = self._types(colours(dom), cod)
        return Simplex(base), sequence

    def typing(self, dom: Space, cod: Space) -> Typing:
        base = colours_of(dom)
        return Typing([Simplex(base)], [base**self.size])

    def run(self, args: Args, cod: Space) -> Table:
        labels, nums = in_order(args[0], self._base(cod)) if self.size else ((), [])
        keys, bags = self._sequences(labels, cod)
        products = {bag: product(nums[i] for i in bag) for bag in set(bags)}
        return Table(keys, list(map(products.__getitem__, bags)), args[0].table.den ** self.size)

    def _sequences(self, labels: Sequence[Any], cod: Space) -> tuple[ListedKeys, list[Bag]]:
        """All sequences of these colours, and the bag of each, which settles its weight."""
        count, size = len(labels), self.size
        _limits.require_table(count**size, f"the table of {self.name}", width=size)
        # Successive rows mostly have the same colours, so one listing is kept.
        known = per_call(Independent, lambda: BoundedCache[Any, tuple[ListedKeys, list[Bag]]](1))
        key = cod.fingerprint, size, labels
        if key not in known:
            bags = [tuple(sorted(xs)) for xs in itertools.product(range(count), repeat=size)]
            known.keep(key, (self._keys(itertools.product(labels, repeat=size), cod), bags))
        return known[key]

    def push(self, law: Law, cod: Space) -> Table:
        if not self.size:
            return Table.of([((), 1)])
        base = self._base(cod)
        law, (keys, bags) = law.over(Simplex(base)), self._sequences(base.listing, cod)
        if base.size == 1:
            return Table(keys, [1])
        table = law.moments(self.size)
        ways = math.factorial(self.size)  # a moment is its entry, over the sequences with its bag
        moments = {
            tuple([i for i, n in enumerate(draw.counts) for _ in range(n)]): num * draw.factorial()
            for draw, num in zip(table.keys, table.nums, strict=True)
        }
        return Table(keys, list(map(moments.__getitem__, bags)), table.den * ways, True)

    def push_weight(self, law: Law, outcome: Any, cod: Space) -> Weight:
        if not self.size:
            return 1
        base = self._base(cod)
        drawn = self._counted(cod.unpack(outcome), base)
        return law.over(Simplex(base)).moment(drawn.counts_of(base.listing))

    def weight(self, args: Args, outcome: Any, cod: Space) -> Weight:
        return product(map(args[0].table.get, self._parts(cod.unpack(outcome), self._base(cod))))


class ParallelMultinomial(LibraryBox):
    """One multinomial draw for each distinct distribution, added up."""

    name, latex, monad = "pml", r"\mathit{pml}", D
    signature = Multisets(Simplex(X), K), Multisets(X, K)

    def definition(self, dom: Space, cod: Space) -> Definition:
        return Definition(sampling(colours(dom)), balls(dom), ports(Mode.URN, dom), Mode.URN)

    def run(self, args: Args, cod: Space) -> Table:
        return summed_draws(raw_items(args[0]), colours(cod))


class Multizip(LibraryBox):
    """For each colour of the first urn, a hypergeometric draw from what is left of the second."""

    name, latex, dom, cod, monad = "mzip", r"\mathit{mzip}", URNS * URNS, URNS, D

    def definition(self, dom: Space, cod: Space) -> Definition | None:
        each, size = structural("idn", beside(map(colours, dom.wires))), balls(cod)
        return None if size is None else Definition(each, size, ports(Mode.URN, dom), Mode.URN)

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        known = [n for n in map(balls, (*dom.wires, cod)) if n is not None]
        sizes = list({size_key(n): n for n in known}.values())
        if len(sizes) > 1:
            raise SpaceError(f"mzip zips multisets of one size, not of sizes {sizes}")
        size = sizes[0] if sizes else None
        left, right = narrow([colours(wire) for wire in dom.wires], colours(cod))
        return Multisets(left, size) * Multisets(right, size), Multisets(left * right, size)

    def typing(self, dom: Space, cod: Space) -> Typing:
        (left, right), size = map(colours_of, dom.wires), balls_of(dom.wires[0])
        takes = Multisets(left, size) * Multisets(right, size)
        return Typing([takes], [Multisets(left * right, size)])

    def run(self, args: Args, cod: Space) -> Table:
        (first, second), base = args, colours(cod)
        if first.size != second.size:
            raise DomainError(f"cannot zip {brief(first)} with {brief(second)}: give one size")
        return zipped(first, second, base)


@family
def acc(size: int | Size) -> Channel:
    """`acc[K]: X ** K -> M[K](X)`: count how often each colour occurs in a sequence.

    >>> print(acc[3]("a", "b", "a"))
    1|2|a> + 1|b>>
    """
    return of_box(Accumulate(size))


@family
def arr(size: int | Size) -> Channel:
    """`arr[K]: M[K](X) -> X ** K`: put the balls of an urn in a row, in a uniformly random order.

    >>> print(arr[3](Multiset("2|a> + 1|b>")))
    1/3|a, a, b> + 1/3|a, b, a> + 1/3|b, a, a>
    """
    return of_box(Arrange(size))


@family
def iid(size: int | Size) -> Channel:
    """`iid[K]: D(X) -> X ** K`: draw K times, independently, and keep the order of the draws.

    >>> print(iid[2](Dist("1/3|a> + 2/3|b>")))
    1/9|a, a> + 2/9|a, b> + 2/9|b, a> + 4/9|b, b>
    """
    return of_box(Independent(size))


pml = documented(
    of_box(ParallelMultinomial()),
    """`M[K](D(X)) -> M[K](X)`: the parallel multinomial law.

    It draws once from each distribution in the urn, independently, and counts the results.

    >>> print(pml(Multiset([Dist("1/3|a> + 2/3|b>"), Dist("1/2|a> + 1/2|b>")])))
    1/6|2|a>> + 1/2|1|a> + 1|b>> + 1/3|2|b>>
    """,
)
mzip = documented(
    of_box(Multizip()),
    """`M[K](X) * M[K](Y) -> M[K](X * Y)`: the multizip, which pairs the balls of two urns.

    Both urns are put in a uniformly random order, and the pairs at equal places are counted.

    >>> print(mzip(Multiset("1|a> + 1|b>"), Multiset("1|0> + 1|1>")))
    1/2|1|a, 1> + 1|b, 0>> + 1/2|1|a, 0> + 1|b, 1>>
    """,
)
