"""`Morphism`: an arrow of the Kleisli category of any monad, with `@`, `*` and calls.

A morphism is a thin handle on a term. Its operators build larger terms and evaluate nothing. A call
types the term by its arguments, and runs it in its monad. The public class `Channel` derives from
this one, and adds what needs weights, states or pictures.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

from catprob.core.box import Args, Box
from catprob.core.caches import BoundedCache
from catprob.core.effects import least_monad
from catprob.core.messages import shorten
from catprob.core.monad import Identity
from catprob.core.operands import HasTerm, Operand, term_of
from catprob.core.powers import power
from catprob.core.program import Program, require_concrete
from catprob.core.semantics import Semantics, semantics_for
from catprob.core.spaces.holes import WIRE
from catprob.core.spaces.sizes import Size, to_size_or_symbol
from catprob.core.spaces.space import Space, as_space
from catprob.core.spelling import bracketed, text
from catprob.core.terms import Graph, Leaf, Term, unwrapped
from catprob.core.tracing import current_tracer, has_wire
from catprob.core.types import arguments, inference
from catprob.core.types.arguments import tensor_hint
from catprob.core.types.inference import finished, generic_error
from catprob.core.types.unification import width
from catprob.core.types.widening import fitted, flexibly
from catprob.core.wiring_program import WiringProgram
from catprob.errors import GenericError, SpaceError, ascii_text

_TYPES_REMEMBERED = 16


def composed(first: Term, second: Term, advice: str = "") -> Term:
    """One term after another. If their types clash, the error ends with the `advice`."""
    least_monad(first.monad, second.monad)  # so that a clash of monads gets its own message
    try:
        return flexibly(inference.sequence, first, second)
    except SpaceError as error:
        gives, takes = first.cod, second.dom
        fix = "Make the spaces agree"
        if width(gives) != width(takes):
            hint = tensor_hint(second) or tensor_hint(first)
            fix = (
                "Say which wires an idn, copy or discard takes, as in idn.on(X * Y); and @ and * "
                f"bind alike, so put tensors in brackets{hint}"
            )
        raise SpaceError(
            f"{shorten(text(first))} gives {shorten(repr(gives))}, but {shorten(text(second))} "
            f"takes {shorten(repr(takes))} ({error}). {fix}{advice and '. ' + advice}"
        ) from None


def paired(terms: Sequence[Term]) -> Term:
    """The terms side by side, each on a copy of the input."""
    try:
        return flexibly(lambda *parts: inference.paired(parts), *terms)
    except SpaceError as error:
        doms = "; ".join(f"{text(term)} takes {term.dom!r}" for term in terms)
        raise SpaceError(
            f"pair needs one domain, but {shorten(doms, 400)} ({error}). Make them agree"
        ) from None


class Morphism(HasTerm):
    """A channel in any monad. `g @ f` and `f >> g` compose, and `f * g` is the tensor."""

    _internal = "at of_box of_term program_at"
    _default_monad: ClassVar[Semantics] = Identity()
    """Where a diagram runs that has only deterministic boxes."""
    _term: Term
    _programs: BoundedCache[Hashable, Program]
    __array_ufunc__ = None

    def __init__(self, term: Term) -> None:
        self._term, self._programs = term, BoundedCache(_TYPES_REMEMBERED)

    @classmethod
    def of_term(cls, term: Term) -> Self:
        """The instance for a term, whatever arguments the constructor of a subclass takes."""
        made = object.__new__(cls)
        Morphism.__init__(made, term)
        return made

    @classmethod
    def of_box(cls, box: Box) -> Self:
        """The instance that consists of one box."""
        return cls.of_term(inference.leaf(box))

    @property
    def monad(self) -> Semantics:
        """The least monad that holds the channel. A deterministic `Channel` is in `D`."""
        return semantics_for(self.term, self._default_monad)

    @property
    def term(self) -> Term:
        """What was written."""
        return self._term

    @property
    def dom(self) -> Space:
        """The domain. A generic channel has none yet, and raises `SpaceError`."""
        term = finished(self.term)
        if not term.dom.known:
            raise GenericError(str(generic_error(term)))
        return term.dom

    @property
    def cod(self) -> Space:
        """The codomain. A generic channel has none yet, and raises `SpaceError`."""
        term = finished(self.term)
        if not term.cod.known:
            raise GenericError(str(generic_error(term)))
        return term.cod if isinstance(unwrapped(term), Leaf) else term.cod.unrestricted()

    def on(self, space: Space) -> Self:
        """The channel with its domain fixed. For `idn`, `copy` and `discard`, of any width."""
        term, space = self.term, as_space(space, "the domain")
        bare = isinstance(term, Graph) and term.label.form in ("idn", "copy", "discard")
        if isinstance(term, Graph) and bare and term.dom is WIRE and space is not WIRE:
            return self.of_term(inference.structural(term.label.form, space))
        try:
            return self.of_term(fitted(term, space))
        except SpaceError as error:
            raise SpaceError(
                f"{shorten(str(self))} takes {shorten(repr(term.dom))}, not "
                f"{shorten(repr(space))} ({error}): give a space of that shape"
            ) from None

    def named(self, name: str, *, latex: str | None = None) -> Self:
        """The same channel, printed and drawn as one box. `unfold=True` draws its inside."""
        return self.of_term(inference.named(self.term, str(name), latex))

    def _program(self, term: Term) -> Program:
        """The program for its term, once the type has no holes."""
        return WiringProgram(term, semantics_for(term, self._default_monad))

    def program_at(self, args: Args = ()) -> tuple[Program, Args]:
        """The program for an input, and that input as an element of the program's domain.

        A generic channel takes its type from the input, and keeps a program for each recent type.
        """
        require_concrete(self.term)
        term, args = arguments.spread(self.term, args)
        dom = term.dom if term.dom.known else arguments.offer(term, arguments.space_of(args))
        sized = arguments.sized_domain(term, dom, args)
        program = self._programs.get(sized.fingerprint)
        if program is None:
            term = arguments.typed_at(term, dom, dom.pack(args))
            term = term if sized is dom else arguments.with_sizes(term, sized)
            program = self._programs.keep(sized.fingerprint, self._program(term))
        return program, program.dom.unpack(program.dom.read(program.dom.pack(args)))

    def at(self, *args: Any) -> Any:
        """The value at an input, also inside a diagram."""
        program, args = self.program_at(args)
        return program.at(args)

    def __pow__(self, count: int | Size) -> Self:
        return self.of_term(power(self.term, to_size_or_symbol(count, "the power of a channel")))

    if not TYPE_CHECKING:  # so that a type checker still reports the subscript as wrong
        __iter__ = None

        def __getitem__(self, index):
            name = bracketed(self.term, 60)
            if isinstance(index, Space):
                fix = f"To give it a domain, write {name}.on({shorten(repr(index))})"
            else:
                fix = (
                    f"It gets its sizes from its domain. Its state at an input x is {name}(x), "
                    f"and a weight is {name}(x)[y]"
                )
            raise SpaceError(f"{name} is one channel, and takes no index in square brackets. {fix}")

    def __str__(self) -> str:
        return ascii_text(text(self.term))

    def __repr__(self) -> str:
        ends = " -> ".join(shorten(repr(end)) for end in (self.term.dom, self.term.cod))
        return f"<{type(self).__name__} {shorten(str(self))}: {ends} in {self.monad!r}>"

    def __call__(self, *args: object) -> Any:
        """The state at an input, one argument a wire. Inside a diagram, the output wires."""
        tracer = current_tracer()
        if tracer is not None:
            return tracer.call(self.term, args)
        if has_wire(args):
            raise SpaceError(f"{self} got a wire outside its diagram: use it inside the function")
        return self.at(*args)

    def __matmul__(self, other: Any) -> Any:
        return self.of_term(composed(term_of(other), self.term))

    def __rshift__(self, other: Self) -> Self:
        return self.of_term(composed(self.term, term_of(other)))

    def __mul__(self, other: Operand) -> Self:
        return self.of_term(inference.parallel([self.term, term_of(other)]))
