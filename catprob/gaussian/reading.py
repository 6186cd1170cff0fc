"""From numbers as users hold them, in lists, arrays or SymPy matrices, to a kernel."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Iterable
from typing import Any

from flint import fmpq

from catprob import SpaceError, WeightError
from catprob.gaussian.covariances import require_semidefinite, require_variances, shown
from catprob.gaussian.kernels import Kernel, SparseRows, sparse
from catprob.gaussian.matrices import Entry, Row, Rows, entry, is_rational


def _nested(value: Any, what: str) -> Any:
    """A number as it was given, or nested lists of them."""
    if type(value) in (int, float, str):
        return value
    if hasattr(value, "items") or isinstance(value, set | frozenset):
        raise WeightError(f"{what} has labels or no order, but wires have numbers: give a list")
    if getattr(value, "is_Matrix", False):
        value = value.tolist()
    elif getattr(value, "ndim", 0):
        value = value.toarray() if hasattr(value, "toarray") else value.__array__()
    scalar = isinstance(value, str) or getattr(value, "ndim", None) == 0
    if isinstance(value, Iterable) and not scalar:
        return [_nested(part, what) for part in value]
    return value


def _matrix(rows: list[Any], what: str) -> list[list[Entry]]:
    widths = {len(row) if isinstance(row, list) else None for row in rows}
    if len(widths) > 1 or None in widths or any(list in map(type, row) for row in rows):
        raise SpaceError(f"{what} is not a matrix: give rows of one length, as in [[1, 0], [0, 1]]")
    return [list(map(entry, row)) for row in rows]


def _shape(rows: Rows) -> tuple[int, int]:
    return len(rows), len(rows[0]) if rows else 0


def _vector(value: object, length: int | None, what: str) -> Row:
    """One number stands for `length` copies of itself."""
    numbers = _nested(value, what)
    if not isinstance(numbers, list):
        return [entry(numbers)] * (1 if length is None else length)
    column = _matrix([x if isinstance(x, list) else [x] for x in numbers], what)
    if any(len(row) != 1 for row in column) or length not in (None, len(column)):
        wanted = "some" if length is None else length
        raise SpaceError(f"{what} has the shape {_shape(column)}: give a list of {wanted} numbers")
    return [row[0] for row in column]


def _precision(number: object) -> float:
    """The relative size of one rounding in this kind of number; 0 if it is exact."""
    if isinstance(number, float) or getattr(number, "is_Float", False):
        return sys.float_info.epsilon
    numpy = sys.modules.get("numpy")
    if numpy is not None and isinstance(number, numpy.floating):
        return max(float(numpy.finfo(number).eps), sys.float_info.epsilon)
    return 0.0


def _make_symmetric(matrix: list[list[Entry]], rounding: float, what: str) -> None:
    """Of two mirrored entries that differ by rounding alone, keep the simpler.

    An inverse or a long product loses digits, so the two need to share only 60% of theirs.
    """
    tolerance = fmpq(*(rounding**0.6).as_integer_ratio())
    for i, j in itertools.combinations(range(len(matrix)), 2):
        if (above := matrix[i][j]) == (below := matrix[j][i]):
            continue
        variances = matrix[i][i], matrix[j][j]
        if not (
            is_rational([variances, (above, below)])
            and (above - below) ** 2 <= tolerance**2 * abs(variances[0] * variances[1])
        ):
            raise WeightError(
                f"{what} is not symmetric: it has {shown(above)} in row {i} and column {j}, but "
                f"{shown(below)} in row {j} and column {i}. Make them equal"
            )
        matrix[i][j] = matrix[j][i] = min(above, below, key=lambda x: (x.q, x))


def _covariance(value: object, size: int, what: str) -> SparseRows:
    """A matrix, or the variances of independent wires: one for all, or one for each."""
    numbers = _nested(value, what)
    if not (isinstance(numbers, list) and any(isinstance(row, list) for row in numbers)):
        variances = _vector(numbers, size, what)
        require_variances(variances, what)
        return tuple({i: x} if x else {} for i, x in enumerate(variances))
    matrix = _matrix(numbers, what)
    if (shape := _shape(matrix)) != (size, size):
        raise SpaceError(f"{what} has the shape {shape}: give a {size} by {size} matrix")
    rounding = max(_precision(x) for row in numbers for x in row)
    _make_symmetric(matrix, rounding, what)
    require_semidefinite(matrix, what, rounding)
    return sparse(matrix)


def read_state(mean: object, variance: object) -> Kernel:
    centre = _vector(mean, None, "the mean")
    return Kernel(0, [[x] for x in centre], _covariance(variance, len(centre), "the variance"))


def read_channel(A: object, offset: object, noise: object) -> Kernel:
    numbers = _nested(A, "A")
    slope = _matrix(numbers if isinstance(numbers, list) else [[numbers]], "A")
    outputs, inputs = _shape(slope)
    shifts = _vector(offset, outputs, "the offset")
    mean = [[*row, shift] for row, shift in zip(slope, shifts, strict=True)]
    return Kernel(inputs, mean, _covariance(noise, outputs, "the noise"))
