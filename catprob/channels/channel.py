"""`Channel`: the public face of a term."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Hashable
from typing import Any, Unpack, final, overload

from catprob import _above, _limits
from catprob.channels import fitting, typing
from catprob.channels.box import Args, Box
from catprob.channels.boxes import FunctionBox, MatrixBox, StateBox, matrix_rows
from catprob.channels.conditional import Dagger
from catprob.channels.program import Program, generic_error
from catprob.channels.shapes import width
from catprob.channels.terms import Graph, Leaf, Term, is_infix, map_boxes, text
from catprob.channels.tracing import current_tracer, has_wire
from catprob.errors import SpaceError, ascii_text
from catprob.monads.monad import Monad
from catprob.monads.probability import D, Probability
from catprob.values.ket_printer import brief, shorten
from catprob.values.measure import Measure
from catprob.values.probing import watching
from catprob.values.spaces import WIRE, I, Space, as_space
from catprob.values.state import State
from catprob.values.substitution import assignment
from catprob.values.symbols import Expr, to_sympy
from catprob.values.weights import Number, publish, to_size

_TYPES_REMEMBERED = 16


def _checked(dom: Any, cod: Any, monad: Any) -> tuple[Space, Space, Any]:
    if monad is not None and not isinstance(monad, Monad):
        raise SpaceError(
            f"monad={brief(monad)} is no monad: give D, S, G, SG or an instance, as in MyMonad()"
        )
    return as_space(dom, "the domain"), as_space(cod, "the codomain"), monad


def _function_box(fn: Any, dom: Any, cod: Any, monad: Any, name: str | None) -> Box:
    if not callable(fn):
        raise SpaceError(f"{brief(fn)} is not a function: for a table use Channel.from_matrix")
    own = getattr(fn, "__name__", "<lambda>")
    name = ("f" if own == "<lambda>" else own) if name is None else str(name)
    dom, cod, monad = _checked(dom, cod, monad)
    try:
        inspect.signature(fn).bind(*dom.wires)
    except TypeError as error:
        raise SpaceError(
            f"the function of {name} does not fit {shorten(repr(dom))} ({error}): "
            "give it one argument a wire"
        ) from None
    except ValueError:
        pass  # some builtins have no signature
    return FunctionBox(fn, dom, cod, monad, name)


@final
class Channel:
    """A map in the Kleisli category of a monad.

    `fn` takes one argument a wire and returns a monadic value; for `D` and `S` a mapping will do.
    `name` is plain text, and `latex` an optional formula for TikZ pictures.

    `g @ f` and `f >> g` compose, `f * g` and `f ** k` are tensors, `c @ state` pushes forward, and
    `f == g` is `bool(check(f, g))`. Composing evaluates nothing.

    >>> B = Fin(2)
    >>> noisy = Channel(lambda x: {x: "9/10", 1 - x: "1/10"}, B, B)
    >>> print((noisy @ noisy)(0))
    41/50|0> + 9/50|1>
    """

    __hash__ = None  # type: ignore[assignment]
    __array_ufunc__ = None
    _term: Term
    _programs: dict[Hashable, Program]

    def __init__(
        self,
        fn: Callable[..., Any],
        dom: Space,
        cod: Space,
        monad: Monad = D,
        name: str | None = None,
        *,
        latex: str | None = None,
    ) -> None:
        box = _function_box(fn, dom, cod, D if monad is None else monad, name)
        self._term, self._programs = of_box(box, latex)._term, {}

    @staticmethod
    def deterministic(
        fn: Callable[..., Any],
        dom: Space,
        cod: Space,
        name: str | None = None,
        *,
        latex: str | None = None,
    ) -> Channel:
        """An ordinary function as a channel. It lifts into every monad."""
        return of_box(_function_box(fn, dom, cod, None, name), latex)

    @staticmethod
    def from_matrix(
        rows: Any,
        dom: Space,
        cod: Space,
        monad: Monad = D,
        normalise: bool = False,
        name: str = "c",
        *,
        latex: str | None = None,
    ) -> Channel:
        """From lists, a NumPy array or a SymPy matrix: a row an input, in the spaces' order."""
        dom, cod, monad = _checked(dom, cod, monad)
        tables = matrix_rows(rows, dom, cod, monad, normalise)
        return of_box(MatrixBox(tables, dom, cod, monad, str(name)), latex)

    @staticmethod
    def from_state(
        state: Any,
        name: str = "state",
        *,
        latex: str | None = None,
        cod: Space | None = None,
        monad: Monad | None = None,
    ) -> Channel:
        """A box with no input. A value of a user's monad needs `cod` and `monad` too."""
        if monad is not None and not isinstance(monad, Probability):
            return of_box(_function_box(lambda: state, I, cod, monad, name), latex)
        if monad is not None or not isinstance(state, State):
            state = (monad or D)._read(state, cod)
        return of_box(StateBox(state._over(cod) if cod else state, str(name)), latex)

    def _finished(self) -> Term:
        return typing.refine(self._term, finish=True) if self._term.soft else self._term

    @property
    def dom(self) -> Space:
        """The domain. A generic channel has none yet, and raises `SpaceError`."""
        term = self._finished()
        if not term.dom._known:
            raise generic_error(term)
        return term.dom

    @property
    def cod(self) -> Space:
        """The codomain. A generic channel has none yet, and raises `SpaceError`."""
        term = self._finished()
        if not term.cod._known:
            raise generic_error(term)
        return term.cod if isinstance(term, Leaf) else term.cod._unrestricted()

    @property
    def monad(self) -> Monad:
        """The least monad that holds the channel; `D` for a deterministic one."""
        return self._term.monad or D

    def on(self, space: Space) -> Channel:
        """The channel with its domain fixed. For `idn`, `copy` and `discard`, of any width."""
        term, space = self._term, as_space(space, "the domain")
        bare = isinstance(term, Graph) and term.label.form in ("idn", "copy", "discard")
        if isinstance(term, Graph) and bare and term.dom is WIRE and space is not WIRE:
            return of_term(typing.structural(term.label.form, space))
        try:
            return of_term(typing.refine(term, space))
        except SpaceError as error:
            raise SpaceError(
                f"{shorten(str(self))} takes {shorten(repr(term.dom))}, not "
                f"{shorten(repr(space))} ({error}): give a space of that shape"
            ) from None

    def named(self, name: str, *, latex: str | None = None) -> Channel:
        """The same channel, printed and drawn as one box. `unfold=True` draws its inside."""
        return of_term(typing.named(self._term, str(name), latex))

    def subs(self, *values: Any, **named: Any) -> Channel:
        """Substitute for symbols in every box, as `State.subs` does."""
        given = assignment(values, named)
        return of_term(map_boxes(self._term, lambda box: box.substitute(given)))

    def _program(self, args: Args = ()) -> tuple[Program, Args]:
        """The program for these arguments, and the arguments as it reads them."""
        with watching(None):
            term, args = self._term, fitting.spread(self._term, args)
            dom = term.dom if term.dom._known else fitting.offer(term, fitting.space_of(args))
            program = self._programs.get(dom._fingerprint)
            if program is None:
                program = Program(fitting.typed_at(term, dom, dom._pack(args)))
                if len(self._programs) >= _TYPES_REMEMBERED:
                    self._programs.clear()
                self._programs[dom._fingerprint] = program
            return program, program.dom._unpack(program.dom._read(program.dom._pack(args)))

    def _at(self, *args: Any) -> Any:
        program, args = self._program(args)
        return program.at(args)

    def __call__(self, *args: Any) -> Any:
        """The state at an input, one argument a wire. Inside a diagram, the output wires."""
        tracer = current_tracer()
        if tracer is not None:
            return tracer.call(self._term, args)
        if has_wire(args):
            raise SpaceError(f"{self} got a wire outside its diagram: use it inside the function")
        try:
            return self._at(*args)
        except SpaceError as error:
            if len(args) == 1 and isinstance(args[0], State) and args[0].space == self._term.dom:
                raise SpaceError(f"{error}. To push a state forward, write c @ state") from None
            raise

    def weight(self, *args: Any) -> Number:
        """`c.weight(x, y)` is `c(x)[y]`, without the whole table. For a measure, the density.

        >>> shg[4].weight(Multiset("1|0> + 1|1> + 1|2>"), Multiset("4|0>"))
        Fraction(1, 18)
        """
        count = width(self._term.dom)
        packed = count != 1 and len(args) == 2 and isinstance(args[0], tuple)
        ins, outs = (args[:1], args[1:]) if packed else (args[:count], args[count:])
        program, ins = self._program(ins)
        outcome = outs[0] if len(outs) == 1 else outs
        if program.cod._continuous or not isinstance(program.monad, Probability):
            state = program.at(ins)
            return state.density(outcome) if isinstance(state, Measure) else state[outcome]
        return publish(program.weight(ins, program.cod._read(outcome)))

    def _weights(self) -> list[list[Any]]:
        dom, cod = self.dom, self.cod
        _limits.require_table(dom.size * cod.size, "this matrix")
        program = Program(self._finished())
        states = program.at_each([dom._unpack(x) for x in dom])
        if isinstance(program.monad, Probability):
            return [[state._table.get(y) for y in cod._listing] for state in states]
        rows = list(states)
        if not all(hasattr(row, "items") for row in rows):
            raise SpaceError(f"values of {self.monad!r} have no weights: call the channel instead")
        return [[dict(row.items()).get(y, 0) for y in cod._listing] for row in rows]

    def matrix(self) -> Expr:
        """The SymPy matrix: a row an input and a column an output, in the order of the spaces."""
        import sympy

        entries = [to_sympy(weight) for row in self._weights() for weight in row]
        return sympy.Matrix(self.dom.size, self.cod.size, entries)

    def to_numpy(self, dtype: Any = object) -> Any:
        """`matrix()` as a NumPy array of exact `Fraction` objects, or of the given `dtype`."""
        return _above.to_numpy(self, dtype)

    def dagger(self, prior: State | Channel) -> Channel:
        """The Bayesian inversion. It is defined on the support of `self @ prior`.

        >>> mn[2].dagger(uf[D(Fin(2))]) == Dir @ add_ones
        True
        """
        if isinstance(prior, Channel):
            if prior._term.dom.wires:
                raise SpaceError(f"the prior {shorten(str(prior))} has inputs: give a state")
            forward, source = self._term, prior._term
            if isinstance(source, Leaf) and isinstance(source.box, StateBox):
                forward, state = fitting.fit_state(forward, source.box.state)
                source = typing.leaf(StateBox(state, source.box.name))
        else:
            given = (
                prior if isinstance(prior, State) else D._read(prior, None, "the prior's weights")
            )
            forward, state = fitting.fit_state(self._term, given)
            source = typing.leaf(StateBox(state, "prior"))
        graph = typing.paired([forward, typing.structural("idn", forward.dom)])
        joint = (of_term(graph) @ of_term(source))._finished()
        if not joint.known:
            raise generic_error(joint)
        assert isinstance(joint, Graph)
        total = len(joint.cod.wires)
        split = total - len(joint.steps[0].term.cod.wires)
        inner = shorten(text(self._term), 60)
        inner = f"({inner})" if is_infix(self._term) else inner
        own = self._term.box if isinstance(self._term, Leaf) else self._term.label
        names = inner, f"{inner}.dagger({shorten(text(source), 60)})", own.latex
        return of_box(Dagger(joint, range(split), range(split, total), names))

    def pull(self, predicate: Any) -> _above.Predicate:
        """The predicate on the domain whose value at `x` is `self(x).validity(predicate)`."""
        return _above.pull(self, predicate)

    @overload
    def __matmul__(self, other: Channel) -> Channel: ...
    @overload
    def __matmul__(self, other: object) -> Any: ...
    def __matmul__(self, other: object) -> Any:
        return _above.compose(self, other)

    def __rshift__(self, other: Channel) -> Channel:
        return _above.then(self, other)

    def __lshift__(self, other: object) -> Any:
        raise SpaceError(
            "there is no <<. Where EfProb pulls back with c << p, write c.pull(p); "
            "where DisCoPy composes with g << f, write g @ f"
        )

    def __mul__(self, other: Channel | State) -> Channel:
        return _above.tensor(self, other)  # type: ignore[no-any-return]

    def __pow__(self, count: int) -> Channel:
        count = to_size(count, "the power of a channel")
        _limits.require("boxes", count * self._term.size, "a power of a channel")
        return of_term(typing.parallel([self._term] * count))

    def __eq__(self, other: object) -> bool:
        return _above.equal(self, other) if isinstance(other, Channel | State) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        return of_term, (self._term,)

    def __str__(self) -> str:
        return ascii_text(text(self._term))

    def __repr__(self) -> str:
        ends = " -> ".join(shorten(repr(end)) for end in (self._term.dom, self._term.cod))
        return f"<Channel {shorten(str(self))}: {ends} in {self.monad!r}>"

    def to_svg(self, **style: Unpack[_above.Style]) -> str:
        """The string diagram as SVG. `Style` lists the options."""
        return _above.to_svg([self], **style)

    def to_tikz(self, **style: Unpack[_above.Style]) -> str:
        """The string diagram as a `tikzpicture` that needs only the `tikz` package."""
        return _above.to_tikz([self], **style)

    def save(self, path: str | os.PathLike[str], **style: Unpack[_above.Style]) -> None:
        """Write the diagram to a `.svg` file, or as TikZ to a `.tex` or `.tikz` file."""
        _above.save([self], path, **style)

    def _repr_svg_(self) -> str | None:
        return _above.preview([self])

    def to_discopy(self) -> Any:
        """The `discopy.markov` diagram. `from_discopy` reads it back."""
        return _above.to_discopy(self)


def of_term(term: Term) -> Channel:
    channel = object.__new__(Channel)
    channel._term, channel._programs = term, {}
    return channel


def of_box(box: Box, latex: str | None = None) -> Channel:
    if latex is not None:
        box.latex = latex
    return of_term(typing.leaf(box))
