"""The unit interval as a space."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, final

import attrs

from catprob.algebra.probing import note_partial
from catprob.algebra.ratio import Ratio, settle
from catprob.algebra.signs import may_be_negative, nonnegative
from catprob.core.messages import brief
from catprob.core.spaces.homes import home
from catprob.core.spaces.space import Space
from catprob.errors import UndecidableError, WeightError
from catprob.reading.weights import Unknown, publish, to_weight


@final
@attrs.frozen(slots=False, repr=False)
class UnitInterval(Space):
    """The numbers from 0 to 1, the domain of `bn[K]`.

    >>> "1/3" in Interval, 2 in Interval
    (True, False)
    >>> print(bn[1] @ uniform(Interval))
    1/2|0> + 1/2|1>
    """

    _internal = "require_inside"

    continuous = True

    def read(self, value: Any) -> Any:
        try:
            number = settle(to_weight(value))
        except WeightError:
            raise self.outside(value, "give a number from 0 to 1") from None
        if isinstance(number, Ratio):
            if not isinstance(value, Ratio):  # what is in the inner form was checked on its way in
                self.require_inside(number)
            return number
        if not 0 <= number <= 1:
            raise self.outside(number, "give a number from 0 to 1")
        return Fraction(number)

    def require_inside(self, number: Ratio) -> None:
        """Prove that a number is from 0 to 1 at all of its points. Symbols are taken to fit."""
        for margin in filter(may_be_negative, (number, 1 - number)):
            found = nonnegative(margin)
            error: Exception = self.outside(
                Unknown(number),
                "give a number that is from 0 to 1" + " at every point" * bool(found),
            )
            if found is False:
                error = UndecidableError(
                    f"{brief(Unknown(number))} could not be proved to stay from 0 to 1: use a "
                    "simpler formula, or concrete points"
                )
            if found != {}:
                note_partial(error)
            raise error

    def sort_key(self, element: Any) -> Any:
        return 2 if isinstance(element, Ratio) else element

    def export(self, element: Any) -> Any:
        return publish(element)

    def __repr__(self) -> str:
        return "Interval"


Interval = UnitInterval()
"""The unit interval [0, 1], the domain of `bn[K]`."""


@home.register(Ratio)
@home.register(Unknown)
def _interval(weight: object) -> Space:
    return Interval
