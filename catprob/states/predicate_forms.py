"""The ways in which a predicate that is no table gets its value at an outcome."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import attrs

from catprob.algebra.ratio import Weight, product
from catprob.algebra.variables import blocks_of
from catprob.core.messages import brief
from catprob.core.spaces.space import Space, beside
from catprob.errors import SpaceError, UndecidableError
from catprob.reading.weights import to_weight
from catprob.states.substitution import Assignment, substituted_result
from catprob.states.user_functions import call_user

if TYPE_CHECKING:
    from catprob.states.predicates import Predicate


Combine = Callable[[Iterable[Weight]], Weight]


@attrs.frozen
class Function:
    fn: Callable[..., Any]
    space: Space | None

    def __call__(self, x: object, home: Space | None) -> Weight:
        space = self.space or home
        if space is not None:
            args = space.unpack(space.export(space.read(x)))
        elif type(x) is tuple or (isinstance(x, tuple) and not _takes(self.fn, 1)):
            args = x
        else:
            args = (x,)  # a namedtuple is one label
        try:
            points = space is None or space.continuous or bool(blocks_of(x))
            return call_user("the predicate", self.fn, args, points, to_weight)
        except (TypeError, UndecidableError):
            _require_arity(self.fn, len(args), space or x)
            raise


def _takes(fn: Callable[..., Any], count: int) -> bool:
    try:
        inspect.signature(fn).bind(*range(count))
    except TypeError:
        return False
    except ValueError:
        pass  # some builtins have no signature
    return True


def _require_arity(fn: Callable[..., Any], count: int, where: object) -> None:
    if not _takes(fn, count):
        example = ", ".join(f"x{i}" for i in range(count)) if count < 6 else "*xs"
        raise SpaceError(
            f"the function of a predicate does not fit {brief(where)}: give it one argument a "
            f"wire, as in lambda {example}: ..."
        ) from None


@attrs.frozen
class Constant:
    weight: Weight

    def __call__(self, x: object, home: Space | None) -> Weight:
        return self.weight


@attrs.frozen(eq=False)
class Pointwise:
    combine: Combine
    parts: tuple[Predicate, ...]

    def __call__(self, x: object, home: Space | None) -> Weight:
        return self.combine([part.raw_value(x, home) for part in self.parts])


@attrs.frozen(eq=False)
class Tensor:
    """`widths` holds the number of wires that each part reads."""

    parts: tuple[Predicate, ...]
    widths: tuple[int, ...]
    space: Space

    def __call__(self, x: object, home: Space | None) -> Weight:
        home = home if home and len(home.wires) == len(self.space.wires) else self.space
        values, start = home.unpack(home.read(x)), 0
        factors = []
        for part, width in zip(self.parts, self.widths, strict=True):
            space = beside(home.wires[start : start + width])
            factors.append(part.raw_value(space.pack(values[start : start + width]), space))
            start += width
        return product(factors)


@attrs.frozen(eq=False)
class Substituted:
    predicate: Predicate
    values: Assignment

    def __call__(self, x: object, home: Space | None) -> Weight:
        def value_at(hidden: Any) -> Weight:
            return self.predicate.raw_value(hidden, home)

        return substituted_result(value_at, x, [self.values])
