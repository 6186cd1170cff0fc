"""The affine boxes that `+`, `-`, `*` and `/` stand for on real wires."""

from __future__ import annotations

from collections.abc import Sequence

import sympy

from catprob import DomainError, SpaceError
from catprob.gaussian.information import expression
from catprob.gaussian.kernels import Kernel
from catprob.gaussian.matrices import ONE, ZERO, Entry, entry


def _affine_map(symbol: str, operands: Sequence[Entry | None]) -> list[Entry]:
    """The slope of each wire, and then the constant."""
    if symbol in "+-":
        signs = [ONE, -ONE if symbol == "-" else ONE][-len(operands) :]
        terms = list(zip(signs, operands, strict=True))
        constant = sum((sign * x for sign, x in terms if x is not None), ZERO)
        return [*(sign for sign, x in terms if x is None), constant]
    left, right = operands
    if right is None and (left is None or symbol == "/"):
        deed = "dividing by a wire" if symbol == "/" else "the product of two wires"
        raise SpaceError(
            f"{deed} is not affine, so its result is no Gaussian: multiply or divide by numbers "
            "and SymPy symbols only"
        )
    if symbol == "*":
        return [right if left is None else left, ZERO]
    if not right:
        raise DomainError("a wire is divided by zero: divide by another number")
    return [ONE / right, ZERO]


def operator_kernel(symbol: str, operands: Sequence[Entry | None]) -> tuple[Kernel, str, str]:
    """The kernel of an operator, with its name and its formula. An operand of None is a wire."""
    row = list(map(entry, _affine_map(symbol, operands)))
    if operands.count(None) == len(operands):
        return Kernel(len(operands), [row], ({},)), symbol, symbol
    (number,) = (expression(x) for x in operands if x is not None)
    texts = str(number), sympy.latex(number)
    if number.is_Add or number.could_extract_minus_sign() or (symbol == "/" and "/" in texts[0]):
        texts = f"({texts[0]})", f"({texts[1]})"
    signs = symbol, {"*": r"\times", "/": r"\div"}.get(symbol, symbol)
    number_first = operands[0] is not None and symbol == "-"
    name, latex = (
        f"{text} {sign}" if number_first else f"{sign} {text}"
        for text, sign in zip(texts, signs, strict=True)
    )
    return Kernel(1, [row], ({},)), name, latex
