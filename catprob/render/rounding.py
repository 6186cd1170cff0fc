"""Weights rounded for display. The rounding is done on the exact number, half to even."""

from __future__ import annotations

import decimal
import re
from fractions import Fraction

from catprob.algebra.calculus import homogeneous
from catprob.algebra.ratio import Ratio, Weight
from catprob.algebra.weight_text import Names, signed_sum, weight_text
from catprob.core.messages import number_text
from catprob.errors import DomainError
from catprob.kets.printer import label_text
from catprob.render.sums import entries_of
from catprob.states.display import KetSum
from catprob.states.measures.measure import Measure
from catprob.states.multiset import Multiset

_SPEC = re.compile(r",?(?:\.(\d{1,4}))?([feEg%]?)")
_FRACTION = re.compile(r"'(?:[^'\\]|\\.)*'|(?<![\w*.])(\d+)/(\d+)")


def require_spec(spec: str) -> None:
    if not isinstance(spec, str) or not _SPEC.fullmatch(spec):
        raise DomainError(
            f"cannot show weights in the format {spec!a}: give one such as '.3f', '.2e', '.4g' or "
            "'.1%'. In an f-string, 'table' or '.3f table' gives a table"
        )


def _number(number: int | Fraction, spec: str) -> str:
    found = _SPEC.fullmatch(spec)
    assert found
    whole_digits = (abs(number.numerator) // number.denominator).bit_length() // 3
    digits = int(found[1] or 6) + whole_digits + 20
    # Rounding away from 0 and 5 first keeps the second rounding from going the wrong way.
    with decimal.localcontext(decimal.Context(digits, decimal.ROUND_05UP)) as context:
        value = decimal.Decimal(number.numerator) / decimal.Decimal(number.denominator)
        context.rounding = decimal.ROUND_HALF_EVEN
        if found[2] in ("f", "%"):
            return format(value, spec if found[1] else f"{spec[:-1]}.6{found[2]}")
        if int(found[1] or 6) < 15 and abs(value.adjusted()) < 300:
            context.prec = max(1, int(found[1] or 6) + (found[2] in ("e", "E")))
            return format(float(+value), spec)
        return format(value, spec)


def rounded(weight: Weight, spec: str, names: Names = None) -> str:
    """A weight in a format such as `.3f`. In a symbolic one, the fractions are rounded."""
    if not spec:
        return weight_text(weight, names)
    if not isinstance(weight, Ratio):
        return _number(weight, spec)
    return _FRACTION.sub(
        lambda m: _number(Fraction(int(m[1]), int(m[2])), spec) if m[1] else m[0],
        weight_text(weight, names),
    )


def outcome_text(label: object, spec: str, names: Names = None, outer: bool = True) -> str:
    """What stands inside a ket, with the weights of the states inside it rounded too."""
    if spec and isinstance(label, KetSum) and entries_of(label, 0)[1]:
        return rounded_kets(label, spec, names)
    if spec and isinstance(label, tuple) and len(label) > 1:
        inner = ", ".join(outcome_text(part, spec, names, False) for part in label)
        return inner if outer else f"({inner})"
    return label_text(label, names, outer)


def rounded_kets(value: KetSum, spec: str, names: Names = None) -> str:
    """Ket text with rounded weights. The counts of a multiset stay whole."""
    where, entries = "", entries_of(value)[0]
    if isinstance(value, Measure):
        names = value.point_names()
        entries = [(x, homogeneous(weight)) for x, weight in entries]
        where = ", ".join(
            f"{letters[0][:-1]} ~ Dir({', '.join(map(number_text, block.base))})"
            for block, letters in names.items()
        )

    def coefficient(weight: Weight) -> str:
        text = rounded(weight, "" if isinstance(value, Multiset) else spec, names)
        return f"({text})" if isinstance(weight, Ratio) and not text.isidentifier() else text

    text = signed_sum(f"{coefficient(w)}|{outcome_text(x, spec, names)}>" for x, w in entries)
    return f"{text} where {where}" if where else text
