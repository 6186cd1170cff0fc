"""All moments of one degree of a dual Dirichlet, and all dual densities at a point, in integers.

With `P(a, b) = sum_k C(a, k) C(b+k, k) t^k`, the weight of a draw is a linear functional `w`
applied to the product of `P(urn_i, draw_i)` over the colours. Colours are absorbed into the
functional one at a time, which shares the work between draws. The first two colours are done at
once for all splits of the remaining balls, by one polynomial product.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from operator import itemgetter, mul

from flint import fmpz, fmpz_poly

from catprob import _limits
from catprob.algebra.table import Table
from catprob.core.spaces.space import I
from catprob.states.draw_tables import Draws, draws_of


def _padded(poly: fmpz_poly, start: int, count: int) -> list[fmpz]:
    part = poly.right_shift(start).truncate(count).coeffs()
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


_kept_moments = lru_cache(maxsize=2048)(dual_moments)


@lru_cache(maxsize=512)
def _places(order: tuple[int, ...], degree: int) -> list[int]:
    """For each draw, its place among the draws once its colours are put in this order."""
    draws = Draws(I, order, degree).counts
    places = {draw: i for i, draw in enumerate(draws)}
    return list(map(places.__getitem__, map(itemgetter(*order), draws)))


def short_dual_moments(counts: Sequence[int], degree: int) -> tuple[list[int], int]:
    """`dual_moments` for a short table. Urns that differ by a swap of colours share the work."""
    order = tuple(sorted(range(len(counts)), key=counts.__getitem__))
    nums, den = _kept_moments(tuple([counts[i] for i in order]), degree)
    return list(map(nums.__getitem__, _places(order, degree))), den


def _density_column(held: int, share: int) -> list[int]:
    """For each k, C(held, k) share^k / k!, times held! to make it whole."""
    column = [math.factorial(held)]
    for k in range(held):
        column.append(column[-1] * share * (held - k) // (k + 1) ** 2)
    return column


def _density_functional(colours: int, size: int, den: int) -> list[fmpz]:
    """For each j, (-1)^(size - j) (colours + size)_j, times den^(size - j)."""
    steps = range(colours + size, colours + 2 * size)
    risings = itertools.accumulate(steps, mul, initial=1)
    return [rising * fmpz(-den) ** (size - j) for j, rising in enumerate(risings)]


def dual_weight(shares: Sequence[int], den: int, counts: Sequence[int]) -> tuple[int, int]:
    """The weight of one draw under `dmn` at the point `shares / den`, as a quotient."""
    size = sum(counts)
    poly = math.prod(fmpz_poly(_density_column(*pair)) for pair in zip(counts, shares, strict=True))
    num = sum(map(mul, _density_functional(len(counts), size, den), fmpz_poly(poly).coeffs()))
    return int(num), den**size * math.prod(map(math.factorial, counts))


def dual_weights(shares: Sequence[int], den: int, size: int) -> tuple[list[int], int]:
    """All of `dual_weight` in the order of `M[size]`: numerators, and their denominator."""
    columns = [
        [fmpz_poly(_density_column(held, share)[::-1]) for held in range(size + 1)]
        for share in shares[1:]
    ]
    firsts = [list(map(fmpz, _density_column(held, shares[0]))) for held in range(size + 1)]
    nums: list[int] = []
    stack = [(len(shares) - 1, size, 1, _density_functional(len(shares), size, den))]
    while stack:
        colour, balls, ways, functional = stack.pop()
        if not colour or not balls:
            nums.append(ways * int(sum(map(mul, functional, firsts[balls]))))
            continue
        poly = fmpz_poly(functional)
        for held in reversed(range(balls + 1)):
            absorbed = _padded(poly * columns[colour - 1][held], held, balls - held + 1)
            stack.append((colour - 1, balls - held, ways * math.comb(balls, held), absorbed))
    return nums, den**size * math.factorial(size)


def integrated_weights(moments: Sequence[Table], colours: int) -> tuple[list[int], int]:
    """`dual_weights` integrated against a law, given its tables of moments of degree 0 to K.

    The weight of a draw is a sum over the multisets below it. Each degree passes its sums on to
    the multisets with one more ball, so no pair of multisets is visited.
    """
    size, den = len(moments) - 1, math.lcm(*(table.den for table in moments))
    sums: list[int] = []
    for j, factor in enumerate(_density_functional(colours, size, 1)):
        scale = int(factor) * math.comb(size, j) * (den // moments[j].den)
        terms = map(scale.__mul__, moments[j].nums)
        steps = _steps(colours, j) if j else []
        passed = [map(mul, counts, map(sums.__getitem__, places)) for counts, places in steps]
        sums = list(map(sum, zip(terms, *passed, strict=True)))
    return sums, den * math.factorial(size)


def _steps(colours: int, size: int) -> list[tuple[Sequence[int], list[int]]]:
    """For each colour: its count in each draw, and the place of that draw less one such ball."""
    draws, smaller = (draws_of(I, range(colours), balls).counts for balls in (size, size - 1))
    places = {draw: i for i, draw in enumerate(smaller)}
    return [
        (counts, [places.get((*draw[:i], draw[i] - 1, *draw[i + 1 :]), 0) for draw in draws])
        for i, counts in enumerate(zip(*draws, strict=True))
    ]
