"""Iterations as abstract boxes, so that the provers can reason about them.

All that is kept of `f.iterate(N)` is its type, and that `f.iterate(M + N)` is `f.iterate(M)` after
`f.iterate(N)`. If each step changes the size of an urn by the same amount, as `DD` does, then the
type says how many balls there are in the end.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Collection, Hashable, Iterator, Sequence
from typing import NamedTuple

import attrs

from catprob.algebra.sizes import Size, SizeCondition, SizeLike, size_key, size_names, sizes
from catprob.channels.abstract import AbstractBox, AnyMarkov
from catprob.channels.channel import of_term
from catprob.channels.inner import Wrapper
from catprob.channels.iteration import Iterated, iterate
from catprob.channels.operators import finished
from catprob.monads.probability import Probability
from catprob.proofs.claims import StuckError
from catprob.proofs.markov.kinds import Signature
from catprob.proofs.markov.nets import is_full
from catprob.proofs.reductions.editing import may_open, with_parts
from catprob.syntax.inference import leaf, refine, sequence, settled
from catprob.syntax.powers import Repeated
from catprob.syntax.spelling import text
from catprob.syntax.terms import Leaf, Term, all_leaves, bottom_up
from catprob.syntax.widening import fitted_inside
from catprob.values.holes import RUN
from catprob.values.multiset import Multisets
from catprob.values.space import Space, beside


class Run(NamedTuple):
    """An iteration. `step` is typed for the input that it gets after `index` steps.

    `bounds` say that the index is below the count, and the same for the iterations around it.
    """

    step: Term
    index: Size
    count: SizeLike
    bounds: tuple[SizeCondition, ...]


def is_symbolic_iteration(leaf: Leaf) -> bool:
    return isinstance(leaf.box, Iterated) and isinstance(leaf.box.count, Size)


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


def _grown(space: Space, gains: Sequence[SizeLike], steps: SizeLike) -> Space:
    return beside(
        attrs.evolve(wire, balls=wire.balls + gain * steps)
        if isinstance(wire, Multisets) and wire.balls is not None
        else wire
        for wire, gain in zip(space.wires, gains, strict=True)
    )


def _summands(count: Size) -> list[SizeLike]:
    """The count as a sum of ones and of products of sizes, unless it has a negative part."""
    if count.constant < 0 or any(times < 0 for _, times in count.terms):
        return [count]
    products = [Size(((v, 1),)) for v, times in count.terms for _ in range(times)]
    return [*products, *[1] * count.constant]


class Iterations:
    """Puts an abstract box for each iteration that has `name` in its count, or changes its type.

    Iterations with one step, count and type get one box. New names avoid those that are `taken`.
    """

    def __init__(self, name: str | None, taken: Collection[str], commutes: bool) -> None:
        self.name, self.taken = name, set(taken)
        self.signature = Signature((), commutes)
        self.boxes: dict[Hashable, Leaf] = {}
        self.runs: list[Run] = []
        self.gains: dict[Hashable, SizeLike] = {}
        """The amounts by which a step changes the size of an urn."""
        self.powers: dict[Hashable, dict[Hashable, Term]] = {}
        """For each step that keeps its type, its iterations by their counts. They all commute."""

    def opened(self, term: Term, ones_last: bool, bounds: tuple[SizeCondition, ...] = ()) -> Term:
        """The term with the boxes put in. `ones_last` reads N + 1 steps as one step after N."""
        while (new := self._once(term, ones_last, bounds)) is not term:
            term = new  # the sizes that are now known may let the next iteration be typed
        return term

    def _once(self, root: Term, ones_last: bool, bounds: tuple[SizeCondition, ...]) -> Term:
        done: dict[int, Term] = {}
        for term in bottom_up(root, may_open):
            new = term
            if isinstance(term, Leaf):
                if term.known and any(map(is_symbolic_iteration, all_leaves(term))):
                    new = self._leaf(term, ones_last, bounds)
            elif may_open(term):
                graph = with_parts(term, [done[id(step.term)] for step in term.steps])
                new = term if graph is term else settled(graph, range(len(graph.steps)))
            done[id(term)] = new
        return done[id(root)]

    def _leaf(self, term: Leaf, ones_last: bool, bounds: tuple[SizeCondition, ...]) -> Term:
        box = term.box
        if isinstance(box, Iterated) and isinstance(box.count, Size):
            return self._iteration(term, box.inner, box.count, ones_last, bounds)
        if isinstance(box, Iterated):
            return box.unfolded(term.dom, term.cod) or term
        if not isinstance(box, Wrapper | Repeated):
            return term
        old = box.typing(term.dom, term.cod).inner
        if any(isinstance(part.monad, Probability) and part.monad.signed for part in old):
            return term  # an abstract box is taken to have no negative weights there
        new = [self.opened(part, ones_last, bounds) for part in old]
        if all(a is b for a, b in zip(old, new, strict=True)):
            return term
        return refine(leaf(box.with_inner_terms(new)), term.dom, term.cod)

    def _iteration(
        self,
        term: Leaf,
        inner: Term,
        count: Size,
        ones_last: bool,
        bounds: tuple[SizeCondition, ...],
    ) -> Term:
        def step_on(space: Space, within: tuple[SizeCondition, ...]) -> Term:
            return self.opened(finished(fitted_inside(inner, space, RUN)), ones_last, within)

        index = new_size("i", {*self.taken, *(n for c in bounds for n in size_names(c.lhs))})
        within = (*bounds, SizeCondition(index, "<", count))
        first = step_on(term.dom, within)
        sized = all(
            wire.balls is not None for wire in term.dom.wires if isinstance(wire, Multisets)
        )
        if not (sized and first.known) or (gains := _gains(term.dom, first.cod)) is None:
            return term
        dom = term.dom if self._stays_full(first, term.dom) else term.dom.unrestricted()
        changes = any(size_key(gain) for gain in gains)

        def step_key(start: Space) -> Hashable:
            """What the iteration does from this input on."""
            here = _grown(start, gains, index)
            step = step_on(here, within)
            later = _gains(here, step.cod)
            fits = later is not None and list(map(size_key, later)) == list(map(size_key, gains))
            if not (fits and step.dom == here and self._stays_full(step, here)):
                raise StuckError(f"The types of the steps of {text(term)} follow no rule.")
            return here.fingerprint, self.signature.nets([step])[0]

        def piece(start: Space, steps: SizeLike) -> Term:
            key = step_key(start)
            if not isinstance(steps, Size):
                made = step_on(start, bounds)
            elif changes or self.name in size_names(steps):
                made = self._box(key, iterate(inner, steps), start, _grown(start, gains, steps))
            else:
                made = refine(iterate(inner, steps), start, start)
            if not changes:
                self.powers.setdefault(key, {}).setdefault(size_key(steps), made)
            return made

        if not changes:
            piece(dom, 1)
            if self.name not in size_names(count):
                for steps in _summands(count):
                    piece(dom, steps)
                return term
        self.gains |= {size_key(gain): gain for gain in gains if size_key(gain)}
        inside = within if changes else bounds
        self.runs.append(Run(step_on(_grown(dom, gains, index), inside), index, count, inside))
        counts = _summands(count)[:: 1 if ones_last else -1]
        starts = (_grown(dom, gains, done) for done in itertools.accumulate([0, *counts]))
        return functools.reduce(sequence, map(piece, starts, counts))

    def _stays_full(self, step: Term, dom: Space) -> bool:
        """Whether each wire that has all colours before the step has them after it."""
        (net,) = self.signature.nets([step])
        after = (net.types()[wire] for wire in net.outputs)
        return all(is_full(new) for old, new in zip(dom.wires, after, strict=False) if is_full(old))

    def _box(self, step: Hashable, iteration: Term, dom: Space, cod: Space) -> Leaf:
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
