"""Concrete channels to stand in for abstract boxes, each made from a small matrix.

Where a space is large or infinite, the matrix has a few rows or columns all the same. The input is
first sorted into one of a few classes, and the output is one of a few elements.
"""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from flint import fmpq

from catprob.algebra.formal_sums import raw_items
from catprob.channels.abstract import AbstractBox
from catprob.channels.channel import Channel
from catprob.channels.structure import discard
from catprob.core.box import Args
from catprob.core.semantics import Semantics
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.space import Space
from catprob.errors import UndecidableError
from catprob.probability.monads import D, S
from catprob.probability.subdistribution import Subdistribution
from catprob.states.dist import Dist, Simplex
from catprob.states.even_urns import one
from catprob.states.interval import Interval
from catprob.states.multiset import Multiset
from catprob.states.multiset_spaces import Multisets
from catprob.urns.bivariate import bn
from catprob.urns.draws import sam

Matrix: TypeAlias = list[list[fmpq]]

_MOST_LISTED = 256
_CLASSES = 8


def is_small(wires: Sequence[Space]) -> bool:
    return all(x.finite for x in wires) and math.prod(x.size for x in wires) <= _MOST_LISTED


def some_elements(wire: Space) -> list[Any]:
    """A few elements of the space of one wire."""
    if wire.finite:
        return list(itertools.islice(wire, _CLASSES))
    if wire == Interval:
        return [Fraction(1, 2), Fraction(1, 3)]
    if not (isinstance(wire, Multisets | Simplex) and wire.base.finite):
        raise UndecidableError(f"no elements of {wire!r} are known")
    base = wire.base
    urns = [one(base) + Multiset({next(iter(base)): n}, over=base) for n in range(3)]
    if isinstance(wire, Multisets):
        return urns
    return [Dist({x: Fraction(n, u.size) for x, n in raw_items(u)}, over=base) for u in urns[:2]]


def _class_of(*args: object) -> int:
    """A checksum of the inputs as they print."""
    import hashlib  # slow to load, and few proofs come here

    return hashlib.sha256(repr(list(map(str, args))).encode()).digest()[0] % _CLASSES


def _looked_up(table: dict[Any, Any], *args: object) -> Any:
    return table[args]


def _reader(wire: Space, deterministic: bool) -> Channel:
    """A channel from a wire to a small space. It must run at a generic point too."""
    if not wire.continuous:
        return Channel.deterministic(_class_of, wire, Fin(_CLASSES), "checksum")
    if not deterministic and isinstance(wire, Simplex) and is_small(wire.base.wires):
        return sam.on(wire)
    return bn[1] if not deterministic and wire == Interval else discard.on(wire)


class StandIn:
    """The shape of the matrix for one abstract box: `height` rows, and a column an outcome.

    A box that may fail has one more column, which holds the weight of failure.
    """

    def __init__(self, box: AbstractBox, monad: Semantics) -> None:
        self.name, self.monad, self.dom, self.cod = box.name, monad, box.dom, box.cod
        self.deterministic, self.total = box.deterministic, box.total
        self.type = box.dom.fingerprint, box.cod.fingerprint, self.deterministic, self.total
        self.before: Channel | None = None
        self.after: Channel | None = None
        self.runs = not box.dom.continuous
        """Whether `row_for` knows the row of each input."""
        if not self.runs:
            readers = (_reader(wire, self.deterministic) for wire in box.dom.wires)
            self.before = functools.reduce(operator.mul, readers)
        elif not is_small(box.dom.wires):
            self.before = Channel.deterministic(_class_of, box.dom, Fin(_CLASSES), "checksum")
        self.dom = box.dom if self.before is None else self.before.cod
        if is_small(box.cod.wires):
            self.outcomes = [box.cod.unpack(y) for y in box.cod]
        else:
            self._pick_outcomes(box.cod)
        self.height, self.width = self.dom.size, len(self.outcomes) + (not self.total)
        if self.height > 2 * _MOST_LISTED or (self.height and not self.width):
            raise UndecidableError(f"{box.name} has no small matrix")
        self._rows = {self.dom.unpack(x): i for i, x in enumerate(self.dom)}

    def _pick_outcomes(self, cod: Space) -> None:
        columns = list(enumerate(map(some_elements, cod.wires)))
        picks = (
            tuple(xs[(n + _class_of(n, i) * bool(i)) % len(xs)] for i, xs in columns)
            for n in range(4)
        )
        self.outcomes = list(dict.fromkeys(picks))
        values = list(map(cod.pack, self.outcomes))
        self.cod = Fin(len(values))
        name = f"one of [{', '.join(map(str, values))}]"
        self.after = Channel.deterministic(values.__getitem__, self.cod, cod, name)

    def row_for(self, args: Args) -> int | None:
        return self._rows.get(args) if self.before is None else _class_of(*args)

    def channel(self, matrix: Matrix) -> Channel:
        rows = [[Fraction(int(w.p), int(w.q)) for w in row] for row in matrix]
        rows, name = [row[: len(self.outcomes)] for row in rows], self.name
        if self.before is not None or self.after is not None:
            name = str([list(map(str, row)) for row in rows]).replace("'", "")
        own = not (self.monad.common_with(D) or D.common_with(self.monad))
        if not self.total:
            monad: Semantics = self.monad if own else Subdistribution()
            channel = Channel.from_matrix(rows, self.dom, self.cod, monad, name=name)
        elif own and all(w in (0, 1) for row in rows for w in row):
            images = (self.cod.listing[row.index(Fraction(1))] for row in rows)
            function = functools.partial(_looked_up, dict(zip(self._rows, images, strict=True)))
            channel = Channel.deterministic(function, self.dom, self.cod, name)
        else:
            monad = S if any(w < 0 for row in rows for w in row) else self.monad if own else D
            channel = Channel.from_matrix(rows, self.dom, self.cod, monad, name=name)
        channel = channel if self.before is None else channel @ self.before
        return channel if self.after is None else self.after @ channel
