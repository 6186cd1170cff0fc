"""All moments of one degree of a dual Dirichlet, in integers.

With `P(a, b) = sum_k C(a, k) C(b+k, k) t^k`, the weight of a draw is a linear functional `w`
applied to the product of `P(urn_i, draw_i)` over the colours. Colours are absorbed into the
functional one at a time, which shares the work between draws. The first two colours are done at
once for all splits of the remaining balls, by one polynomial product.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

from flint import fmpz, fmpz_poly

from catprob import _limits


def _padded(poly: fmpz_poly, start: int, count: int) -> list[fmpz]:
    part = poly.coeffs()[start : start + count]
    return part + [fmpz()] * (count - len(part))


def _binomials(n: int) -> list[fmpz]:
    return (fmpz_poly([1, 1]) ** n).coeffs()


class _Pair:
    """The first two colours, with `a` and `b` balls."""

    def __init__(self, a: int, b: int, degree: int, reused: bool) -> None:
        self.a, self.b = a, b
        top = a + b + degree + 1
        self.factorials = list(
            itertools.accumulate(range(1, top + 1), fmpz.__mul__, initial=fmpz(1))
        )
        self.kept = list(self._kernels()) if reused else None

    def _kernels(self) -> Iterator[fmpz_poly]:
        """For each j, the sum over k of C(a, k) C(b, j-k) C(j, k) z^k."""
        first, second = _binomials(self.a), _binomials(self.b)
        for j in range(self.a + self.b + 1):
            low, row = max(0, j - self.b), _binomials(j)
            ks = range(low, min(self.a, j) + 1)
            yield fmpz_poly([0] * low + [first[k] * second[j - k] * row[k] for k in ks])

    def splits(self, functional: Sequence[fmpz], balls: int) -> list[int]:
        """The weights of (balls, 0), (balls - 1, 1), ..., (0, balls).

        They are Beta integrals against one polynomial, so they correlate its Bernstein
        coefficients with the sequence m! (size - m)!.
        """
        fact, degree = self.factorials, self.a + self.b
        scales = [u * (fact[balls + j + 1] // fact[j]) for j, u in enumerate(functional)]
        common = fmpz_poly(scales).content() or fmpz(1)
        bernstein = fmpz_poly()
        kernels: Iterable[fmpz_poly] = self.kept or self._kernels()
        for scale, kernel in zip(scales, kernels, strict=True):
            bernstein = bernstein + bernstein.left_shift(1) + kernel * (scale // common)
        size = balls + degree
        betas = fmpz_poly([fact[m] * fact[size - m] for m in range(size + 1)])
        sums = _padded(bernstein * betas, degree, balls + 1)
        return [
            int(total * common // (fact[size + 1] * fact[i] * fact[balls - i]))
            for i, total in enumerate(sums)
        ]


def _absorb(functional: fmpz_poly, length: int, held: int, drawn: int) -> list[fmpz]:
    """The functional `p -> functional(p * P(held, drawn))`."""
    column = [math.comb(held, k) * math.comb(drawn + k, k) for k in reversed(range(held + 1))]
    return _padded(functional * fmpz_poly(column), held, length - held)


def dual_moments(counts: Sequence[int], degree: int) -> tuple[list[int], int]:
    """Numerators in the order of `M[degree]`, and their denominator. For two colours or more."""
    n, size = len(counts), sum(counts)
    pair = counts[0] + counts[1]
    top = 2 * size + degree + n
    _limits.require_table(top, "the moments of this dual Dirichlet", 2 * top * top.bit_length())
    dens = [math.comb(degree + j + n - 1, degree) for j in range(size + 1)]
    den = math.lcm(*dens)
    weights = [
        fmpz((-1) ** (size - j) * math.comb(size + j + n - 1, size) * (den // dens[j]))
        for j in range(size + 1)
    ]
    first = _Pair(counts[0], counts[1], degree, reused=n > 2 and pair <= 1000)
    nums: list[int] = []
    stack = [(n - 1, degree, weights)]
    while stack:
        colour, balls, functional = stack.pop()
        if colour == 1:
            nums += first.splits(functional, balls)
            continue
        poly = fmpz_poly(functional)
        stack += [
            (colour - 1, balls - drawn, _absorb(poly, len(functional), counts[colour], drawn))
            for drawn in reversed(range(balls + 1))
        ]
    return nums, den
