"""Whether a weight is nonnegative on its simplices: a proof, a witness, or no answer."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from catprob import _limits
from catprob.algebra.calculus import homogeneous, trial_points
from catprob.algebra.ledger import recording
from catprob.algebra.probing import watching
from catprob.algebra.ratio import Block, Ratio, Weight, make, substitute
from catprob.algebra.real_solver import solve_negative
from catprob.algebra.rings import require_factorable, ring, spans, terms
from catprob.algebra.symbols import has_symbols, is_negative_number, to_sympy, with_roots_reduced
from catprob.algebra.variables import Images
from catprob.errors import DomainError, TooLargeError

_POLYA_STEPS, _POLYA_TERMS = 60, 20_000


def _points(weight: Ratio) -> list[Block]:
    return [block for block in weight.blocks if block.base]


def negative_at(weight: Weight, images: Images) -> bool:
    """Whether the weight is a negative number at this point."""
    try:
        return is_negative_number(substitute(weight, images))
    except (DomainError, TooLargeError):
        return False


def near_corners(blocks: list[Block], digits: int = 3) -> Iterator[Images]:
    """Interior points, each of which is close to a corner."""
    for corner in itertools.islice(itertools.product(*(range(b.size) for b in blocks)), 100):
        tiny = Fraction(1, 10**digits * (1 + max(block.size for block in blocks) // 100))
        yield {
            block: [1 - (block.size - 1) * tiny if i == k else tiny for i in range(block.size)]
            for block, k in zip(blocks, corner, strict=True)
        }


def plainly_nonnegative(weight: Weight) -> bool:
    """Whether no coefficient is negative, in a weight that mentions only points."""
    if not isinstance(weight, Ratio):
        return weight >= 0
    polys = [weight.num] if weight.den is None else [weight.num, weight.den]
    points = all(block.base for block in weight.blocks)
    return points and all(c > 0 for poly in polys for c in poly.coeffs())


def plainly_nonzero(weight: Weight) -> bool:
    """Whether the weight has coefficients of one sign, and vanishes at no corner."""
    form = homogeneous(weight)
    if not isinstance(form, Ratio):
        return form != 0
    if not _points(form):
        with watching(None):
            return not has_symbols(form) and bool(to_sympy(form).is_nonzero)
    top = Ratio(form.blocks, form.num)
    if not (plainly_nonnegative(top) or plainly_nonnegative(-top)):
        return False
    # At a corner, just the one monomial is left that has a single coordinate of each point.
    points = spans(form.blocks).values()
    at_corners = sum(
        all(sum(powers[i] > 0 for i in span) == 1 for span in points)
        for powers in form.num.monoms()
    )
    return at_corners == math.prod(map(len, points))


def _constant_prevails(weight: Ratio) -> bool:
    """Whether the constant term outweighs the negative ones, as it does in `1 - r0**9 - r1**9`.

    The monomials of one degree, each times its multinomial coefficient, sum to 1.
    """
    if weight.den is not None or not all(block.base for block in weight.blocks):
        return False
    worst: dict[tuple[int, ...], Fraction] = {}
    for powers, c in terms(weight.num):
        parts = [powers[span.start : span.stop] for span in spans(weight.blocks).values()]
        degrees = tuple(map(sum, parts))
        if c < 0 or not any(degrees):
            ways = (map(_limits.comb, itertools.accumulate(ks), ks) for ks in parts)
            share = c / math.prod(itertools.chain(*ways))
            worst[degrees] = min(share, worst.get(degrees, share))
    return sum(worst.values()) >= 0


def _find_negative(weight: Ratio, tries: int) -> Images | None:
    """A point where the weight is negative, if a short search finds one."""
    blocks = _points(weight)
    points = itertools.chain(trial_points(blocks, tries), near_corners(blocks))
    return next((images for images in points if negative_at(weight, images)), None)


def _sign_carrier(weight: Ratio) -> Weight:
    """A polynomial without repeated factors that has the weight's sign."""
    poly = weight.num if weight.den is None else weight.num * weight.den
    require_factorable(poly)
    scale, factors = poly.factor_squarefree()
    odd = ring(weight.blocks).constant(scale)
    for factor, times in factors:
        if times % 2:
            odd *= factor
    return make(weight.blocks, odd)


def _polya(carrier: Weight, steps: int) -> bool:
    """Polya's certificate: a power of `sum(r)` clears all negative coefficients."""
    with suppress(TooLargeError), _limits.limits(table=10 * _POLYA_TERMS):
        form = homogeneous(carrier)
        if not isinstance(form, Ratio):
            return form >= 0
        gens, poly = ring(form.blocks).gens(), form.num
        for _ in range(steps):
            if plainly_nonnegative(Ratio(form.blocks, poly, form.den)):
                return True
            for span in spans(form.blocks).values():
                if len(poly) > _POLYA_TERMS:
                    return False
                poly = poly * sum(gens[i] for i in span)
    return False


