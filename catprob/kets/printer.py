"""Ket text out. It is ASCII, and `parser` reads it back."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from catprob.algebra.ratio import Ratio, Weight
from catprob.algebra.weight_text import WORD, Names, signed_sum, weight_text
from catprob.core.messages import number_text

CONSTANTS = {"True": True, "False": False, "None": None}


def label_text(label: Any, names: Names = None, outer: bool = True) -> str:
    """What stands inside a ket."""
    if hasattr(type(label), "nested_text"):
        return str(label.nested_text(names))
    if label is None or isinstance(label, bool):
        return str(label)
    if isinstance(label, Ratio):
        return f"[{weight_text(label, names)}]"
    if isinstance(label, int | Fraction):
        return number_text(label)
    if isinstance(label, float):
        return repr(float(label))
    if isinstance(label, tuple):
        inner = ", ".join(label_text(part, names, False) for part in label)
        return inner if outer and len(label) > 1 else f"({inner}{',' * (len(label) == 1)})"
    if isinstance(label, frozenset):
        members = sorted(label_text(part, names, False) for part in label)
        return "{" + (", ".join(members) or ",") + "}"
    text = str.__str__(label) if isinstance(label, str) else str(label)
    return text if WORD.fullmatch(text) and text not in CONSTANTS else ascii(text)


def ket_text(items: Iterable[tuple[Any, Weight]], names: Names = None) -> str:
    def coefficient(weight: Weight) -> str:
        text = weight_text(weight, names)
        return f"({text})" if isinstance(weight, Ratio) and not WORD.fullmatch(text) else text

    return signed_sum(f"{coefficient(w)}|{label_text(key, names)}>" for key, w in items)
