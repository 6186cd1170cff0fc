"""Numbers, outcomes and sums of kets in LaTeX."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import attrs

from catprob.algebra.calculus import homogeneous
from catprob.algebra.formal_sums import raw_items
from catprob.algebra.ratio import Ratio, Weight
from catprob.algebra.symbols import to_sympy
from catprob.algebra.table import quotient
from catprob.algebra.weight_text import Names, signed_sum
from catprob.core.messages import number_text
from catprob.kets.printer import label_text
from catprob.render.formula import word
from catprob.states.display import KetSum
from catprob.states.measures.measure import Measure
from catprob.states.measures.polynomial import Polynomial, flat_block
from catprob.states.multiset import Multiset

Entries = Sequence[tuple[Any, Weight]]

_TERMS_SHOWN, _DIGITS_SHOWN = 16, 40
_BRACKETS = [
    (r"\left", r"\right"),
    *((rf"\{s}l", rf"\{s}r") for s in ("big", "Big", "bigg", "Bigg")),
]


def entries_of(value: Any, most: int | None = None) -> tuple[Entries, int]:
    """The first outcomes of a sum of kets with their weights, and how many it has in all."""
    if isinstance(value, Multiset):
        return raw_items(value)[:most], len(raw_items(value))
    table = value.table
    pairs = table.numerators()
    return [(x, quotient(num, table.den)) for x, num in pairs[:most]], len(pairs)


def _height(label: object) -> int:
    """Which of the brackets a ket around this outcome needs, to stand out from those inside."""
    if isinstance(label, tuple):
        return max(map(_height, label), default=0)
    if not isinstance(label, KetSum):
        return 0
    entries = entries_of(label, _TERMS_SHOWN)[0]
    fractions = any(isinstance(w, Ratio) or w.denominator > 1 for _, w in entries)
    return 1 + max([int(fractions), *(_height(x) for x, _ in entries)])


@attrs.frozen
class Sums:
    """With `short`, long sums and numbers are cut. With `inline`, a half is `1/2`."""

    short: bool = False
    inline: bool = False
    names: Names = None

    def _integer(self, number: int) -> str:
        digits = number_text(number)
        if len(digits) <= _DIGITS_SHOWN or not self.short:
            return digits
        return rf"{digits[:8]}\ldots{digits[-8:]}_{{({len(digits)}\text{{ digits}})}}"

    def weight(self, weight: Weight, alone: bool = False) -> str:
        """A weight that is a sum gets brackets, unless it stands alone."""
        if isinstance(weight, Ratio):
            import sympy

            if self.short and len(weight.num) > 4 * _TERMS_SHOWN:
                return rf"(\text{{{len(weight.num)} terms}})"
            expr = to_sympy(homogeneous(weight), self.names)
            odd = [s for s in expr.free_symbols if not (s.name.isascii() and s.name.isidentifier())]
            text = str(sympy.latex(expr, symbol_names={s: word(s.name).latex for s in odd}))
            return rf"\left({text}\right)" if expr.is_Add and not alone else text
        top, sign = self._integer(abs(weight.numerator)), "-" * (weight < 0)
        if weight.denominator == 1:
            return sign + top
        bottom = self._integer(weight.denominator)
        return sign + (f"{top}/{bottom}" if self.inline else rf"\frac{{{top}}}{{{bottom}}}")

    def outcome(self, label: Any, outer: bool = True) -> str:
        if isinstance(label, KetSum):
            return self.kets(label) if entries_of(label, 0)[1] else r"\mathbf{0}"
        if isinstance(label, tuple):
            inner = r",\, ".join(self.outcome(part, False) for part in label)
            return inner if outer and len(label) > 1 else f"({inner})"
        if isinstance(label, frozenset):
            members = [self.outcome(part, False) for part in sorted(label, key=label_text)]
            return rf"\{{{', '.join(members)}\}}"
        if type(label) in (int, Fraction, Ratio):
            return self.weight(label, alone=True)
        if isinstance(label, float):
            return re.sub(r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", repr(float(label)))
        text = str.__str__(label) if isinstance(label, str) else str(label)
        if re.fullmatch(r"\w+( \w+)*", text, re.ASCII) and "_" not in text:
            return rf"\text{{{text}}}"
        return word(text or '""', "text").latex

    def sum(self, entries: Entries, count: int) -> str:
        left, right = _BRACKETS[min(max((_height(x) for x, _ in entries), default=0), 4)]
        text = signed_sum(
            rf"{self.weight(w)}{left}|{self.outcome(x)}{right}\rangle" for x, w in entries
        )
        return text + rf" + \cdots \text{{ ({count:,} terms)}}" * (count > len(entries))

    def kets(self, value: KetSum) -> str:
        """A multiset or a state."""
        most = _TERMS_SHOWN if self.short else None
        if not isinstance(value, Measure):
            return self.sum(*entries_of(value, most))
        if value.law:
            name, *lists = value.law.notation()
            arguments = ";\\ ".join(self.sum(entries[:most], len(entries)) for entries in lists)
            return rf"\mathit{{{name}}}\left({arguments}\right)"
        names = value.point_names()
        laws = r",\ ".join(
            rf"{letters[0][:-1]} \sim \mathit{{Dir}}({', '.join(map(self.weight, block.base))})"
            for block, letters in names.items()
        )
        text = attrs.evolve(self, names=names).sum(*entries_of(value, most))
        return text + rf"\quad\text{{where }} {laws}" * bool(laws)

    def polynomial(self, polynomial: Polynomial) -> str:
        block = flat_block(polynomial.colours)
        names = {block: [f"r{i}" for i in range(block.size)]}
        return attrs.evolve(self, names=names).weight(polynomial.raw_weight, alone=True)
