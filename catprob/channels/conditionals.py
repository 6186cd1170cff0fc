"""Conditionals as boxes. A dagger is the conditional of `pair(c, idn) @ prior`."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

from catprob._lazy import cached_property
from catprob.core.box import Args, Box, Instance
from catprob.core.messages import brief, shorten
from catprob.core.spaces.space import Space, beside
from catprob.core.spelling import bracketed, text
from catprob.core.terms import Graph, Leaf, Term, unwrapped
from catprob.core.types.arguments import places
from catprob.core.types.inference import (
    generic_error,
    paired,
    projection,
    refine,
    sequence,
    structural,
)
from catprob.core.types.widening import fitted
from catprob.errors import SpaceError, ZeroEvidenceError
from catprob.probability.backends import require_conditionals
from catprob.probability.monads import Probability, program_of, semantics_of


def moved_places(space: Space, instance: Instance, *groups: Sequence[int]) -> list[list[int]]:
    """Where groups of wires stand after `subs`. An object may become several wires, or none."""
    widths = (len(instance.space(wire).wires) for wire in space.wires)
    starts = [0, *itertools.accumulate(widths)]
    return [[i for p in group for i in range(starts[p], starts[p + 1])] for group in groups]


class Conditional(Box):
    """The conditional of `joint: A -> X * Y`, which is a box `X * A -> Y`.

    X is the outputs at the places `given`, and Y those at the places `rest`. If the box stands for
    only some of the outputs of another conditional, `whole` is that one.
    """

    total = False

    def __init__(
        self,
        joint: Term,
        given: Sequence[int],
        rest: Sequence[int],
        whole: Conditional | None = None,
    ) -> None:
        self.joint, self.given, self.rest, self.whole = joint, given, rest, whole
        self.dom, self.cod = self._space(given) * joint.dom, self._space(rest)
        self.name = whole.name if whole else self._name()
        monad = semantics_of(joint)
        require_conditionals(monad, self.text())
        self.monad = monad.of_conditionals()

    def _space(self, places: Sequence[int]) -> Space:
        return beside(self.joint.cod.wires[place] for place in places).unrestricted()

    def _name(self) -> str:
        return f"{bracketed(self.joint, 60)}|{','.join(map(str, self.given))}"

    def text(self) -> str:
        if self.whole:
            return self.whole.text()
        return f"{bracketed(self.joint, 60)}.disintegrate(given={list(self.given)})"

    def inner_terms(self) -> Sequence[Term]:
        return (self.joint,)

    @cached_property
    def meaning(self) -> Box:
        """The box that computes the conditional, as the joint's monad makes it."""
        program = program_of(self.joint)
        whole = self.whole and self.whole.meaning
        return program.conditional(self.given, self.rest, self.text(), whole)

    def typed(self, dom: Space, cod: Space) -> Box:
        return self.meaning

    def run(self, args: Args, cod: Space) -> Any:
        return self.meaning.run(args, cod)

    def keeping(self, outputs: Sequence[int]) -> Box:
        places = [*self.given, *(self.rest[i] for i in outputs)]
        joint, lead = sequence(self.joint, projection(self.joint.cod, places)), len(self.given)
        return Conditional(joint, range(lead), range(lead, len(places)), self.whole or self)

    def with_inner_terms(self, terms: Sequence[Term]) -> Box:
        return type(self)(terms[0], self.given, self.rest)

    def substituted(self, instance: Instance) -> Box:
        given, rest = moved_places(self.joint.cod, instance, self.given, self.rest)
        return type(self)(instance.term(self.joint), given, rest)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "meaning"}


class Normalised(Conditional):
    """A partial channel given that it succeeds. That is its conditional given no wires."""

    notation = r"\mathit{normalise}(#1)"

    def _name(self) -> str:
        return f"{bracketed(self.joint, 60)}.normalised()"

    def text(self) -> str:
        return self._name()

    def typed(self, dom: Space, cod: Space) -> Box:
        """A user's semantics gets its own box back, since it may need to read that box's data."""
        return self if isinstance(self.monad, Probability) else self.meaning

    def run(self, args: Args, cod: Space) -> Any:
        try:
            return self.meaning.run(args, cod)
        except ZeroEvidenceError as error:
            if not str(error).startswith(self.name):
                raise
            at = f" at {brief(self.dom.pack(args))}" * bool(args)
            raise ZeroEvidenceError(
                f"{bracketed(self.joint)} always fails{at}, so it cannot be normalised: observe "
                "something that can happen"
            ) from None

    def keeping(self, outputs: Sequence[int]) -> Box:
        return normalisation(sequence(self.joint, projection(self.joint.cod, outputs)))


class Dagger(Conditional):
    """The Bayesian inversion of `forward` for `prior`. Its `name` is that of `forward`."""

    def __init__(self, joint: Term, given: Sequence[int], rest: Sequence[int]) -> None:
        super().__init__(joint, given, rest)
        forward = unwrapped(self.forward)
        self.latex = (forward.box if isinstance(forward, Leaf) else forward.label).latex

    @property
    def prior(self) -> Term:
        assert isinstance(self.joint, Graph)
        return self.joint.steps[0].term

    @property
    def forward(self) -> Term:
        assert isinstance(self.joint, Graph)
        both = self.joint.steps[1].term
        assert isinstance(both, Graph)
        return both.steps[0].term

    def _name(self) -> str:
        return bracketed(self.forward, 60)

    def text(self) -> str:
        return f"{self._name()}.dagger({shorten(text(self.prior), 60)})"


def _typed(joint: Term) -> Term:
    joint = refine(joint, finish=True) if joint.soft else joint
    if not joint.known:
        raise generic_error(joint)
    return joint


def dagger(forward: Term, prior: Term) -> Dagger:
    """The inversion of `forward: X -> Y` for `prior: A -> X`, which is a box `Y * A -> X`."""
    forward = fitted(forward, prior.cod.unrestricted())
    joint = _typed(sequence(prior, paired([forward, structural("idn", forward.dom)])))
    assert isinstance(joint, Graph)
    total = len(joint.cod.wires)
    split = total - len(joint.steps[0].term.cod.wires)
    return Dagger(joint, range(split), range(split, total))


def normalisation(partial: Term) -> Normalised:
    """The channel that `partial` is, given that it succeeds."""
    partial = _typed(partial)
    return Normalised(partial, (), range(len(partial.cod.wires)))


def disintegration(joint: Term, given: int | Iterable[int]) -> Conditional:
    """The conditional of the other outputs of `joint`, given the listed ones."""
    joint = _typed(joint)
    known = places(joint.cod, given)
    taken = set(known)
    if len(taken) < len(known):
        raise SpaceError(f"given={known} repeats a wire: list each once")
    return Conditional(joint, known, [i for i in range(len(joint.cod.wires)) if i not in taken])
