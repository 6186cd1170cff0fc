"""Weights as text, such as `1/3` or `(1 - p)/(2 + r0)`, which ket text reads back."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from flint import fmpq_mpoly

from catprob.algebra.ratio import Block, Ratio, Weight
from catprob.algebra.rings import terms
from catprob.algebra.variables import point_names
from catprob.core.messages import number_text
from catprob.errors import ascii_text

WORD = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")

Names: TypeAlias = Mapping[Block, Sequence[str]] | None


NOT_FINITE = {"nan", "inf", "infinity", "oo"}


def _variable_names(block: Block, names: Names) -> Sequence[str]:
    if block.base:
        return (names or {}).get(block) or [f"r{i}" for i in range(block.size)]
    if not block.atom.is_Symbol:
        text = ascii_text(str(block.atom))
        return [text if re.fullmatch(r"\w+(\([^()]*\))?", text) else f"({text})"]
    name = block.atom.name
    return [name if WORD.fullmatch(name) and name.lower() not in NOT_FINITE else ascii(name)]


def signed_sum(parts: Iterable[str]) -> str:
    """Join terms that carry their own minus signs."""
    pieces = [f"- {part[1:]}" if part[0] == "-" else f"+ {part}" for part in parts]
    text = " ".join(pieces) or "+ 0"
    return text[2:] if text[0] == "+" else "-" + text[2:]


def _polynomial_text(poly: fmpq_mpoly, variables: Sequence[str]) -> str:
    parts = []
    for powers, c in sorted(terms(poly), key=lambda term: sum(term[0])):
        pairs = zip(variables, powers, strict=True)
        factors = [name if k == 1 else f"{name}**{k}" for name, k in pairs if k]
        if abs(c) != 1 or not factors:
            factors.insert(0, number_text(abs(c)))
        parts.append("-" * (c < 0) + "*".join(factors))
    return signed_sum(parts)


def weight_text(weight: Weight, names: Names = None) -> str:
    if not isinstance(weight, Ratio):
        return number_text(weight)
    names = names or point_names(weight)
    variables = [name for block in weight.blocks for name in _variable_names(block, names)]
    num = _polynomial_text(weight.num, variables)
    return num if weight.den is None else f"({num})/({_polynomial_text(weight.den, variables)})"
