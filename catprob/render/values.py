"""Formulas for the values that a counterexample or a comparison holds, whatever their kind.

Such a value may be anything that a user's code gave. So there may be no formula, and the value is
then shown as text.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Protocol, runtime_checkable

from catprob.algebra.ratio import Ratio
from catprob.core.shown import Shown
from catprob.render.formula import word
from catprob.render.glyphs import for_pdflatex
from catprob.render.latex import to_latex
from catprob.render.sums import Sums

_MOST_ROWS = 24


@runtime_checkable
class _Typeset(Protocol):
    def to_latex(self) -> str: ...


def _all_latex(
    values: Iterable[object], write: Callable[[object], str | None] | None = None
) -> list[str] | None:
    formulas = list(map(write or value_latex, values))
    return None if None in formulas else [formula or "" for formula in formulas]


def _entry(value: object) -> str | None:
    return Sums(inline=True).weight(value) if isinstance(value, Fraction) else value_latex(value)


def _matrix(rows: Sequence[Sequence[object]]) -> str | None:
    """Stacked fractions would touch those of the next row, so numbers are written as `1/2`."""
    written = [_all_latex(row, _entry) for row in rows]
    if None in written or len(rows) > _MOST_ROWS:
        return None
    body = r" \\ ".join(" & ".join(row or ()) for row in written)
    return rf"\left[\begin{{array}}{{{'c' * len(rows[0])}}} {body} \end{{array}}\right]"


def _is_matrix(value: Sequence[object]) -> bool:
    lengths = {len(row) if isinstance(row, list) else 0 for row in value}
    return len(lengths) == 1 and 0 not in lengths


def _listed(parts: list[str] | None, left: str, right: str) -> str | None:
    return None if parts is None else left + r",\, ".join(parts) + right


def _collection(value: Sequence[Any] | Mapping[object, object]) -> str | None:
    if isinstance(value, tuple):
        return _listed(_all_latex(value), "(", ")")
    if not isinstance(value, Mapping):
        return _matrix(value) if _is_matrix(value) else _listed(_all_latex(value), "[", "]")
    keys, values = _all_latex(value), _all_latex(value.values())
    if keys is None or values is None:
        return None
    pairs = [rf"{key} \mapsto {entry}" for key, entry in zip(keys, values, strict=True)]
    return _listed(pairs, r"\{", r"\}")


def value_latex(value: object) -> str | None:
    """The value for math mode, or None if it has no formula. A list of rows is a matrix."""
    match value:
        case Shown():
            return to_latex(value)
        case _Typeset() if not isinstance(value, type):
            return value.to_latex()
        case bool():
            return rf"\text{{{value}}}"
        case int() | Fraction() | Ratio() | float() | str() | frozenset():
            return for_pdflatex(Sums().outcome(value))
        case set():
            return value_latex(frozenset(value))
        case list() | tuple() | Mapping():
            return _collection(value)
    if not hasattr(value, "free_symbols"):
        return None
    import sympy

    # SymPy would copy an unusual name into the formula as it is.
    unusual = (s for s in value.free_symbols if not (str(s).isascii() and str(s).isidentifier()))
    return for_pdflatex(sympy.latex(value, symbol_names={s: word(str(s)).latex for s in unusual}))
