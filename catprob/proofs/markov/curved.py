"""Matrices for hypotheses that random trials do not meet, from z3's solver for polynomials."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from catprob.algebra.solver import in_own_context, real_solver
from catprob.proofs.markov.nets import Net
from catprob.proofs.markov.stand_ins import Matrix, StandIn
from catprob.proofs.markov.trials import Evaluator, inputs_of

_MOST_UNKNOWNS = 24
_MOST_TERMS = 2000
_EFFORT_A_STEP = 400
"""How much of z3's own measure of work, which does not depend on the machine, a step buys."""
_NICE = ("0", "1", "1/2", "-1", "2", "1/3", "1/4")


def _gaps(evaluator: Evaluator, sides: Sequence[Net]) -> list[Any]:
    """The polynomials that are all 0 exactly if the two nets are equal."""
    found = []
    for args in inputs_of(sides[0]):
        left, right = (evaluator.run(net, args) for net in sides)
        found += [left.get(key, 0) - right.get(key, 0) for key in left | right]
    return [gap for gap in found if gap]


def solved(
    evaluator: Evaluator,
    boxes: Mapping[str, StandIn],
    demands: Sequence[Sequence[Net]],
    sides: Sequence[Net],
    signed: bool,
    steps: int,
) -> dict[str, Matrix] | None:
    """Rational matrices at which each demand holds and the sides differ, if z3 finds some soon."""
    count = sum(box.height * (box.width - 1) for box in boxes.values())
    if not 0 < count <= _MOST_UNKNOWNS:
        return None
    ring = fmpq_mpoly_ctx.get(("w", count))
    unknowns, nothing = iter(ring.gens()), ring.constant(0)
    matrices: dict[str, list[list[Any]]] = {}
    for name, box in boxes.items():
        rows = [[next(unknowns) for _ in range(box.width - 1)] for _ in range(box.height)]
        matrices[name] = [[*row, 1 - sum(row, nothing)] for row in rows]
        evaluator.put(name, matrices[name])
    zeros = [nothing + gap for pair in demands for gap in _gaps(evaluator, pair)]
    apart = [nothing + gap for gap in _gaps(evaluator, sides)]
    if sum(map(len, zeros + apart)) > _MOST_TERMS:
        return None
    entries = {name: [w for row in rows for w in row] for name, rows in matrices.items()}
    zeros += [w * w - w for name in boxes if boxes[name].deterministic for w in entries[name]]
    positive = [] if signed else [w for listed in entries.values() for w in listed]
    values = in_own_context(partial(_point, count, zeros, positive, apart, steps))
    if values is None:
        return None
    return {name: [[w(*values) for w in row] for row in rows] for name, rows in matrices.items()}


def _point(
    count: int,
    zeros: Sequence[Any],
    positive: Sequence[Any],
    apart: Sequence[Any],
    steps: int,
    context: Any,
) -> list[fmpq] | None:
    """A rational point at which the `zeros` vanish, and one of `apart` does not."""
    import z3

    names = [z3.Real(f"w{i}", context) for i in range(count)]

    def written(poly: Any) -> Any:
        terms = (
            math.prod(
                (name for name, n in zip(names, powers, strict=True) for _ in range(n)),
                start=z3.RealVal(str(factor), context),
            )
            for powers, factor in poly.terms()
        )
        return z3.Sum([z3.RealVal(0, context), *terms])

    facts = [written(poly) == 0 for poly in zeros] + [written(poly) >= 0 for poly in positive]
    facts.append(z3.Or([z3.BoolVal(False, context), *(written(poly) != 0 for poly in apart)]))
    nice = [z3.Or([name == z3.RealVal(text, context) for text in _NICE]) for name in names]
    # If the first point is irrational, one with simple numbers is asked for.
    for extra in ([], nice):
        solver = real_solver(context, steps * _EFFORT_A_STEP, max(100, steps))
        solver.add(*facts, *extra)
        if solver.check() != z3.sat:
            return None
        values = [solver.model().eval(name, model_completion=True) for name in names]
        if all(map(z3.is_rational_value, values)):
            return [fmpq(v.numerator_as_long(), v.denominator_as_long()) for v in values]
    return None
