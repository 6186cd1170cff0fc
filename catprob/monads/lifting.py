"""The least monad that holds two others. `None` is that of deterministic channels."""

from __future__ import annotations

from multipledispatch import Dispatcher

from catprob.errors import SpaceError
from catprob.monads.monad import Monad
from catprob.monads.probability import Probability, probability_monad
from catprob.values.spaces import Space

# A Dispatcher made by hand is in no namespace, so users' own dispatch cannot reach it.
_least = Dispatcher("least_monad")


def _of_probabilities(first: Probability, second: Probability) -> Monad:
    return probability_monad(
        first._signed or second._signed, first._continuous or second._continuous
    )


def _of_others(first: Monad, second: Monad) -> Monad:
    if first != second:
        raise SpaceError(
            f"no monad holds both {first!r} and {second!r}: write the channels in one monad. "
            "Only deterministic channels lift into every monad"
        )
    return first


_least.add((Probability, Probability), _of_probabilities)
_least.add((Monad, Monad), _of_others)


def least_monad(first: Monad | None, second: Monad | None) -> Monad | None:
    if first is None or second is None or first is second:
        return second if first is None else first
    return _least(first, second)  # type: ignore[no-any-return]


def drop_back(monad: Monad | None, cod: Space) -> Monad | None:
    """A channel whose outputs are all discrete is in `D` or `S`."""
    if isinstance(monad, Probability) and monad._continuous and not cod._continuous:
        return probability_monad(monad._signed, False)
    return monad
