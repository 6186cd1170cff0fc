"""Spaces, which are the objects of the category. A space is the type of a wire, or of several.

The tensor of spaces is strict: `(X * Y) * Z` and `X * (Y * Z)` are the same three wires, and `I`
is no wire at all. So an element of a product is a flat tuple, and no diagram needs an associator.

`Space` has the interface, and its operators `*` and `**` make the two other classes of this file,
`Product` and `Power`. Other kinds of space are subclasses elsewhere. Four words describe them:

- A space is *known* if it has no holes, which are the parts that inference has yet to fill.
- It is *symbolic* if it has sizes or objects that are only names, which `subs` gives values.
- Its *colours* are the space that it is built on, as X is for the multisets `M(X)`.
- It is *restricted* if it admits only some values of its type. `M(X).full` is so: it has just the
  multisets in which every colour occurs.
"""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import singledispatch
from typing import Any, ClassVar, final

import attrs

from catprob import _limits
from catprob._lazy import cached_property
from catprob.core.effects import Effect, attributes_of
from catprob.core.messages import brief, code, shorten
from catprob.core.shown import Shown
from catprob.core.spaces.fingerprints import Fingerprinted, fingerprint_of
from catprob.core.spaces.sizes import (
    Size,
    SizeCondition,
    how_to_substitute,
    size_at,
    size_key,
    size_names,
    to_size_or_symbol,
)
from catprob.errors import SpaceError, SymbolicError, TooLargeError


