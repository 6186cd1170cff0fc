"""The actions of the functors `M` and `D` on channels, and a channel as a map into `D(Y)`."""

from __future__ import annotations

import functools
import operator
from collections.abc import Sequence
from typing import Any

import attrs

from catprob.algebra.formal_sums import raw_items
from catprob.algebra.ledger import Ledger, recording, replay
from catprob.algebra.table import Table
from catprob.channels.channel import Channel, as_channel, of_box, of_term
from catprob.channels.inner import Wrapper
from catprob.core.box import Args, Box, Instance, Typing
from catprob.core.caches import per_call
from catprob.core.effects import Effect
from catprob.core.messages import brief, shorten
from catprob.core.spaces.sizes import Size, size_key, to_size_or_symbol
from catprob.core.spaces.space import Space
from catprob.core.spelling import bracketed, text
from catprob.core.terms import Term
from catprob.core.types.inference import refine
from catprob.core.types.unification import colours
from catprob.core.types.widening import fitted_inside, loosened
from catprob.errors import DomainError, SpaceError
from catprob.probability.backends import backend, require_weights
from catprob.probability.monads import S, semantics_of
from catprob.states.dist import SignedDist, Simplex
from catprob.states.measures.measure import Measure
from catprob.states.measures.normal_form import bound_in
from catprob.states.multiset import Multiset
from catprob.states.multiset_spaces import Multisets, balls
from catprob.states.state import State
from catprob.urns.base import balls_of
from catprob.urns.combined_draws import summed_draws
from catprob.urns.sequences import acc


def _require_discrete(term: Term, what: str) -> None:
    if term.monad and S not in (S.common_with(term.monad), term.monad.common_with(S)):
        raise SpaceError(
            f"{what} needs a channel in D, whose values are points of a simplex, but "
            f"{shorten(text(term))} is in {term.monad!r}: give a channel with discrete outputs"
        )


def _as_point(state: State, cod: Space, box: Box, at: Any) -> Any:
    if negative := state.table.negative():
        raise DomainError(
            f"{box.text()} is undefined at {brief(at)}: the weight of {brief(negative[0])} would "
            f"be {brief(negative[1])}, and a point of {cod!r} has no negative weights. Use a "
            "channel in D"
        )
    return cod.read(state)


