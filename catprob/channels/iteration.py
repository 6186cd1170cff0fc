"""A channel after itself many times, and the state that it leaves unchanged."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from typing import Any

from catprob import _above, _limits
from catprob.algebra.formal_sums import resting_on
from catprob.algebra.ledger import recording
from catprob.algebra.probing import watching
from catprob.algebra.table import Table
from catprob.core.box import Args, Box, Instance, Typing
from catprob.core.messages import brief, shorten
from catprob.core.monad import Monad
from catprob.core.program import Program, require_concrete
from catprob.core.semantics import Semantics, defines
from catprob.core.spaces.sizes import Size, size_key, size_names
from catprob.core.spaces.space import Space, beside
from catprob.core.spelling import bracketed, text
from catprob.core.terms import Graph, Label, Leaf, Step, Term, all_leaves
from catprob.core.types.examples import how_to_restrict
from catprob.core.types.inference import finished, generic_error, leaf, refine, sequence, structural
from catprob.core.types.unification import informed, join, meet, widen, width
from catprob.core.types.widening import fitted_inside
from catprob.core.wiring import flatten
from catprob.errors import SpaceError, SymbolicError
from catprob.probability.backends import backend
from catprob.probability.evaluation.fixed_states import fixed_state
from catprob.probability.evaluation.repetition import TablePower, orbit_end
from catprob.probability.evaluation.table_program import TableProgram
from catprob.probability.monads import as_probability, inner_semantics, semantics_of
from catprob.states.multiset_spaces import Multisets
from catprob.states.user_functions import evaluating

# An iteration is written out as a composite if it has so few steps. So is one on several wires
# with so many joint states, if it fits the limit on boxes, since a composite need not list them.
_FEW_STEPS, _MANY_STATES = 16, 64

_MANY_STEPS = 256
"""From so many steps on, a semantics is asked for one box that does them all."""


def _composite(term: Term, count: int) -> Term:
    """So many copies of the term, one after another. Equal halves are one term."""
    if not count:
        return structural("idn", term.dom.unrestricted())
    _limits.require("boxes", count * term.size, f"writing out the steps of {shorten(text(term))}")
    result = term
    for digit in bin(count)[3:]:
        result = sequence(result, result)
        result = sequence(result, term) if digit == "1" else result
    return result


def _program(step: Term) -> Program:
    return backend(inner_semantics(step)).program(step)


def _unsized(space: Space) -> Space:
    """The space without what a step may change: the sizes of its urns, and a list of values."""
    wires = map(widen, space.unrestricted().wires)
    return beside(Multisets(w.base) if isinstance(w, Multisets) else w for w in wires)


class Iterated(Box):
    """`inner` after itself `count` times. The count may be symbolic."""

    def __init__(self, inner: Term, count: int | Size) -> None:
        self.inner, self.count, self.variables = inner, count, size_names(count)
        self.dom, self.monad = inner.dom, inner.monad
        self.cod = inner.cod if isinstance(count, int) and count else _unsized(inner.cod)
        self.total = all(part.box.total for part in all_leaves(inner))
        self.name = f"iterate({count if isinstance(count, Size) else brief(count)})"

    def text(self) -> str:
        return f"{bracketed(self.inner)}.{self.name}"

    @property
    def notation(self) -> str:  # type: ignore[override]
        count = _above.latex.to_latex(self.count)
        return rf"{{#1}}^{{\circ {f'({count})' if ' ' in str(self.count) else count}}}"

    def identity(self) -> Hashable:
        inner = self.inner.key if isinstance(self.inner, Leaf) else self.inner
        return Iterated, inner, size_key(self.count)

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        """Types mostly settle after a step. Those of `DD` and `swap` have to be followed."""
        count = self.count

        def steps(number: int, start: Space = dom) -> Term:
            return fitted_inside(_composite(self.inner, number), start, cod)

        if isinstance(count, Size):
            with suppress(SpaceError):
                start = steps(2).dom
                ends = [steps(number, start) for number in (0, 1, 2)]
                after = join([end.cod for end in ends])
                if all(end.dom.identical(start) for end in ends) and (
                    informed(after, start) is after and informed(after, ends[2].cod) is after
                ):
                    return start, after
            loose = meet(_unsized(dom), _unsized(cod))
            step = refine(self.inner, loose, loose)
            return dom if dom.known else step.dom, join([_unsized(step.dom), _unsized(step.cod)])
        if count > 3:
            with suppress(SpaceError):
                two, three = steps(2), steps(3)
                if two.dom.identical(three.dom) and two.cod == three.cod:
                    return two.dom, two.cod.unrestricted()
        whole = steps(count)
        return whole.dom, whole.cod.unrestricted()

    def typing(self, dom: Space, cod: Space) -> Typing:
        """The codomain holds the input, and a step stays within it and can follow itself."""
        step = finished(fitted_inside(self.inner, cod, cod))
        steps = [Step(step, (0,), (1,)), Step(step, (1,), (2,))]
        twice = Graph(Label("seq"), [step.dom, step.cod, step.cod], [0], [2], steps)
        return Typing([step.dom], [dom, step.cod], [twice])

    def fallback(self) -> Space | None:
        return finished(self.inner).cod if self.inner.soft else None

    def inner_terms(self) -> Sequence[Term]:
        return (self.inner,)

    def with_inner_terms(self, terms: Sequence[Term]) -> Box:
        return Iterated(terms[0], self.count)

    def substituted(self, instance: Instance) -> Term:
        return iterate(instance.term(self.inner), instance.index(self.count))

    def _step(self, dom: Space, cod: Space) -> Term | None:
        """One step on a finite space, if the iteration is better run as a whole at this type."""
        count, monad = self.count, self.monad
        if isinstance(count, Size) or count <= _FEW_STEPS or self.inner.variables:
            return None
        if not (cod.known and cod.finite and dom.unrestricted() == cod) or cod.variables:
            return None
        fits = count * self.inner.size <= _limits.current().boxes
        if fits and len(cod.wires) > 1 and cod.size > _MANY_STATES:
            return None
        if fits and monad is None and any(wire.default_monad for wire in cod.wires):
            return None
        with suppress(SpaceError):
            step = refine(self.inner, cod, cod, finish=True)
            program = _program(step)
            if isinstance(program, TableProgram):
                return None if fits and program.dropped else step
            return step if isinstance(monad, Monad) and not fits else None
        return None

    def _parts(self, count: Size, space: Space) -> Term | None:
        """For a count such as K + L + 1, the iterations by K, L and 1, one after another."""
        if count.constant < 0 or any(times < 0 for _, times in count.terms):
            return None
        counts = [(Size(((variable, 1),)), times) for variable, times in count.terms]
        if sum(times for _, times in counts) + count.constant == 1:
            return None
        parts = [_composite(leaf(Iterated(self.inner, one)), times) for one, times in counts]
        parts += [leaf(Iterated(self.inner, count.constant))] * bool(count.constant)
        return refine(functools.reduce(sequence, parts), space, space)

    def _as_one_box(self, count: int, dom: Space, cod: Space) -> Term | None:
        """The box that the semantics has for so many steps, if it has one."""
        monad, step = self.monad, self.inner
        if count < _MANY_STEPS or not (isinstance(monad, Semantics) and defines(monad, "iterated")):
            return None
        if step.variables or not (step.known and step.dom == step.cod == dom == cod):
            return None
        if (box := monad.iterated(flatten(step), count)) is None:
            return None
        box.name = self.text()
        return leaf(box)

    def unfolded(self, dom: Space, cod: Space) -> Term | None:
        if isinstance(self.count, Size):
            return self._parts(self.count, dom) if dom.known and dom == cod else None
        if self._step(dom, cod) is not None:
            return None
        if (whole := self._as_one_box(self.count, dom, cod)) is not None:
            return whole
        typed = dom.known and cod.known
        whole = refine(_composite(self.inner, self.count), dom, cod, finish=typed)
        if typed and not whole.known:
            raise generic_error(whole)
        return whole

    def typed(self, dom: Space, cod: Space) -> Box:
        step, count = self._step(dom, cod), self.count
        if step is None or isinstance(count, Size):
            return self
        program = _program(step)
        box: Box
        if isinstance(program, TableProgram):

            def rows_at(inputs: Sequence[Args]) -> list[Table]:
                program.audit(inputs)  # no check sees the boxes that the step drops
                return program.tables(inputs)

            box = TablePower(rows_at, cod, count) if step.monad else _Orbit(rows_at, count)
        else:
            assert isinstance(step.monad, Monad)
            box = _Halved(step.monad, program.at, count)
        box.name, box.dom, box.cod, box.monad, box.total = (
            self.text(),
            cod,
            cod,
            self.monad,
            self.total,
        )
        return box

    def run(self, args: Args, cod: Space) -> Any:
        raise SymbolicError(f"{self.text()} cannot be run: give {self.count} a value with subs")


class _Orbit(Box):
    """Many steps of a function."""

    def __init__(self, rows_at: Callable[[Sequence[Args]], list[Table]], count: int) -> None:
        self.rows_at, self.count = rows_at, count

    def run(self, args: Args, cod: Space) -> Any:
        def step(x: Any) -> Any:
            return self.rows_at([cod.unpack(x)])[0].numerators()[0][0]

        return cod.read(orbit_end(step, cod.pack(args), self.count))


class _Halved(Box):
    """Many steps in a user's monad, by repeated squaring with nothing but `bind`."""

    def __init__(self, semantics: Monad, step: Callable[[Args], Any], count: int) -> None:
        self.semantics, self.step, self.count = semantics, step, count

    def run(self, args: Args, cod: Space) -> Any:
        bind, result = self.semantics.bind, self.semantics.unit(cod.pack(args))
        rows: dict[Any, Any] = {}
        waiting = [cod.pack(args)]

        def visit(x: Any) -> Any:
            waiting.append(x)
            return self.semantics.unit(x)

        while waiting:
            if (x := waiting.pop()) not in rows:
                rows[x] = self.step(cod.unpack(x))
                bind(rows[x], visit)
        for place, digit in enumerate(reversed(bin(self.count)[2:])):
            if place:
                rows = {x: bind(row, rows.__getitem__) for x, row in rows.items()}
            if digit == "1":
                result = bind(result, rows.__getitem__)
        return backend(self.semantics).row_of(result, cod)


