"""Quick trials of small matrices in place of abstract boxes.

Nothing here is trusted: it only picks the matrices that are then put before `check`.
"""

from __future__ import annotations

import itertools
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mat

from catprob.algebra.formal_sums import raw_items
from catprob.channels.abstract import AbstractBox
from catprob.channels.channel import of_term
from catprob.channels.conditionals import Conditional
from catprob.core.box import Args
from catprob.errors import CatProbError
from catprob.probability.monads import Probability, semantics_of
from catprob.probability.subdistribution import Subdistribution
from catprob.proofs.markov.kinds import Signature
from catprob.proofs.markov.nets import CLOCK, Kind, Net
from catprob.proofs.markov.stand_ins import Matrix, StandIn, is_small

Row: TypeAlias = list[tuple[Args, Any, int]]
"""Outcomes with their weights. The number tells which unknown a weight multiplies, or is -1."""

ZERO, ONE = fmpq(0), fmpq(1)
_MOST_ENTRIES = 4096
_SHARES = [fmpq(1, 2), fmpq(1, 2), fmpq(1, 3), fmpq(1, 4)]


class UnfitMatricesError(Exception):
    """These matrices will not do: a box has no value, or a table grows too large."""


class NoTableError(Exception):
    """A box has no matrix of numbers, so that only `check` can judge."""


def _row(rng: random.Random, width: int, style: str) -> list[fmpq]:
    row = [ZERO] * width
    if style == "dense":
        counts = [rng.randint(1, 3) for _ in range(width)]
        return [fmpq(n, sum(counts)) for n in counts]
    first, *others = rng.sample(range(width), min(width, 3))
    if style == "certain" or not others:
        row[first] = ONE
    elif style == "split":
        row[first] = rng.choice(_SHARES)
        row[others[0]] = 1 - row[first]
    elif len(others) == 2 and rng.random() < 0.7:
        row[first], row[others[0]], row[others[1]] = ONE, ONE, -ONE
    else:
        row[first], row[others[0]] = 2 * ONE, -ONE
    return row


def random_matrix(rng: random.Random, height: int, width: int, styles: Sequence[str]) -> Matrix:
    """Rows that sum to 1, each in one of the styles: certain, split, dense or signed.

    The styles "shuffle" and "constant" are those of a whole matrix. A shuffle forgets as little
    as it can, so that a long chain of them still depends on its input.
    """
    if "shuffle" in styles:
        images = rng.sample(range(width), width)
        rows = [[ZERO] * width for _ in range(height)]
        for i, row in enumerate(rows):
            leak = rng.choice(_SHARES[2:]) if "split" in styles else ZERO
            row[images[i % width]] += 1 - leak
            row[images[rng.randrange(2) * (width > 1)]] += leak
        return rows
    own = [style for style in styles if style != "constant"]
    rows = [_row(rng, width, rng.choice(own)) for _ in range(height)]
    return rows[:1] * height if "constant" in styles else rows


