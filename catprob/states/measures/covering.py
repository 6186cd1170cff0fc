"""Finitely many inputs that stand for a whole space: its elements, or generic points."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial, singledispatch
from typing import Any, TypeAlias

from catprob import _limits
from catprob.algebra.ratio import INPUT, Block
from catprob.core.messages import shorten
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.sizes import sizes
from catprob.core.spaces.space import Product, Space, beside
from catprob.core.types.examples import filled
from catprob.errors import UndecidableError
from catprob.states.dist import Dist, Simplex, point_at
from catprob.states.interval import UnitInterval
from catprob.states.multiset import Multiset, multichoose
from catprob.states.multiset_spaces import Multisets
from catprob.states.validation import interior


def cover(space: Space, faces: bool = False) -> Space:
    """A finite space of cases. With `faces`, each face of a simplex has a generic point too."""
    try:
        makers = [None if wire.finite else _case_makers(wire, faces) for wire in space.wires]
    except UndecidableError as error:
        raise type(error)(f"{error}: {_how_to_narrow(space)}") from None
    cases = beside(
        wire if each is None else Fin(dict.fromkeys(make() for make in each))
        for wire, each in zip(space.wires, makers, strict=True)
    )
    if not cases.size:
        raise UndecidableError(
            f"{shorten(repr(space))} is empty, so nothing would be checked: pass on= a space "
            "with elements"
        )
    _limits.require("domain", cases.size, f"covering {shorten(repr(space))}")
    return cases


def _how_to_narrow(space: Space) -> str:
    sized = filled(space, sizes("K"))
    if sized.identical(space):
        return "pass on=Fin([...]), and list the inputs that you need"
    return (
        f"pass on={shorten(repr(sized))} with a number for K, or a list of such spaces. With "
        'K = sizes("K"), the claim is proved for all sizes'
    )


Maker: TypeAlias = Callable[[], Any]
"""Makes one case. Each call gives generic points of its own."""


@singledispatch
def _case_makers(space: Space, faces: bool) -> list[Maker]:
    """Makers of finitely many cases which together stand for every element."""
    return _of_elements(space)


def _of_elements(space: Space) -> list[Maker]:
    if not space.finite:
        raise UndecidableError(f"{shorten(repr(space))} is infinite, so it cannot be covered")
    return [partial(lambda x: x, x) for x in space.listing]


@_case_makers.register
def _of_product(space: Product, faces: bool) -> list[Maker]:
    columns = [_case_makers(wire, faces) for wire in space.wires]
    _limits.require_table(math.prod(map(len, columns)), "this domain", width=len(columns))
    rows = itertools.product(*columns)
    return [partial(lambda row: tuple(make() for make in row), row) for row in rows]


@_case_makers.register
def _of_urns(space: Multisets, faces: bool) -> list[Maker]:
    if space.finite or not isinstance(size := space.balls, int):
        return _of_elements(space)
    makers = _case_makers(space.base, faces) if size else []
    _limits.require_table(multichoose(len(makers), size), "this domain", width=size)

    def urn(chosen: Sequence[Maker]) -> Multiset:
        return Multiset.from_pairs(space.base, [(make(), 1) for make in chosen])

    return [partial(urn, c) for c in itertools.combinations_with_replacement(makers, size)]


@_case_makers.register
def _of_simplex(space: Simplex, faces: bool) -> list[Maker]:
    if not space.base.finite:
        return _of_elements(space)
    labels = space.base.listing
    _limits.require_table(len(labels), "a generic point", width=len(labels))

    def point(face: Sequence[Any]) -> Dist:
        block = Block.for_check([1] * len(face), INPUT)
        return point_at(space.base, face, (interior(block) if space.is_full else block).variables())

    if not faces or space.is_full:
        return [partial(point, labels)] if labels else []
    _limits.require_table(2 ** len(labels), f"covering the faces of {shorten(repr(space))}")
    subsets = (itertools.combinations(labels, n) for n in range(len(labels), 0, -1))
    return [partial(point, face) for face in itertools.chain(*subsets)]


@_case_makers.register
def _of_interval(space: UnitInterval, faces: bool) -> list[Maker]:
    ends: list[Maker] = [partial(space.read, end) for end in (0, 1) if faces]
    return [lambda: Block.for_check([1, 1], INPUT).variables()[0], *ends]
