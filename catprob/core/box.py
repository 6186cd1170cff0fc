"""Boxes, which are the generators of the category: the smallest parts that have a meaning.

A box has a name, a type and a monad, and `run` gives its value at one input. Everything else that
a box may say of itself has a default, so a first reading can stop at `run`. Composition, tensors
and copying are no boxes, because a diagram expresses them by its wires.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias

from catprob.core.effects import Effect
from catprob.core.members import Public
from catprob.core.spaces.space import Space

if TYPE_CHECKING:
    from catprob.core.terms import Term


Args: TypeAlias = tuple[Any, ...]
"""An input, as one value for each wire."""


class Box(Public):
    """A subclass sets `name`, `dom`, `cod` and `monad`, and defines `run`.

    `dom` and `cod` may have holes, which inference fills where the box is used. A box with holes
    declares a signature, as a `GenericBox`, or else defines `infer` and `typing`. One box may be
    used at many types, so its methods are passed the type of each use.
    """

    _internal = """
        builtin counts_colours fallback fallback_dom formula formula_at identity infer inner_terms
        keeping notation run substituted text total typed typing unfolded variables with_inner_terms
    """

    name: str
    latex: str | None = None
    dom: Space
    cod: Space
    monad: Effect | None = None
    """None for a deterministic box."""

    @abstractmethod
    def run(self, args: Args, cod: Space) -> Any:
        """The monadic value at one value for each input wire; if deterministic, the output.

        A monad that has an evaluator of its own may ask for another form. The probability monads
        take a table of weights.
        """

    # How it is written.

    infix = False
    """Whether its text has an operator outside all brackets, as `f ** K` has."""
    notation: str | None = None
    """A LaTeX template for a box with inner terms, in which #1, #2, ... stand for them."""

    def text(self) -> str:
        """How it reads in a formula."""
        return self.name

    # Its type, if that has holes.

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

    def typed(self, dom: Space, cod: Space) -> Box:
        """The box that does the running, once the type is fully known."""
        return self

    # What evaluators and provers may assume of it.

    total = True
    """Whether it may be dropped when its outputs are unused."""
    builtin = False
    """Whether its class, name and type say all that it does. Boxes that share them are then one."""
    counts_colours = False
    """Whether its result may depend on colours of its input's space that the input does not use."""
    formula: Callable[..., Any] | None = None
    """Its declared weight, which `prove` reasons with: a function of its inputs and its outputs.

    For a deterministic box the function takes the inputs, and gives the output. The core only
    carries it.
    """

    def identity(self) -> Hashable:
        """Boxes with one identity and one type mean the same."""
        return (type(self), self.name) if self.builtin else self

    def formula_at(self, dom: Space, cod: Space) -> Callable[..., Any] | None:
        """Its `formula` at one type, if it has one that holds there."""
        return self.formula

    def keeping(self, outputs: Sequence[int]) -> Box | None:
        """A cheaper box that has only the listed outputs, if there is one."""
        return None

    def possible_inputs(self) -> Sequence[Any] | None:
        """Finitely many inputs outside which it fails, if it can list them."""
        return None

    # What it is made from, and what `subs` does to it.

    variables: frozenset[str] = frozenset()
    """The symbolic names that it has besides those of its type and its inner terms."""

    def inner_terms(self) -> Sequence[Term]:
        """The terms that the box is made from, as a dagger is from a channel and a prior."""
        return ()

    def with_inner_terms(self, terms: Sequence[Term]) -> Box:
        """The box of the same kind that is made from other `inner_terms`."""
        return self

    def unfolded(self, dom: Space, cod: Space) -> Term | None:
        """The composite that a wiring holds in place of this box at this type, if there is one."""
        return None

    def substituted(self, instance: Instance) -> Box | Term:
        """The box with values for its symbols, sizes, objects and abstract boxes."""
        return self.with_inner_terms([instance.term(term) for term in self.inner_terms()])


class Typing(NamedTuple):
    """What a box tells the type checker about one use of it."""

    takes: Sequence[Space]
    """Its inputs must lie in each of these spaces."""
    gives: Sequence[Space]
    """Each of its outputs lies in one of these spaces."""
    inner: Sequence[Term] = ()
    """The terms that it runs, at the types at which it runs them."""


class Instance(Protocol):
    """The values that `subs` puts in for SymPy symbols, sizes, objects and abstract boxes."""

    @property
    def symbols(self) -> Mapping[Any, Any]:
        """The values of SymPy symbols, by symbol or by name."""

    @property
    def types(self) -> Mapping[str, Any]:
        """The values of sizes and objects, by name."""

    @property
    def boxes(self) -> Mapping[str, Term]:
        """The terms for abstract boxes, by name."""

    def index(self, value: Any) -> Any:
        """A size, a space or a tuple of them, with the values put in."""

    def space(self, space: Space) -> Space:
        """The space with the values put in."""

    def term(self, root: Term) -> Term:
        """The term with the values put in."""