class Evaluator:
    """Runs nets whose types are concrete, with the `matrices` in place of their abstract boxes."""

    def __init__(self, signature: Signature, boxes: Mapping[str, StandIn]) -> None:
        self.signature, self.boxes, self.work = signature, boxes, 0
        self.matrices: dict[str, Matrix] = {}
        self.unknown: str | None = None
        self._fixed: dict[tuple[Kind, Args], Row] = {}
        self._drawn: dict[tuple[Kind, Args], Row] = {}
        self._plans: dict[int, tuple[Net, list[Any]]] = {}
        self._joints: dict[Kind, Net] = {}

    def put(self, name: str, matrix: Matrix) -> None:
        self.matrices[name] = matrix
        self._drawn.clear()

    def _plan(self, net: Net) -> list[Any]:
        """For each node, where its inputs are among the wires in use, and which of those stay."""
        if id(net) not in self._plans:
            reads = Counter([*net.outputs, *(w for node in net.nodes for w in node.ins)])
            live, plan = list(range(len(net.inputs))), list[Any]()
            for kind, ins, outs in net.nodes:
                places = [live.index(wire) for wire in ins]
                reads.subtract(ins)
                kept = [i for i, wire in enumerate((*live, *outs)) if reads[wire]]
                live = [wire for wire in (*live, *outs) if reads[wire]]
                plan.append((kind, places, kept))
            self._plans[id(net)] = net, [*plan, [live.index(wire) for wire in net.outputs]]
        return self._plans[id(net)][1]

    def run(self, net: Net, args: Args) -> dict[tuple[Args, int], Any]:
        """The weight of each outcome, apart for each entry of the `unknown` matrix that it uses."""
        if CLOCK in net.inputs[-1:]:
            raise NoTableError
        *plan, outputs = self._plan(net)
        table: dict[tuple[Args, int], Any] = {(args, -1): ONE}
        for kind, places, kept in plan:
            grown: dict[tuple[Args, int], Any] = {}
            for (values, mark), weight in table.items():
                row = self._row(kind, tuple([values[i] for i in places]))
                self.work += 1 + len(row) * (1 + len(kept) // 16)
                for outcome, factor, entry in row:
                    both = values + outcome
                    key = tuple([both[i] for i in kept]), max(mark, entry)
                    grown[key] = grown.get(key, ZERO) + weight * factor
            if len(grown) * (1 + len(kept) // 4) > _MOST_ENTRIES:
                raise UnfitMatricesError
            table = grown
        result: dict[tuple[Args, int], Any] = defaultdict(fmpq)
        for (values, mark), weight in table.items():
            result[tuple([values[i] for i in outputs]), mark] += weight
        return {key: weight for key, weight in result.items() if weight}

    def _row(self, kind: Kind, args: Args) -> Row:
        known = self._drawn if kind.abstract else self._fixed
        if (row := known.get((kind, args))) is None:
            box = kind.leaf.box
            if isinstance(box, AbstractBox):
                row = self._matrix_row(box.name, args)
            elif isinstance(box, Conditional) and kind.abstract:
                row = self._conditioned(kind, box, args)
            else:
                row = self._concrete_row(kind, args)
            known[kind, args] = row
        return row

    def _matrix_row(self, name: str, args: Args) -> Row:
        if (box := self.boxes.get(name)) is None or not box.runs:
            raise NoTableError
        if (place := box.row_for(args)) is None:
            raise UnfitMatricesError
        if name == self.unknown:
            return [(y, ONE, place * box.width + j) for j, y in enumerate(box.outcomes)]
        weights = self.matrices[name][place]
        return [(y, weight, -1) for y, weight in zip(box.outcomes, weights, strict=False) if weight]

    def _conditioned(self, kind: Kind, box: Conditional, args: Args) -> Row:
        if kind not in self._joints:
            (self._joints[kind],) = self.signature.nets([box.joint])
        seen, parameters = args[: len(box.given)], args[len(box.given) :]
        rows: dict[Args, Row] = defaultdict(list)
        for (values, _), weight in self.run(self._joints[kind], parameters).items():
            given, rest = (tuple([values[i] for i in part]) for part in (box.given, box.rest))
            rows[given].append((rest, weight, -1))
        totals = {given: sum(entry[1] for entry in row) for given, row in rows.items()}
        if seen not in rows or not all(totals.values()):
            raise UnfitMatricesError
        for given, row in rows.items():
            scaled = [(y, weight / totals[given], -1) for y, weight, _ in row]
            self._drawn[kind, given + parameters] = scaled
        return self._drawn[kind, args]

    def _concrete_row(self, kind: Kind, args: Args) -> Row:
        leaf = kind.leaf
        weighted = isinstance(semantics_of(leaf), Probability | Subdistribution)
        if leaf.symbolic or leaf.cod.continuous or not weighted:
            raise NoTableError
        try:
            state = of_term(leaf).at(*args)
        except CatProbError:
            raise UnfitMatricesError from None
        if not state.table.numeric:
            raise NoTableError
        self.work += 30
        return [
            (leaf.cod.unpack(y), fmpq(*Fraction(w).as_integer_ratio()), -1)
            for y, w in raw_items(state)
            if w
        ]

    def gap(self, sides: Sequence[Net], inputs: Iterable[Args]) -> Args | None:
        """The first of the inputs at which the two nets differ."""
        return next((x for x in inputs if self.run(sides[0], x) != self.run(sides[1], x)), None)

    def equations(
        self, name: str, height: int, width: int, demands: Iterable[Sequence[Net]]
    ) -> list[dict[int, Any]]:
        """What the entries of one matrix must meet, if it stands at most once in each net.

        An equation says that a sum is 0. It maps each entry to its factor, and -1 to a constant.
        """
        found = [{-1: -ONE, **{i * width + j: ONE for j in range(width)}} for i in range(height)]
        self.unknown = name
        self._drawn.clear()
        try:
            for sides in demands:
                for args in inputs_of(sides[0]):
                    sums: dict[Args, dict[int, Any]] = defaultdict(lambda: defaultdict(fmpq))
                    for sign, net in zip((1, -1), sides, strict=True):
                        for (outcome, entry), weight in self.run(net, args).items():
                            sums[outcome][entry] += sign * weight
                    found += sums.values()
        finally:
            self.unknown = None
            self._drawn.clear()
        return found


def inputs_of(net: Net) -> Iterable[Args]:
    if not is_small(net.inputs):
        raise NoTableError
    return itertools.product(*(space.listing for space in net.inputs))


def solution(
    rng: random.Random, equations: Sequence[dict[int, Any]], wish: Matrix
) -> Matrix | None:
    """A matrix that meets linear equations. Entries that stay free are taken from `wish`."""
    width, entries = len(wish[0]), [weight for row in wish for weight in row]
    count = len(entries)
    # The first columns are solved for, so the entries that are wished to be 0 go last.
    order = sorted(rng.sample(range(count), count), key=lambda entry: not entries[entry])
    system = fmpq_mat([[row.get(entry, 0) for entry in (*order, -1)] for row in equations])
    reduced, rank = system.rref()
    for i in range(rank):
        row = [reduced[i, j] for j in range(count + 1)]
        pivot = next(j for j, factor in enumerate(row) if factor)
        if pivot == count:
            return None
        later = (row[j] * entries[order[j]] for j in range(pivot + 1, count) if row[j])
        entries[order[pivot]] = -row[count] - sum(later, ZERO)
    return [entries[i : i + width] for i in range(0, count, width)]
