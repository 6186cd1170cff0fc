"""Writing a weight as Python code, for a `repr` that pastes back."""

from __future__ import annotations

from catprob.algebra.ratio import (
    Ratio,
    Weight,
)
from catprob.algebra.symbols import to_sympy
from catprob.algebra.weight_text import weight_text
from catprob.states.validation import validated as validated


def plain_symbols(weight: Weight) -> bool:
    """Whether the names of its symbols are enough to rebuild the weight."""
    blocks = weight.blocks if isinstance(weight, Ratio) else ()
    return all(b.base or (b.atom.is_Symbol and b.key == f"Symbol({b.atom.name!r})") for b in blocks)


def weight_code(weight: Weight) -> str:
    if not isinstance(weight, Ratio):
        return repr(weight_text(weight))
    import re

    import sympy

    calls = r"('(?:[^'\\]|\\.)*')|\b([A-Za-z_]\w*)\b(?!=)(?<!True)(?<!False)"
    return re.sub(calls, lambda m: m[1] or f"sympy.{m[2]}", sympy.srepr(to_sympy(weight)))
