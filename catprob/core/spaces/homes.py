"""The space that a value comes from, where no type says it.

A bare label such as `"a"` has no home, and so it makes a finite set of its own. A richer value
knows where it lives, as a multiset of two balls lives in `M[2](X)`.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from functools import singledispatch
from typing import Any, cast

from catprob.core.spaces.fin import Fin
from catprob.core.spaces.space import Space, beside


@singledispatch
def home(value: object) -> Space | None:
    """The space that holds all values like this one. Each kind of value registers its own."""
    return None


def wire_for(value: object) -> Space:
    """The space of one wire that carries this value."""
    return home(value) or Fin([value])


def space_for(value: object) -> Space:
    """The space of this value, in which a tuple stands for several wires."""
    several = type(value) is tuple and len(value) != 1
    return beside(map(wire_for, cast(tuple[object, ...], value))) if several else wire_for(value)


def union(spaces: Iterable[Space]) -> Space | None:
    """The least space that holds all of these, if they have one shape."""
    # Neighbours are merged in rounds, so that many small sets do not copy one growing set.
    merging = [next(run) for _, run in itertools.groupby(spaces, id)]
    while len(merging) > 1:
        merged = []
        for left, right in zip(merging[::2], merging[1::2], strict=False):
            if (both := left.union(right)) is None:
                return None
            merged.append(both)
        merging = merged + merging[2 * len(merged) :]
    return merging[0] if merging else None


def shared_home(keys: Iterable[Any]) -> Space | None:
    """The union of the homes of these values, if each has one."""
    homes = []
    for key in keys:
        if (space := home(key)) is None:
            return None
        homes.append(space)
    return union(homes)
