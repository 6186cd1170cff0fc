"""Boxes that compute their rows by evaluating the terms that they are made from."""

from __future__ import annotations

import copy
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

from catprob.core.box import Args, Box
from catprob.core.program import Program
from catprob.core.semantics import Semantics
from catprob.core.spaces.space import Space
from catprob.core.terms import Leaf, Term, all_leaves
from catprob.core.types.inference import finished
from catprob.core.types.widening import fitted_inside
from catprob.probability.backends import backend
from catprob.probability.monads import inner_semantics


class Wrapper(Box):
    """A box around `inner_terms`, such as a lift or a mixture."""

    programs: Sequence[Program] = ()

    @abstractmethod
    def inner_type(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        """The type of the inner terms, if the box has this type."""

    @property
    def total(self) -> bool:  # type: ignore[override]
        return all(leaf.box.total for term in self.inner_terms() for leaf in all_leaves(term))

    def identity(self) -> Any:
        inner = (t.key if isinstance(t, Leaf) else t for t in self.inner_terms())
        return type(self), self.name, *inner

    def inner_monad(self, term: Term) -> Semantics:
        """The monad in which an inner term is evaluated."""
        return inner_semantics(term)

    def inner_at(self, dom: Space, cod: Space) -> list[Term]:
        """The inner terms as they are run, if the box has this type."""
        ends = self.inner_type(dom, cod)
        return [finished(fitted_inside(term, *ends)) for term in self.inner_terms()]

    def typed(self, dom: Space, cod: Space) -> Box:
        box = copy.copy(self)
        box.programs = [
            backend(self.inner_monad(term)).program(term) for term in self.inner_at(dom, cod)
        ]
        return box

    def inner_value(self, args: Args, number: int = 0) -> Any:
        """The value of an inner term. Boxes that it drops are run too, as no check sees them."""
        program = self.programs[number]
        dom = (
            program.dom.unrestricted()
        )  # as in any wiring, a box that needs `.full` says so itself
        args = dom.unpack(dom.read(dom.pack(args)))
        program.audit([args])
        return program.at(args)
