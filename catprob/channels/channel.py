"""`Channel`: the class of all channels that users hold.

Composition, tensors and calls come from the core's `Morphism`. This class makes `D` the default
monad, lets states stand beside the operators, and gathers the methods whose work is done in the
other modules of this folder.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, final, overload

from catprob import _above, _limits
from catprob.algebra.probing import watching
from catprob.algebra.symbols import Expr, to_sympy
from catprob.channels.abstract import AbstractBox
from catprob.channels.conditionals import dagger, disintegration, normalisation
from catprob.channels.function_box import FunctionBox, as_monad
from catprob.channels.iteration import iterate, stationary
from catprob.channels.loops import stop_of, until
from catprob.channels.matrix_box import MatrixBox
from catprob.channels.matrix_reading import matrix_rows
from catprob.channels.operators import (
    after_state,
    compose,
    fit_state,
    is_own_value,
    is_term,
    tensor,
)
from catprob.channels.pullback import pull
from catprob.channels.slips import call_as_composite, push_as_call, warn_of_space_as_input
from catprob.channels.state_box import StateBox
from catprob.channels.subs import instance_for
from catprob.channels.surgery import replace
from catprob.channels.symbolic_matrix import SymbolicMatrix
from catprob.channels.tabulation import matrix_spaces, tabulate
from catprob.core.box import Args, Box
from catprob.core.morphism import Morphism, composed
from catprob.core.operands import Operand, term_of
from catprob.core.program import Program, require_concrete
from catprob.core.semantics import Semantics
from catprob.core.spaces.sizes import Size, to_size_or_symbol
from catprob.core.spaces.space import I, Space, as_space
from catprob.core.spelling import DefaultName
from catprob.core.terms import Leaf, Term
from catprob.core.types import arguments, inference
from catprob.core.types.inference import finished
from catprob.core.types.unification import width
from catprob.errors import SpaceError, SymbolicError
from catprob.probability.backends import backend
from catprob.probability.monads import D, as_probability, program_of
from catprob.probability.observation import Observe
from catprob.reading.weights import Number
from catprob.states.display import Drawn, Tabulated
from catprob.states.multiset import Multiset
from catprob.states.predicates import Predicate
from catprob.states.state import Evidence, State


@final
class Channel(Morphism, Tabulated, Drawn):
    """A map in the Kleisli category of a monad.

    `fn` takes one argument for each wire and returns a monadic value. For `D` and `S` a mapping
    will do. `name` is plain text, and `latex` an optional formula for pictures and `to_latex`.

    `g @ f` and `f >> g` compose, `f * g` and `f ** k` are tensors, `c @ state` pushes forward, and
    `f == g` is `bool(check(f, g))`. Composing evaluates nothing.

    >>> B = Fin(2)
    >>> noisy = Channel(lambda x: {x: "9/10", 1 - x: "1/10"}, B, B)
    >>> print((noisy @ noisy)(0))
    41/50|0> + 9/50|1>
    """

    _internal = "raw_matrix"
    _default_monad = D
    __hash__ = None  # type: ignore[assignment]

    def __init__(
        self,
        fn: Callable[..., Any],
        dom: Space,
        cod: Space,
        monad: Semantics = D,
        name: str | None = None,
        *,
        latex: str | None = None,
    ) -> None:
        super().__init__(
            inference.leaf(FunctionBox(fn, dom, cod, D if monad is None else monad, name, latex))
        )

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
        return of_box(FunctionBox(fn, dom, cod, None, name, latex))

    @staticmethod
    def from_matrix(
        rows: Any,
        dom: Space,
        cod: Space,
        monad: Semantics = D,
        normalise: bool = False,
        name: str = "c",
        *,
        latex: str | None = None,
    ) -> Channel:
        """The channel of a matrix that has one row for each input.

        Lists and arrays (NumPy, SciPy sparse, SymPy) follow the order of the spaces. A DataFrame,
        a dict of rows, and rows that are states, mappings or Series are read by label.

        >>> print(Channel.from_matrix([[0.9, 0.1], [0.2, 0.8]], Fin(2), Fin(["a", "b"]))(1))
        1/5|a> + 4/5|b>
        """
        dom, cod = as_space(dom, "the domain"), as_space(cod, "the codomain")
        monad = D if monad is None else as_monad(monad)
        tables = matrix_rows(rows, dom, cod, monad, normalise)
        return of_box(MatrixBox(tables, dom, cod, monad, str(name)), latex)

    @staticmethod
    def from_state(
        state: Any,
        name: str = "state",
        *,
        latex: str | None = None,
        cod: Space | None = None,
        monad: Semantics | None = None,
    ) -> Channel:
        """A box with no input. A value of a user's monad needs `cod` and `monad` too."""
        if monad is None and isinstance(state, Operand) and not isinstance(state, State):
            return of_term(inference.named(term_of(state), str(name), latex))
        if monad is not None or not isinstance(state, State):
            monad = D if monad is None else as_monad(monad)
            if not D.common_with(monad):
                cod = as_space(cod, "cod=, which a value of your own monad needs,")
                return of_box(FunctionBox(lambda: state, I, cod, monad, name, latex))
            state = as_probability(monad, "a state").read_value(state, cod)
        return of_box(StateBox(state.over(cod) if cod else state, str(name), state), latex)

    @staticmethod
    def abstract(
        name: str,
        dom: Space,
        cod: Space,
        deterministic: bool = False,
        *,
        total: bool = True,
        latex: str | None = None,
    ) -> Channel:
        """A box that stands for any channel of its type, for `prove` to reason about.

        With `total=False` it may fail, and so it is not dropped when its outputs are unused.

        >>> X, Y = objects("X Y")
        >>> f = Channel.abstract("f", X, Y)
        >>> (copy @ f).subs(f=bn[1])
        <Channel copy @ bn[1]: Interval -> Fin(2) * Fin(2) in D>
        """
        dom, cod = as_space(dom, "the domain"), as_space(cod, "the codomain")
        return of_box(AbstractBox(name, dom, cod, bool(deterministic), bool(total)), latex)

    @staticmethod
    def symbolic(name: str, dom: Space, cod: Space, *, latex: str | None = None) -> Channel:
        """The general stochastic matrix, so that a check covers every channel of a finite type.

        The SymPy symbol `c_x_y` is the weight of y at x. `subs` takes values for those symbols,
        or a channel for the name itself.

        >>> print(Channel.symbolic("c", Fin(2), Fin(["H", "T"]))(0))
        c_0_H|H> + (1 - c_0_H)|T>
        """
        dom, cod = as_space(dom, "the domain"), as_space(cod, "the codomain")
        return of_box(SymbolicMatrix(name, dom, cod), latex)

    def subs(self, /, *values: Any, **named: Any) -> Channel:
        """The channel with values for its symbols, sizes, objects and abstract boxes, by name.

        A channel in place of an abstract box fixes the objects of that box too. Names that do not
        occur are ignored, with a warning if one that occurs differs only in case.

        >>> K = sizes("K")
        >>> print((hg[K] @ mn[K + 1]).subs(K=2))
        hg[2] @ mn[3]
        """
        return of_term(instance_for([self.term], values, named).term(self.term))

    def _program(self, term: Term) -> Program:
        return program_of(term)

    def program_at(self, args: Args = ()) -> tuple[Program, Args]:
        """A `Counter` is read as an urn, and a watch over a user's function is suspended."""
        with watching(None):
            try:
                return super().program_at(tuple(map(_counters_as_urns, args)))
            except (SpaceError, SymbolicError) as error:
                if message := call_as_composite(self.term, args):
                    raise type(error)(message) from None
                raise

    def __call__(self, *args: object) -> Any:
        """The state at an input, one argument a wire. Inside a diagram, the output wires."""
        if args and isinstance(args[0], Space) and not self.term.dom.known:
            warn_of_space_as_input(self.term, args)
        return super().__call__(*args)

    def weight(self, *args: Any) -> Number:
        """`c.weight(x, y)` is `c(x)[y]`, without the whole table. For a measure, the density.

        >>> shg[4].weight(Multiset("1|0> + 1|1> + 1|2>"), Multiset("4|0>"))
        Fraction(1, 18)
        """
        count = width(self.term.dom)
        packed = count != 1 and len(args) == 2 and isinstance(args[0], tuple)
        ins, outs = (args[:1], args[1:]) if packed else (args[:count], args[count:])
        program, ins = self.program_at(ins)
        if not outs and program.cod.wires:
            raise SpaceError("weight needs an outcome y after the input x: write weight(x, y)")
        return program.weight(ins, outs[0] if len(outs) == 1 else outs)

    def raw_matrix(self) -> list[list[Any]]:
        """The weights row by row, in their inner form. This is for the library's own modules."""
        term, runner = finished(self.term), backend(self.monad)
        program = runner.program(term)
        dom, cod = matrix_spaces(term, self.dom, self.cod)
        _limits.require_table(dom.size * cod.size, "this matrix")
        values = program.at_each([dom.unpack(x) for x in dom])
        return [runner.weights_of(value, cod.listing) for value in values]

    def matrix(self) -> Expr:
        """The SymPy matrix: a row an input and a column an output, in the order of the spaces."""
        import sympy

        rows = [list(map(to_sympy, row)) for row in self.raw_matrix()]
        shape = len(rows), len(rows[0]) if rows else self.cod.size
        if any(w.is_Rational and w.q.bit_length() > 2000 for row in rows for w in row):
            # Matrix() would bring each of these long numbers to lowest terms once more.
            return sympy.polys.matrices.DomainMatrix(rows, shape, sympy.EXRAW).to_Matrix()
        return sympy.Matrix(*shape, [weight for row in rows for weight in row])

    def to_numpy(self, dtype: Any = object) -> Any:
        """`matrix()` as a NumPy array of exact `Fraction` objects, or of the given `dtype`."""
        return _above.arrays.to_numpy(self, dtype)

    def to_pandas(self, dtype: Any = object) -> Any:
        """`matrix()` as a pandas `DataFrame`, with the inputs as its index."""
        return _above.frames.to_pandas(self, dtype)

    def tabulated(self) -> Channel:
        """The channel as a table: it is run once, now, at each input of its finite domain.

        Otherwise each call runs a channel's functions anew, so this speeds up a loop such as
        `s = c @ s`. Rows keep their assumptions, and an undefined row raises its error when used.

        >>> step = Channel(lambda x: {x: "1/2", (x + 1) % 3: "1/2"}, Fin(3), Fin(3)).tabulated()
        >>> print(step @ step(0))
        1/4|0> + 1/2|1> + 1/4|2>
        """
        require_concrete(self.term)
        return of_box(tabulate(self.term, self.dom, self.cod))

    def iterate(self, count: int | Size) -> Channel:
        """The channel after itself so many times. For 0 it is the identity.

        >>> c = Channel.from_matrix([["1/2", "1/2"], ["1/3", "2/3"]], Fin(2), Fin(2))
        >>> print(c.iterate(2)(0))
        5/12|0> + 7/12|1>
        """
        return of_term(iterate(self.term, to_size_or_symbol(count, "the number of steps")))

    def until(self, stop: Evidence) -> Channel:
        """Run this finite channel again and again until `stop` holds, which may be at once.

        `stop` is a set, a function or a `Predicate`, whose value is the chance of stopping. If from
        some input the loop need not stop, the result is in `Subdistribution`.

        >>> walk = Channel(lambda x: {x - 1: "1/2", x + 1: "1/2"}, Fin(5), Fin(5))
        >>> print(walk.until({0, 4})(1))
        3/4|0> + 1/4|4>
        """
        return of_box(until(self.term, inference.leaf(Observe(stop_of(stop), None, None))))

    def stationary(self) -> Any:
        """The state with `c @ state == state`, or an error that says why there is not just one.

        >>> c = Channel.from_matrix([["1/2", "1/2"], ["1/3", "2/3"]], Fin(2), Fin(2))
        >>> print(c.stationary())
        2/5|0> + 3/5|1>
        """
        return stationary(self.term)

    def marginals(self, *args: Any) -> tuple[Any, ...]:
        """The state of each output wire at one input. The joint state is never built.

        >>> print(*pair(flrn, hg[2]).marginals(Multiset("1|a> + 1|b>")), sep="; ")
        1/2|a> + 1/2|b>; 1|1|a> + 1|b>>
        """
        program, args = self.program_at(args)
        return program.marginals(args)

    def dagger(self, prior: State | Channel | Any) -> Channel:
        """The Bayesian inversion. It is defined on the support of `self @ prior`.

        If the prior is a channel `A -> X` with inputs, the result is `Y * A -> X`. For a channel in
        a monad of your own, the prior may be a plain value of that monad.

        >>> mn[2].dagger(uf[D(Fin(2))]) == Dir @ add_ones
        True
        """
        forward, source = self.term, self._prior_term(prior)
        if isinstance(source, Leaf) and isinstance(source.box, StateBox):
            forward, state = fit_state(forward, source.box.state)
            source = of_box(
                StateBox(state, source.box.name, source.box.state), source.box.latex
            ).term
        composed(source, forward)  # which explains a clash of types
        return of_box(dagger(forward, source))

    def _prior_term(self, prior: object) -> Term:
        if isinstance(prior, Operand) and not isinstance(prior, State):
            return term_of(prior)
        if is_own_value(self.term, prior):
            return Channel.from_state(prior, "prior", cod=self.dom, monad=self.monad).term
        state = prior if isinstance(prior, State) else D.read_value(prior, None, "the prior")
        return inference.leaf(StateBox(state, DefaultName("prior")))

    def marginal(self, *wires: int | Iterable[int]) -> Channel:
        """The channel with only the listed outputs, counted from 0, in the order given.

        >>> pair(hg[1], hg[2]).on(M[3](Fin(2))).marginal(1) == hg[2]
        True
        """
        cod = finished(self.term).cod.unrestricted()
        kept = arguments.places(cod, wires[0] if len(wires) == 1 else wires)
        return of_term(composed(self.term, inference.projection(cod, kept)))

    def disintegrate(self, given: int | Iterable[int] = 0) -> Channel:
        """The conditional: from `A -> X * Y`, with X the `given` outputs, the channel `X * A -> Y`.

        It is lazy, so a call costs only what its one observation costs.

        >>> first_and_both = pair(hg[1], idn) @ mn[2].on(D(Fin(2)))
        >>> print(first_and_both.disintegrate(given=0)(Multiset([0]), Dist("1/3|0> + 2/3|1>")))
        1/3|2|0>> + 2/3|1|0> + 1|1>>
        """
        return of_box(disintegration(self.term, given))

    def normalised(self) -> Channel:
        """Of a channel that can fail, the channel given success. Any other is returned as it is.

        Where it always fails, the result raises `ZeroEvidenceError`.

        >>> die = Channel.from_state(uniform(Fin(6)))
        >>> print((pair(idn, observe(lambda x: x % 2 == 0)) @ die).normalised()())
        1/3|0> + 1/3|2> + 1/3|4>
        """
        return self if self.monad.affine else of_box(normalisation(self.term))

    def sharp(self) -> Channel:
        """The deterministic channel `X -> D(Y)` that sends x to the point `self(x)`.

        >>> bool(check(sam @ flrn.sharp(), flrn, on=M[3](Fin(2))))
        True
        """
        from catprob.urns.functors import sharp

        return sharp(self)

    def replace(self, box: Operand, other: Operand) -> Channel:
        """Surgery: the diagram with `other` wherever the channel `box` stood.

        If `other` is a state or a point, the inputs of the box are discarded. That is an
        intervention.

        >>> print(pair(DD, flrn @ DD).replace(DD, DA))
        pair(DA, flrn @ DA)
        """
        return of_term(replace(self.term, term_of(box), term_of(other)))

    def pull(self, predicate: Any) -> Predicate:
        """The predicate on the domain whose value at `x` is `self(x).validity(predicate)`."""
        return pull(self, predicate)

    @overload
    def __matmul__(self, other: Channel) -> Channel: ...
    @overload
    def __matmul__(self, other: object) -> Any: ...
    def __matmul__(self, other: object) -> Any:
        return wrapped(self._after(other))

    def _after(self, other: object) -> Any:
        try:
            return compose(self, other)
        except SpaceError:
            if message := push_as_call(self, other):
                raise SpaceError(message) from None
            raise

    def __rshift__(self, other: Channel) -> Channel:
        if isinstance(other, Channel):
            return of_term(composed(self.term, other.term))
        return of_term(after_state(other, self))

    def __rmatmul__(self, state: State) -> Channel:
        return of_term(after_state(state, self))

    def __rrshift__(self, state: object) -> Any:
        return self._after(state)

    def __lshift__(self, other: object) -> Any:
        raise SpaceError(
            "there is no <<. Where EfProb pulls back with c << p, write c.pull(p); "
            "where DisCoPy composes with g << f, write g @ f"
        )

    def __mul__(self, other: Operand) -> Channel:
        return of_term(tensor(self, other))

    def __rmul__(self, other: State) -> Channel:
        return of_term(tensor(other, self))

    def __eq__(self, other: object) -> bool:
        from catprob.equations.checking import equal

        return equal(self, other) if isinstance(other, Operand) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        return of_term, (self.term,)

    def _drawn(self) -> list[Channel]:
        return [self]

    def to_discopy(self) -> Any:
        """The `discopy.markov` diagram. `from_discopy` reads it back."""
        return _above.diagrams.to_discopy(self)


def _counters_as_urns(value: object) -> object:
    """An argument with an urn for each `Counter`. It may be a tuple that stands for all wires."""
    if isinstance(value, tuple) and any(isinstance(part, Counter) for part in value):
        return tuple([Multiset(part) if isinstance(part, Counter) else part for part in value])
    return Multiset(value) if isinstance(value, Counter) else value


def of_term(term: Term) -> Channel:
    return Channel.of_term(term)


def wrapped(result: Any) -> Any:
    """What an operator gave, with a term made into a channel."""
    return of_term(result) if is_term(result) else result


def as_channel(value: object) -> Channel:
    """A channel, or a state as a box with no input."""
    return value if isinstance(value, Channel) else of_term(term_of(value))


def of_box(box: Box, latex: str | None = None) -> Channel:
    if latex is not None:
        box.latex = latex
    return Channel.of_box(box)
