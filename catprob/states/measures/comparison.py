"""Whether two states are equal, and a witness where they are not."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import attrs

from catprob.algebra.calculus import integrate_all, trial_points
from catprob.algebra.coincidence import has_opaque, same_value
from catprob.algebra.formal_sums import FormalSum, raw_items
from catprob.algebra.ratio import BOUND, Ratio, Weight, product, settle, substitute, total
from catprob.algebra.rings import spans
from catprob.algebra.symbols import is_zero
from catprob.algebra.variables import substitute_in
from catprob.core.messages import brief
from catprob.errors import DomainError, UndecidableError
from catprob.states.discrete import Discrete
from catprob.states.measures.normal_form import (
    bound_in,
    dimension,
    exposures,
    outcome_text,
    points_in,
    terms_at,
)
from catprob.states.measures.reference import reference_density
from catprob.states.state import State

_MOMENTS_TRIED = 400


@attrs.frozen
class Difference:
    """Two unequal weights, densities or moments. For a moment, `outcome` describes it."""

    kind: str
    outcome: Any
    lhs: Weight
    rhs: Weight


def density_at(state: State, outcome: object) -> Weight:
    """The density at an outcome; on a diagonal or a face, that of the point along it."""
    terms = terms_at(state.table, state.space, state.space.unpack(outcome))
    values = [(settle(substitute(weight, images)), images) for _, weight, images in terms]
    return total(value * reference_density(images) for value, images in values if value)


def is_flat(pattern: tuple[Any, ...]) -> bool:
    """Whether wires show all the points and the rest is affine in them.

    Different patterns of this kind meet in a null set, so a difference in one is real.
    """

    def affine(weight: Weight) -> bool:
        form = weight.canonical() if isinstance(weight, Ratio) else weight
        if not isinstance(form, Ratio):
            return True
        bound = [i for b, span in spans(form.blocks).items() if b.kind == BOUND for i in span]
        return form.den is None and all(sum(m[i] for i in bound) <= 1 for m in form.num.monoms())

    nested = any(
        bound_in(key) for v in pattern if isinstance(v, FormalSum) for key, _ in raw_items(v)
    )
    shown = not nested and exposures(pattern) is not None
    return shown and all(affine(w) for point in points_in(pattern) for w in point)


def _densities(a: State, b: State, patterns: list[Any]) -> Iterator[Difference]:
    for pattern in sorted(patterns, key=lambda x: -dimension(bound_in(x))):
        for images in trial_points(bound_in(pattern), 60):
            try:
                outcome = substitute_in(pattern, images)
                lhs, rhs = density_at(a, outcome), density_at(b, outcome)
                if not is_zero(lhs - rhs):
                    yield Difference("density", outcome, lhs, rhs)
            except (DomainError, UndecidableError):
                continue


def _split_up(value: object, name: str, numbers: dict[str, Weight]) -> Any:
    """Put the coordinates of a value into `numbers`, each under its name. It returns the rest."""
    if isinstance(value, tuple):
        return tuple(_split_up(part, f"{name}[{i}]", numbers) for i, part in enumerate(value))
    if isinstance(value, int | float | Fraction | Ratio):
        numbers[f"{name}[0]"] = Fraction(value) if isinstance(value, float) else value
    elif isinstance(value, Discrete) and not value.space.continuous:
        numbers.update((f"{name}[{brief(x)}]", weight) for x, weight in raw_items(value))
    elif not hasattr(value, "space"):
        return value
    return ...


def _moments(a: State, b: State) -> Iterator[Difference]:
    """Compare integrals of monomials, for each value of the discrete wires."""
    space = a.space

    def rows(state: State) -> Iterator[tuple[Any, dict[str, Weight], Any, Weight]]:
        for outcome, weight in raw_items(state):
            numbers: dict[str, Weight] = {}
            rest = [
                (i, _split_up(value, f"out{i}", numbers) if space.wires[i].continuous else value)
                for i, value in enumerate(space.unpack(outcome))
            ]
            yield tuple(pair for pair in rest if pair[1] is not ...), numbers, outcome, weight

    left, right = list(rows(a)), list(rows(b))
    axes = list(dict.fromkeys(name for _, numbers, *_ in left + right for name in numbers))

    def moments(side: list[Any], factors: tuple[str, ...]) -> dict[Any, Weight]:
        sums: dict[Any, Weight] = {}
        for key, numbers, outcome, weight in side:
            weight = weight * product(numbers.get(name, 0) for name in factors)
            sums[key] = sums.get(key, 0) + integrate_all(weight, bound_in(outcome))
        return sums

    choices = (itertools.combinations_with_replacement(axes, degree) for degree in range(13))
    for factors in itertools.islice(itertools.chain.from_iterable(choices), _MOMENTS_TRIED):
        lhs, rhs = moments(left, factors), moments(right, factors)
        for key in lhs | rhs:
            if not is_zero(lhs.get(key, 0) - rhs.get(key, 0)):
                texts = ((i, brief(x).replace("Ellipsis", "...")) for i, x in key)
                parts = [*factors, *(f"(out{i} == {text})" for i, text in texts)]
                yield Difference("mean", " * ".join(parts), lhs.get(key, 0), rhs.get(key, 0))


def weight_at(state: State, outcome: object) -> Weight:
    """The weight of an atom, under all the ways in which the state writes it."""
    if not state.space.continuous:
        return state.table.get(outcome)
    return total(
        weight
        for x, weight in raw_items(state)
        if x == outcome or (has_opaque((x, outcome)) and same_value(x, outcome))
    )


def difference(a: State, b: State) -> Difference | None:
    """None if the states are equal for all values of their symbols. `b` is read over `a.space`."""
    if a.space.continuous:
        b = b.over(a.space)
    patterns = []
    for outcome in a.table.differences(b.table):
        if not a.space.continuous or not bound_in(outcome):
            return Difference("weight", outcome, weight_at(a, outcome), weight_at(b, outcome))
        patterns.append(outcome)
    if not patterns:
        return None
    flat = all(is_flat(a.space.unpack(pattern)) for pattern in patterns)
    for found in itertools.chain(_densities(a, b, patterns) if flat else (), _moments(a, b)):
        return found
    raise UndecidableError(
        f"the outcome {outcome_text(patterns[0])} has no polynomial density, and the low moments "
        "of the two sides agree. Keep the random point on a wire of its own, or compare draws "
        "from it"
    )
