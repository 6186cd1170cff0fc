"""Weights without labels: lists, and the arrays of NumPy, SciPy and SymPy. Their shape must fit."""

from __future__ import annotations

import enum
import itertools
import math
import operator
from collections.abc import Iterable, Sequence, Set
from typing import Any

from catprob import _limits
from catprob.core.messages import brief, shorten
from catprob.core.spaces.labels import is_array, is_numpy, labels_of
from catprob.core.spaces.space import Space
from catprob.errors import SpaceError


def is_sparse(source: object) -> bool:
    return hasattr(source, "tocsr") and hasattr(source, "toarray")


def is_listing(source: Any) -> bool:
    """Whether the source lists things in an order, and without labels."""
    if is_array(source):
        return bool(source.shape)
    if not isinstance(source, Iterable) or isinstance(source, str | bytes | bytearray | Space):
        return False
    return not (isinstance(source, Set) or hasattr(source, "is_subset") or hasattr(source, "items"))


def by_field(source: object, space: Space) -> Any:
    """A namedtuple whose fields name labels of the space, as a dict. Anything else as it is."""
    if not (isinstance(source, tuple) and hasattr(source, "_asdict")):
        return source
    if not space.finite or space.variables or len(space.wires) != 1:
        return source
    fields = source._asdict()
    small = space.listing if space.size <= 10**4 else ()
    members = {x.name: x for x in small if isinstance(x, enum.Enum)}
    labels = [name if name in space else members.get(name, name) for name in fields]
    named = [(i, label) for i, label in enumerate(labels) if label in space]
    if not named or (len(source) == space.size and all(space.listing[i] == x for i, x in named)):
        return source
    if len(named) < len(labels):
        raise space.outside(
            next(label for label in labels if label not in space),
            "a namedtuple whose fields are labels is read by label. Leave that field out, or pass "
            "tuple(row) to read it by position",
        )
    return dict(zip(labels, source, strict=True))


def fits(shape: Sequence[int], space: Space) -> bool:
    """Whether the axes run over the wires in order, each over one or over several neighbours."""
    sizes = [wire.size for wire in space.wires]
    if math.prod(shape) != math.prod(sizes):
        return False
    cuts = {1, *itertools.accumulate(sizes, operator.mul)}
    return 0 in sizes or cuts.issuperset(itertools.accumulate(shape, operator.mul))


def flat(array: Any) -> list[Any]:
    """The entries of an array, with the last axis changing fastest, each at its own precision."""
    _limits.require_table(math.prod(array.shape), "this array")
    array = array.toarray() if is_sparse(array) else array
    if is_numpy(array):
        if hasattr(array, "mask") or not (array.dtype.kind in "biu" or array.dtype == float):
            return list(array.flat)
        return list(array.__array__().ravel().tolist())
    if len(array.shape) == 1:
        return list(labels_of(array))
    array = array.as_explicit() if hasattr(array, "as_explicit") else array
    entries: list[Any] = array.tolist()
    for _ in array.shape[1:]:
        entries = [entry for row in entries for entry in row]
    return entries


def in_order(source: object, wire: Space) -> Any:
    """One level of nested lists. If it is a namedtuple by label, it is put in the wire's order."""
    fields = by_field(source, wire)
    if fields is source:
        return source
    for label in wire:
        if label not in fields:
            raise SpaceError(
                f"{brief(source)} has no field {brief(label)}: give one for each label"
            )
    return [fields[label] for label in wire]


def unnested(
    source: Any, most: int, wires: Sequence[Space] = ()
) -> tuple[tuple[int, ...], list[Any]]:
    """The shape and the entries of an array or of nested lists, of which `most` are expected.

    The levels of the lists may stand for the `wires`.
    """
    source = in_order(source, wires[0]) if wires else source
    if is_array(source):
        return tuple(source.shape), flat(source)
    sized = hasattr(source, "__len__")
    entries = list(source if sized else itertools.islice(source, most + 1))
    if not entries or not is_listing(entries[0]):
        return (len(entries),), entries
    parts = [
        unnested(part, most, wires[1:]) if is_listing(part) else ((), [part]) for part in entries
    ]
    for i, (shape, _) in enumerate(parts):
        if shape != parts[0][0]:
            raise SpaceError(
                f"list {i} has the shape {shape}, but list 0 has {parts[0][0]}: give lists of one "
                "length"
            )
    return (len(parts), *parts[0][0]), [entry for _, part in parts for entry in part]


def weights_on(source: object, space: Space) -> list[Any]:
    """The weight of each element of the space, in its order."""
    space.require_concrete()
    shape, weights = unnested(source, space.size, space.wires)
    if fits(shape, space):
        return weights
    name = shorten(repr(space))
    if len(shape) == 1:
        raise SpaceError(
            f"{len(weights)} weights do not fit {name}, which has {space.size} elements: give "
            "one weight for each"
        )
    wanted = tuple(wire.size for wire in space.wires)
    fix = "pass its transpose" if fits(shape[::-1], space) else f"give the shape {wanted}"
    raise SpaceError(
        f"an array of shape {shape} does not fit {name}, whose wires have the sizes {wanted}: "
        f"{fix}, or a flat list in the order of the space"
    )