class Space(Shown, Fingerprinted):
    """A type of wire, or several wires side by side.

    Finite spaces have `len`, iteration and `in`. `X * Y` and `X ** k` make products. The manual's
    page on extending catprob shows how to add a kind of space.

    >>> X = Fin(["H", "T"])
    >>> list(X ** 2)
    [('H', 'H'), ('H', 'T'), ('T', 'H'), ('T', 'T')]
    """

    _internal = """
        colour_space continuous depth export fingerprint identical known lies_within listing parts
        require_concrete require_finite union unrestricted variables with_parameters
    """

    default_monad: ClassVar[Effect | None] = None
    """The semantics of a diagram on this space that has no random box, if that is not `D`."""

    @property
    def wires(self) -> tuple[Space, ...]:
        """The spaces of the single wires, from left to right."""
        return (self,)

    @property
    def finite(self) -> bool:
        """Whether the space has finitely many elements. By default, whether it can list them."""
        return type(self).elements is not Space.elements

    @property
    def size(self) -> int:
        """The number of elements, also where it is too large for `len`."""
        self.require_finite()
        return self.count()

    def subs(self, /, **values: Any) -> Space:
        """The space with numbers for its symbolic sizes and spaces for its objects, by name.

        >>> M[sizes("K")](objects("X")).subs(K=2, X=Fin(3))
        M[2](Fin(3))
        """
        if self.variables.isdisjoint(values):
            return self

        def change(value: Any) -> Any:
            if type(value) in (tuple, list):
                return type(value)(map(change, value))
            if isinstance(value, Size):
                return size_at(value, values)
            return value.subs(**values) if isinstance(value, Space) else value

        return self.with_parameters({name: change(p) for name, p in self.parameters().items()})

    # What a kind of space may define.

    def elements(self) -> Iterable[Any]:
        """The elements of a finite space, each once, in the order in which they are shown."""
        return iter(())

    def count(self) -> int:
        """The number of elements. By default they are counted one by one."""
        return sum(1 for _ in self.elements())

    def read(self, value: Any) -> Any:
        """The value as an element of this space, or `SpaceError` if it is none.

        By default a finite space looks the value up among its elements.
        """
        if not self.finite:
            raise self.outside(value, "fix the type with .on(space)")
        if not isinstance(value, Hashable) or value not in self._places:
            some = ", ".join(map(brief, self.listing[:3]))
            raise self.outside(value, f"give one of its elements, such as {some}")
        return self.listing[self._places[value]]

    def sort_key(self, element: Any) -> Any:
        """What to sort elements by. By default it is their place in `elements`."""
        return self._places[element] if self.finite else 0

    def operator(self, symbol: str, operands: Sequence[Any]) -> Any:
        """The channel that `+`, `-`, `*` or `/` means on wires of this space; None if it has none.

        Each operand is a constant, or this space where it is a wire. So `2 * x` in a diagram gives
        `("*", [2, self])`, and `-x` gives `("-", [self])`. The channel has one input for each wire,
        and one output in this space.
        """
        return None

    def sized_for(self, value: Any) -> Space:
        """For a space with an open size: the space of the same kind with the size of this value.

        A channel that is called at the value then knows the size of its result. If the value is no
        element, give the space itself, as the default always does.
        """
        return self

    def parameters(self) -> dict[str, Any]:
        """What the space was made from. Equality, caching, pickling and `subs` go by these.

        By default they are the fields of an attrs class, and else the instance's attributes.
        """
        kind = type(self)
        if attrs.has(kind):
            return {field.name: getattr(self, field.name) for field in attrs.fields(kind)}
        return attributes_of(self)

    def with_parameters(self, parameters: Mapping[str, Any]) -> Space:
        """The space of the same kind that is made from other `parameters`."""
        made = object.__new__(type(self))
        for name, value in parameters.items():
            object.__setattr__(made, name, value)
        return made

    # What the library asks of a space. Most defaults follow from the methods above.

    @cached_property
    def parts(self) -> Sequence[Space]:
        """The spaces that this one is built on."""
        return [part for part in _unnested(self.parameters().values()) if isinstance(part, Space)]

    @cached_property
    def known(self) -> bool:
        """Whether the space has no holes."""
        return all(part.known for part in self.parts)

    @cached_property
    def continuous(self) -> bool:
        """Whether elements can hold points of a simplex, or numbers of the unit interval."""
        return any(part.continuous for part in self.parts)

    @cached_property
    def variables(self) -> frozenset[str]:
        """The names of the symbolic sizes and abstract objects in the space."""
        sizes = map(size_names, _unnested(self.parameters().values()))
        return frozenset().union(*sizes, *(part.variables for part in self.parts))

    @cached_property
    def depth(self) -> int:
        """How deeply spaces are nested in this one."""
        return 1 + max((part.depth for part in self.parts), default=0)

    @cached_property
    def fingerprint(self) -> Hashable:
        """What caches are keyed by. Unlike `==`, it sees the order and the colours of labels."""
        return type(self), *map(fingerprint_of, self.parameters().values())

    @cached_property
    def listing(self) -> tuple[Any, ...]:
        """All the elements, if the limits allow listing them."""
        self.require_concrete()
        _limits.require_table(self.size, f"listing {shorten(repr(self))}")
        return tuple(self)

    @cached_property
    def _places(self) -> dict[Any, int]:
        return {element: i for i, element in enumerate(self.listing)}

    @property
    def colour_space(self) -> Space | None:
        """For a space of multisets or of distributions, the space of their colours."""
        return None

    def export(self, element: Any) -> Any:
        """The element as users get it, where the evaluator holds it in another form."""
        return element

    def unrestricted(self) -> Space:
        """The whole of the type, if this space is a restricted one."""
        return self

    def union(self, other: Space) -> Space | None:
        """The least space of the same shape that holds both, if there is one."""
        return self if self == other else None

    def lies_within(self, other: Space) -> bool:
        """Whether every element is one of `other` too, whatever the symbolic names stand for."""
        if self is other or self == other:
            return True
        if not (self.known and other.known and self.finite) or self.variables or other.variables:
            return False
        return not (other.finite and other.size < self.size) and all(x in other for x in self)

    def identical(self, other: Space) -> bool:
        """Whether the two are equal, and also list their labels in the same order."""
        return self is other or self.fingerprint == other.fingerprint

    def pack(self, values: Sequence[Any]) -> Any:
        """The element that has these values on its wires."""
        return values[0]

    def unpack(self, element: Any) -> tuple[Any, ...]:
        """The value on each wire."""
        return (element,)

    def require_concrete(self) -> None:
        """Raise an error if the space has symbolic sizes or abstract objects."""
        if self.variables:
            raise SymbolicError(
                f"{shorten(repr(self))} is symbolic, so it has no elements yet: give "
                f"{how_to_substitute(self.variables)}"
            )

    def outside(self, value: Any, reason: str) -> SpaceError:
        """The error for a value that is no element. The reason should say what to give."""
        return SpaceError(f"{brief(value)} is not in {shorten(repr(self))}: {reason}")

    def require_finite(self) -> None:
        """Raise an error unless the space is finite."""
        if not self.finite:
            raise SpaceError(
                f"{shorten(repr(self))} is not finite, so it cannot be counted or listed: "
                "use a finite space, such as Fin(3) or M[K](X)"
            )

    def __len__(self) -> int:
        self.require_concrete()
        if self.size > sys.maxsize:
            raise TooLargeError(
                f"{shorten(repr(self))} has about 10**{math.floor(math.log10(self.size))} "
                "elements, past the limit of Python's len(): use .size"
            )
        return self.size

    def __iter__(self) -> Iterator[Any]:
        self.require_concrete()
        self.require_finite()
        return iter(self.elements())

    def __bool__(self) -> bool:
        return True

    def __contains__(self, value: object) -> bool:
        self.require_concrete()
        try:
            self.read(value)
        except SpaceError:
            return False
        return True

    def __mul__(self, other: Space) -> Space:
        return beside([self, other]) if isinstance(other, Space) else NotImplemented

    def __matmul__(self, other: object) -> Space:
        raise SpaceError(
            f"{self!r} @ {brief(other)}: @ is the tensor in EfProb and DisCoPy; here write X * Y"
        )

    def __pow__(self, count: int | Size) -> Space:
        count = to_size_or_symbol(count, "the power of a space")
        if isinstance(count, Size):
            parts = summands(count) if self.wires else []
            wires = [Power(self, n) if isinstance(n, Size) else self for n in parts]
            if len(wires) > 1:  # then the first is a new `Power`, since numbers come last
                vars(wires[0])["begins"] = Power(self, count)
            return beside(wires)
        _limits.require("boxes", count * len(self.wires), "a power of a space")
        return beside([self] * count if self.wires else [])

    def __eq__(self, other: object) -> bool:
        return self.identical(other) if isinstance(other, Space) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(code, self.parameters().values()))})"

    def __getstate__(self) -> dict[str, Any]:
        # Cached facts stay behind, because a hash of strings holds in one process only.
        return self.parameters()

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            object.__setattr__(self, name, value)


