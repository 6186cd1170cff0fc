"""The monad of possibility. It uses only the public interface of `Monad`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from catprob.core.messages import brief
from catprob.core.monad import Monad
from catprob.errors import WeightError


class NonEmptyPowerset(Monad):
    """Possibility: values are non-empty frozensets.

    >>> step = Channel(lambda x: {x, (x + 1) % 3}, Fin(3), Fin(3), monad=NonEmptyPowerset())
    >>> sorted((step @ step)(0))
    [0, 1, 2]
    """

    commutative = True
    affine = True

    def unit(self, x: Any) -> frozenset[Any]:
        return frozenset([x])

    def bind(self, m: Any, f: Callable[[Any], Any]) -> frozenset[Any]:
        return frozenset(y for x in self.coerce(m) for y in self.coerce(f(x)))

    def coerce(self, value: Any) -> frozenset[Any]:
        if not isinstance(value, set | frozenset | list) or not value:
            raise WeightError(f"{brief(value)} is not a non-empty set: give at least one outcome")
        return frozenset(value)

    def examples(self, elements: Sequence[Any]) -> Sequence[Any]:
        return [frozenset(elements)]
