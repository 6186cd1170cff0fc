"""The words in which a box defines itself as a plate: K independent runs of one inner diagram.

A definition says what runs, how often, and how each wire enters or leaves.
"""

from __future__ import annotations

import enum
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from catprob.core.spaces.sizes import Size, SizeLike
from catprob.core.spaces.space import Space
from catprob.core.terms import Term
from catprob.core.types.unification import colours
from catprob.errors import DomainError
from catprob.states.dist import Simplex
from catprob.states.multiset_spaces import Multisets, balls


class Mode(enum.Enum):
    """How a wire enters or leaves a plate."""

    SHARED = "Every run reads the same input."
    SEQUENCE = "Run i reads, or gives, entry i of a sequence."
    URN = "An input urn is put in a random order by `arr`. An output is counted by `acc`."
    POURED = "Each run gives an urn, and these are added up."
    POINT = "The only output is the distribution of one run, as `sharp` gives it."


class Port(NamedTuple):
    """An input or an output of a plate. `inside` is its space in one run."""

    mode: Mode
    inside: Space

    def outside(self, size: SizeLike | None) -> Space:
        """Its space outside a plate of this size."""
        match self.mode:
            case Mode.SHARED:
                return self.inside
            case Mode.SEQUENCE:
                assert size is not None
                return self.inside**size
            case Mode.URN:
                return Multisets(self.inside, size)
            case Mode.POURED:
                return Multisets(colours(self.inside), times(size, balls(self.inside)))
        return Simplex(self.inside)


class Definition(NamedTuple):
    """`size` runs of `inner`, whose outputs leave together in the mode `out`."""

    inner: Term
    size: SizeLike | None
    ins: Sequence[Port]
    out: Mode


def ports(mode: Mode, dom: Space) -> list[Port]:
    """A port for each wire. An urn enters ball by ball, unless it is shared."""
    return [Port(mode, colours(wire) if mode is Mode.URN else wire) for wire in dom.wires]


def distribution_of(inner: Term, dom: Space) -> Definition:
    """The definition of a box that gives the distribution of a diagram, as a point."""
    return Definition(inner, 1, ports(Mode.SHARED, dom), Mode.POINT)


def times(bags: int | Size | None, each: int | Size | None) -> int | Size | None:
    """The product of two sizes, if both are known and it is a size again."""
    if bags is not None and each is not None:
        with suppress(DomainError):  # a number of colours cannot be multiplied by a size
            return bags * each
    return None
