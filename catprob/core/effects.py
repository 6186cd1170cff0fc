"""`Effect`: what terms need to know of a monad, which is how it combines with other monads.

Channels in two monads compose if one monad holds both, as signed distributions hold ordinary ones.
A deterministic channel has no monad, and composes with any channel.
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from catprob.core.members import Public
from catprob.errors import SpaceError

if TYPE_CHECKING:
    from catprob.core.spaces.space import Space


def attributes_of(value: object) -> dict[str, Any]:
    """The attributes of an instance, those in slots included and cached properties left out."""
    kind, state = type(value), object.__getstate__(value)
    parts = state if isinstance(state, tuple) else (state,)  # the instance's dict, and its slots
    found = {name: each for part in reversed(parts) if part for name, each in part.items()}
    return {
        n: v for n, v in found.items() if not isinstance(getattr(kind, n, None), cached_property)
    }


class Effect(Public):
    """The side of a monad that needs no evaluator. `Semantics` adds what its channels mean."""

    _internal = "common_with for_outputs"

    commutative: bool = False
    """Whether boxes that do not depend on each other may run in any order."""
    affine: bool = False
    """Whether a box may be dropped when its outputs are unused."""

    def embeds(self, other: Effect) -> bool:
        """Whether channels of the other monad count as channels of this one. By default none do."""
        return False

    def common_with(self, other: Effect) -> Effect | None:
        """The least monad that holds both, if this one knows of any."""
        return self if self == other or self.embeds(other) else None

    def for_outputs(self, cod: Space) -> Effect:
        """The monad of a channel whose boxes are in this one, and whose outputs lie in `cod`."""
        return self

    def __eq__(self, other: object) -> bool:
        """Instances of one class with equal attributes are one monad."""
        return self is other or (
            type(self) is type(other) and attributes_of(self) == attributes_of(other)
        )

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


def least_monad(first: Effect | None, second: Effect | None) -> Effect | None:
    """The least monad that holds both. `None` stands for deterministic channels."""
    if first is None or second is None or first is second:
        return second if first is None else first
    for a, b in ((first, second), (second, first)):
        if (common := a.common_with(b)) is not None:
            return common
    raise SpaceError(
        f"no monad holds both {first!r} and {second!r}: write the channels in one monad, or let "
        "one of the two embed the other. Only deterministic channels lift into every monad"
    )