class Lifted(Wrapper):
    """`M.lift(f)` sends each ball through `f`, and `D.lift(f)` pushes a point along `f`."""

    def __init__(self, functor: str, f: Channel, size: int | Size | None = None) -> None:
        self.functor, self.f = functor, as_channel(f)
        term = self.f.term
        if functor == "D":
            _require_discrete(term, "D.lift")
        elif term.monad is not None and not term.symbolic:
            require_weights(semantics_of(term), f"M.lift({shorten(text(term))})")
        self.name = f"{functor}({shorten(text(term), 60)})"
        self.dom, self.cod = self._types(term, size)

    @property
    def monad(self) -> Effect | None:  # type: ignore[override]
        return None if self.functor == "D" else self.f.term.monad

    @property
    def notation(self) -> str:  # type: ignore[override]
        return rf"\mathcal{{{self.functor}}}(#1)"

    def _types(self, inner: Term, size: int | Size | None) -> tuple[Space, Space]:
        inner = loosened(inner)
        dom, cod = inner.dom.unrestricted(), inner.cod.unrestricted()
        if self.functor == "D":
            return Simplex(dom), Simplex(cod)
        return Multisets(dom, size), Multisets(cod, size)

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        inner = fitted_inside(self.f.term, colours(dom), colours(cod))
        size = balls(cod) if balls(dom) is None else balls(dom)
        return self._types(inner, size)

    def typing(self, dom: Space, cod: Space) -> Typing:
        (inner,) = self.inner_at(dom, cod)
        if self.functor == "D":
            return Typing([Simplex(inner.dom)], [Simplex(inner.cod)], [inner])
        return Typing([Multisets(inner.dom)], [Multisets(inner.cod, balls_of(dom))], [inner])

    def fallback(self) -> Space | None:
        inner = self.f.term
        return self._types(refine(inner, finish=True), None)[1] if inner.soft else None

    def inner_type(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        return colours(dom), colours(cod)

    def _row(self, colour: Any, base: Space) -> Table:
        """The row of `f` at one colour. Many urns share it, so it is kept for this evaluation."""
        known: dict[Any, tuple[Table, Ledger]] = per_call((Lifted, self), dict)
        if colour not in known:
            with recording() as book:
                image = self.inner_value(self.programs[0].dom.unpack(colour))
                known[colour] = backend(self.inner_monad(self.f.term)).row_of(image, base), book
        row, assumed = known[colour]
        replay(assumed)
        return row

    def run(self, args: Args, cod: Space) -> Any:
        base = colours(cod)
        rows = [(self._row(x, base), n) for x, n in raw_items(args[0])]
        if self.functor == "D":
            pairs = [(y, share * w) for row, share in rows for y, w in row.items()]
            state = SignedDist.unchecked(base, Table.of(pairs, order=base.sort_key))
            return _as_point(state, cod, self, args[0])
        if self.monad is None:
            return Multiset.from_pairs(base, [(row.numerators()[0][0], n) for row, n in rows])
        if not any(bound_in(y) for row, _ in rows for y in row.keys):
            return summed_draws([(SignedDist.unchecked(base, row), n) for row, n in rows], base)
        # Each ball gets a random point of its own, so the balls are drawn one by one.
        states = [Measure.unchecked(base, row, True) ** n for row, n in rows]
        joint = functools.reduce(operator.mul, states)
        return (acc[args[0].size].on(joint.space) @ joint).over(cod).table

    def inner_terms(self) -> Sequence[Term]:
        return (self.f.term,)

    def with_inner_terms(self, terms: Sequence[Term]) -> Box:
        return Lifted(self.functor, of_term(terms[0]), balls(self.dom))

    def substituted(self, instance: Instance) -> Box:
        size = instance.index(balls(self.dom))
        return Lifted(self.functor, of_term(instance.term(self.f.term)), size)

    def text(self) -> str:
        return f"{self.functor}.lift({shorten(str(self.f))})"


class Sharp(Wrapper):
    """The deterministic map from an input to the state that a channel gives there."""

    notation = r"{#1}^{\sharp}"

    def __init__(self, inner: Term) -> None:
        _require_discrete(inner, "sharp")
        self.inner, self.name = inner, "sharp"
        self.dom, self.cod = inner.dom, Simplex(inner.cod.unrestricted())

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        inner = fitted_inside(self.inner, dom, colours(cod))
        return inner.dom, Simplex(inner.cod.unrestricted())

    def typing(self, dom: Space, cod: Space) -> Typing:
        (inner,) = self.inner_at(dom, cod)
        return Typing([inner.dom], [Simplex(inner.cod)], [inner])

    def fallback(self) -> Space | None:
        return Simplex(refine(self.inner, finish=True).cod) if self.inner.soft else None

    def inner_type(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        return dom, colours(cod)

    def inner_terms(self) -> Sequence[Term]:
        return (self.inner,)

    def with_inner_terms(self, terms: Sequence[Term]) -> Box:
        return Sharp(terms[0])

    def text(self) -> str:
        return f"{bracketed(self.inner, 60)}.sharp()"

    def run(self, args: Args, cod: Space) -> Any:
        return _as_point(self.inner_value(args), cod, self, self.programs[0].dom.pack(args))


def lift_to_multisets(f: Channel, size: int | Size | None) -> Channel:
    return of_box(Lifted("M", f, size))


def lift_to_points(f: Channel) -> Channel:
    return of_box(Lifted("D", f))


def sharp(f: Channel) -> Channel:
    return of_box(Sharp(f.term))


@attrs.frozen(repr=False)
class MultisetFunctor:
    """`M[K](X)` is the space of multisets of size K on X, and `M(X)` of any size.

    >>> [str(m) for m in M[2](Fin(2))]
    ['2|0>', '1|0> + 1|1>', '2|1>']
    """

    _balls: int | Size | None = attrs.field(default=None, eq=size_key)

    def __getitem__(self, size: int | Size) -> MultisetFunctor:
        return MultisetFunctor(to_size_or_symbol(size, "the size in M[K]"))

    def __call__(self, colours: Space) -> Multisets:
        return Multisets(colours, self._balls)

    def lift(self, f: Channel) -> Channel:
        """The channel on multisets that sends each ball through `f`, independently of the others.

        For a deterministic `f` this is the functor's action, which recolours the balls.
        """
        return lift_to_multisets(f, self._balls)

    def __repr__(self) -> str:
        return "M" if self._balls is None else f"M[{self._balls}]"

    __iter__ = None


M = MultisetFunctor()
