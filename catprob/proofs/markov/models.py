"""Proposing counter-models: small sizes, sets and matrices that meet some hypotheses.

A world gives each size a number and each object a set. In a world, the boxes get matrices one by
one. Where a hypothesis is linear in the box that completes it, that box is solved for.
"""

from __future__ import annotations

import itertools
import random
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from catprob._lazy import cached_property
from catprob.channels.abstract import AbstractBox, abstract_boxes
from catprob.channels.channel import Channel
from catprob.channels.substitution import Substitution
from catprob.core.box import Args
from catprob.core.effects import least_monad
from catprob.core.semantics import Semantics
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.sizes import SizeCondition
from catprob.core.spaces.space import Power
from catprob.core.terms import Term
from catprob.errors import CatProbError
from catprob.probability.monads import D
from catprob.proofs.markov.curved import solved
from catprob.proofs.markov.kinds import Signature
from catprob.proofs.markov.names import Names
from catprob.proofs.markov.nets import CLOCK, Net
from catprob.proofs.markov.stand_ins import Matrix, StandIn, is_small, some_elements
from catprob.proofs.markov.trials import (
    Evaluator,
    NoTableError,
    UnfitMatricesError,
    inputs_of,
    random_matrix,
    solution,
)

_LARGEST_SIZE = 4
_MOST_WORLDS = 40
_WORLDS_TO_SOLVE = 3
_WORK_A_STEP = 60
_STEPS_A_CHECK = 60
_TRIES_A_BOX = 4
_LARGE = 24
"""In a net with more boxes than this, most get functions, so that its tables stay small."""

_CERTAIN: list[tuple[str, ...]] = [("certain",), ("shuffle",)]
_STOCHASTIC = [
    *_CERTAIN,
    *(("certain", "split"), ("certain", "split"), ("split",), ("dense",), ("dense",)),
    ("constant", "certain", "split"),
]
_SIGNED = [*_CERTAIN, ("certain", "split"), ("signed",), ("certain", "signed"), ("signed", "split")]


class Proposal(NamedTuple):
    """Values for all names, and an input to compare the sides at if there are too many."""

    values: dict[str, Any]
    input: Args | None


class _Demand(NamedTuple):
    """One equals sign of a hypothesis, its boxes, and those of them in which it is linear."""

    sides: Sequence[Net]
    boxes: set[str]
    linear: set[str]


def _demand(sides: Sequence[Net]) -> _Demand:
    boxes, curved = set[str](), set[str]()
    for net in sides:
        for kind, count in Counter(node.kind for node in net.nodes).items():
            names = {box.name for box in abstract_boxes(kind.leaf)}
            boxes |= names
            if count > 1 or not isinstance(kind.leaf.box, AbstractBox):
                curved |= names
    return _Demand(sides, boxes, boxes - curved)


def _suspects(sides: Sequence[Net]) -> list[str]:
    """The random boxes that two nets have in unequal numbers, or near their first difference."""
    first, second = sides
    counts = [Counter(node.kind for node in net.nodes) for net in sides]
    surplus = (counts[0] - counts[1]) + (counts[1] - counts[0])
    found = [kind for kind in surplus if not kind.deterministic][:3]
    pairs = zip(first.nodes, second.nodes, strict=False)
    nodes = next((pair for pair in pairs if pair[0] != pair[1]), ())
    ends = zip(first.outputs, second.outputs, strict=True)
    wires = {w for node in nodes for w in node.ins}
    wires.update(next((pair for pair in ends if pair[0] != pair[1]), ()))
    found += [node.kind for node in (*nodes, *(n for n in first.nodes if wires & set(n.outs)))]
    return list(dict.fromkeys(box.name for kind in found for box in abstract_boxes(kind.leaf)))


