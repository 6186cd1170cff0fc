"""From a label as ket text has it, to the element of a space that it stands for."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, cast

from catprob.core.spaces.fin import Fin
from catprob.core.spaces.fingerprints import ByIdentity
from catprob.core.spaces.space import Product, Space
from catprob.kets.matching import Spellings
from catprob.kets.parser import Bare, Kets


def resolve(label: object, space: Space | None) -> Any:
    """The value that a parsed label stands for. A known space settles what text cannot."""
    from catprob.states.dist import Dist, Simplex
    from catprob.states.multiset import Multiset
    from catprob.states.multiset_spaces import Multisets

    if isinstance(space, Product):
        if isinstance(label, Bare) and len(label.text) == len(space.wires):  # |01> for |0, 1>
            label = tuple(Bare(int(c) if c.isdecimal() else c, c) for c in label.text)
        if isinstance(label, tuple) and len(label) == len(space.wires):
            return tuple(map(resolve, label, space.wires))
    elif isinstance(space, Multisets):
        if isinstance(label, Kets) or (isinstance(label, Bare) and label.value == 0):
            return Multiset(label if isinstance(label, Kets) else {}, over=space.base)  # type: ignore[arg-type]
    elif isinstance(space, Simplex):
        if isinstance(label, Kets):
            return Dist(label, over=space.base)
    elif space is not None and space.finite and not space.variables:
        return _among(label, space)
    elif space is not None and space.known and not space.variables:
        return _signed(label, space)
    return _alone(label)


def _signed(label: object, space: Space) -> Any:
    """What the label means alone, unless it is as `+1` and the space has only the number."""
    value = _alone(label)
    if isinstance(label, Bare) and value != label.value and value not in space:
        return label.value if label.value in space else value
    return value


def _among(label: object, space: Space) -> Any:
    """The element of a finite space that the label spells, or else what it means alone."""
    value = _signed(label, space)
    if isinstance(label, Bare) and isinstance(value, str) and value != label.text:
        value = label.text if label.text in space else value  # as typed, with its own dash
    return value if value in space else _spellings(ByIdentity(space)).find(label, value)


@lru_cache(maxsize=8)
def _spellings(key: ByIdentity) -> Spellings:
    """The labels of a space by the ways to write them. One text asks for them ket by ket."""
    space = cast(Space, key.value)
    return Spellings(() if isinstance(space, Fin) and space.counting else Fin(space).listing)


def _alone(label: object) -> Any:
    """What a label means where no space is known."""
    from catprob.states.dist import Dist, SignedDist
    from catprob.states.multiset import Multiset

    if isinstance(label, tuple | frozenset):
        return type(label)(map(_alone, label))
    if isinstance(label, Bare):  # `+1` is text, so that it stays apart from `1`
        signed = label.text.startswith("+") and not isinstance(label.value, str)
        return label.text if signed else label.value
    if not isinstance(label, Kets):
        return label
    if label.whole:
        return Multiset(label)  # type: ignore[arg-type]
    state = SignedDist(label)
    return state if state.table.negative() else Dist.unchecked(state.space, state.table)
