"""Partly known spaces, and how two accounts of one space combine.

A result is the very object that was passed first whenever the second adds nothing, so callers
detect progress with `is`. A size of None, as in `M(X)`, is open: it counts as not yet known.
A listed space is a `Fin` of values that have a home elsewhere, such as a few multisets.

There are two ways to learn from another space. `meet` gives the part that both have in common, and
so it describes the values on a wire. `informed` gives the same type with more of it known. It never
takes a part, and so it describes the type at which a box runs.
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Sequence
from functools import partial, reduce, singledispatch
from types import NoneType
from typing import Any

from catprob.core.messages import shorten
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.fingerprints import fingerprint_of
from catprob.core.spaces.holes import RUN, Hole
from catprob.core.spaces.homes import shared_home, union
from catprob.core.spaces.sizes import Size
from catprob.core.spaces.space import Product, Space, beside, with_colours
from catprob.errors import SpaceError


def is_run(wire: Space) -> bool:
    """Whether this is a hole that may turn out to be any number of wires."""
    return isinstance(wire, Hole) and wire.run


def _is_wire(space: Space) -> bool:
    return not isinstance(space, Product) and not is_run(space)


def width(space: Space) -> int:
    """The number of wires, with runs at their default."""
    return sum(wire.width if isinstance(wire, Hole) else 1 for wire in space.wires)


def widen(wire: Space) -> Space:
    """For a listed space, the home that its values share. Any other space is its own."""
    listed = isinstance(wire, Fin) and not wire.counting
    return (listed and shared_home(wire)) or wire


def colours(*wires: Space) -> Space:
    """The colours that these wires have in common; a hole if none of them tells."""
    base = RUN
    for wire in map(widen, wires):
        if (own := wire.colour_space) is not None:
            base = own if base is RUN else meet(base, own)
    return base


def _clash(a: Space, b: Space) -> SpaceError:
    return SpaceError(f"{shorten(repr(a))} is not {shorten(repr(b))}")


def _holds(shape: Space, listed: Fin) -> bool:
    """Whether a space has all these labels among its elements. Text for a number is not one."""
    if not shape.known or shape.variables:
        return False
    return all(x in shape and not (isinstance(x, str) and shape.read(x) != x) for x in listed)


def _restrict(listed: Fin, shape: Space) -> Space:
    """The `meet` of a listed space with a space of another kind, of which it must be a part."""
    wide = widen(listed)
    if shape.colour_space is None and _holds(shape, listed):
        return listed
    if wide is listed:
        raise _clash(listed, shape)
    try:
        meet(wide, shape)
    except SpaceError:
        roomy = union([wide, shape]) if shape.known else None
        if roomy is None or colours(roomy) != colours(shape):
            raise
        return Fin(map(shape.unrestricted().read, listed))
    return listed


@singledispatch
def meet_alike(a: Space, b: Space) -> Space | None:
    """`meet` for two spaces of one kind; None if they clash. A kind may register its own rule.

    By default they meet parameter by parameter, where a size of None gives way.
    """
    mine, theirs = a.parameters(), b.parameters()
    met: dict[str, Any] = {}
    for name, x in mine.items():
        y = theirs.get(name)
        if isinstance(x, Space) and isinstance(y, Space):
            met[name] = meet(x, y)
        elif {type(x), type(y)} in ({int, NoneType}, {Size, NoneType}):
            met[name] = y if x is None else x
        elif fingerprint_of(x) == fingerprint_of(y):
            met[name] = x
        else:
            return a if a == b else None
    return a if all(met[name] is mine[name] for name in mine) else a.with_parameters(met)


@meet_alike.register
def _meet_finite_sets(a: Fin, b: Fin) -> Space | None:
    return a if a == b else None


def _meet_wire(a: Space, b: Space) -> Space:
    if a is b or isinstance(b, Hole):
        return a
    if isinstance(a, Hole):
        return b
    if type(a) is type(b):
        if (met := meet_alike(a, b)) is not None:
            return met
    elif a == b:
        return a
    elif isinstance(a, Fin):
        return _restrict(a, b)
    elif isinstance(b, Fin):
        return _restrict(b, a)
    raise _clash(a, b)


def _align(mine: Sequence[Space], theirs: Sequence[Space]) -> list[Sequence[Space]]:
    """For each of my wires, the wires that it becomes. Where runs leave it open, it stays."""
    if len(mine) == len(theirs) and not any(map(is_run, (*mine, *theirs))):
        return [(_meet_wire(a, b),) for a, b in zip(mine, theirs, strict=True)]

    def plain(pairs: zip[tuple[Space, Space]]) -> list[Sequence[Space]]:
        matched = itertools.takewhile(lambda p: not is_run(p[0]) and not is_run(p[1]), pairs)
        return [(_meet_wire(a, b),) for a, b in matched]

    head = plain(zip(mine, theirs, strict=False))
    left, right = mine[len(head) :], theirs[len(head) :]
    tail = plain(zip(left[::-1], right[::-1], strict=False))[::-1]
    left, right = left[: len(left) - len(tail)], right[: len(right) - len(tail)]
    my_runs, their_runs = sum(map(is_run, left)), sum(map(is_run, right))
    middle: list[Sequence[Space]] = [(wire,) for wire in left]
    if (not my_runs and len(left) < len(right) - their_runs) or (
        not their_runs and len(right) < len(left) - my_runs
    ):
        raise SpaceError(f"the wire counts are {width(beside(mine))} and {width(beside(theirs))}")
    if len(left) == 1 == my_runs:
        wider = left[0] == RUN and len(right) == 1 and right[0] != RUN
        middle = [right] if not their_runs or wider else middle
    elif width(beside(left)) == width(beside(right)) and (not my_runs or not their_runs):
        spread = iter(
            [w for wire in right for w in ([RUN] * width(wire) if is_run(wire) else [wire])]
        )
        middle = [
            list(itertools.islice(spread, width(a)))
            if is_run(a)
            else (_meet_wire(a, next(spread)),)
            for a in left
        ]
    return head + middle + tail


def narrow(parts: Sequence[Space], whole: Space) -> list[Space]:
    """The parts, knowing that side by side they are `whole`."""
    if whole is RUN or (len(parts) == 1 and parts[0] is whole):
        return list(parts)
    if len(parts) == 1 and _is_wire(parts[0]) and _is_wire(whole):
        return [_meet_wire(parts[0], whole)]
    only_runs = len(parts) == 1 and parts[0].wires and all(w is RUN for w in parts[0].wires)
    if only_runs and not any(map(is_run, whole.wires)):
        return [whole]
    grown = iter(_align([wire for part in parts for wire in part.wires], whole.wires))
    result = []
    for part in parts:
        old = part.wires
        new = [wire for _ in old for wire in next(grown)]
        same = len(old) == len(new) and all(a is b for a, b in zip(old, new, strict=True))
        result.append(part if same else beside(new))
    return result


def meet(a: Space, b: Space) -> Space:
    """All that `a` and `b` say of one space, or `SpaceError`. Labels keep the order of `a`."""
    if a is b or b is RUN:
        return a
    return b if a is RUN and b.known else narrow([a], b)[0]


def _restored(mine: Space, met: Space, restore: Callable[[Space, Space], Space]) -> Space:
    """`met`, which is `mine` after a `meet`, with `restore` applied to each wire that changed."""
    if met is mine or isinstance(mine, Hole):
        return met
    if _is_wire(mine):
        return restore(mine, met)
    wires = mine.wires
    shares = narrow(wires, met) if any(map(is_run, wires)) else met.wires
    if beside(shares) != met:
        return met  # It is open which of the wires belong to which run.
    pieces = [_restored(a, b, restore) for a, b in zip(wires, shares, strict=True)]
    return mine if all(map(operator.is_, pieces, wires)) else beside(pieces)


def _whole_wire(mine: Space, met: Space, sizes: bool = True) -> Space:
    """`mine`, with its holes filled from `met`, and its open sizes too if `sizes` holds."""
    met = met if type(met) is type(mine) else widen(met)
    if type(met) is not type(mine):
        return mine
    old, theirs = mine.parameters(), met.parameters()
    new = dict(old)
    for name, value in old.items():
        if isinstance(value, Space):
            new[name] = _restored(value, theirs[name], partial(_colours, sizes=sizes))
        elif value is None and sizes:
            new[name] = theirs[name]
    return mine if all(new[name] is old[name] for name in old) else mine.with_parameters(new)


def _colours(mine: Space, met: Space, sizes: bool = True) -> Space:
    """Colours that are known stay what they are. Others may turn out to be a part of a space."""
    return _whole_wire(mine, met, sizes) if mine.known else met


def informed(a: Space, b: Space) -> Space:
    """`a`, with its holes and open sizes filled from `b`; or `SpaceError` if the two clash."""
    return _restored(a, meet(a, b), _whole_wire)


def completed(a: Space, b: Space) -> Space:
    """`a`, with only its holes filled from `b`; or `SpaceError` if the two clash."""
    return _restored(a, meet(a, b), partial(_whole_wire, sizes=False))


def with_own_colours(mine: Space, met: Space) -> Space:
    """`met`, which is `mine` after a `meet`, over the colours that `mine` knew already."""

    def restore(old: Space, new: Space) -> Space:
        before, after = old.colour_space, new.colour_space
        if before is None or after is None or _restored(before, after, _colours) == after:
            return new
        return _whole_wire(old, new)

    return _restored(mine, met, restore)


def unlisted(mine: Space, met: Space) -> Space:
    """`met`, which is `mine` after a `meet`, with no known space replaced by a listed part."""
    return _restored(mine, met, lambda old, new: old if old.known and isinstance(new, Fin) else new)


def join(spaces: Sequence[Space]) -> Space:
    """A space that holds all of these, which must not clash. It lists values only if all do."""
    first = spaces[0].unrestricted()
    if all(space.unrestricted() == first for space in spaces):
        return first
    wide = [beside(map(widen, space.unrestricted().wires)) for space in spaces]
    common = reduce(meet, wide)
    wide = [completed(space, common) for space in wide]
    return (common.known and union(wide)) or wide[0]


def share_colours(space: Space) -> Space:
    """The space with the colours of all its wires pooled."""
    bases = [wire if isinstance(wire, Fin) else colours(wire) for wire in space.wires]
    pooled = union(bases)
    if pooled is None or not pooled.known:
        return space
    return beside(
        with_colours(wire, pooled).unrestricted() if wire.colour_space else pooled
        for wire in space.wires
    )