class _World:
    def __init__(self, search: ModelSearch, types: dict[str, Any]) -> None:
        self.types, self.rng, instance = types, search.rng, Substitution(types=types)
        boxes = [box.substituted(instance) for box in search.names.boxes.values()]
        self.boxes = {b.name: StandIn(b, search.monad) for b in boxes if isinstance(b, AbstractBox)}
        signature = Signature(commutative=search.monad.commutative)
        self.evaluator = Evaluator(signature, self.boxes)
        if search.plain is None:
            chains = [signature.nets([instance.term(t) for t in terms]) for terms in search.chains]
        else:
            chains = [
                [net._replace(inputs=tuple(map(instance.space, net.inputs))) for net in nets]
                for nets in search.plain
            ]
        self.sides, *assumed = chains
        self.demands = [_demand(pair) for nets in assumed for pair in itertools.pairwise(nets)]
        self.size = sum(len(net.nodes) for net in self.sides) or len(boxes)
        self.suspects = _suspects(self.sides) if self.sides and self.size > _LARGE else []
        self.trials = 0

    def trial(self, signed: bool) -> Proposal | None:
        """Draw matrices once. They are proposed unless they are seen to be no counter-model."""
        rng, evaluator = self.rng, self.evaluator
        self.trials += 1
        order = list(self.boxes)
        rng.shuffle(order)
        if rng.random() < 0.7:
            order.sort(key=lambda name: sum(name in demand.linear for demand in self.demands))
        evaluator.matrices.clear()
        waiting = [demand for demand in self.demands if demand.boxes]
        if not all(self._is_met(demand) for demand in self.demands if not demand.boxes):
            return None
        done: set[str] = set()
        for name in order:
            evaluator.work += 20
            done.add(name)
            due = [demand for demand in waiting if demand.boxes <= done]
            waiting = [demand for demand in waiting if not demand.boxes <= done]
            if not self._choose(self.boxes[name], due, signed):
                return None
        return self._proposal()

    def solve(self, signed: bool, steps: int) -> Proposal | None:
        """Ask z3 for the matrices. It cannot divide, as a dagger does."""
        demands = [demand.sides for demand in self.demands]
        nets = [*self.sides, *(net for sides in demands for net in sides)]
        kinds = (node.kind for net in nets for node in net.nodes)
        if any(kind.abstract and not isinstance(kind.leaf.box, AbstractBox) for kind in kinds):
            return None
        matrices = solved(self.evaluator, self.boxes, demands, self.sides, signed, steps)
        for name, matrix in (matrices or {}).items():
            self.evaluator.put(name, matrix)
        return self._proposal() if matrices else None

    def _proposal(self) -> Proposal | None:
        inputs = self._inputs() if self.sides else [()]
        place = inputs[0] if inputs else None
        with suppress(NoTableError):
            place = self.evaluator.gap(self.sides, inputs) if self.sides else place
            if place is None:
                return None
        channels, made = {}, dict[Hashable, Channel]()
        for name, box in self.boxes.items():
            # Boxes of a large diagram share their channels, of which few differ.
            matrix = self.evaluator.matrices[name]
            key = (box.type, *map(tuple, matrix)) if self.size > _LARGE else name
            channels[name] = made[key] = made[key] if key in made else box.channel(matrix)
        return Proposal({**self.types, **channels}, place)

    def _inputs(self) -> list[Args]:
        spaces = [space for space in self.sides[0].inputs if space != CLOCK]
        if is_small(spaces):
            return list(itertools.product(*spaces))
        if any(space.finite and not space.size for space in spaces):
            return []
        known = {space: some_elements(space) for space in set(spaces)}
        # Where all wires but one carry the same, a box that is mostly certain leaves few outcomes.
        odd = self.rng.randrange(len(spaces))
        plain = tuple(known[x][0 if i == odd else -1] for i, x in enumerate(spaces))
        return [plain, tuple(self.rng.choice(known[x]) for x in spaces)]

    def _drawn(self, box: StandIn, signed: bool) -> Matrix:
        rng, styles = self.rng, _SIGNED if signed else _STOCHASTIC
        large, turn = self.size > _LARGE, self.trials % 4
        if box.deterministic:
            styles = [("shuffle",)] if large and turn else _CERTAIN
        elif large and turn == 2:
            styles = [("shuffle", "split")]
        elif large and (turn == 1 or box.name not in self.suspects):
            styles = [("shuffle",)] if box.height > 1 or self.sides else [("dense",)]
        elif large and turn == 3 and not signed and box.height:
            certain = random_matrix(rng, box.height, box.width, ["shuffle"])
            return random_matrix(rng, 1, box.width, ["split"]) + certain[1:]
        elif turn == 2 and not signed:
            styles = [("dense",)]
        matrix = random_matrix(rng, box.height, box.width, rng.choice(styles))
        if self.demands and box.height and not large and rng.random() < 0.2:
            # Hypotheses often say that two boxes are much alike.
            others = self.evaluator.matrices.items()
            twins = [m for name, m in others if _alike(self.boxes[name], box) and name != box.name]
            if twins:
                changed, twin = rng.randrange(box.height + 1), rng.choice(twins)
                matrix = [matrix[i] if i == changed else row for i, row in enumerate(twin)]
        return matrix

    def _choose(self, box: StandIn, due: list[_Demand], signed: bool) -> bool:
        """Give the box a matrix that meets the hypotheses which it completes."""
        evaluator, equations = self.evaluator, None
        linear = [demand for demand in due if box.name in demand.linear]
        if linear and box.height and box.height * box.width <= 256:
            with suppress(NoTableError):
                sides = (demand.sides for demand in linear)
                equations = evaluator.equations(box.name, box.height, box.width, sides)
        rest = due if equations is None else [d for d in due if box.name not in d.linear]
        for _ in range(_TRIES_A_BOX):
            matrix: Matrix | None = self._drawn(box, signed)
            evaluator.work += box.height * (4 + box.width)
            if equations is not None and matrix is not None:
                evaluator.work += 20 + len(equations) * box.height * box.width // 3
                if (matrix := solution(self.rng, equations, matrix)) is None:
                    return False
                entries = [weight for row in matrix for weight in row]
                if (box.deterministic and any(w not in (0, 1) for w in entries)) or (
                    not signed and any(w < 0 for w in entries)
                ):
                    continue
            assert matrix is not None
            evaluator.put(box.name, matrix)
            with suppress(UnfitMatricesError):
                if all(map(self._is_met, rest)):
                    return True
        return False

    def _is_met(self, demand: _Demand) -> bool:
        try:
            return self.evaluator.gap(demand.sides, inputs_of(demand.sides[0])) is None
        except NoTableError:
            return True