def _unnested(values: Iterable[Any]) -> Iterator[Any]:
    for value in values:
        yield from _unnested(value) if type(value) in (tuple, list) else [value]


def as_space(value: object, role: str) -> Space:
    """The value, if it is a space. `role` names it in the error, as "the domain" does."""
    if not isinstance(value, Space):
        raise SpaceError(f"{role} must be a space, not {brief(value)}: {how_to_make_space(value)}")
    return value


@singledispatch
def how_to_make_space(value: object) -> str:
    """Advice for a value that stands where a space should. Each kind may register its own."""
    if type(value) in (int, list, range, set):
        return f"write Fin({brief(value)})"
    if isinstance(value, SizeCondition):
        return f"pass a condition by name, as in given={value}"
    if isinstance(colours := getattr(value, "space", None), Space):
        return f"that is one value, over {shorten(repr(colours))}. Fin([value]) holds just it"
    if callable(value) and hasattr(value, "lift"):
        return f"give it colours, as in {value!r}(Fin(2))"
    return "write Fin(3), Fin(['H', 'T']), X * Y, M[K](X) or D(X)"


def nest(base: Space) -> Space:
    """The space, if another may be built on it without passing the limit on nesting."""
    _limits.require("nesting", as_space(base, "the set of colours").depth + 1, "this space")
    return base


def with_colours(space: Space, colours: Space) -> Space:
    """A space of the same kind as one that has a `colour_space`, but on other colours."""
    old = space.colour_space
    return space.with_parameters(
        {n: colours if p is old else p for n, p in space.parameters().items()}
    )


