"""Whether outcomes that are written differently are the same, always or somewhere.

`log(4)/2` and `log(2)` are always the same number. A generic point is the same as `1/2` somewhere.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from contextlib import suppress
from fractions import Fraction
from typing import Any

from catprob.algebra.formal_sums import FormalSum, raw_items
from catprob.algebra.ratio import FREE, Ratio, Weight, settle
from catprob.algebra.signs import plainly_nonzero
from catprob.algebra.symbols import from_sympy, is_opaque, is_zero, to_sympy
from catprob.algebra.variables import blocks_of
from catprob.errors import UndecidableError


def has_opaque(value: object) -> bool:
    """Whether the value has terms such as `log(2)`, whose relations polynomials do not know."""
    return any(not block.base and not block.atom.is_Symbol for block in blocks_of(value))


def _is_weight(value: object) -> bool:
    return isinstance(value, int | Fraction | Ratio)


def _alike(a: object, b: object) -> bool:
    """Whether both are urns, or both are states."""
    sums = isinstance(a, FormalSum) and isinstance(b, FormalSum)
    return sums and hasattr(a, "table") == hasattr(b, "table")


def same_value(a: Any, b: Any) -> bool:
    """Whether two outcomes are equal for all values of their variables, or `UndecidableError`."""
    if _is_weight(a) and _is_weight(b):
        return is_zero(a - b)
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(same_value, a, b))
    if _alike(a, b):
        sums = merged([*raw_items(a), *((x, -w) for x, w in raw_items(b))])
        return all(is_zero(weight) for _, weight in sums)
    return bool(a == b)


def merged(pairs: Iterable[tuple[Any, Weight]]) -> list[tuple[Any, Weight]]:
    """The weights of equal outcomes added up, however those outcomes are written."""
    sums: dict[Any, Weight] = {}
    for key, weight in pairs:
        sums[key] = sums[key] + weight if key in sums else weight
    sums = {key: weight for key, weight in sums.items() if weight}
    for key in [key for key in sums if has_opaque(key)]:
        for other in sums:
            if other is not key and same_value(key, other):
                sums[other] += sums.pop(key)
                break
    return [pair for pair in sums.items() if pair[1]]


def meeting(a: Any, b: Any) -> list[Weight] | None:
    """Weights that are all zero wherever the outcomes are equal; None if they never are.

    Outcomes that meet only on a null set of random points count as never equal.
    """
    if isinstance(a, tuple) and isinstance(b, tuple):
        parts = list(map(meeting, a, b))
        if len(a) != len(b) or any(part is None for part in parts):
            return None
        return [gap for part in parts for gap in part or ()]
    if not blocks_of((a, b)):
        return [] if a == b else None
    if _is_weight(a) and _is_weight(b):
        gap = settle(a - b)
        if not isinstance(gap, Ratio):
            return None if gap else []
        random = all(block.kind >= FREE for block in gap.blocks)
        return None if random or plainly_nonzero(gap) else [gap]
    if not _alike(a, b):
        return None
    mine, theirs = dict(raw_items(a)), dict(raw_items(b))
    if blocks_of((*mine, *theirs)):
        return []  # points of points may be matched up in many ways
    keys = mine | theirs
    return meeting(tuple(mine.get(x, 0) for x in keys), tuple(theirs.get(x, 0) for x in keys))


def hash_form(value: Any) -> Hashable:
    """What to hash in place of an outcome or a weight, so that equal ones hash alike."""
    if isinstance(value, tuple):
        return tuple(map(hash_form, value))
    if not is_opaque(value):
        return value  # type: ignore[no-any-return]
    import sympy

    expr = sympy.cancel(sympy.expand(to_sympy(value))) if not _has_points(value) else None
    if expr is None or not expr.is_number:
        simple = value if expr is None else from_sympy(expr, Fraction)
        return None if is_opaque(simple) else simple
    near = expr.evalf(60, chop=True)
    if not near.is_Number:
        return None
    guess = Fraction(str(near)).limit_denominator(10**20)
    with suppress(UndecidableError):
        if is_zero(value - guess):
            return guess
    return float(near)


def _has_points(weight: Ratio) -> bool:
    return any(block.base for block in weight.blocks)


def hash_forms(items: Iterable[tuple[Any, Weight]]) -> list[tuple[Any, Any]]:
    """The `hash_form` of outcomes with weights, some of which have opaque terms."""
    pairs = list(items)
    with suppress(UndecidableError):
        pairs = merged(pairs)
    forms = ((hash_form(x), hash_form(weight)) for x, weight in pairs)
    return [pair for pair in forms if pair[1] != 0]
