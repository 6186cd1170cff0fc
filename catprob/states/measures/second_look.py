"""Concrete inputs at which to test a claim that one run at a generic point seems to prove.

Not every branch in a user's function can be watched. So before a claim counts as true, it is also
tested where a branch is most likely: at corners, at the centre, where a denominator vanishes, and
at the numbers and points that the function holds.

Those are read from its code, its closure and its globals, because no run shows them. In
`f"p={w[0]}" == "p=5/13"` the constant meets only a string, and never a weight. The one other
defence would be to refuse every function that prints a weight. What is read here only adds tests:
it can refute a claim or have it refused, and never makes one true.
"""

from __future__ import annotations

import functools
import itertools
import math
import re
import types
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from catprob.algebra.calculus import ordinary_points
from catprob.algebra.formal_sums import FormalSum, raw_items
from catprob.algebra.ledger import Ledger, recording
from catprob.algebra.ratio import INPUT, Block, Ratio, Weight, substitute
from catprob.algebra.rings import terms
from catprob.algebra.variables import Images, blocks_of, substitute_in
from catprob.core.spaces.space import Space
from catprob.errors import DomainError, SpaceError
from catprob.reading.numbers import read_number
from catprob.states.discrete import Discrete

Landmark = Fraction | Discrete
"""A number or a point at which a function may do something special."""

_MOST_OBJECTS, _MOST_LANDMARKS, _MOST_CORNERS, _MOST_POINTS = 400, 8, 6, 40
_FULL_TURNS = 30
_NUMBER = re.compile(r"\d{1,9}/[1-9]\d{0,8}|\d?\.\d{1,9}")


def _held_by(thing: object) -> Iterable[object]:
    """What a function, a container or a user's box refers to."""
    if isinstance(thing, types.FunctionType):
        cells = [cell for cell in thing.__closure__ or () if cell != types.CellType()]
        named = [thing.__globals__.get(name) for name in thing.__code__.co_names]
        defaults = [thing.__defaults__, thing.__kwdefaults__]
        return [thing.__code__, *(cell.cell_contents for cell in cells), *defaults, *named]
    if isinstance(thing, types.CodeType):
        whole = [c for c in thing.co_consts if type(c) is int][:8]
        shares = [Fraction(a, b) for a, b in itertools.permutations(whole, 2) if 0 < a < b]
        return [*thing.co_consts, *shares]
    if isinstance(thing, types.MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, functools.partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, dict):
        return itertools.chain.from_iterable(thing.items())
    if isinstance(thing, list | tuple | set | frozenset):
        return thing
    if isinstance(thing, str):
        return [Fraction(text) for text in _NUMBER.findall(thing[:200])]
    kind = type(thing)
    if kind.__module__.partition(".")[0] in ("builtins", "catprob") or isinstance(thing, type):
        return ()
    methods = [member for member in vars(kind).values() if isinstance(member, types.FunctionType)]
    return [*methods, getattr(thing, "__dict__", None)]


def _roots(book: Ledger) -> Iterator[Fraction]:
    """Where a denominator in one coordinate of one point vanishes, if that is rational."""
    for denominator in list(book.nonzero.values())[:_MOST_LANDMARKS]:
        if denominator.num.total_degree() <= 100 and all(b.base for b in denominator.blocks):
            for factor, _ in denominator.num.factor()[1]:
                if len(factor) == 2 and factor.total_degree() == 1:
                    (_, slope), (powers, height) = terms(factor)
                    yield from () if any(powers) else [-height / slope]


def landmarks(book: Ledger) -> list[Landmark]:
    """The numbers and points that the watched functions hold, the nearest first."""
    queue: list[object] = [*_roots(book), *list(book.watched.values())[:_MOST_OBJECTS]]
    seen: set[int] = set()
    found: dict[Landmark, None] = {}
    for thing in queue:
        if id(thing) in seen:
            continue
        seen.add(id(thing))
        if isinstance(thing, Fraction | float):
            if 0 < thing < 1 and isinstance(number := read_number(thing), Fraction):
                found[number] = None
        elif isinstance(thing, Discrete):
            if thing.table.numeric and not thing.space.continuous:
                found[thing] = None
        else:
            queue += itertools.islice(_held_by(thing), max(0, min(40, _MOST_OBJECTS - len(queue))))
    return list(found)[:_MOST_LANDMARKS]


def _colours(value: object) -> Iterator[tuple[Block, list[Any]]]:
    """The colours of each generic point of a simplex in an input, in the order of its variables."""
    entries = raw_items(value) if isinstance(value, FormalSum) else []
    for part in value if isinstance(value, tuple) else [x for x, _ in entries]:
        yield from _colours(part)
    if entries and isinstance(weight := entries[0][1], Ratio) and weight.blocks[0].base:
        yield weight.blocks[0], [x for x, _ in entries]


def _special(block: Block, colours: list[Any], marks: list[Landmark]) -> list[tuple[Weight, ...]]:
    size = block.size

    def spread(place: int, share: Fraction) -> tuple[Weight, ...]:
        return tuple(share if i == place else (1 - share) / (size - 1) for i in range(size))

    places = [*range(min(size, _MOST_CORNERS) - 1), size - 1]
    points = [spread(0, Fraction(1, size)), *(spread(i, Fraction(1)) for i in places)]
    for mark in marks:
        if isinstance(mark, Fraction):
            points += [spread(i, mark) for i in (places[:3] if colours else [0])]
        elif len(colours) == size and sum(weights := tuple(map(mark.table.get, colours))) == 1:
            points.append(weights)
    points += [spread(i, Fraction(0)) for i in places]
    return list(dict.fromkeys(points))


def _images(element: object, marks: list[Landmark]) -> Iterator[Images]:
    """A random point gets ordinary values only, since a null set does not matter to it."""
    blocks = sorted(block for block in blocks_of(element) if block.base)
    if blocks and all(block.kind == INPUT for block in blocks):
        colours = dict(_colours(element))
        columns = [_special(block, colours.get(block, []), marks) for block in blocks]
        if math.prod(map(len, columns)) <= _MOST_POINTS:
            rows: Iterable[tuple[Any, ...]] = itertools.product(*columns)
        else:  # the same place in each column, and then places that are one apart
            rows = (
                tuple(column[(k + shift * i) % len(column)] for i, column in enumerate(columns))
                for shift in (0, 1)
                for k in range(min(max(map(len, columns)), _MOST_POINTS))
            )
        yield from (dict(zip(blocks, row, strict=True)) for row in rows)
    yield from ordinary_points(blocks) if blocks else ()


def concrete_inputs(
    space: Space, element: object, marks: list[Landmark], turn: int = 0
) -> Iterator[tuple[Any, Images]]:
    """Elements of the space that a generic one stands for, with the values of its variables.

    `turn` counts the generic elements before this one. In a long run they take the points in turns.
    """
    every = list(_images(element, marks))
    for images in every if turn < _FULL_TURNS or not every else [every[turn % len(every)]]:
        try:
            yield space.read(substitute_in(element, images)), images
        except SpaceError:
            continue  # a corner is not in the interior


def is_excluded(book: Ledger, images: Images) -> bool:
    """Whether something that the generic run divided by is zero at this point."""
    try:
        with recording(shared=False):
            return not all(substitute(weight, images) for weight in list(book.nonzero.values()))
    except DomainError:
        return True
