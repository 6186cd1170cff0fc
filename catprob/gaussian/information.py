"""The density, the entropy and the KL divergence of Gaussian states, as exact SymPy expressions."""

from __future__ import annotations

from typing import Any

import sympy

from catprob import DomainError
from catprob.gaussian.kernels import Kernel
from catprob.gaussian.matrices import (
    ZERO,
    Entry,
    Row,
    determinant,
    entry,
    published,
    solve,
    submatrix,
)


def expression(number: Entry) -> Any:
    return sympy.sympify(published(entry(number)))


def _gaps(point: Row, state: Kernel) -> Row:
    return [entry(x - m) for x, m in zip(point, state.offset, strict=True)]


def density(state: Kernel, point: Row) -> Any:
    covariance, gaps = state.covariance(), _gaps(point, state)
    if not (volume := determinant(covariance)):
        raise DomainError(
            "this Gaussian has no density, since its covariance is singular: take the marginal of "
            "wires that vary independently, or add some noise"
        )
    solved = solve(covariance, [[gap] for gap in gaps]).rows
    square = sum((gap * row[0] for gap, row in zip(gaps, solved, strict=True)), ZERO)
    scale = sympy.sqrt((2 * sympy.pi) ** state.outputs * expression(volume))
    return sympy.exp(-expression(square) / 2) / scale


def entropy(state: Kernel) -> Any:
    if not (volume := determinant(state.covariance())):
        return -sympy.oo
    return (state.outputs * (sympy.log(2 * sympy.pi) + 1) + sympy.log(expression(volume))) / 2


def kl_divergence(first: Kernel, second: Kernel) -> Any:
    """It is finite only if both have one support. Wires that are independent there stand for it."""
    mine, theirs, gaps = first.covariance(), second.covariance(), _gaps(first.offset, second)
    solution = solve(theirs, [[*row, gap] for row, gap in zip(mine, gaps, strict=True)])
    wires = solution.pivots
    if solution.leftover or not (volume := determinant(submatrix(mine, wires))):
        return sympy.oo
    terms = (row[i] + gaps[i] * row[-1] - 1 for i, row in zip(wires, solution.rows, strict=True))
    ratio = determinant(submatrix(theirs, wires)) / volume
    return (expression(sum(terms, ZERO)) + sympy.log(expression(ratio))) / 2
