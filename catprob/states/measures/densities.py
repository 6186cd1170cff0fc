"""From the text of a measure to its table, and the mass of a table or of a part of it."""

from __future__ import annotations

import re
from fractions import Fraction

from catprob.algebra.calculus import integrate_all
from catprob.algebra.ratio import (
    BOUND,
    Block,
    Ratio,
    Weight,
    inverse,
    note_needed,
    total,
)
from catprob.algebra.symbols import is_zero
from catprob.algebra.table import Table
from catprob.algebra.variables import substitute_in
from catprob.core.spaces.space import Space
from catprob.errors import UndecidableError, WeightError
from catprob.kets.parser import parse_kets, parse_number
from catprob.states.constructors import read_entries
from catprob.states.measures.normal_form import bound_in, close, outcome_text
from catprob.states.substitution import require_in_range
from catprob.states.validation import validated

_POINT = r"([a-z]+)\s*~\s*Dir\(([0-9/,\s]*)\)"
_WHERE = re.compile(rf"\swhere((?:[\s,]+{_POINT})+)\s*$")


def read_measure_text(text: str, over: Space | None, normalise: bool) -> tuple[Space, Table]:
    variables: dict[str, Weight] = {}
    random = set()
    if found := _WHERE.search(text):
        for letter, numbers in re.findall(_POINT, found[1]):
            base = [parse_number(number) for number in numbers.split(",")]
            if not all(base):
                raise WeightError(f"Dir({numbers}) has a zero: give positive parameters")
            block = Block.fresh(a for a in base if not isinstance(a, Ratio))
            random.add(block)
            variables |= {f"{letter}{i}": v for i, v in enumerate(block.variables())}
        text = text[: found.start()]
    space, pairs = read_entries(parse_kets(text, variables), over, "Measure")
    require_in_range(tuple(x for x, _ in pairs), "the weights of a point")
    return space, of_mass_one(close(pairs, random, space), normalise)


def mass(table: Table) -> Weight:
    return total(integrate_all(w, bound_in(w)) for _, w in table.items())


def of_mass_one(table: Table, normalise: bool) -> Table:
    whole = mass(table)
    validated(Table.of([((), whole)]), True, normalise, "the density's values")
    note_needed(whole)
    scale = inverse(whole)
    return Table.of((x, w * scale) for x, w in table.items())


def mass_between(
    share: Weight, weight: Weight, low: int | Fraction, high: int | Fraction
) -> Weight:
    """The part of one term of a measure on the interval that lies from `low` to `high`."""
    if not isinstance(share, Ratio):
        return weight if low <= share <= high else 0
    block = Block(BOUND, 0, (1, 1))
    start, end = (
        (share.substitute({block: [r, 1 - r]}) for r in (0, 1))
        if share.den is None
        else (share, share)
    )
    x = block.variables()[0]
    if isinstance(start, Ratio) or isinstance(end, Ratio) or share != start + (end - start) * x:
        raise UndecidableError(
            f"the number {outcome_text(share)} has no polynomial density here, so the probability "
            "is not rational. Use whole Dirichlet parameters, and no curved function of the point"
        )
    low, high = sorted(Fraction(bound - start) / (end - start) for bound in (low, high))

    def up_to(bound: int | Fraction) -> Weight:
        scale = min(max(bound, 0), 1)
        scaled = {block: [scale * x, 1 - scale * x]}
        return scale * integrate_all(substitute_in(weight, scaled), [block])

    return up_to(high) - up_to(low)


def vanishes(evidence: Weight) -> bool:
    """Evidence that algebra cannot show to be zero is divided by, and so listed as assumed."""
    try:
        return is_zero(evidence)
    except UndecidableError:
        return False


def normalised(table: Table, space: Space, evidence: Weight | None = None) -> Table:
    if not space.continuous:
        return table.normalised()
    note_needed(whole := mass(table) if evidence is None else evidence)
    scale = inverse(whole)
    return Table.of((x, weight * scale) for x, weight in table.items())
