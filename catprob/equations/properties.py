"""Tests of structure. Each takes a state or a channel, and returns a `Verdict` with a witness."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

import attrs

from catprob.algebra.calculus import ordinary_points, trial_points
from catprob.algebra.coincidence import merged
from catprob.algebra.formal_sums import raw_items
from catprob.algebra.ratio import Block
from catprob.algebra.signs import near_corners, nonnegative
from catprob.algebra.symbols import is_negative_number
from catprob.algebra.table import Table
from catprob.algebra.variables import Images, blocks_of, substitute_in
from catprob.channels.channel import Channel, as_channel, of_box, of_term
from catprob.channels.structure import pair
from catprob.channels.update_rules import as_state
from catprob.core.box import Args, Box
from catprob.core.messages import brief, shorten
from catprob.core.operands import HasTerm
from catprob.core.powers import base_of
from catprob.core.spaces.space import Power, Space
from catprob.core.terms import Term
from catprob.core.types.arguments import places
from catprob.core.types.inference import finished, projection
from catprob.equations.almost_surely import source_for
from catprob.equations.checking import Equation, decide, is_symbolic
from catprob.equations.hidden_types import quote_with_types
from catprob.equations.independence import independence_in
from catprob.equations.judging import Judge, generic_blocks
from catprob.equations.sides import On, Side, domains, require_typed, unify
from catprob.equations.tasks import Task
from catprob.equations.verdict import Counterexample, Verdict, combined
from catprob.errors import (
    DomainError,
    NoDaggerError,
    SpaceError,
    SymbolicError,
    UndecidableError,
    ZeroEvidenceError,
)
from catprob.probability.backends import require_conditionals
from catprob.probability.monads import Probability, as_probability
from catprob.reading.weights import Unknown, publish
from catprob.states.measures.comparison import density_at, is_flat, weight_at
from catprob.states.measures.normal_form import bound_in
from catprob.states.state import State
from catprob.urns.sequences import acc, arr

Wires = int | Iterable[int]


def _on_each(
    subject: Side, spaces: Sequence[Space | None], claim: str, test: Callable[[Channel], Verdict]
) -> Verdict:
    verdicts = []
    for space in spaces:
        terms, _ = unify([subject], space)
        require_typed(terms)
        verdicts.append(test(of_term(terms[0])))
        if verdicts[-1].counterexample is not None:
            break
    return as_property(combined(verdicts), claim, subject)


def as_property(verdict: Verdict, words: str, subject: Side) -> Verdict:
    """The verdict on an equation, as one on the property of a channel which that expresses."""
    sides = tuple(quote_with_types([subject], verdict.about.spaces))
    return verdict.restated(attrs.evolve(verdict.about, words=words, sides=sides, step=None))


def _weighted(channel: Channel) -> Channel:
    as_probability(channel.monad, f"this test of {shorten(str(channel))}")
    return channel


def _outputs(channel: Channel, wires: Sequence[int]) -> Channel:
    return of_term(projection(channel.cod, wires)) @ channel


def is_deterministic(subject: Side, on: On = None, almost_surely: Side | None = None) -> Verdict:
    """Whether copying the output is the same as running twice.

    With `almost_surely=prior`, only the inputs count to which that state or channel gives weight.

    >>> [bool(is_deterministic(c, on=M[2](Fin(2)))) for c in (hg[2], hg[1])]
    [True, False]
    >>> bool(is_deterministic(hg[1], almost_surely=Dist("1/1|2|a>>")))
    True
    """

    def test(c: Channel) -> Verdict:
        return Equation.deterministic(c, almost_surely=almost_surely).check()

    spaces = domains(on)
    if almost_surely is not None and on is None:
        verdict = test(_for_prior(as_channel(subject), almost_surely))
        return as_property(verdict, "determinism of", subject)
    return _on_each(subject, spaces, "determinism of", test)


def _for_prior(channel: Channel, prior: Side) -> Channel:
    """A generic channel takes its type from the prior."""
    if channel.term.dom.known:
        return channel
    if not isinstance(prior, HasTerm):
        prior = as_state(prior)
    return channel.on(finished(source_for([channel], as_channel(prior)).term).cod.unrestricted())


def is_deterministic_term(term: Term) -> bool:
    """`is_deterministic` for the layers below."""
    return is_deterministic(of_term(term)).counterexample is None


def is_exchangeable(subject: Side, on: On = None) -> Verdict:
    """Whether every order of the output wires gives the same.

    It checks one swap and one rotation, which generate all orders. On `X ** K` with a symbolic K,
    it proves that shuffling the outputs changes nothing.

    >>> bool(is_exchangeable(arr[2] @ pol[2], on=M[3](Fin(2))))
    True
    """

    def test(c: Channel) -> Verdict:
        if len((base := base_of(c.cod)).wires) == 1 and base.known:
            count = sum(wire.exponent if isinstance(wire, Power) else 1 for wire in c.cod.wires)
            if c.cod == base**count:
                return Equation(arr[count] @ acc[count] @ c, c).check()
        if any(isinstance(wire, Power) for wire in c.cod.wires):
            raise SymbolicError(
                f"the number of wires in {c.cod!r} is symbolic, so they cannot be exchanged one by "
                "one: give the sizes values with subs"
            )
        wires = list(range(len(c.cod.wires)))
        if any(wire != c.cod.wires[0] for wire in c.cod.wires):
            raise SpaceError(
                f"the wires of {c.cod!r} differ, so cannot be exchanged: take a marginal"
            )
        swapped, rotated = wires[1::-1] + wires[2:], wires[1:] + wires[:1]
        return Equation(_outputs(c, swapped), c, _outputs(c, rotated)).check()

    return _on_each(subject, domains(on), "exchangeability of", test)


class _Factorised(Box):
    """The outputs (given, left, right), with left and right each drawn anew from the given."""

    def __init__(self, channel: Channel, given: int, left: int) -> None:
        self.channel, self.name, self.monad = channel, "the factorisation", channel.monad
        self.dom, self.cod = channel.dom, channel.cod
        wires = list(range(len(self.cod.wires)))
        self.given, self.parts = wires[:given], (wires[given : given + left], wires[given + left :])

    def run(self, args: Args, cod: Space) -> Any:
        joint = self.channel.at(*args)
        base = joint.marginal(self.given)
        draws = [joint.marginal(self.given + part).disintegrate(self.given) for part in self.parts]
        table: Table = (pair(of_term(projection(base.space, self.given)), *draws) @ base).table
        return table


def is_independent(
    subject: Side, left: Wires = 0, right: Wires = 1, given: Wires = (), on: On = None
) -> Verdict:
    """Whether the output wires `left` and `right` are independent, conditionally on `given`.

    A witness has the wires in the order given, left, right. A signed state that has no
    conditional raises `NoDaggerError`.

    >>> bool(is_independent(pair(idn, sam, sam) @ uf[D(Fin(2))], 1, 2, given=0))
    True
    """
    groups = [
        list(wires) if isinstance(wires, Iterable) else [wires] for wires in (given, left, right)
    ]

    def test(c: Channel) -> Verdict:
        known, first, second = (places(c.cod, wires) for wires in groups)
        if is_symbolic([c]):
            from catprob.proofs.proving import prove_independence

            return prove_independence(c, first, second, known)
        if c.monad.affine and not isinstance(c.monad, Probability):
            require_conditionals(c.monad, f"this test of {shorten(str(c))}")
            return Equation.independent(c, first, second, known).check()
        ordered = _outputs(_weighted(c), known + first + second)
        return Equation(ordered, of_box(_Factorised(ordered, len(known), len(first)))).check()

    return _on_each(subject, domains(on), independence_in(groups[1], groups[2], groups[0]), test)


def _around(witness: Images, blocks: list[Block]) -> Iterator[Images]:
    """The witness, and then points ever nearer to it, in case something else lies right there."""
    for point in trial_points(blocks, 1):
        yield (witness := {**point, **witness})
    for digits in (1, 2, 4, 8, 16):
        step = Fraction(1, 10**digits)
        for other in ordinary_points(blocks):
            yield {
                block: [a + (b - a) * step for a, b in zip(witness[block], moved, strict=True)]
                for block, moved in other.items()
            }


class _SignJudge(Judge):
    """A witness always has a negative number in the whole state, and not just in one term."""

    def _negative(
        self, args: Args, state: State, outcome: object, images: Images
    ) -> Counterexample | None:
        if generic_blocks(args):
            concrete = self.dom.unpack(self.dom.read(self.dom.pack(substitute_in(args, images))))
            refuted = self.refute(concrete, [self.programs[0].at(concrete)])
            return refuted and refuted[1]
        where, kind = substitute_in(outcome, images), "density" if bound_in(outcome) else "weight"
        value = density_at(state, where) if bound_in(outcome) else weight_at(state, outcome)
        if not is_negative_number(value):
            return None
        shown = state.space.export(where)
        return Counterexample(self.input(args), shown, publish(value), publish(0), kind)

    def refute(self, args: Args, values: Sequence[Any]) -> tuple[int, Counterexample] | None:
        (state,) = values
        doubt = None
        for outcome, weight in (
            merged(raw_items(state)) if state.space.continuous else raw_items(state)
        ):
            found = nonnegative(weight)
            if found is True:
                continue
            doubt = weight
            if found is False or not is_flat(self.cod.unpack(outcome)):
                continue
            blocks = sorted(block for block in blocks_of((args, outcome)) if block.base)
            tries = _around(found, blocks) if blocks else iter([found])
            if bound_in(outcome):  # a term with another law may outweigh it at the witness
                corners = (near_corners(blocks, digits) for digits in (3, 12))
                tries = itertools.chain(tries, trial_points(blocks, 20), *corners)
            for images in tries:
                with suppress(DomainError, UndecidableError, ZeroEvidenceError, NoDaggerError):
                    if refuted := self._negative(args, state, outcome, images):
                        return 0, refuted
        if doubt is not None:
            raise UndecidableError(
                f"the sign of the weight {brief(Unknown(doubt))} is open: no certificate and no "
                "negative value was found. Substitute numbers, test draws such as mn[K] @ state, "
                "or check on=Fin([...]) of concrete points"
            )
        return None


def is_nonnegative(subject: Side, on: On = None) -> Verdict:
    """Whether no weight or density is negative. The witness has that number as its `lhs`.

    >>> is_nonnegative(shg[3], on=M[2](Fin(2))).counterexample.lhs < 0
    True
    """

    def test(c: Channel) -> Verdict:
        return decide(Task(_SignJudge([c.term], _weighted(c).monad), c.dom), [c])

    return _on_each(subject, domains(on), "nonnegativity of", test)
