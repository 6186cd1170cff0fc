"""Integrals, derivatives and homogeneous forms of weights on a simplex."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from operator import getitem, mul
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpz

from catprob import _limits
from catprob.algebra.ratio import Block, Ratio, Weight, make, settle
from catprob.algebra.rings import Rational, from_fmpq, ring, spans, to_fmpq
from catprob.errors import UndecidableError


def risings(start: Rational, count: int) -> list[fmpq]:
    """The rising factorials (start)_0 to (start)_count."""
    bits = count * (start.numerator + count * start.denominator).bit_length()
    _limits.require_table(count + 1, "a list of rising factorials", bits)
    first = to_fmpq(start)
    return list(itertools.accumulate(range(count), lambda r, k: r * (first + k), initial=fmpq(1)))


def _risings_at(start: Rational, counts: Iterable[Any]) -> dict[int, fmpq]:
    """The rising factorials (start)_k for these k only."""
    wanted, (p, q) = sorted(set(map(int, counts))), start.as_integer_ratio()
    bits = wanted[-1] * (p + wanted[-1] * q).bit_length()
    _limits.require_table(len(wanted), "a Dirichlet integral", bits)
    table, value, done = {}, fmpq(1), 0
    for k in wanted:
        first, gap = p + done * q, k - done
        step = fmpz(first).rising(gap) if q == 1 else math.prod(range(first, first + gap * q, q))
        table[k] = value = value * fmpq(step, q**gap)
        done = k
    return table


def rising(start: Rational, count: int) -> fmpq:
    return _risings_at(start, [count])[count]


def moment(alpha: Sequence[Rational], powers: Sequence[int]) -> Fraction:
    """The integral of a monomial against the Dirichlet distribution with parameters `alpha`."""
    return from_fmpq(math.prod(map(rising, alpha, powers)) / rising(sum(alpha), sum(powers)))


def _moments(alpha: Sequence[Rational], monomials: Sequence[tuple[Any, ...]]) -> list[fmpq]:
    """The integrals of monomials."""
    inner = [tuple(map(int, powers)) for powers in monomials]
    tables = list(map(_risings_at, alpha, zip(*inner, strict=True)))
    whole = _risings_at(sum(alpha), map(sum, inner))
    moments = {ks: math.prod(map(getitem, tables, ks)) / whole[sum(ks)] for ks in set(inner)}
    return [moments[ks] for ks in inner]


def divides_by(weight: Ratio, block: Block) -> bool:
    """Whether the denominator depends on the block."""
    if weight.den is None or block not in weight.blocks:
        return False
    degrees = weight.den.degrees()
    return any(degrees[i] > 0 for i in spans(weight.blocks)[block])


def integrate(weight: Weight, block: Block) -> Weight:
    """Integrate one point out, against its Dirichlet law."""
    if not isinstance(weight, Ratio) or block not in weight.blocks:
        return weight
    if divides_by(weight, block):
        raise UndecidableError(
            "an integral over the simplex does not cancel to a polynomial, so it has no exact "
            "rational value. Keep functions of random points polynomial; and apply a dagger to "
            "the state that its prior predicts, or at a concrete point"
        )
    span = spans(weight.blocks)[block]
    lo, hi = span.start, span.stop
    monomials = weight.num.monoms()
    rest = tuple(other for other in weight.blocks if other != block)
    inner = [powers[lo:hi] for powers in monomials] if rest else monomials
    parts = map(mul, weight.num.coeffs(), _moments(block.base, inner))
    if not rest:
        return from_fmpq(sum(parts, fmpq()))
    sums: dict[tuple[Any, ...], fmpq] = {}
    for powers, part in zip(monomials, parts, strict=True):
        key = powers[:lo] + powers[hi:]
        sums[key] = sums[key] + part if key in sums else part
    den = None
    if weight.den is not None:
        pairs = zip(weight.den.monoms(), weight.den.coeffs(), strict=True)
        den = ring(rest).from_dict({powers[:lo] + powers[hi:]: c for powers, c in pairs})
    return make(rest, ring(rest).from_dict(sums), den)


def integrate_all(weight: Weight, blocks: Iterable[Block]) -> Weight:
    """Integrate several points out; first those that may let a denominator cancel."""
    left = sorted(blocks)
    while left and isinstance(weight, Ratio):
        block = next((b for b in left if not divides_by(weight, b)), left[0])
        left.remove(block)
        weight = integrate(weight, block)
    return weight


def slope(weight: Ratio, block: Block, index: int) -> Weight:
    """The derivative as mass moves from a point's first colour to the colour at `index`."""
    if block not in weight.blocks:
        return 0
    span = spans(weight.blocks)[block]

    def along(poly: fmpq_mpoly) -> fmpq_mpoly:
        return poly.derivative(span[index]) - poly.derivative(span[0])

    if weight.den is None:
        return settle(make(weight.blocks, along(weight.num)))
    num = along(weight.num) * weight.den - weight.num * along(weight.den)
    return make(weight.blocks, num, weight.den**2)


def _homogenise(poly: fmpq_mpoly, span: range) -> fmpq_mpoly:
    context = poly.context()
    parts: dict[int, dict[tuple[int, ...], fmpq]] = {}
    for powers, c in zip(poly.monoms(), poly.coeffs(), strict=True):
        parts.setdefault(int(sum(powers[span.start : span.stop])), {})[powers] = c
    top = max(parts)
    if len(parts) == 1:
        return poly
    _limits.require_table(_limits.comb(top + len(span) - 1, top), "a homogeneous polynomial", top)
    result = unit = context.constant(0)
    for i in span:
        unit = unit + context.gen(i)
    for degree in range(min(parts), top + 1):
        result = result * unit + context.from_dict(parts.get(degree, {}))
    return result


def homogeneous(weight: Weight) -> Weight:
    """The form that is homogeneous, of least degree, in each point. It is for reading only."""
    if isinstance(weight, Ratio) and (weight.den is not None or len(weight.num) > 1):
        weight = weight.canonical()
    if not isinstance(weight, Ratio):
        return weight
    num, den = weight.num, weight.den
    for block, span in spans(weight.blocks).items():
        if block.base:
            num, den = _homogenise(num, span), den and _homogenise(den, span)
    return Ratio(weight.blocks, num, den)


def ordinary_points(blocks: Sequence[Block]) -> Iterator[dict[Block, list[Weight]]]:
    """Two interior points, far apart, with no symmetry and no simple coordinate."""
    for direction in (1, -1):
        images: dict[Block, list[Weight]] = {}
        for k, block in enumerate(blocks):
            parts = [19 + 10 * k + 63 * i + 4 * i * (i - 1) for i in range(block.size)]
            whole = sum(parts)
            images[block] = [Fraction(part, whole) for part in parts[:: direction * (-1) ** k]]
        yield images


def trial_points(blocks: Sequence[Block], count: int) -> Iterator[dict[Block, list[Weight]]]:
    """Interior points in a fixed order, simple ones first, to look for a witness among."""
    state = 1
    for attempt in range(count):
        images: dict[Block, list[Weight]] = {}
        for block in blocks:
            parts = []
            for _ in range(len(block.base) or 2):
                state = state * 48271 % 2147483647
                parts.append(1 + state % (1 + attempt * attempt))
            whole = sum(parts)
            images[block] = [Fraction(part, whole) for part in parts[: block.size]]
        yield images