def _on_a_line(weight: Ratio, carrier: Weight) -> Images | None:
    """On two colours, Sturm's root count decides: bisect wherever the sign can change."""
    import sympy

    (block,) = weight.blocks
    poly = sympy.Poly(to_sympy(carrier, {block: ["x", "y"]}), sympy.Symbol("x"))
    intervals = deque([(Fraction(0), Fraction(1))])
    while intervals:
        low, high = intervals.popleft()
        middle = (low + high) / 2
        images: Images = {block: [middle, 1 - middle]}
        if negative_at(weight, images):
            return images
        ends = [to_sympy(low), to_sympy(high)]
        inside = poly.count_roots(*ends) - sum(poly.eval(end) == 0 for end in ends)
        if inside or negative_at(carrier, images):
            intervals += [(low, middle), (middle, high)]
    return None


def _decide(weight: Ratio) -> bool | Images:
    """The certificates and searches, from the cheapest to the dearest."""
    rational = all(block.base for block in weight.blocks)
    if rational and _polya(weight, 1):
        return True
    if (witness := _find_negative(weight, 40)) is not None:
        return witness
    form = weight.canonical()
    if not isinstance(form, Ratio):
        return form >= 0 or {}
    carrier = _sign_carrier(form)
    if not isinstance(carrier, Ratio):
        return carrier >= 0 or _find_negative(form, 1000) or False
    if rational and _polya(carrier, _POLYA_STEPS):
        return True
    if rational and [block.size for block in form.blocks] == [2]:
        return _on_a_line(form, carrier) or True
    found = solve_negative(carrier)
    if found is True or (found and negative_at(form, found)):
        return found
    return _find_negative(form, 1000) or False


def _on_used_colours(weight: Ratio) -> bool | Images:
    """Decide with the colours that the weight does not mention merged into one."""
    degrees = [poly.degrees() for poly in (weight.num, weight.den) if poly is not None]
    merged: dict[Block, tuple[Block, list[int]]] = {}
    images: dict[Block, list[Weight]] = {}
    for block, span in spans(weight.blocks).items():
        used = [k for k, i in enumerate(span) if any(row[i] > 0 for row in degrees)]
        if 0 < len(used) < block.size - 1:
            merged[block] = Block.fresh([1] * (len(used) + 1)), used
            variables = dict(zip(used, merged[block][0].variables(), strict=False))
            images[block] = [variables.get(k, 0) for k in range(block.size)]
    small = weight.substitute(images)
    assert isinstance(small, Ratio)
    found = _decide(small)
    if isinstance(found, bool):
        return found
    if merged and len(degrees[0]) <= 20 and (simple := _find_negative(weight, 40)):
        return simple
    witness = dict(found)
    for block, (stand_in, used) in merged.items():
        if stand_in in witness:
            *values, rest = witness.pop(stand_in)
            given, each = dict(zip(used, values, strict=True)), Fraction(1, block.size - len(used))
            witness[block] = [given.get(k, rest * each) for k in range(block.size)]
    return witness


def nonnegative(weight: Weight) -> bool | Images:
    """True if proved nonnegative, a point where it is negative, or False if neither is found."""
    if not isinstance(weight, Ratio):
        return weight >= 0 or {}
    if plainly_nonnegative(weight) or _constant_prevails(weight):
        return True
    with watching(None), recording(shared=False):
        if (simpler := with_roots_reduced(weight)) is not weight:
            return nonnegative(simpler)
        if has_symbols(weight) or not _points(weight):
            import sympy

            form = weight.canonical()
            expr = to_sympy(form)
            if expr.is_number and expr.is_negative:
                return {}
            if has_symbols(form) or expr.is_number:
                return expr.is_nonnegative is True or sympy.expand(expr) == 0
            return nonnegative(form)
        return _on_used_colours(weight)


def nonzero_inside(weight: Ratio) -> bool:
    """Whether a nonnegative weight is proved to vanish at most on the boundary of its simplices."""
    with watching(None), recording(shared=False):
        top = with_roots_reduced(Ratio(weight.blocks, weight.num))
        if not isinstance(top, Ratio):
            return top != 0
        if all(block.base or block.atom.is_positive for block in top.blocks):
            form = homogeneous(top)
            if not isinstance(form, Ratio) or len({c > 0 for c in form.num.coeffs()}) == 1:
                return True
        rational = all(block.base for block in top.blocks)
        return rational and (_polya(top, _POLYA_STEPS) or _polya(-top, _POLYA_STEPS))


def may_be_negative(weight: Weight) -> bool:
    """Whether the weight lacks a proof that it is nonnegative at every point.

    A weight with a user's symbols needs none: the symbols stand for the values that make it valid.
    """
    if not isinstance(weight, Ratio) or not _points(weight):
        return is_negative_number(weight)
    return not has_symbols(weight) and nonnegative(weight) is not True