def _ends_differ(term: Term, what: str) -> SpaceError:
    return SpaceError(
        f"{what} needs a channel whose outputs fit its inputs, but {shorten(text(term))} takes "
        f"{shorten(repr(term.dom))} and gives {shorten(repr(term.cod))}: compose it with a "
        "channel that leads back to its domain"
    )


def iterate(term: Term, count: int | Size) -> Term:
    """The term after itself so many times."""
    try:
        if width(term.dom) != width(term.cod):
            raise SpaceError
        sequence(term, term)
    except SpaceError:
        raise _ends_differ(term, "iterate") from None
    return leaf(Iterated(term, count))


def stationary(term: Term) -> Any:
    """The one state that the term leaves unchanged."""
    require_concrete(term)
    name = shorten(text(term))
    with watching(None), evaluating(), recording() as book:
        try:
            step = term
            for _ in range(2):  # constants take their own type only if the ends give them none
                step = finished(refine(step, meet(step.dom, step.cod.unrestricted())))
        except SpaceError:
            raise _ends_differ(term, "stationary") from None
        monad = as_probability(semantics_of(step), f"the stationary state of {name}")
        program, space = monad.program(step), step.dom
        if not space.finite:
            raise SpaceError(
                f"stationary needs a finite space, but {name} is on {shorten(repr(space))}: "
                f"{how_to_restrict(step, loop=True)}"
            )
        _limits.require_table(space.size**2, f"the matrix of {name}")
        rows = program.tables([space.unpack(x) for x in space])
        table, whole = fixed_state(rows, space, name, monad.signed), space.unrestricted()
        if whole is not space:
            table = Table.of(table.numerators(), table.den, whole.sort_key)
        return resting_on(monad.value_of(whole, table), book)
