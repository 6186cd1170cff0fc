"""The tables of `pml` and `mzip`, which combine several draws into one multiset.

They work on counts, and make a `Multiset` only for each final outcome.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from operator import itemgetter, sub
from typing import Any

from flint import fmpz_mpoly_ctx

from catprob import _limits
from catprob.algebra.formal_sums import raw_items
from catprob.algebra.ratio import Weight
from catprob.algebra.table import ListedKeys, Table
from catprob.core.spaces.space import I, Space
from catprob.states.draw_tables import Draws, draws_of
from catprob.states.multiset import Multiset, multichoose, new_multiset
from catprob.states.state import State
from catprob.urns.draws import in_order, multinomial

Counts = tuple[int, ...]
Sources = Sequence[tuple[State, int]]

_FLINT_COLOURS = 64
"""FLINT keeps a context for each number of variables for good, so it gets only a few."""


def _by_linear_forms(sources: Sources, base: Space, labels: tuple[Any, ...], draws: Draws) -> Table:
    """The numerators are the coefficients of a product of linear forms, one for each draw."""
    ring = fmpz_mpoly_ctx.get(("t", len(labels)), "lex")
    variable = dict(zip(reversed(labels), ring.gens(), strict=True))  # terms sort as urns do
    poly = ring.constant(1)
    for state, count in sources:
        terms = (variable[x] * n for x, n in zip(*in_order(state, base), strict=True))
        poly *= sum(terms, ring.constant(0)) ** count
    nums = list(map(int, reversed(poly.coeffs())))
    if len(nums) == draws.size:
        return Table(draws, nums, 1, True)
    counts = (tuple(map(int, reversed(powers))) for powers in reversed(poly.monoms()))
    return Table(ListedKeys(new_multiset(base, labels, c) for c in counts), nums, 1, True)


def _by_digits(sources: Sources, base: Space, labels: tuple[Any, ...], draws: Draws) -> Table:
    """For any weights. The counts are the digits of one number, so adding urns is adding those."""
    radix = draws.balls + 1
    units = {x: radix**i for i, x in enumerate(labels)}
    sums: dict[int, Weight] = {0: 1}
    for state, count in sources:
        row = multinomial(state, count, base).numerators()
        steps = [(sum(units[x] * n for x, n in raw_items(draw)), q) for draw, q in row]
        before, sums = sums, {}
        for a, p in before.items():
            for b, q in steps:
                key = a + b
                sums[key] = sums[key] + p * q if key in sums else p * q
    codes = sorted(code for code, weight in sums.items() if weight)
    nums = [sums[code] for code in codes]
    if len(nums) == draws.size:
        return Table(draws, nums)
    counts = (tuple([code // unit % radix for unit in units.values()]) for code in codes)
    return Table(ListedKeys(new_multiset(base, labels, c) for c in counts), nums)


def summed_draws(sources: Sources, base: Space) -> Table:
    """Draw so many times from each state, and count all the draws into one multiset."""
    supports = [in_order(state, base)[0] for state, _ in sources]
    if not all(supports):
        return Table.of([])
    if len(sources) == 1:
        return multinomial(*sources[0], base)
    labels = tuple(sorted(dict.fromkeys(x for xs in supports for x in xs), key=base.sort_key))
    draws = draws_of(base, labels, sum(n for _, n in sources))
    sizes = (multichoose(len(xs), n) for xs, (_, n) in zip(supports, sources, strict=True))
    numeric = all(state.table.numeric for state, _ in sources)
    heights = [(sum(map(abs, s.table.nums)) if numeric else 1, s.table.den, n) for s, n in sources]
    bits = sum(n * (max(height, den) - 1).bit_length() for height, den, n in heights)
    bound = min(math.prod(sizes), draws.size)
    _limits.require_table(bound, "the table of these draws", bits, len(labels))
    multiply = _by_linear_forms if numeric and 0 < len(labels) <= _FLINT_COLOURS else _by_digits
    table = multiply(sources, base, labels, draws)
    den = table.den * math.prod(state.table.den**n for state, n in sources)
    return Table(table.keys, table.nums, den, table.numeric)


def zipped(first: Multiset, second: Multiset, base: Space) -> Table:
    """For each colour of the first urn, a hypergeometric draw from what is left of the second."""
    (xs, wanted), (ys, held) = in_order(first, first.space), in_order(second, second.space)

    @cache
    def options(rest: Counts, count: int) -> list[tuple[Counts, Counts, int]]:
        """Each draw, what it leaves, and the number of ways to make it."""
        return [
            (draw, tuple(map(sub, rest, draw)), math.prod(map(_limits.comb, rest, draw)))
            for draw in draws_of(I, range(len(ys)), count, rest).counts
        ]

    partial: list[tuple[Counts, Counts, int]] = [((), tuple(held), 1)]
    den, left, width = 1, sum(held), len(xs) * len(ys)
    for count in wanted:
        den, left = den * _limits.comb(left, count), left - count
        sizes = {
            rest: draws_of(I, range(len(ys)), count, rest).size
            for rest in set(map(itemgetter(1), partial))
        }
        size = sum(sizes[rest] for _, rest, _ in partial)
        _limits.require_table(size, "the table of mzip", den.bit_length(), 2 * width)
        partial = [
            (counts + draw, after, ways * more)
            for counts, rest, ways in partial
            for draw, after, more in options(rest, count)
        ]
    pairs = [
        base.read(base.pack(first.space.unpack(x) + second.space.unpack(y))) for x in xs for y in ys
    ]
    order = sorted(range(width), key=lambda i: base.sort_key(pairs[i]))
    labels = tuple([pairs[i] for i in order])
    rows = [(tuple([counts[i] for i in order]), ways) for counts, _, ways in partial]
    rows.sort(key=lambda row: row[0][::-1])
    keys = ListedKeys(new_multiset(base, labels, counts) for counts, _ in rows)
    return Table(keys, [ways for _, ways in rows], den, True)
