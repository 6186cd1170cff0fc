"""The normal form of a state whose outcomes hold random points.

Such a state is a table whose outcomes and weights mention points with Dirichlet laws. `close`
integrates out what no outcome depends on, and binds the other points in order of first output.
Every step keeps the measure, so equal normal forms prove equal states.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import attrs

from catprob.algebra.calculus import integrate_all, moment, slope
from catprob.algebra.coincidence import has_opaque, meeting, same_value
from catprob.algebra.formal_sums import raw_items
from catprob.algebra.ratio import (
    BOUND,
    PARAMETER,
    Block,
    Ratio,
    Weight,
    assume_nonzero,
    product,
    substitute,
    total,
)
from catprob.algebra.table import Keys, Table
from catprob.algebra.variables import (
    Images,
    blocks_of,
    map_weights,
    point_names,
    rebuilt,
    stands_for_many,
    substitute_in,
)
from catprob.core.caches import BoundedCache
from catprob.core.messages import shorten
from catprob.core.spaces.space import Space
from catprob.errors import UndecidableError
from catprob.kets.printer import label_text
from catprob.states.discrete import Discrete
from catprob.states.dist import Dist
from catprob.states.multiset import Multiset


def outcome_text(outcome: Any) -> str:
    """An outcome for a message, with a name of its own for each point."""
    return shorten(label_text(outcome, point_names(outcome)))


def coordinates(value: Any) -> dict[Any, Weight]:
    """The coordinates of a point by colour. A number of the interval has two."""
    if isinstance(value, Discrete):
        return dict(raw_items(value))
    return {0: value, 1: 1 - value}


def points_in(value: Any) -> Iterator[list[Weight]]:
    """The coordinates of each point in a value, at any depth."""
    if isinstance(value, Ratio | Discrete):
        yield list(coordinates(value).values())
    if isinstance(value, Discrete | Multiset):
        value = tuple(key for key, _ in raw_items(value))
    if isinstance(value, tuple):
        for part in value:
            yield from points_in(part)


def exposed(point: Sequence[Weight]) -> tuple[Block, list[int]] | None:
    """The block whose variables are exactly these coordinates, with their order."""
    variables = [w for w in point if type(w) is Ratio and w.place is not None]
    if len({w.blocks for w in variables}) == 1 and len(variables) == len(point):
        block, order = variables[0].blocks[0], [w.place or 0 for w in variables]
        return (block, order) if sorted(order) == list(range(len(block.base))) else None
    blocks = blocks_of(tuple(point))
    if len(blocks) != 1 or len((block := blocks.pop()).base) != len(point):
        return None
    index = {variable: i for i, variable in enumerate(block.variables())}
    order = [index.get(weight, -1) for weight in point]
    return (block, order) if sorted(order) == list(range(len(point))) else None


def _whole_point(value: Any) -> Block | None:
    """The block of a point whose weights are just the variables of that block, in their order."""
    if type(value) is not Dist or value.space.continuous or value.table.numeric:
        return None
    nums, first = value.table.nums, value.table.nums[0]
    if type(first) is not Ratio or first.place != 0 or value.table.den != 1:
        return None
    block = first.blocks[0]
    fits = len(nums) == len(block.base) and all(map(operator.is_, nums, block.variables()))
    return block if fits else None


def _moved_point(colours: Space, keys: Keys, block: Block) -> Dist:
    return Dist.unchecked(colours, Table(keys, block.variables()))


def bound_point(colours: Space, keys: Keys, block: Block) -> Dist:
    """The point with the variables of a bound block as the weights of the colours `keys`.

    Such points come again and again, so each is made and hashed only once.
    """
    key = colours.fingerprint, keys, block
    if (known := _bound_points.get(key)) is None:
        known = _bound_points.keep(key, _moved_point(colours, keys, block))
    return known


_bound_points = BoundedCache[Hashable, Dist](256)


def bound_in(value: Any) -> list[Block]:
    return sorted(block for block in blocks_of(value) if block.kind == BOUND)


def _split(block: Block, points: Sequence[list[Weight]]) -> list[Weight] | None:
    """Factor a point into the totals of the colours that `points` merge, and their shares.

    For a Dirichlet law these are independent and again Dirichlet.
    """
    if any((found := exposed(point)) and found[0] == block for point in points):
        return None
    weights = [w for point in points for w in point if isinstance(w, Ratio)]
    groups: dict[tuple[Weight, ...], list[int]] = {}
    for i in range(block.size):
        groups.setdefault(tuple(slope(w, block, i) for w in weights), []).append(i)
    if len(groups) == block.size:
        return None
    totals = Block.fresh(sum(block.base[i] for i in group) for group in groups.values())
    images: list[Weight] = [0] * block.size
    for whole, group in zip(totals.variables(), groups.values(), strict=True):
        shares = Block.fresh(block.base[i] for i in group)
        for i, share in zip(group, shares.variables(), strict=True):
            images[i] = whole * share
    return images


def _by_corners(block: Block, points: Sequence[list[Weight]]) -> list[int]:
    """An order for the colours of a point that no wire shows: by where its corners are sent."""
    own = [w for point in points for w in point if isinstance(w, Ratio) and w.blocks == (block,)]

    def image(corner: int) -> list[Any]:
        at = {block: [int(i == corner) for i in range(block.size)]}
        return [weight.substitute(at) for weight in own if weight.den is None]

    return sorted(range(block.size), key=image, reverse=True)


@attrs.frozen
class _Plan:
    """How the terms with given symbolic wire values are brought to normal form."""

    values: tuple[Any, ...]
    splits: Sequence[Images]
    unheld: set[Block]
    names: Images
    factor: Weight

    def apply(self, weight: Weight) -> Weight:
        for images in self.splits:
            weight = substitute(weight, images)
        return substitute(integrate_all(weight, self.unheld), self.names) * self.factor


def _plain_plan(values: tuple[Any, ...], random: set[Block]) -> _Plan | None:
    """The plan for the usual case, in which each wire is discrete or shows one whole point."""
    names: dict[Block, list[Weight]] = {}
    bound: dict[Block, Block] = {}
    factor: Weight = 1
    renamed = []
    for value in values:
        if value is not None:
            if (block := _whole_point(value)) is None or block not in random:
                return None
            if block not in bound:
                bound[block], density = rebase(block.base, len(bound))
                names[block], factor = bound[block].variables(), factor * density
            value = bound_point(value.space, value.table.keys, bound[block])
        renamed.append(value)
    return _Plan(tuple(renamed), (), random - set(names), names, factor)


def _plan(values: tuple[Any, ...], random: set[Block], lead: int) -> _Plan:
    random, splits = set(random), []
    for end in (lead, len(values)):
        points = list(points_in(values[:end]))
        held = sorted(blocks_of(values[:end]) & random)
        if images := {b: image for b in held if (image := _split(b, points))}:
            splits.append(images)
            random |= blocks_of(tuple(w for image in images.values() for w in image))
            values = substitute_in(values, images)
    points = list(points_in(values))
    orders: dict[Block, list[int]] = {}
    for block, order in filter(None, map(exposed, points)):
        if block in random:
            orders.setdefault(block, order)
    for point in points:
        for block in sorted(blocks_of(tuple(point)) & random):
            if block not in orders:
                orders[block] = _by_corners(block, points)
    names: dict[Block, list[Weight]] = {}
    factor: Weight = 1
    plain: dict[Weight, Weight] = {}
    for slot, (block, order) in enumerate(orders.items()):
        bound, density = rebase([block.base[i] for i in order], slot)
        variables = bound.variables()
        names[block] = [variables[order.index(i)] for i in range(block.size)]
        plain.update(zip(variables, variables, strict=True))
        factor = factor * density

    def rename(weight: Ratio) -> Weight:
        renamed = weight.substitute(names)
        if isinstance(renamed, Ratio) and renamed.place is not None:
            return renamed
        return plain.get(renamed, renamed)

    return _Plan(map_weights(values, rename), splits, random - set(orders), names, factor)


def rebase(alpha: Sequence[Any], slot: int = 0) -> tuple[Block, Weight]:
    """Dirichlet(alpha) as a bound point with parameters in (0, 1], and a monomial density."""
    low = sum(alpha) <= 100 and len(alpha) <= 20
    return (_kept_rebase if low else _rebase)(tuple(alpha), slot)


def _rebase(alpha: tuple[Any, ...], slot: int) -> tuple[Block, Weight]:
    powers = [math.ceil(a) - 1 for a in alpha]
    base = tuple(1 if a - k == 1 else a - k for a, k in zip(alpha, powers, strict=True))
    block = Block(BOUND, slot, base)
    monomial = product(v**k for v, k in zip(block.variables(), powers, strict=True))
    return block, monomial * (1 / moment(base, powers))


_kept_rebase = lru_cache(maxsize=2048)(_rebase)


def close(
    terms: Iterable[tuple[Any, Weight]], random: set[Block], space: Space, lead: int = 0
) -> Table:
    """Bind or integrate the `random` points. The first `lead` wires get points of their own."""
    plans: dict[tuple[Any, ...], _Plan] = {}
    pairs = []
    for outcome, weight in Table.of(terms).items():
        values = space.unpack(outcome)
        held = tuple(v if space.continuous and blocks_of(v) & random else None for v in values)
        if (plan := plans.get(held)) is None:
            plan = plans[held] = _plain_plan(held, random) or _plan(held, random, lead)
        renamed = [
            old if new is None else new for old, new in zip(values, plan.values, strict=True)
        ]
        pairs.append((space.pack(renamed), plan.apply(weight)))
    return Table.of(pairs, order=space.sort_key)


def reopen(table: Table, fresh: dict[Block, Block]) -> list[tuple[Any, Weight]]:
    """The terms with free names for the bound points; `fresh` keeps the names given out."""
    bound = {b for b in table.blocks() | blocks_of(tuple(table.keys)) if b.kind == BOUND}
    for block in sorted(bound - set(fresh)):
        fresh[block] = Block.fresh(block.base)
    images = {block: fresh[block].variables() for block in bound}
    renamed: dict[int, Any] = {}

    def rename(value: Any) -> Any:
        if isinstance(value, tuple):
            return rebuilt(value, map(rename, value))
        if id(value) not in renamed:
            block = _whole_point(value)
            new = (
                _moved_point(value.space, value.table.keys, fresh[block])
                if block in bound
                else substitute_in(value, images)
            )
            renamed[id(value)] = value, new
        return renamed[id(value)][1]

    return [(rename(x), substitute(weight, images)) for x, weight in table.items()]


def exposures(pattern: Sequence[Any]) -> dict[Block, tuple[int, list[Any]]] | None:
    """For each bound point, a wire that shows it whole and the colours of its coordinates."""
    found: dict[Block, tuple[int, list[Any]]] = {}
    for wire, value in enumerate(pattern):
        if isinstance(value, Ratio | Discrete):
            point = coordinates(value)
            if (seen := exposed(list(point.values()))) and seen[0].kind == BOUND:
                colours = dict(zip(seen[1], point, strict=True))
                found.setdefault(seen[0], (wire, [colours[i] for i in sorted(colours)]))
    return found if len(found) == len(bound_in(tuple(pattern))) else None


def _nearest(pattern: tuple[Any, ...], actual: tuple[Any, ...]) -> Images:
    """The values of the bound points that make the wires which show them the actual ones."""
    shown = exposures(pattern)
    if shown is None:
        raise UndecidableError(
            f"the outcome {outcome_text(pattern)} is a function of a random point that no wire "
            "shows, so it has no polynomial density. Keep that point on a wire of its own, or "
            "compare draws from it"
        )
    return {
        block: [coordinates(actual[wire]).get(colour, 0) for colour in colours]
        for block, (wire, colours) in shown.items()
    }


def match(pattern: tuple[Any, ...], actual: tuple[Any, ...]) -> Images | None:
    """The values of the bound points at which the pattern is the actual outcome, if any."""
    images = _nearest(pattern, actual)
    near = substitute_in(pattern, images)
    same = near == actual or (has_opaque((near, actual)) and same_value(near, actual))
    return images if same else None


def _require_missed(pattern: tuple[Any, ...], actual: tuple[Any, ...], crossing: bool) -> None:
    """A symbolic outcome that is not on a pattern may still be on it at some of its values.

    If the pattern is `crossing` one of its own dimension, a condition on symbols is assumed.
    """
    gaps = meeting(substitute_in(pattern, _nearest(pattern, actual)), actual)
    if gaps is None or (gaps and not stands_for_many(tuple(gaps))):
        return
    gap = gaps[0] if len(gaps) == 1 else total(gap * gap for gap in gaps)
    if crossing and isinstance(gap, Ratio) and all(b.kind == PARAMETER for b in gap.blocks):
        assume_nonzero(gap.blocks, gap.num)
        return
    raise UndecidableError(
        "the state has atoms, lower-dimensional parts or parts that cross, which a symbolic point "
        "may or may not hit. Evaluate at concrete points, or check with almost_surely=state"
    )


def dimension(images: Iterable[Block]) -> int:
    return sum(block.size - 1 for block in images)


def terms_at(
    table: Table, space: Space, actual: tuple[Any, ...]
) -> list[tuple[tuple[Any, ...], Weight, Images]]:
    """The terms whose leading wires can be `actual`, with the points that make them so.

    Only those of least dimension count: an atom outweighs a density.
    """
    matches: dict[tuple[Any, ...], Images | None] = {}
    found = []
    for outcome, weight in table.items():
        values = space.unpack(outcome)
        pattern = values[: len(actual)]
        if any(p != a for p, a, wire in zip(pattern, actual, space.wires) if not wire.continuous):  # noqa: B905
            continue
        if pattern not in matches:
            matches[pattern] = match(pattern, actual)
        if (images := matches[pattern]) is not None:
            found.append((values, weight, images))
    least = min((dimension(images) for *_, images in found), default=None)
    if stands_for_many((actual, *matches)):
        for pattern in [pattern for pattern, images in matches.items() if images is None]:
            if least is None or dimension(bound_in(pattern)) <= least:
                _require_missed(pattern, actual, dimension(bound_in(pattern)) == least)
    return [term for term in found if dimension(term[2]) == least]