@final
@attrs.frozen(slots=False, repr=False)
class Product(Space):
    """No wires, or two and more. Elements are flat tuples."""

    _wires: tuple[Space, ...]

    @property
    def wires(self) -> tuple[Space, ...]:
        return self._wires

    parts = wires

    def with_parameters(self, parameters: Mapping[str, Any]) -> Space:
        return beside(parameters["_wires"])

    @cached_property
    def finite(self) -> bool:
        return all(wire.finite for wire in self._wires)

    def count(self) -> int:
        sizes = [wire.size for wire in self._wires]
        if not self.variables:
            _limits.require_bits(sum(n.bit_length() - 1 for n in sizes), "the size of this space")
        return math.prod(sizes)

    def elements(self) -> Iterator[Any]:
        small = all(wire.size <= 10**4 for wire in self._wires)
        return itertools.product(*self._wires) if small else self._one_by_one()

    def _one_by_one(self) -> Iterator[Any]:
        """The same tuples as `itertools.product` gives, without first listing each wire."""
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

    def read(self, value: Any) -> Any:
        if not isinstance(value, tuple) or len(value) != len(self._wires):
            raise self.outside(value, f"give a flat tuple of {len(self._wires)} values")
        return tuple([wire.read(part) for wire, part in zip(self._wires, value, strict=True)])

    def sort_key(self, element: Any) -> Any:
        return [wire.sort_key(part) for wire, part in zip(self._wires, element, strict=True)]

    def export(self, element: Any) -> Any:
        if not self.continuous:
            return element
        return tuple(wire.export(part) for wire, part in zip(self._wires, element, strict=True))

    def unrestricted(self) -> Space:
        wires = [wire.unrestricted() for wire in self._wires]
        return (
            self if all(a is b for a, b in zip(wires, self._wires, strict=True)) else beside(wires)
        )

    def union(self, other: Space) -> Space | None:
        if len(self._wires) != len(other.wires):
            return None
        wires = [a.union(b) for a, b in zip(self._wires, other.wires, strict=True)]
        return None if None in wires else beside(wire for wire in wires if wire)

    def lies_within(self, other: Space) -> bool:
        pairs = zip(self._wires, other.wires, strict=True)
        return len(self._wires) == len(other.wires) and all(a.lies_within(b) for a, b in pairs)

    def pack(self, values: Sequence[Any]) -> Any:
        return tuple(values)

    def unpack(self, element: Any) -> tuple[Any, ...]:
        return element  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        runs = [(text, len(list(run))) for text, run in itertools.groupby(map(repr, self._wires))]
        parts = [" * ".join([text] * n) if n < 3 else f"{text} ** {n}" for text, n in runs]
        return " * ".join(parts) or "I"


I: Space = Product(())
vars(I)[
    "__doc__"
] = """The space of no wires, which is the domain of a state. Its one element is `()`.

>>> list(I), I * Fin(2) == Fin(2)
([()], True)
"""


def beside(spaces: Iterable[Space]) -> Space:
    """The tensor of these spaces: all their wires, side by side."""
    listed = spaces if isinstance(spaces, list) else list(spaces)
    if len(listed) == 1:
        return listed[0]
    wires = tuple(itertools.chain.from_iterable(space.wires for space in listed))
    return wires[0] if len(wires) == 1 else Product(wires) if wires else I


@final
@attrs.frozen(slots=False, repr=False)
class Power(Space):
    """`X ** K` for a symbolic K: a bundle that counts as one wire until K has a value."""

    base: Space
    exponent: Size = attrs.field(eq=size_key)
    begins = None
    """The power as it was written, if that fell into several wires and this is the first."""
    _internal = "begins"

    @property
    def finite(self) -> bool:
        return self.base.finite

    def count(self) -> int:
        return len(self.listing)

    def with_parameters(self, parameters: Mapping[str, Any]) -> Space:
        exponent: int | Size = parameters["exponent"]
        return as_space(parameters["base"], "the base of a power") ** exponent

    def lies_within(self, other: Space) -> bool:
        if not isinstance(other, Power) or size_key(self.exponent) != size_key(other.exponent):
            return False
        return self.base.lies_within(other.base)

    def __repr__(self) -> str:
        base, exponent = (repr(part) for part in (self.base, self.exponent))
        base = f"({base})" if " " in base else base
        return f"{base} ** {exponent if exponent.isidentifier() else f'({exponent})'}"


def summands(count: int | Size) -> list[int | Size]:
    """The exponents into which a power falls: `X ** (K + N + 1)` is `X ** K * X ** N * X`.

    A count in which something is subtracted stays whole.
    """
    terms, ones = (count.terms, count.constant) if isinstance(count, Size) else ((), count)
    if ones < 0 or any(times < 0 for _, times in terms):
        return [count]
    _limits.require("boxes", ones + sum(times for _, times in terms), "a power of a space")
    return [*(Size(((v, 1),)) for v, times in terms for _ in range(times)), *[1] * ones]
