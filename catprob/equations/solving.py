"""`Equation.solve`: is there a channel that makes an equation true?

Equality at one input is a set of linear conditions on the weights of the unknown. On a finite
domain all inputs are listed at once. On an infinite one, such as `D(X)`, the list starts empty, and
grows by each input at which `check` refutes a candidate. Each such input lowers the dimension of
the solutions, so this ends. Conditions at some inputs are enough to prove "none" and "no other".
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import attrs

from catprob import _limits
from catprob.algebra.linear_programs import LinearSystem, Vector
from catprob.algebra.variables import blocks_of
from catprob.channels.abstract import AbstractBox, abstract_boxes
from catprob.channels.channel import Channel, as_channel, of_term
from catprob.core.messages import brief, shorten
from catprob.core.operands import HasTerm
from catprob.core.semantics import Semantics
from catprob.core.spaces.space import Space
from catprob.core.terms import Leaf
from catprob.equations.assertion import Assertion
from catprob.equations.hidden_types import quote_with_types
from catprob.equations.linear_sides import LinearSide, occurs
from catprob.equations.quotes import Quote, quote, spelled
from catprob.equations.sides import Side, domains
from catprob.equations.solution import Certificate, Solution
from catprob.equations.tasks import task_for
from catprob.equations.unknown_matrix import UnknownMatrix
from catprob.equations.verdict import Verdict
from catprob.equations.wording import Phrase
from catprob.errors import SpaceError, SymbolicError, UndecidableError
from catprob.probability.backends import require_weights
from catprob.probability.monads import Probability
from catprob.probability.subdistribution import Subdistribution
from catprob.states.measures.covering import cover
from catprob.states.user_functions import evaluating

if TYPE_CHECKING:
    from catprob.equations.checking import Equation


_ARROW = Quote[None](" -> ", None, r" \to ")


def _typed(box: AbstractBox) -> str:
    return f"{box.name}: {shorten(repr(box.dom))} -> {shorten(repr(box.cod))}"


def _box_of(unknown: object) -> AbstractBox:
    """The box of the unknown, if a linear program can stand for it."""
    term = unknown.term if isinstance(unknown, Channel) else None
    if not (isinstance(term, Leaf) and isinstance(box := term.box, AbstractBox)):
        raise SpaceError(
            f"cannot solve for {brief(unknown)}: give a channel made by Channel.abstract"
        )
    if any(space.variables or not space.finite or not space.size for space in (box.dom, box.cod)):
        raise UndecidableError(
            f"solve looks for a matrix, so it cannot find {_typed(box)}: give the unknown finite "
            "spaces with elements, such as Fin(3) or Fin([...]) of some points"
        )
    if box.deterministic:
        raise UndecidableError(
            f"{box.name} is declared deterministic, and that is no linear condition: solve "
            "without deterministic=True, and ask is_deterministic of the channel that is found"
        )
    _limits.require_table(box.dom.size * box.cod.size, f"the matrix of {box.name}")
    return box


def _require_only_unknown(equation: Equation, box: AbstractBox, on: Space | None) -> None:
    """Raise an error unless the box stands in the sides, and nothing else is left open."""
    sides = [as_channel(side).term for side in equation.sides]
    prior = [p.term for p in [equation.almost_surely] if isinstance(p, HasTerm)]
    if any(box.name in term.variables for term in prior):
        raise UndecidableError(
            f"the prior has {box.name} in it, so the equation is not linear in {box.name}: give a "
            "prior that is known"
        )
    names = frozenset().union(
        *(part.variables for part in [*sides, *prior, on] if part is not None)
    )
    if box.name not in names:
        raise SpaceError(f"{box.name} does not stand in {equation!r}: solve for a box that does")
    if others := sorted(names - {box.name}):
        raise SymbolicError(
            f"solve has {box.name} as its one unknown, but the equation also has "
            f"{', '.join(others)}: give values with equation.subs"
        )
    for other in (found for term in sides for found in abstract_boxes(term)):
        if other.identity() != box.identity():
            raise SpaceError(
                f"the equation has a box {_typed(other)} that was declared differently from the "
                f"unknown {_typed(box)}: use one and the same"
            )


class _LinearSearch:
    """The linear program of an equation, with the inputs that it has needed so far."""

    def __init__(
        self, equation: Equation, box: AbstractBox, monad: Semantics, on: Space | None
    ) -> None:
        self.equation, self.box, self.monad, self.on = equation, box, monad, on
        rows, columns = box.dom.size, box.cod.size
        stand_in = self._channel([[Fraction(1, columns)] * columns] * rows)
        self.stated = self._with(stand_in)
        task = task_for(self.stated.sides, on, equation.almost_surely)
        self.judge = task.judge
        require_weights(self.judge.monad, "solve")
        assert isinstance(stand_in.term, Leaf)
        marker, dom, terms = stand_in.term.box, self.judge.dom, list(self.judge.terms)
        self.rivals: tuple[str, str] | None = None
        if sorted(uses := [occurs(marker, term) for term in terms]) == [False, True]:
            order = 1 if uses[0] else -1  # the side with the unknown goes first
            drawn = task.prior is not None and task.inputs is None  # the terms draw their inputs
            shown = spelled([of_term(term) for term in terms] if drawn else self.stated.sides)
            with_it, without = (shorten(side) for side in shown[::order])
            terms, self.rivals = terms[::order], (with_it, without)
        sides = [LinearSide(term, marker, self.judge.cod, self.judge.monad) for term in terms]
        signed = isinstance(monad, Probability) and monad.signed
        self.matrix = UnknownMatrix(sides, rows, columns, signed, not monad.affine)
        inputs = task.inputs or (cover(dom) if dom.finite else [])
        self.matrix.require_equal_at([dom.unpack(x) for x in inputs if not blocks_of(x)])

    def _channel(self, rows: Any) -> Channel:
        box = self.box
        return Channel.from_matrix(
            rows, box.dom, box.cod, self.monad, name=box.name, latex=box.latex
        )

    def _with(self, channel: Channel) -> Equation:
        """The equation with this channel for the unknown. States stay as they were written."""

        def filled(side: Side) -> Side:
            return side.subs({self.box.name: channel}) if isinstance(side, Channel) else side

        old = self.equation
        return type(old)(*map(filled, old.sides), name=old.name, almost_surely=old.almost_surely)

    def confirmed(
        self, propose: Callable[[LinearSystem], Vector | None]
    ) -> tuple[Vector, Channel, Verdict] | None:
        """The first proposed solution that `check` confirms, or None once there is no proposal."""
        dom = self.judge.dom
        while (solution := propose(self.matrix.system())) is not None:
            channel = self._channel(self.matrix.matrix(solution))
            verdict = self._with(channel).check(self.on)
            if verdict.counterexample is None:
                return solution, channel, verdict
            args = dom.unpack(dom.read(verdict.counterexample.input))
            if args in self.matrix.inputs:
                raise UndecidableError(
                    f"{self.equation!r} gave different weights at {brief(dom.pack(args))} in two "
                    "evaluations: let its functions depend on their arguments alone"
                )
            self.matrix.require_equal_at([args])
        return None

    def assertion(self) -> Assertion:
        """The record of the whole equation. A false verdict records only the step that fails."""
        about, sides = self.stated.check(self.on).about, self.stated.sides
        prior = [] if self.stated.almost_surely is None else [self.stated.almost_surely]
        quotes = quote_with_types([*sides, *prior], about.spaces)[: len(sides)]
        return attrs.evolve(about, sides=tuple(quotes), step=None, assumptions=())

    def certificate(self) -> Certificate:
        """The evidence that the conditions have no solution, as a decision problem."""
        judge, matrix = self.judge, self.matrix
        payoffs = matrix.separating_payoffs(judge.monad.affine)
        inputs = dict.fromkeys(place.input for place, payoff in payoffs.items() if payoff)
        tables: list[dict[Any, dict[Any, Fraction]]] = [
            {judge.input(args): {} for args in inputs} for _ in judge.terms[1:]
        ]
        for (step, args, outcome), payoff in payoffs.items():
            if payoff:
                tables[step][judge.input(args)][judge.cod.export(outcome)] = Fraction(payoff)
        best, needed = matrix.greatest(payoffs, 1, -1 * (not self.rivals)), None
        if self.rivals:
            needed = matrix.greatest(payoffs, 0, 1)
        assert best is not None
        mean_best, mean_needed = (Fraction(total or 0, len(inputs)) for total in (best, needed))
        return Certificate(tuple(tables), mean_best, mean_needed, self.box.name, self.rivals)


def solve(equation: Equation, unknown: Channel, monad: Semantics, on: Space | None) -> Solution:
    """Look for a channel, and then for a second one."""
    box = _box_of(unknown)
    if not isinstance(monad, Probability | Subdistribution):
        raise SpaceError(
            f"solve cannot look for a channel in {brief(monad)}: give monad=D, S or "
            "Subdistribution()"
        )
    (on,) = domains(None if on is None else [on])
    _require_only_unknown(equation, box, on)
    sought = f"{_typed(box)} in {monad!r}"
    typed: Phrase = [f"{box.name}: ", quote(box.dom), _ARROW, quote(box.cod), f" in {monad!r}"]
    with evaluating():
        search = _LinearSearch(equation, box, monad, on)
        if (first := search.confirmed(LinearSystem.solution)) is None:
            return Solution(
                sought, search.assertion(), certificate=search.certificate(), sought=typed
            )
        solution, channel, verdict = first
        second = search.confirmed(lambda system: system.other_solution(solution))
    return Solution(
        sought, verdict.about, channel, None if second is None else second[1], sought=typed
    )
