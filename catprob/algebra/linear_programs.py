"""Linear programs over the rationals: is there a solution, is it the only one, which is cheapest?

z3 and FLINT do the searching. Each answer comes with evidence, which is checked here in exact
arithmetic. For a system without a solution, that evidence is a Farkas certificate: multipliers
that add its equations up to one that plainly has no solution.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import attrs
from flint import fmpz, fmpz_mat

from catprob import _limits
from catprob._lazy import cached_property
from catprob.algebra.rings import Rational
from catprob.algebra.solver import in_own_context
from catprob.errors import UndecidableError

Vector: TypeAlias = Sequence[Rational]
Coefficients: TypeAlias = Mapping[int, Rational]
"""The factor of each variable, by its number. Those that are left out are 0."""

_MOST_ELIMINATED = 200_000
"""FLINT stores every entry of a matrix, so z3 gets the larger systems, which are mostly sparse."""


def dot(coefficients: Coefficients, values: Vector) -> Rational:
    return sum(c * values[j] for j, c in coefficients.items() if values[j])


class Constraint(NamedTuple):
    """The linear equation `dot(coefficients, x) = total`."""

    coefficients: Coefficients
    total: Rational

    def in_integers(self) -> tuple[dict[int, int], int]:
        """The same equation without denominators and zero terms."""
        scale = math.lcm(*(c.denominator for c in (self.total, *self.coefficients.values())))
        terms = self.coefficients.items()
        whole = {j: c.numerator * (scale // c.denominator) for j, c in terms if c}
        return whole, int(self.total * scale)


class _Eliminated(NamedTuple):
    """A solution of the equations that ignores signs, and whether there is at most one such."""

    values: Vector | None
    forced: bool


@attrs.frozen(slots=False)
class LinearSystem:
    """Equations in `width` variables, of which those in `nonnegative` must be 0 or more."""

    constraints: Sequence[Constraint]
    width: int
    nonnegative: Collection[int]

    def solution(self) -> Vector | None:
        """A solution, or None if none was found. Only `refutation` proves that there is none."""
        if self._is_settled_by_elimination:
            found = self._eliminated.values if not self._negative() else None
        else:
            signs = (f"(assert (>= x{j} 0))" for j in self.nonnegative)
            found = _by_z3(self.width, [*signs, *(_assertion("=", c) for c in self.constraints)])
        if found is not None:
            _require(all(dot(row, found) == total for row, total in self.constraints))
            _require(all(found[j] >= 0 for j in self.nonnegative))
        return found

    def refutation(self) -> Vector:
        """The Farkas certificate of a system without a solution: a multiplier for each equation.

        In the sum of the multiplied equations the total is 1, while each nonnegative variable has
        a factor of at most 0 and each other variable has the factor 0.
        """
        # If the equations force a variable to be negative, its sign is the only one that matters.
        settled = self._is_settled_by_elimination
        count, columns = len(self.constraints), self._columns()
        slacks = list(enumerate(self._negative()[:1] if settled else self.nonnegative, count))
        for slack, j in slacks:
            columns[j][slack] = 1
        dual = [*(Constraint(column, 0) for column in columns), Constraint(self._totals(), 1)]
        width = count + len(slacks)
        found = LinearSystem(dual, width, () if settled else range(count, width)).solution()
        if found is None or any(slack < 0 for slack in found[count:]):
            raise _unconfirmed()
        return found[:count]

    @cached_property
    def _eliminated(self) -> _Eliminated:
        return _by_elimination(self.constraints, self.width)

    @property
    def _is_settled_by_elimination(self) -> bool:
        """Whether z3 is not needed: no sign matters, or the equations leave no choice."""
        count = len(self.constraints)
        worth_trying = count >= self.width and count * self.width <= _MOST_ELIMINATED
        return not self.nonnegative or (worth_trying and self._eliminated.forced)

    def _negative(self) -> list[int]:
        values = self._eliminated.values
        return [j for j in self.nonnegative if values is not None and values[j] < 0]

    def other_solution(self, known: Vector) -> Vector | None:
        """A solution that differs from the known one. None is a proof that there is no other.

        Another solution lies in some direction from this one. Either that direction keeps all
        variables at 0 that are at their bound, or it raises their sum.
        """
        at_bound = {j for j in self.nonnegative if not known[j]}
        direction = _kernel_vector(self.constraints, self.width, at_bound)
        if direction is None and at_bound:
            unchanged = [Constraint(row, 0) for row, _ in self.constraints]
            raised = Constraint(dict.fromkeys(at_bound, 1), 1)
            directions = LinearSystem([*unchanged, raised], self.width, at_bound)
            if (direction := directions.solution()) is None:
                directions.refutation()
        if direction is None:
            return None
        room = (Fraction(known[j], -direction[j]) for j in self.nonnegative if direction[j] < 0)
        step = min(room, default=Fraction(1, max(max(direction), -min(direction))))
        return [x + step * d for x, d in zip(known, direction, strict=True)]

    def _columns(self) -> list[dict[int, Rational]]:
        columns: list[dict[int, Rational]] = [{} for _ in range(self.width)]
        for i, (row, _) in enumerate(self.constraints):
            for j, c in row.items():
                columns[j][i] = c
        return columns

    def _totals(self) -> Coefficients:
        return {i: total for i, (_, total) in enumerate(self.constraints)}

    def least_cost(self, costs: Vector) -> Rational:
        """The minimum of `costs` times a solution. All variables must be nonnegative.

        The dual program gives a price for each equation, and so a lower bound. A solution that
        uses only the variables whose cost equals their price reaches that bound.
        """
        columns, totals = self._columns(), self._totals()
        bounds = [_assertion("<=", Constraint(*pair)) for pair in zip(columns, costs, strict=True)]
        prices = _by_z3(len(totals), bounds, maximised=totals)
        if prices is None:
            raise _unconfirmed()
        excess = [cost - dot(column, prices) for column, cost in zip(columns, costs, strict=True)]
        places = {j: k for k, j in enumerate(j for j, more in enumerate(excess) if not more)}
        narrowed = [
            Constraint({places[j]: c for j, c in row.items() if j in places}, total)
            for row, total in self.constraints
        ]
        reached = LinearSystem(narrowed, len(places), range(len(places))).solution()
        _require(min(excess) >= 0 and reached is not None)
        return dot(totals, prices)


def _unconfirmed() -> UndecidableError:
    return UndecidableError(
        "the solver gave no answer to this linear program that exact arithmetic confirms: "
        "try smaller spaces, or another version of z3-solver"
    )


def _require(confirmed: bool) -> None:
    if not confirmed:
        raise _unconfirmed()


def _numeral(number: int) -> str:
    digits = str(fmpz(abs(number)))  # Python refuses to print very long integers
    return f"(- {digits})" if number < 0 else digits


def _sum(coefficients: Mapping[int, int]) -> str:
    return f"(+ 0.0 0.0 {' '.join(f'(* {_numeral(c)} x{j})' for j, c in coefficients.items())})"


def _assertion(relation: str, constraint: Constraint) -> str:
    coefficients, total = constraint.in_integers()
    return f"(assert ({relation} {_sum(coefficients)} {_numeral(total)}))"


def _by_z3(
    width: int, assertions: Iterable[str], maximised: Coefficients | None = None
) -> Vector | None:
    """Values for `x0`, `x1`, ... z3 reads SMT-LIB text far faster than it builds Python terms."""
    import z3

    script = [*(f"(declare-const x{j} Real)" for j in range(width)), *assertions]
    if maximised is not None:
        script.append(f"(maximize {_sum(Constraint(maximised, 0).in_integers()[0])})")

    def search(context: Any) -> Vector | None:
        solver = (z3.SimpleSolver if maximised is None else z3.Optimize)(ctx=context)
        solver.set(ctrl_c=False)
        solver.from_string("".join(script))
        if solver.check() != z3.sat:
            return None
        model, values = solver.model(), [Fraction(0)] * width
        for variable in model.decls():
            parts = model[variable].as_string().split("/")
            values[int(variable.name()[1:])] = Fraction(*(int(fmpz(part)) for part in parts))
        return values

    return in_own_context(search)


def _matrix(constraints: Sequence[Constraint], variables: Sequence[int], totals: bool) -> fmpz_mat:
    """The factors of these variables, and the totals as a last column if they are asked for."""
    _limits.require_table(len(constraints) * len(variables), "this linear program")
    rows = (constraint.in_integers() for constraint in constraints)
    entries = [n for row, b in rows for n in [row.get(j, 0) for j in variables] + [b] * totals]
    return fmpz_mat(len(constraints), len(variables) + totals, entries)


def _by_elimination(constraints: Sequence[Constraint], width: int) -> _Eliminated:
    echelon, den, rank = _matrix(constraints, range(width), totals=True).rref()
    values, pivot = [Fraction(0)] * width, 0
    for i in range(rank):
        pivot = next(j for j in range(pivot, width + 1) if echelon[i, j])
        if pivot == width:
            return _Eliminated(None, True)
        values[pivot] = Fraction(int(echelon[i, width]), int(den))
    return _Eliminated(values, rank == width)


def _kernel_vector(
    constraints: Sequence[Constraint], width: int, fixed: Collection[int]
) -> Vector | None:
    """A nonzero direction that changes no left side and none of the `fixed` variables."""
    free = [j for j in range(width) if j not in fixed]
    basis, nullity = _matrix(constraints, free, totals=False).nullspace()
    if not nullity:
        return None
    entries = {j: int(basis[k, 0]) for k, j in enumerate(free)}
    return [entries.get(j, 0) for j in range(width)]
