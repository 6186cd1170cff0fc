"""The bridge between SymPy expressions and weights. SymPy is imported on first use."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from catprob import _limits
from catprob.algebra.calculus import trial_points
from catprob.algebra.probing import probing, refuse, watching
from catprob.algebra.ratio import PARAMETER, Block, Ratio, Weight, product, settle, total
from catprob.algebra.rings import spans, terms
from catprob.errors import UndecidableError, WeightError

Expr: TypeAlias = Any
"""A SymPy expression or matrix. SymPy ships no type information."""


def is_sympy(value: object) -> bool:
    """It imports nothing, and another thread may be halfway through importing SymPy."""
    return isinstance(value, getattr(sys.modules.get("sympy.core.expr"), "Expr", ()))


def parameter(atom: Expr) -> Weight:
    """The variable that stands for a symbol, or for a term such as `exp(p)`."""
    import sympy

    if isinstance(atom, str):
        atom = sympy.Symbol(atom)
    return Block(PARAMETER, sympy.srepr(atom), (), atom).variables()[0]


def power(base: Weight, exponent: int) -> Weight:
    """`base ** exponent`, exactly, and refused when it is too long."""
    if isinstance(base, Ratio):
        return base**exponent
    height = max(abs(base.numerator), base.denominator).bit_length() - 1
    _limits.require_bits(abs(exponent) * height, "a power")
    if exponent < 0 and not base:
        raise WeightError("0 to a negative power is not a number: give a finite weight")
    return base**exponent if exponent >= 0 else Fraction(base) ** exponent


def from_sympy(expr: Expr, read_float: Callable[[Any], Weight]) -> Weight:
    """Read an expression as a quotient of polynomials in its symbols and its other terms."""
    import sympy

    if expr.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo) or (
        expr.is_number and expr.is_real is False
    ):
        raise WeightError(f"the weight {expr} is not a finite real number: give one that is")
    floats = {number: to_sympy(read_float(number)) for number in expr.atoms(sympy.Float)}

    def read(node: Expr) -> Weight:
        if node.is_Rational:
            return Fraction(int(node.p), int(node.q))
        if node.is_Add:
            return total(map(read, node.args))
        if node.is_Mul:
            return product(map(read, node.args))
        if node.is_Pow and node.exp.is_Integer:
            return power(read(node.base), int(node.exp))
        if node.is_Pow and node.exp.is_Rational and node.exp < 0:  # a denominator, to be assumed
            return power(read(node.base**-node.exp), -1)
        return parameter(node)

    return settle(read(expr.xreplace(floats)))


def point_symbols(names: Iterable[str], blocks: Iterable[Block]) -> list[Expr]:
    """Symbols for coordinates. One that a user's symbol among `blocks` is named like gets a `_`."""
    import sympy

    taken = {symbol.name for b in blocks if not b.base for symbol in b.atom.free_symbols}

    def free(name: str) -> str:
        return free(f"{name}_") if name in taken else name

    return [sympy.Symbol(free(name)) for name in names]


def to_sympy(weight: Weight, names: Mapping[Block, Sequence[str]] | None = None) -> Expr:
    """The expression for a weight. `names` names the coordinates of its points."""
    import sympy

    if not isinstance(weight, Ratio):
        # From SymPy 1.14 on, it can be told that the quotient is in lowest terms already.
        build = getattr(sympy.Rational, "from_coprime_ints", sympy.Rational)
        return build(int(weight.numerator), weight.denominator)
    if probing():
        refuse("hands a weight to SymPy")
    for block, span in spans(weight.blocks).items():
        if not block.base and block.atom.is_Pow and block.atom.is_number:
            _limits.require_bits(int(weight.num.degrees()[span[0]]), "a power of a root")
    variables = []
    for block in weight.blocks:
        if block.base:
            default = [f"r{block.key}_{i}" for i in range(block.size)]
            variables += point_symbols((names or {}).get(block, default), weight.blocks)
        else:
            variables.append(block.atom)
    parts = [terms(poly) for poly in (weight.num, weight.den) if poly is not None]
    scale = math.lcm(*(c.denominator for part in parts for _, c in part)) if parts[1:] else 1
    num, *den = (
        sympy.Add(
            *(
                sympy.Mul(to_sympy(c * scale), *(v**k for v, k in zip(variables, ks, strict=True)))
                for ks, c in part
            )
        )
        for part in parts
    )
    return num / den[0] if den else num


def is_opaque(weight: Weight) -> bool:
    """Whether the weight has terms such as `sqrt(2)`, whose relations polynomials do not know."""
    return isinstance(weight, Ratio) and any(
        block.kind == PARAMETER and not block.atom.is_Symbol for block in weight.blocks
    )


