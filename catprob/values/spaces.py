"""Spaces, their products, the unit interval, and the holes in a generic channel's type."""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, final

import attrs

from catprob import _limits
from catprob._lazy import cached_property
from catprob.errors import SpaceError, TooLargeError, WeightError
from catprob.values.ket_printer import brief, number_text, shorten
from catprob.values.ratio import Ratio, settle
from catprob.values.weights import publish, to_size, to_weight


class Space:
    """A type of wire, or several wires side by side.

    Finite spaces have `len`, iteration and `in`. `X * Y` and `X ** k` make products.

    >>> X = Fin(["H", "T"])
    >>> list(X ** 2)
    [('H', 'H'), ('H', 'T'), ('T', 'H'), ('T', 'T')]
    """

    @property
    def wires(self) -> tuple[Space, ...]:
        """The spaces of the single wires, from left to right."""
        return (self,)

    @property
    def finite(self) -> bool:
        """Whether the space has finitely many elements."""
        return False

    @property
    def size(self) -> int:
        """The number of elements, also where it is too large for `len`."""
        self._require_finite()
        return self._count()

    # The rest is internal. A space nests its `_parts`, and its facts derive from theirs.

    @property
    def _parts(self) -> Sequence[Space]:
        return ()

    @cached_property
    def _known(self) -> bool:
        """Whether there are no holes."""
        return all(part._known for part in self._parts)

    @cached_property
    def _continuous(self) -> bool:
        """Whether elements can hold generic points."""
        return any(part._continuous for part in self._parts)

    @cached_property
    def _depth(self) -> int:
        return 1 + max((part._depth for part in self._parts), default=0)

    @cached_property
    def _fingerprint(self) -> Hashable:
        """What caches are keyed by: unlike `==`, it sees the order and the colours of labels."""
        return type(self).__name__, self._traits(), *(part._fingerprint for part in self._parts)

    @cached_property
    def _listing(self) -> tuple[Any, ...]:
        _limits.require_table(self.size, f"listing {shorten(repr(self))}")
        return tuple(self)

    def _traits(self) -> Hashable:
        return ()

    def _count(self) -> int:
        return 0

    def _elements(self) -> Iterator[Any]:
        return iter(())

    def _read(self, value: Any) -> Any:
        """The value as an element of this space, over its colours; else `SpaceError`."""
        raise self._outside(value, "fix the type with .on(space)")

    def _order(self, element: Any) -> Any:
        """A sort key for the order of display."""
        return 0

    def _export(self, element: Any) -> Any:
        """The element as users get it."""
        return element

    def _unrestricted(self) -> Space:
        """The space without `.full`."""
        return self

    def _union(self, other: Space) -> Space | None:
        """The least space of the same shape that holds both, if there is one."""
        return self if self == other else None

    def _same(self, other: Space) -> bool:
        return self is other or self._fingerprint == other._fingerprint

    def _pack(self, values: Sequence[Any]) -> Any:
        """The element with these values on its wires."""
        return values[0]

    def _unpack(self, element: Any) -> tuple[Any, ...]:
        return (element,)

    def _outside(self, value: Any, reason: str) -> SpaceError:
        return SpaceError(f"{brief(value)} is not in {shorten(repr(self))}: {reason}")

    def _require_finite(self) -> None:
        if not self.finite:
            raise SpaceError(
                f"{shorten(repr(self))} is not finite, so it cannot be counted or listed: "
                "use a finite space, such as Fin(3) or M[K](X)"
            )

    def __len__(self) -> int:
        if self.size > sys.maxsize:
            raise TooLargeError(
                f"{shorten(repr(self))} has about 10**{math.floor(math.log10(self.size))} "
                "elements, past the limit of Python's len(): use .size"
            )
        return self.size

    def __iter__(self) -> Iterator[Any]:
        self._require_finite()
        return self._elements()

    def __bool__(self) -> bool:
        return True

    def __contains__(self, value: object) -> bool:
        try:
            self._read(value)
        except SpaceError:
            return False
        return True

    def __mul__(self, other: Space) -> Space:
        return beside([self, other]) if isinstance(other, Space) else NotImplemented

    def __matmul__(self, other: object) -> Space:
        raise SpaceError(
            f"{self!r} @ {brief(other)}: @ is the tensor in EfProb and DisCoPy; here write X * Y"
        )

    def __pow__(self, count: int) -> Space:
        count = to_size(count, "the power of a space")
        _limits.require("boxes", count * len(self.wires), "a power of a space")
        return beside([self] * count if self.wires else [])

    def __getstate__(self) -> dict[str, Any]:
        # Cached facts stay behind: a hash of strings holds in one process only.
        fields = attrs.fields(type(self))  # type: ignore[arg-type]
        return {field.name: getattr(self, field.name) for field in fields}


def as_space(value: object, role: str) -> Space:
    if not isinstance(value, Space):
        raise SpaceError(
            f"{role} must be a space, not {brief(value)}: write Fin(3), Fin(['H', 'T']), "
            "X * Y, M[K](X) or D(X)"
        )
    return value


