"""The interface of a box: the smallest part of a channel that has a meaning."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from catprob.algebra.ratio import Weight
from catprob.algebra.table import Table
from catprob.measures.measure import Law, Measure
from catprob.values.effects import Effect
from catprob.values.space import Space

if TYPE_CHECKING:
    from catprob.syntax.instances import Instance
    from catprob.syntax.terms import Term

Row: TypeAlias = Table | Law
"""What a box of a probability monad gives at one input."""

Args: TypeAlias = tuple[Any, ...]


def table_of(row: Row, cod: Space) -> Table:
    return row if isinstance(row, Table) else Measure.unchecked(cod, row, True).table


class Typing(NamedTuple):
    """What a box tells the type checker about one use of it."""

    takes: Sequence[Space]
    """Its inputs must lie in each of these spaces."""
    gives: Sequence[Space]
    """Each of its outputs lies in one of these spaces."""
    inner: Sequence[Term] = ()
    """The terms that it runs, at the types at which it runs them."""


class Box(ABC):
    """`dom` and `cod` may have holes. The methods get the codomain as typed in context."""

    name: str
    latex: str | None = None
    dom: Space
    cod: Space
    monad: Effect | None = None
    """None for a deterministic box."""
    total = True
    """Whether it may be dropped when its outputs are unused."""
    gives_laws = False
    """Whether every row is a `Law`."""
    takes_laws = False
    """Whether it has `push` and `push_weight`."""
    builtin = False
    """Whether its class and its name say all that it does, so that like boxes can share rows."""
    counts_colours = False
    """Whether its result may depend on all colours, and not only on those that are present."""

    variables: frozenset[str] = frozenset()
    """The symbolic names that it has besides those of its type and its inner terms."""
    formula: Callable[..., Any] | None = None
    """The weight that a user declared for it, which `prove` reasons with."""

    notation: str | None = None
    """A LaTeX template for a box with inner terms, in which #1, #2, ... stand for them."""

    def identity(self) -> Hashable:
        """Boxes with one identity and one type mean the same."""
        return (type(self), self.name) if self.builtin else self

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        """What it takes and what it gives, if it is fed `dom` and its readers want `cod`.

        `cod` may settle what is open. The result must hold all that the box can give, so a size
        that is wanted can be returned only if the returned domain brings it about.
        """
        return self.dom, self.cod

    def typing(self, dom: Space, cod: Space) -> Typing:
        """The rule that the type checker holds a finished type against. It must not use `infer`.

        A box with holes in its codomain has to define this. It may read from `cod` only what its
        context is free to choose, such as the colours of a constant.
        """
        return Typing([self.dom if self.dom.known else dom], [self.cod], self.inner_terms())

    def fallback(self) -> Space | None:
        """The codomain to use if the context gives none."""
        return None

    def fallback_dom(self) -> Space | None:
        """The domain to use if the context gives none."""
        return None

    @abstractmethod
    def run(self, args: Args, cod: Space) -> Any:
        """An element of `cod` if deterministic, a `Row` in D to SG, and else a monadic value."""

    def run_each(self, inputs: Sequence[Args], cod: Space) -> list[Any]:
        """What `run` gives at each of several inputs. A box may have a faster way."""
        return [self.run(args, cod) for args in inputs]

    def stored_rows(self) -> Mapping[Any, Table] | None:
        """The row at each element of `dom`, if the box holds them all ready."""
        return None

    def weight(self, args: Args, outcome: Any, cod: Space) -> Weight | None:
        """One weight of a row, where a formula gives it without the rest."""
        return None

    def push_table(self, table: Table, cod: Space) -> Table | None:
        """A whole table of weights pushed through the box, if it can do that without its rows."""
        return None

    def push(self, law: Law, cod: Space) -> Table:
        """The integral of the rows against a law on the domain."""
        raise NotImplementedError

    def push_weight(self, law: Law, outcome: Any, cod: Space) -> Weight:
        """One weight of `push`."""
        return self.push(law, cod).get(outcome)

    def keeping(self, outputs: Sequence[int]) -> Box | None:
        """A cheaper box that has only the listed outputs, if there is one."""
        return None

    def typed(self, dom: Space, cod: Space) -> Box:
        """The box that does the running, once the type is fully known."""
        return self

    def unfolded(self, dom: Space, cod: Space) -> Term | None:
        """The composite that a wiring holds in place of this box at this type, if there is one."""
        return None

    def passing(self, space: Space) -> Sequence[tuple[Any, Weight]] | None:
        """For a box without outputs: the inputs at which it can succeed, if they are few."""
        return None

    def possible_inputs(self) -> Sequence[Any] | None:
        """For an observation: finitely many inputs outside which it fails, if it lists them."""
        return None

    def inner_terms(self) -> Sequence[Term]:
        """The terms that the box is made from, as a dagger is from a channel and a prior."""
        return ()

    def with_inner_terms(self, terms: Sequence[Term]) -> Box:
        """The box of the same kind that is made from other `inner_terms`."""
        return self

    def substituted(self, instance: Instance) -> Box | Term:
        """The box with values for its symbols, sizes, objects and abstract boxes."""
        return self.with_inner_terms([instance.term(term) for term in self.inner_terms()])

    def substituted_at(self, instance: Instance, cod: Space) -> Box | Term:
        """`substituted`, for a box that has to know the codomain which its context gives it."""
        return self.substituted(instance)

    def text(self) -> str:
        """How it reads in a formula."""
        return self.name