def has_symbols(weight: Weight) -> bool:
    """Whether the weight mentions a symbol of the user's."""
    return isinstance(weight, Ratio) and any(
        not block.base and not block.atom.is_number for block in weight.blocks
    )


def replaced(expr: Expr, given: Mapping[Expr, Expr]) -> Expr:
    """`expr.subs(given)`, refused before SymPy works out a number that is too long."""
    import sympy

    growing = (sympy.factorial, sympy.gamma, sympy.binomial, sympy.rf, sympy.ff)
    for node in sympy.postorder_traversal(expr):
        if node.is_Pow or isinstance(node, growing):
            *others, last = (arg.subs(given, simultaneous=True) for arg in node.args)
            heights = [max(abs(n.p), n.q) for arg in others for n in arg.atoms(sympy.Rational)]
            if last.is_Rational:
                count = abs(int(last))
                height = max(heights, default=1) if node.is_Pow else max([count, *heights])
                _limits.require_bits(count * (height.bit_length() - 1), f"the value of {node}")
    return expr.subs(given, simultaneous=True)


def tidy(weight: Weight) -> Weight:
    """`settle`, and what roots allow besides: the square of `sqrt(2)` is 2."""
    weight = settle(weight)
    if not isinstance(weight, Ratio) or any(block.base for block in weight.blocks):
        return weight
    if not any(block.atom.is_Pow and block.atom.exp.is_Rational for block in weight.blocks):
        return weight
    import sympy

    with watching(None):
        expr = to_sympy(weight)
    return from_sympy(sympy.expand(sympy.radsimp(expr)) if expr.is_number else expr, Fraction)


def with_roots_reduced(weight: Ratio) -> Weight:
    """The weight with its products of roots of numbers worked out, also where it has points.

    If there is nothing to work out, the result is the same object.
    """
    roots = {
        span[0]: block.atom
        for block, span in spans(weight.blocks).items()
        if not block.base and block.atom.is_Pow and all(a.is_Rational for a in block.atom.args)
    }
    if not roots:
        return weight
    import sympy

    variables = [variable for block in weight.blocks for variable in block.variables()]
    parts, changed = [], False
    for poly in (weight.num, weight.den):
        summands: list[Weight] = [1] if poly is None else []
        for powers, c in () if poly is None else terms(poly):
            factors = [power(variables[i], powers[i]) for i in roots]
            if sum(powers[i] for i in roots) > 1:
                _limits.require_bits(max(powers[i] for i in roots), "a power of a root")
                number = from_sympy(
                    sympy.Mul(*(r ** powers[i] for i, r in roots.items())), Fraction
                )
                changed, factors = changed or number != product(factors), [number]
            factors += [
                power(variables[i], k) for i, k in enumerate(powers) if k and i not in roots
            ]
            summands.append(c * product(factors))
        parts.append(total(summands))
    return settle(parts[0] * power(parts[1], -1)) if changed else weight


def is_negative_number(weight: Weight) -> bool:
    """Whether the weight is a number below 0, rational or not."""
    if not isinstance(weight, Ratio):
        return weight < 0
    if any(block.base or not block.atom.is_number for block in weight.blocks):
        return False
    with watching(None):
        return bool(to_sympy(weight).is_negative)


def is_zero(weight: Weight) -> bool:
    """Whether the weight vanishes for all values of its variables, or `UndecidableError`."""
    if not weight:
        return True
    if not isinstance(weight, Ratio) or not is_opaque(weight):
        return False
    import sympy
    from sympy.core.assumptions import check_assumptions

    with watching(None):
        expr = sympy.expand(sympy.numer(to_sympy(weight.canonical())))
    if expr == 0:
        return True
    symbols = sorted(expr.free_symbols, key=sympy.srepr)
    blocks = [Block(PARAMETER, sympy.srepr(symbol)) for symbol in symbols]
    for images in trial_points(blocks, 6 if symbols else 1):
        values = {s: to_sympy(images[b][0]) for s, b in zip(symbols, blocks, strict=True)}
        if all(check_assumptions(v, s) for s, v in values.items()):
            number = expr.subs(values)
            if number.is_positive or number.is_negative:
                return False
    if expr.is_number and expr.is_algebraic:
        return bool(sympy.minimal_polynomial(expr).is_Symbol)
    raise UndecidableError(
        f"exact algebra cannot settle whether {expr} is zero. Write the weights as rational "
        "functions of symbols, or substitute values with `subs`"
    )