def nest(base: Space) -> Space:
    """Check a space that another is to be built on."""
    _limits.require("nesting", as_space(base, "the set of colours")._depth + 1, "this space")
    return base


@final
@attrs.frozen(slots=False, repr=False)
class Product(Space):
    """No wires, or two and more. Elements are flat tuples."""

    _wires: tuple[Space, ...]

    @property
    def wires(self) -> tuple[Space, ...]:
        return self._wires

    _parts = wires

    @cached_property
    def finite(self) -> bool:
        return all(wire.finite for wire in self._wires)

    def _count(self) -> int:
        sizes = [wire.size for wire in self._wires]
        _limits.require_bits(sum(n.bit_length() - 1 for n in sizes), "the size of this space")
        return math.prod(sizes)

    def _elements(self) -> Iterator[Any]:
        if all(wire.size <= 10**4 for wire in self._wires):
            yield from itertools.product(*self._wires)
            return
        if not self.size:
            return
        dials = [iter(wire) for wire in self._wires]
        values = [next(dial) for dial in dials]
        while True:
            yield tuple(values)
            for i in reversed(range(len(dials))):
                values[i] = next(dials[i], dials)
                if values[i] is not dials:
                    break
                dials[i] = iter(self._wires[i])
                values[i] = next(dials[i])
            else:
                return

    def _read(self, value: Any) -> Any:
        if not isinstance(value, tuple) or len(value) != len(self._wires):
            raise self._outside(value, f"give a flat tuple of {len(self._wires)} values")
        return tuple([wire._read(part) for wire, part in zip(self._wires, value, strict=True)])

    def _order(self, element: Any) -> Any:
        return [wire._order(part) for wire, part in zip(self._wires, element, strict=True)]

    def _export(self, element: Any) -> Any:
        if not self._continuous:
            return element
        return tuple(wire._export(part) for wire, part in zip(self._wires, element, strict=True))

    def _unrestricted(self) -> Space:
        wires = [wire._unrestricted() for wire in self._wires]
        return (
            self if all(a is b for a, b in zip(wires, self._wires, strict=True)) else beside(wires)
        )

    def _union(self, other: Space) -> Space | None:
        if len(self._wires) != len(other.wires):
            return None
        wires = [a._union(b) for a, b in zip(self._wires, other.wires, strict=True)]
        return None if None in wires else beside(wire for wire in wires if wire)

    def _pack(self, values: Sequence[Any]) -> Any:
        return tuple(values)

    def _unpack(self, element: Any) -> tuple[Any, ...]:
        return element  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        runs = [(text, len(list(run))) for text, run in itertools.groupby(map(repr, self._wires))]
        parts = [" * ".join([text] * n) if n < 3 else f"{text} ** {n}" for text, n in runs]
        return " * ".join(parts) or "I"


I: Space = Product(())
"""The space of no wires. Its one element is `()`."""


def beside(spaces: Iterable[Space]) -> Space:
    """The strict product."""
    listed = spaces if isinstance(spaces, list) else list(spaces)
    if len(listed) == 1:
        return listed[0]
    wires = tuple(itertools.chain.from_iterable(space.wires for space in listed))
    return wires[0] if len(wires) == 1 else Product(wires) if wires else I


@final
@attrs.frozen(slots=False, repr=False)
class UnitInterval(Space):
    """The numbers from 0 to 1, the domain of `bn[K]`."""

    _continuous = True

    def _read(self, value: Any) -> Any:
        try:
            number = settle(to_weight(value))
        except WeightError:
            raise self._outside(value, "give a number from 0 to 1") from None
        if isinstance(number, Ratio):
            return number
        if not 0 <= number <= 1:
            raise self._outside(number, "give a number from 0 to 1")
        return Fraction(number)

    def _order(self, element: Any) -> Any:
        return 2 if isinstance(element, Ratio) else element

    def _export(self, element: Any) -> Any:
        return publish(element)

    def __repr__(self) -> str:
        return "Interval"


Interval: Space = UnitInterval()
"""The unit interval [0, 1], the domain of `bn[K]`."""


@final
@attrs.frozen(slots=False, repr=False)
class Hole(Space):
    """An unknown part of a type: one wire, or a run of wires that is `width` long by default.

    Runs exist because `flrn` on multisets of pairs has two output wires.
    """

    run: bool
    width: int = 1
    _known = False

    def __repr__(self) -> str:
        return "?" if self.width == 1 else f"? ** {number_text(self.width)}"

    def __reduce__(self) -> str | tuple[Any, ...]:
        """`WIRE` and `RUN` are known by identity, so a copy of one is itself."""
        return "WIRE" if self is WIRE else "RUN" if self is RUN else (Hole, (self.run, self.width))


WIRE: Space = Hole(run=False)
RUN: Space = Hole(run=True)
