"""Convex sums of states and of channels."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from catprob import _above
from catprob.algebra.probing import watching
from catprob.algebra.ratio import Ratio, Weight
from catprob.algebra.table import Table
from catprob.algebra.weight_text import signed_sum, weight_text
from catprob.channels.channel import of_box, of_term
from catprob.channels.inner import Wrapper
from catprob.channels.operators import OwnState, value_of
from catprob.core.box import Args, Box, Instance, Typing
from catprob.core.effects import least_monad
from catprob.core.messages import brief, shorten
from catprob.core.operands import term_of
from catprob.core.semantics import Semantics, defines
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.holes import RUN
from catprob.core.spaces.homes import union
from catprob.core.spaces.space import Space, beside
from catprob.core.spelling import text
from catprob.core.terms import Term
from catprob.core.types.inference import refine
from catprob.core.types.unification import informed, join, widen
from catprob.core.types.widening import fitted_inside
from catprob.errors import SpaceError, WeightError
from catprob.probability.backends import backend, require_weights
from catprob.probability.monads import D, S
from catprob.reading.weights import publish
from catprob.states.dist import SignedDist
from catprob.states.state import State
from catprob.states.substitution import substitute_symbols


def _shares(weights: Sequence[Any], normalise: bool = False) -> tuple[list[Weight], bool]:
    """The exact weights, and whether one of them can be negative."""
    with watching(None):
        table = SignedDist(list(weights), Fin(len(weights)), normalise).table
        return [table.get(i) for i in range(len(weights))], table.negative() is not None


def _agreed(terms: Sequence[Term], dom: Space, cod: Space) -> tuple[Space, Space]:
    """The domain that all parts take, and a codomain that holds what any of them gives."""
    alike = all(term.cod == terms[0].cod for term in terms)
    gives = []
    for term in (*terms, *terms):
        term = fitted_inside(term, dom, cod)
        dom, own = term.dom, term.cod.unrestricted()
        cod = informed(own if alike else beside(map(widen, own.wires)), cod)
        gives.append(own)
    return dom, join(gives[len(terms) :])


class Mixture(Wrapper):
    """Picks one of its parts by their weights, and runs that one."""

    monad: Semantics

    def __init__(self, weights: Sequence[Any], parts: Sequence[Term]) -> None:
        self.weights, signed = _shares(weights)
        self.parts, self.name = tuple(parts), "mixture"
        monads = [S if signed else D, *(part.monad for part in parts)]
        monad = functools.reduce(least_monad, monads)
        assert isinstance(monad, Semantics)
        if not defines(monad, "mixed"):
            require_weights(monad, "a mixture")
        self.monad = monad
        try:
            self.dom, self.cod = _agreed(parts, RUN, RUN)
        except SpaceError as error:
            types = "; ".join(f"{text(part)} is {part.dom!r} -> {part.cod!r}" for part in parts)
            raise SpaceError(
                f"the parts of a mixture need one type, but {shorten(types, 400)} ({error}): "
                "make them agree"
            ) from None

    @property
    def notation(self) -> str:  # type: ignore[override]
        terms = []
        for i, weight in enumerate(self.weights, 1):
            factor = _above.latex.to_latex(weight)
            sum_of_terms = isinstance(weight, Ratio) and len(weight.num) > 1
            terms.append(rf"{f'({factor})' if sum_of_terms else factor} \cdot #{i}")
        return signed_sum(terms)

    def identity(self) -> Hashable:
        return super().identity(), tuple(self.weights)

    def inner_terms(self) -> Sequence[Term]:
        return self.parts

    def with_inner_terms(self, terms: Sequence[Term]) -> Box:
        return Mixture(self.weights, terms)

    def substituted(self, instance: Instance) -> Box:
        weights = [substitute_symbols(weight, instance.symbols) for weight in self.weights]
        return Mixture(weights, [instance.term(part) for part in self.parts])

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        return _agreed(self.parts, dom, cod)

    def typing(self, dom: Space, cod: Space) -> Typing:
        parts = self.inner_at(dom, cod)
        return Typing([part.dom for part in parts], [part.cod for part in parts], parts)

    def fallback(self) -> Space | None:
        return union(refine(part, finish=True).cod for part in self.parts) if self._soft() else None

    def _soft(self) -> bool:
        return all(part.soft for part in self.parts)

    def inner_type(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        return dom, cod

    def inner_monad(self, term: Term) -> Semantics:
        return self.monad

    def unfolded(self, dom: Space, cod: Space) -> Term | None:
        """A semantics whose values are no tables of weights says what its mixtures are."""
        if not (defines(self.monad, "mixed") and dom.known and cod.known):
            return None
        parts = [of_term(part) for part in self.inner_at(dom, cod)]
        mixed = term_of(self.monad.mixed([publish(w) for w in self.weights], parts))
        return refine(mixed, dom, cod, finish=True)

    def run(self, args: Args, cod: Space) -> Table:
        used = [(i, weight) for i, weight in enumerate(self.weights) if weight]
        rows = [
            (weight, backend(self.monad).row_of(self.inner_value(args, i), cod))
            for i, weight in used
        ]
        pairs = ((x, weight * w) for weight, row in rows for x, w in row.items())
        return Table.of(pairs, order=cod.sort_key)

    def text(self) -> str:
        weights = (repr(weight_text(weight)) for weight in self.weights)
        pairs = (f"({w}, {text(part)})" for w, part in zip(weights, self.parts, strict=True))
        return f"mixture([{shorten(', '.join(pairs))}])"


def mixture(parts: Iterable[tuple[Any, Any]], normalise: bool = False) -> Any:
    """The convex sum of states, or of channels, given as pairs of a weight and a part.

    The weights sum to 1, unless `normalise=True` divides them by their sum. If one of them is
    negative, the result is signed.

    >>> print(mixture([("1/4", Dist("1|a>")), ("3/4", Dist("1/3|a> + 2/3|b>"))]))
    1/2|a> + 1/2|b>
    >>> lazy = mixture([("1/2", idn), ("1/2", DA @ DD)])
    >>> print(lazy(Multiset("1|a> + 1|b>")))
    1/4|2|a>> + 1/2|1|a> + 1|b>> + 1/4|2|b>>
    """
    pairs = list(parts) if isinstance(parts, Iterable) else []
    if not pairs or not all(isinstance(p, tuple | list) and len(p) == 2 for p in pairs):
        raise WeightError(
            f"cannot mix {brief(parts)}: give pairs of a weight and a state or a channel, as in "
            "mixture([('1/4', a), ('3/4', b)])"
        )
    given, values = zip(*pairs, strict=True)
    weights = _shares(given, normalise)[0]
    if not all(isinstance(value, State) for value in values):
        channel = of_box(Mixture(weights, [term_of(value) for value in values]))
        states = all(isinstance(value, State | OwnState) for value in values)
        return value_of(channel.term) if states else channel
    with watching(None):
        space = union(value.space for value in values)
        terms = [term_of(value.over(space) if space else value) for value in values]
        return value_of(of_box(Mixture(weights, terms)).term)
