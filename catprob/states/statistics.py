"""Exact means, covariances and distances."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from operator import mul
from typing import Any

from catprob import _limits
from catprob.algebra.calculus import integrate_all
from catprob.algebra.coincidence import meeting, merged
from catprob.algebra.formal_sums import raw_items
from catprob.algebra.probing import probing, refuse
from catprob.algebra.ratio import Ratio, Weight, settle
from catprob.algebra.signs import nonnegative
from catprob.algebra.symbols import Expr, to_sympy
from catprob.algebra.table import all_ints, common_denominator, quotient
from catprob.algebra.variables import stands_for_many
from catprob.core.messages import brief, shorten
from catprob.core.spaces.space import Space
from catprob.core.types.unification import widen
from catprob.errors import SpaceError, UndecidableError, WeightError
from catprob.reading.weights import Number, Unknown, publish, to_weight
from catprob.states.dist import Simplex
from catprob.states.draw_tables import Draws
from catprob.states.measures.comparison import is_flat
from catprob.states.measures.measure import Measure
from catprob.states.measures.normal_form import bound_in, outcome_text
from catprob.states.measures.reference import by_carrier
from catprob.states.multiset_spaces import Multisets
from catprob.states.state import State

Pair = tuple[int, int]

Column = dict[int, Any]
"""One number of each outcome, by the row of the table. Zeros may be left out."""


def _axes(wire: Space) -> tuple[Any, ...] | None:
    """The colours, for a wire of multisets or points."""
    wide = widen(wire)
    return wide.base.listing if isinstance(wide, Multisets | Simplex) else None


def _number(value: Any) -> Weight:
    try:
        return to_weight(None if isinstance(value, str) else value)
    except WeightError:
        raise SpaceError(
            f"the outcome {brief(value)} is not a number, a multiset or a point: map "
            "outcomes to numbers first, or take the validity of a Predicate"
        ) from None


def _wire_columns(values: Sequence[Any], axes: Sequence[Any] | None) -> list[Column]:
    if axes is None:
        return [dict(enumerate(map(_number, values)))]
    columns: dict[Any, Column] = {colour: {} for colour in axes}
    for row, value in enumerate(values):
        for colour, number in raw_items(value):
            columns[colour][row] = number
    return list(columns.values())


def _columns(
    state: State, shapes: Sequence[Sequence[Any] | None]
) -> tuple[list[Any], list[Column]]:
    """The numerators of the weights, and a column for each number that an outcome consists of."""
    keys, nums = state.table.keys, state.table.nums
    if isinstance(keys, Draws):  # it has the counts, so no multiset needs to be made
        counts = dict(zip(keys.labels, zip(*keys.counts, strict=True), strict=False))
        listed = [counts.get(colour, ()) for colour in shapes[0] or ()]
        return nums, [dict(itertools.compress(enumerate(column), column)) for column in listed]
    wires = zip(*map(state.space.unpack, itertools.compress(keys, nums)), strict=True)
    columns = itertools.chain.from_iterable(map(_wire_columns, wires, shapes))
    return list(filter(None, nums)), list(columns)


def _raw_moments(state: State, order: int, mixed: bool) -> tuple[list[Weight], dict[Pair, Weight]]:
    """The mean of each number; for order 2 also of its square, and if `mixed` of each product."""
    shapes = list(map(_axes, state.space.wires))
    count = sum(1 if axes is None else len(axes) for axes in shapes)
    _limits.require_table(count**2 if mixed else count, "the moments of this state")
    partners = [range(i, count if mixed else i + 1) if order > 1 else () for i in range(count)]
    if isinstance(state, Measure) and (law := state.law):
        pairs = [(i, j) for i, row in enumerate(partners) for j in row]
        means: list[Weight] = list(law.low_moments([(i,) for i in range(count)]))
        return means, dict(zip(pairs, law.low_moments(pairs), strict=True))
    bound = state.all_blocks() - state.free_blocks()

    def integral(terms: Iterable[Weight], den: int) -> Weight:
        return settle(quotient(integrate_all(sum(terms), bound), state.table.den * den))

    nums, columns = _columns(state, shapes)
    dens = [1] * count
    for i, column in enumerate(columns):
        if not all_ints(column.values()):
            numerators, dens[i] = common_denominator(list(column.values()))
            columns[i] = dict(zip(column, numerators, strict=True))
    first: list[Weight] = []
    second: dict[Pair, Weight] = {}
    for i, column in enumerate(columns):
        by_value: dict[Any, Weight] = {}  # long weights are cheaper to add than to multiply
        for value, num in zip(column.values(), map(nums.__getitem__, column), strict=True):
            by_value[value] = by_value[value] + num if value in by_value else num
        first.append(integral((a * w for a, w in by_value.items()), dens[i]))
        if order > 1:
            second[i, i] = integral((a * a * w for a, w in by_value.items()), dens[i] ** 2)
        weighed = {row: nums[row] * a for row, a in column.items()} if mixed else {}
        for j in partners[i][1:]:
            if rows := column.keys() & columns[j].keys():
                terms = map(mul, map(weighed.__getitem__, rows), map(columns[j].__getitem__, rows))
                second[i, j] = integral(terms, dens[i] * dens[j])
    return first, second


def _shaped(space: Space, numbers: list[Weight]) -> Any:
    rest = iter(map(publish, numbers))
    shapes = map(_axes, space.wires)
    return space.pack([next(rest) if xs is None else {x: next(rest) for x in xs} for xs in shapes])


def mean(state: State) -> Any:
    return _shaped(state.space, _raw_moments(state, 1, False)[0])


def variance(state: State) -> Any:
    means, squares = _raw_moments(state, 2, False)
    variances = [settle(squares.get((i, i), 0) - m * m) for i, m in enumerate(means)]
    return _shaped(state.space, variances)


def covariance(state: State) -> Expr:
    import sympy

    means, products = _raw_moments(state, 2, True)
    rows: list[list[Expr]] = [[0] * len(means) for _ in means]
    for i, j in itertools.combinations_with_replacement(range(len(means)), 2):
        rows[i][j] = rows[j][i] = to_sympy(settle(products.get((i, j), 0) - means[i] * means[j]))
    return sympy.Matrix(rows)


def _on_a_line(weight: Ratio) -> Expr:
    """The integral of the absolute value on two colours, from root to root."""
    import sympy

    x = sympy.Symbol("x")
    poly = sympy.Poly(to_sympy(weight.canonical(), {weight.blocks[0]: ["x", "y"]}), x)
    roots = [root for root in poly.sqf_part().real_roots() if 0 < root < 1]
    heights = [sympy.expand(poly.integrate().as_expr().subs(x, end)) for end in (0, *roots, 1)]
    return sympy.expand(sum(abs(b - a) for a, b in itertools.pairwise(heights)))


def _absolute(space: Space, outcome: Any, weight: Weight) -> Any:
    """The total absolute mass of one term."""
    bound = bound_in(outcome)
    if not bound:
        return abs(to_sympy(weight)) if isinstance(weight, Ratio) else abs(weight)
    if is_flat(space.unpack(outcome)):
        for sign in (1, -1):
            if nonnegative(weight * sign) is True:
                return publish(integrate_all(weight * sign, bound))
        if (
            isinstance(weight, Ratio)
            and weight.den is None
            and [b.base for b in weight.blocks] == [(1, 1)]
        ):
            return _on_a_line(weight)
    raise UndecidableError(
        f"the density {brief(Unknown(weight))} may change sign along a curve, so its absolute "
        "integral has no exact value: merge to two colours with D.lift, or compare draws, as in "
        "mn[K] @ state, or bn[K] @ state on the interval"
    )


def _has_one_sign(terms: list[tuple[Any, Weight]]) -> bool:
    return any(all(nonnegative(w * sign) is True for _, w in terms) for sign in (1, -1))


def _require_apart(items: list[tuple[Any, Weight]]) -> None:
    """Atoms that depend on a generic point may meet at some of its values, and cancel there."""
    atoms = [(x, weight) for x, weight in items if not bound_in(x)]
    if not stands_for_many(tuple(x for x, _ in atoms)):
        return
    for a, b in itertools.combinations(atoms, 2):
        if meeting(a[0], b[0]) is not None and not _has_one_sign([a, b]):
            if probing():
                refuse("tells the points in a distribution apart")
            raise UndecidableError(
                f"the outcomes {outcome_text((a[0], b[0]))} are equal at some values of their "
                "symbols, and their weights cancel only there: substitute values with subs"
            )


def _norm(space: Space, items: list[tuple[Any, Weight]]) -> Number:
    """The total absolute mass. Terms on different sets, or of one sign, cannot cancel."""
    items = merged(items)
    if space.continuous:
        _require_apart(items)
    for terms in by_carrier(items) if space.continuous else ():
        if len(terms) > 1 and not _has_one_sign(terms):
            raise UndecidableError(
                "Dirichlet densities whose parameters have different fractional parts cross at "
                "points that have no exact value: compare draws, as in mn[K] @ state, or "
                "bn[K] @ state on the interval"
            )
    norm = sum((_absolute(space, x, weight) for x, weight in items), Fraction())
    return publish(to_weight(norm)) if getattr(norm, "is_Rational", False) else norm


def negativity(state: State) -> Number:
    if state.signed and not state.space.continuous and state.table.numeric:
        return quotient(-sum(n for n in state.table.nums if n < 0), state.table.den)
    return (_norm(state.space, raw_items(state)) - 1) / 2 if state.signed else Fraction()


def on_one_space(a: State, b: State, what: str) -> tuple[State, State]:
    if not isinstance(b, State):
        raise SpaceError(f"{what} needs a state, not {brief(b)}: give a Dist")
    for space in (a.space, b.space):
        with suppress(SpaceError):
            return a.over(space), b.over(space)
    raise SpaceError(
        f"{what} needs states on one space, not on {shorten(repr(a.space))} and "
        f"{shorten(repr(b.space))}: give both the same over="
    )


def total_variation(a: State, b: State) -> Number:
    a, b = on_one_space(a, b, "the total variation")
    if a.table.numeric and b.table.numeric and not a.space.continuous:
        gaps = {x: n * b.table.den for x, n in a.table.numerators()}
        for x, n in b.table.numerators():
            gaps[x] = gaps.get(x, 0) - n * a.table.den
        return quotient(sum(map(abs, gaps.values())), 2 * a.table.den * b.table.den)
    return _norm(a.space, [*raw_items(a), *((x, -w) for x, w in raw_items(b))]) / 2