def _alike(first: StandIn, second: StandIn) -> bool:
    shape = (first.height, first.width) == (second.height, second.width)
    return shape and first.deterministic >= second.deterministic


class ModelSearch:
    """Looks for values at which the `assumed` chains hold and the two `sides`, if any, differ."""

    def __init__(
        self,
        names: Names,
        sides: Sequence[Term],
        assumed: Sequence[Sequence[Term]],
        conditions: Sequence[SizeCondition],
        only: dict[str, Any] | None = None,
    ) -> None:
        self.names, self.sides, self.assumed, self.conditions = names, sides, assumed, conditions
        self.rng, self.spent = random.Random(0), 0.0
        monad = None
        for each in {leaf.monad for leaf in names.leaves}:
            monad = least_monad(monad, each)
        self.monad: Semantics = monad if isinstance(monad, Semantics) else D
        self.worlds: list[_World] = []
        self.tried = 0
        self._coming = self._worlds(self._types() if only is None else [only])

    @property
    def chains(self) -> list[Sequence[Term]]:
        return [self.sides, *self.assumed]

    @cached_property
    def plain(self) -> list[list[Net]] | None:
        """The nets for all worlds, if all boxes are abstract and each wire stays one wire."""
        parts = [*self.names.leaves, *itertools.chain(*self.chains)]
        if any(isinstance(wire, Power) for p in parts for wire in (*p.dom.wires, *p.cod.wires)):
            return None
        if not all(isinstance(leaf.box, AbstractBox) for leaf in self.names.leaves):
            return None
        signature = Signature()
        return [signature.nets(terms) for terms in self.chains]

    def smaller(self, values: dict[str, Any]) -> Iterator[ModelSearch]:
        """Searches in the worlds in which a set of more than two elements has one less."""
        types = {name: value for name, value in values.items() if name not in self.names.boxes}
        counts = {name: types[name].size for name in self.names.objects}
        for name in sorted(counts, key=lambda name: -counts[name])[:8]:
            less = {**types, name: Fin(max(1, counts[name] - 1))}
            allowed = all(condition.subs(**less) is True for condition in self.conditions)
            if allowed and counts[name] > 2:
                yield ModelSearch(self.names, self.sides, self.assumed, self.conditions, less)

    def _sets(self) -> Iterator[dict[str, Any]]:
        names, rng = self.names, random.Random(1)
        counts = [(2,) * len(names.objects), (3,) * len(names.objects)]
        ranges = [(1, 2, 3) if n in names.colours else (1, 2, 3, 0) for n in names.objects]
        if len(ranges) <= 5:
            mixed = list(itertools.product(*ranges))
        else:
            mixed = [tuple(rng.choice([*r, 2, 2]) for r in ranges) for _ in range(500)]
        cost = {2: 0, 3: 1, 1: 1.2, 0: 1.5}
        counts += sorted(mixed, key=lambda sizes: sum(cost[n] for n in sizes))
        counts[12:12] = [(n,) * len(ranges) for n in (4, 5, 7)]
        for sizes in dict.fromkeys(counts):
            yield {name: Fin(n) for name, n in zip(names.objects, sizes, strict=True)}

    def _numbers(self, sets: dict[str, Any]) -> Iterator[dict[str, Any]]:
        """The sets with sizes that meet the conditions, the small ones first."""
        bounds = [abs(n) for c in self.conditions for n in _constants(c)]
        near = {n + step for n in bounds for step in (0, 1, 2)}
        choices = [1, 2, 0, *sorted({*range(3, _LARGEST_SIZE + 1), *near} - {0, 1, 2})]
        ranks = itertools.product(range(len(choices)), repeat=len(self.names.sizes))
        for rank in sorted(itertools.islice(ranks, 5000), key=sum):
            values = {n: choices[i] for n, i in zip(self.names.sizes, rank, strict=True)} | sets
            if all(condition.subs(**values) is True for condition in self.conditions):
                yield values

    def _types(self) -> Iterator[dict[str, Any]]:
        """Values for the objects and the sizes. Each choice of sets gets more sizes in turn."""
        rows = [self._numbers(sets) for sets in itertools.islice(self._sets(), _MOST_WORLDS)]
        for count in range(1, 2 * _MOST_WORLDS):
            for row in rows[: (count + 1) // 2]:
                yield from itertools.islice(row, 1)

    def _worlds(self, choices: Iterable[dict[str, Any]]) -> Iterator[_World]:
        for types in itertools.islice(choices, 3 * _MOST_WORLDS):
            if len(self.worlds) < _MOST_WORLDS:
                self.spent += 5 + len(self.names.leaves) / 4
                with suppress(CatProbError):
                    self.worlds.append(_World(self, types))
                    yield self.worlds[-1]

    def proposals(self, budget: float, signed: bool) -> Iterator[Proposal]:
        """Proposals, until `spent` is `budget`. Worlds come in one by one, and then take turns."""
        for count in itertools.count(1):
            grew = count > len(self.worlds) and next(self._coming, None) is not None
            if not self.worlds:
                return
            for world in self.worlds[:count]:
                fresh = world is self.worlds[-1] and grew
                for _ in range(6 if fresh and world.boxes else 1):
                    if not world.boxes and world.trials:
                        continue
                    before, proposal = world.evaluator.work, None
                    with suppress(UnfitMatricesError, CatProbError):
                        proposal = world.trial(signed)
                    self.tried += 1
                    self.spent += 0.5 + (world.evaluator.work - before) / _WORK_A_STEP
                    if proposal is not None:
                        yield proposal
                        self.spent += _STEPS_A_CHECK + world.size
                    # A large diagram gets a few trials, whatever they cost.
                    if self.spent >= budget and (world.size <= _LARGE or self.tried >= 24):
                        return
            if not grew and not self.names.boxes:
                return

    def solutions(self, budget: float, signed: bool) -> Iterator[Proposal]:
        """Proposals from z3 in the first worlds, if there are hypotheses to meet."""
        for world in self.worlds[:_WORLDS_TO_SOLVE] if self.assumed else ():
            with suppress(UnfitMatricesError, NoTableError, CatProbError):
                if found := world.solve(signed, int(budget / _WORLDS_TO_SOLVE) + 1):
                    yield found


def _constants(condition: SizeCondition) -> Iterator[int]:
    for side in (condition.lhs, condition.rhs):
        yield side if isinstance(side, int) else side.constant
