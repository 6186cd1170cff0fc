"""Deciding exactly whether a matrix is a covariance, and saying how to mend one that is not."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from catprob import WeightError
from catprob.extend import is_surely_negative
from catprob.gaussian.matrices import (
    Entry,
    Rows,
    determinant,
    entry,
    independent_places,
    is_rational,
    published,
    submatrix,
    symmetric_factors,
)


def shown(number: Entry) -> str:
    """A number for a message, which stays short."""
    text = str(published(number))
    if len(text) > 20 and isinstance(number, fmpq) and abs(number) < 10**300:
        return repr(float(number))
    return text if len(text) < 100 else text[:100] + "..."


def _is_negative(number: Entry) -> bool:
    """Whether it is known to be. A symbol is taken on trust, unless its assumptions say more."""
    return number < 0 if isinstance(number, fmpq) else is_surely_negative(published(number))


def require_variances(variances: Sequence[Entry], what: str) -> None:
    for wire, variance in enumerate(variances):
        if _is_negative(variance):
            where = f" at wire {wire}" * (len(variances) > 1)
            raise WeightError(f"{what} is {shown(variance)}{where}: give a variance of 0 or more")


def _indefinite_wires(matrix: Rows) -> Sequence[int]:
    """Wires on which a symmetric matrix of numbers is not semidefinite; none if it is.

    It is semidefinite exactly if it is definite on a largest set of independent wires. That holds
    if all the leading minors there are positive.
    """
    wires = independent_places(matrix)
    regular = submatrix(matrix, wires)
    if wires and is_rational(regular):
        swaps, _, _, upper = fmpq_mat(regular).numer_denom()[0].fflu()
        positive = (swaps[k, k] == 1 and upper[k, k] > 0 for k in range(len(wires)))
    else:
        positive = (bool(d) and not _is_negative(d) for d, _ in symmetric_factors(regular))
    last = next((k for k, good in enumerate(positive) if not good), None)
    if last is None:
        return ()
    if determinant(submatrix(regular, range(last + 1))):
        return wires[: last + 1]
    return wires  # a minor of zero shows the fault only together with later wires


def _faulty_wires(matrix: Rows) -> Sequence[int]:
    """The wires without symbols are tested together, and the others one or two at a time."""
    size = range(len(matrix))
    if negative := [i for i in size if _is_negative(matrix[i][i])]:
        return negative[:1]
    if is_rational(matrix):
        return _indefinite_wires(matrix)
    for pair in itertools.combinations(size, 2):
        (a, b), (_, d) = submatrix(matrix, pair)
        if _is_negative(entry(a * d - b * b)):
            return pair
    plain: list[int] = []
    for i in size:
        row = (matrix[i][j] for j in (*plain, i))
        plain += [i] * all(isinstance(x, fmpq) or published(x).is_number for x in row)
    return [plain[k] for k in _indefinite_wires(submatrix(matrix, plain))]


def _enough_to_add(matrix: Rows, rounding: float) -> str:
    """A round number that mends the diagonal, even if adding it rounds the entries once more."""
    bound = len(matrix) * max(abs(x) for row in matrix for x in row)
    margin = 4 * bound * fmpq(*rounding.as_integer_ratio())
    top = math.ceil(math.log10(int(bound.p)) - math.log10(int(bound.q)))
    texts = [f"{digit}e{power}" for power in range(top - 20, top + 2) for digit in (1, 2, 5)]
    amounts = [text for text in texts if entry(text) > margin]

    def mends(amount: str) -> bool:
        added = entry(amount) - margin
        return not _faulty_wires(
            [[*row[:i], row[i] + added, *row[i + 1 :]] for i, row in enumerate(matrix)]
        )

    # Mostly rounding is the only fault, and then the least amount will do.
    amount = amounts[0 if mends(amounts[0]) else bisect.bisect_left(amounts, True, key=mends)]
    return f"{float(amount):g}" if abs(int(amount[2:])) < 4 else amount


def require_semidefinite(matrix: Rows, what: str, rounding: float = 0.0) -> None:
    """Raise `WeightError` unless it is. `rounding` is the relative precision of its floats."""
    if not (wires := _faulty_wires(matrix)):
        return
    listed = ", ".join(map(str, wires if len(wires) < 7 else [*wires[:3], "...", wires[-1]]))
    where = f"some combination of the wires {listed} has a negative variance"
    if len(wires) == 1:
        where = f"wire {listed} has the variance {shown(matrix[wires[0]][wires[0]])}"
    fix = "Give larger variances, or smaller covariances"
    if is_rational(matrix):
        fix = f"Add {_enough_to_add(matrix, rounding)} to its diagonal, or correct those entries"
    raise WeightError(f"{what} is not positive semidefinite: {where}. {fix}")
