"""Iterations as abstract boxes, so that the provers can reason about them.

All that is kept of `f.iterate(N)` is its type, and that `f.iterate(M + N)` is `f.iterate(M)` after
`f.iterate(N)`. If each step changes the size of an urn by the same amount, as `DD` does, then the
type says how many balls there are in the end.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Collection, Hashable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import attrs

from catprob.channels.abstract import AbstractBox, AnyMarkov
from catprob.channels.channel import of_term
from catprob.channels.inner import Wrapper
from catprob.channels.iteration import Iterated, iterate
from catprob.core.powers import Repeated
from catprob.core.spaces.holes import RUN
from catprob.core.spaces.sizes import Size, SizeCondition, SizeLike, size_key, size_names, sizes
from catprob.core.spaces.space import Space, beside
from catprob.core.spelling import text
from catprob.core.terms import Leaf, Term, all_leaves, bottom_up
from catprob.core.types.inference import finished, leaf, refine, sequence, settled
from catprob.core.types.widening import fitted_inside
from catprob.probability.monads import Probability
from catprob.proofs.claims import Claim, StuckError
from catprob.proofs.markov.kinds import Signature
from catprob.proofs.markov.nets import is_full
from catprob.proofs.reductions.editing import may_open, with_parts
from catprob.proofs.special_boxes import is_symbolic_iteration
from catprob.states.multiset_spaces import Multisets
from catprob.urns.dirichlet import Dirichlet


@attrs.frozen
class Iteration:
    """An iteration. `step` is typed for the input that it gets after `index` steps.

    `bounds` say that the index is below the count, and the same for the iterations around it.
    """

    step: Term
    index: Size
    count: SizeLike
    bounds: tuple[SizeCondition, ...]


class Reading(NamedTuple):
    """`ones_last` reads N + 1 steps as one step after N. `bounds` are as in a `Iteration`."""

    ones_last: bool
    bounds: tuple[SizeCondition, ...] = ()


_Gains: TypeAlias = Sequence[SizeLike]


def _typed(step: Term, dom: Space) -> Term:
    return finished(fitted_inside(step, dom, RUN))


def new_size(letter: str, taken: Collection[str]) -> Size:
    names = (f"{letter}{i or ''}" for i in itertools.count())
    made: Size = sizes(next(name for name in names if name not in taken))
    return made


def _gains(dom: Space, cod: Space) -> list[SizeLike] | None:
    """How many balls each wire gains, if the two spaces differ in nothing else."""
    if len(dom.wires) != len(cod.wires):
        return None
    gains: list[SizeLike] = []
    for old, new in zip(dom.unrestricted().wires, cod.unrestricted().wires, strict=True):
        if old.fingerprint == new.fingerprint:
            gains.append(0)
        elif isinstance(old, Multisets) and isinstance(new, Multisets) and old.base == new.base:
            if old.balls is None or new.balls is None:
                return None
            gains.append(new.balls - old.balls)
        else:
            return None
    return gains


def _grown(space: Space, gains: _Gains, steps: SizeLike) -> Space:
    return beside(
        attrs.evolve(wire, balls=wire.balls + gain * steps)
        if isinstance(wire, Multisets) and wire.balls is not None
        else wire
        for wire, gain in zip(space.wires, gains, strict=True)
    )


def _subtracts(count: Size) -> bool:
    return count.constant < 0 or any(times < 0 for _, times in count.terms)


def _summands(count: Size) -> list[SizeLike]:
    """The count as a sum of ones and of products of sizes, unless it has a negative part."""
    if _subtracts(count):
        return [count]
    products = [Size(((v, 1),)) for v, times in count.terms for _ in range(times)]
    return [*products, *[1] * count.constant]


class Iterations:
    """Puts an abstract box for each iteration that has `name` in its count, or changes its type.

    Iterations with one step, count and type get one box.
    """

    def __init__(self, claim: Claim, name: str | None) -> None:
        self.name, self.taken = name, set(claim.variables)
        self.signature = Signature((), claim.commutes)
        boxes = [leaf.box for term in claim.terms for leaf in all_leaves(term)]
        self.on_full_urns = (
            any(map(is_full, claim.lhs.dom.wires))
            and any(isinstance(box, Dirichlet) for box in boxes)
            and not any(isinstance(box, AbstractBox) for box in boxes)
        )
        """Whether the boxes are on full urns. Counting then checks that they are fed such."""
        self.boxes: dict[Hashable, Leaf] = {}
        self.runs: list[Iteration] = []
        self.gains: dict[Hashable, SizeLike] = {}
        """The amounts by which a step changes the size of an urn."""
        self.powers: dict[Hashable, dict[Hashable, Term]] = {}
        """For each step that keeps its type, its iterations by their counts. They all commute."""
        self.steps: dict[Hashable, tuple[Term, dict[Hashable, Size]]] = {}
        """Those steps as they were written, each with its symbolic counts."""

    def opened(self, term: Term, context: Reading) -> Term:
        """The term with the boxes put in."""
        while (new := self._once(term, context)) is not term:
            term = new  # the sizes that are now known may let the next iteration be typed
        return term

    def _once(self, root: Term, context: Reading) -> Term:
        done: dict[int, Term] = {}
        for term in bottom_up(root, may_open):
            new = term
            if isinstance(term, Leaf):
                if term.known and any(map(is_symbolic_iteration, all_leaves(term))):
                    new = self._leaf(term, context)
            elif may_open(term):
                graph = with_parts(term, [done[id(step.term)] for step in term.steps])
                new = term if graph is term else settled(graph, range(len(graph.steps)))
            done[id(term)] = new
        return done[id(root)]

    def _leaf(self, term: Leaf, context: Reading) -> Term:
        box = term.box
        if isinstance(box, Iterated) and isinstance(box.count, Size):
            return self._iteration(term, box.inner, box.count, context)
        if isinstance(box, Iterated):
            return box.unfolded(term.dom, term.cod) or term
        if not isinstance(box, Wrapper | Repeated):
            return term
        old = box.typing(term.dom, term.cod).inner
        if any(isinstance(part.monad, Probability) and part.monad.signed for part in old):
            return term  # an abstract box is taken to have no negative weights there
        new = [self.opened(part, context) for part in old]
        if all(a is b for a, b in zip(old, new, strict=True)):
            return term
        return refine(leaf(box.with_inner_terms(new)), term.dom, term.cod)

    def _step(self, inner: Term, dom: Space, context: Reading) -> Term:
        return self.opened(_typed(inner, dom), context)

    def _step_key(self, inner: Term, here: Space, gains: _Gains, context: Reading) -> Hashable:
        """What a step does on `here`. None if it does not change the sizes by `gains` there."""
        step = self._step(inner, here, context)
        found = _gains(here, step.cod) if step.known and step.dom == here else None
        if found is None or list(map(size_key, found)) != list(map(size_key, gains)):
            return None
        (net,) = self.signature.nets([step])
        after = (net.types()[wire] for wire in net.outputs)
        stays_full = all(
            is_full(new) for old, new in zip(here.wires, after, strict=False) if is_full(old)
        )
        return (here.fingerprint, net) if stays_full else None

    def _iteration(self, term: Leaf, inner: Term, count: Size, context: Reading) -> Term:
        """The iteration as a composite of single steps and of boxes."""
        if any(isinstance(wire, Multisets) and wire.balls is None for wire in term.dom.wires):
            return term
        bounds = context.bounds
        index = new_size("i", {*self.taken, *(n for c in bounds for n in size_names(c.lhs))})
        inside = context._replace(bounds=(*bounds, SizeCondition(index, "<", count)))
        first = self._step(inner, term.dom, inside)
        gains = _gains(term.dom, first.cod) or [0] * len(term.dom.wires)

        def key_from(start: Space) -> Hashable:
            return self._step_key(inner, _grown(start, gains, index), gains, inside)

        whole = term.dom.unrestricted()
        full = beside(wire.full if isinstance(wire, Multisets) else wire for wire in whole.wires)
        dom = next(filter(key_from, [full] * self.on_full_urns + [whole]), None)
        if dom is None:  # the first step may lead to a type that the others keep
            if _subtracts(count - 1):
                return term
            return sequence(_typed(inner, term.dom), iterate(inner, count - 1))
        changes = any(map(size_key, gains))
        counts = sorted(_summands(count), key=lambda part: self.name not in size_names(part))
        counts = counts if context.ones_last else counts[::-1]
        starts = [_grown(dom, gains, done) for done in itertools.accumulate([0, *counts])]
        pieces = []
        for steps, start, end in zip(counts, starts, starts[1:], strict=False):
            if not isinstance(steps, Size):
                pieces.append(self._step(inner, start, context))
            elif changes or self.name in size_names(steps):
                pieces.append(self._box(key_from(start), iterate(inner, steps), start, end))
            else:
                pieces.append(refine(iterate(inner, steps), start, start))
        if not changes:
            self._note(key_from(dom), _typed(inner, dom), counts, pieces, context)
            if self.name not in size_names(count):
                return term
        self.gains |= {size_key(gain): gain for gain in gains if size_key(gain)}
        each = inside if changes else context
        self.runs.append(
            Iteration(self._step(inner, _grown(dom, gains, index), each), index, count, each.bounds)
        )
        return functools.reduce(sequence, pieces)

    def _note(
        self,
        key: Hashable,
        step: Term,
        counts: Sequence[SizeLike],
        pieces: Sequence[Term],
        context: Reading,
    ) -> None:
        """Remember the iterations of a step that keeps its type."""
        powers = self.powers.setdefault(key, {1: self.opened(step, context)})
        powers |= dict(zip(map(size_key, counts), pieces, strict=True))
        known = self.steps.setdefault(key, (step, {}))[1]
        known |= {size_key(count): count for count in counts if isinstance(count, Size)}

    def _box(self, step: Hashable, iteration: Term, dom: Space, cod: Space) -> Leaf:
        if step is None:
            raise StuckError(f"The types of the steps of {text(iteration)} follow no rule.")
        assert isinstance(iteration, Leaf) and isinstance(iteration.box, Iterated)
        if (key := (step, size_key(iteration.box.count))) not in self.boxes:
            if not isinstance(iteration.monad, Probability | AnyMarkov | None):
                raise StuckError(f"Nothing is known of iterations in {iteration.monad!r}.")
            names = (text(iteration) + "'" * primes for primes in itertools.count())
            name = next(name for name in names if name not in self.taken)
            self.taken.add(name)
            box = AbstractBox(name, dom, cod, iteration.monad is None)
            box.latex = f"{{{of_term(iteration).to_latex()}}}" + "'" * name.count("'")
            self.boxes[key] = leaf(box)
        return self.boxes[key]

    def exchanges(self) -> Iterator[tuple[Term, Term]]:
        """The two orders of each two iterations of one step, which are equal."""
        for powers in self.powers.values():
            for one, other in itertools.combinations(powers.values(), 2):
                yield sequence(one, other), sequence(other, one)
