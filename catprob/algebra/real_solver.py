"""The sign of a polynomial on simplices, by z3's decision procedure for real arithmetic."""

from __future__ import annotations

from fractions import Fraction
from functools import partial
from typing import Any

from catprob.algebra.ratio import Block, Ratio, Weight
from catprob.algebra.rings import terms
from catprob.algebra.solver import in_own_context, real_solver
from catprob.algebra.variables import Images

_MOST_TERMS, _HIGHEST_DEGREE, _EFFORT, _MILLISECONDS, _DIGITS = 2000, 100, 2_000_000, 10_000, 30


def solve_negative(polynomial: Ratio) -> bool | Images:
    """True if the polynomial is nowhere negative, a point where it may be, or False if unknown.

    A constant such as `sqrt(2)` becomes a variable in a tiny interval around it.
    """
    if len(polynomial.num) > _MOST_TERMS or polynomial.num.total_degree() > _HIGHEST_DEGREE:
        return False
    near = {block: block.atom.evalf(_DIGITS + 10) for block in polynomial.blocks if not block.base}
    if not all(value.is_Float and value for value in near.values()):
        return False
    constants = {block: Fraction(str(value)) for block, value in near.items()}
    return in_own_context(partial(_solve, polynomial, constants))


def _solve(polynomial: Ratio, constants: dict[Block, Fraction], context: Any) -> bool | Images:
    import z3

    solver = real_solver(context, _EFFORT, _MILLISECONDS, "qfnra-nlsat")

    def number(value: Fraction) -> Any:
        return z3.Q(value.numerator, value.denominator, context)

    unknowns: dict[Block, list[Any]] = {}
    for k, block in enumerate(polynomial.blocks):
        if block.base:
            free = [z3.Real(f"x{k}_{i}", context) for i in range(block.size - 1)]
            unknowns[block] = [*free, 1 - sum(free)]
            solver.add(*(x > 0 for x in unknowns[block]))
        else:
            middle = constants[block]
            margin = abs(middle) / 10**_DIGITS
            unknowns[block] = [x := z3.Real(f"x{k}", context)]
            solver.add(x > number(middle - margin), x < number(middle + margin))
    flat = [x for row in unknowns.values() for x in row]
    monomials = [
        z3.Product(number(c), *(x for x, k in zip(flat, powers, strict=True) for _ in range(k)))
        for powers, c in terms(polynomial.num)
    ]
    solver.add(z3.Sum(monomials) < 0)
    answer = solver.check()
    return _rational_point(solver.model(), unknowns) if answer == z3.sat else answer == z3.unsat


def _rational_point(model: Any, unknowns: dict[Block, list[Any]]) -> bool | Images:
    """A point near z3's solution, or False if rounding takes it to the edge of a simplex."""
    import z3

    def rational(x: Any) -> Fraction:
        value = model.eval(x, model_completion=True)
        value = value.approx(_DIGITS) if z3.is_algebraic_value(value) else value
        return Fraction(value.as_fraction())

    witness: dict[Block, list[Weight]] = {}
    for block, row in unknowns.items():
        if block.base:
            values = [rational(x) for x in row[:-1]]
            if min(values) <= 0 or sum(values) >= 1:
                return False
            witness[block] = [*values, 1 - sum(values)]
    return witness
