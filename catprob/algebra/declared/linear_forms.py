"""Variables, and the sums of whole multiples of them that wires carry."""

from __future__ import annotations

import threading
from collections.abc import Hashable, Iterable, Mapping, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import Any, ClassVar, TypeVar
from weakref import WeakValueDictionary

import attrs

from catprob.core.spaces.sizes import Size, SizeLike, SizeVariable, linear

T = TypeVar("T")


class RefusedError(Exception):
    """The calculus cannot take a step. If `wish` is set, knowing `wish >= 0` would have helped."""

    def __init__(self, reason: str = "", wish: Linear | None = None) -> None:
        super().__init__(reason)
        self.wish = wish


class Kind(IntEnum):
    SIZE = 0
    URN = 1
    POINT = 2
    SEQUENCE = 3


class _Shared(type):
    """Equal instances are one object, so that comparing them is quick."""

    _made: ClassVar[WeakValueDictionary[Hashable, Any]] = WeakValueDictionary()
    _lock: ClassVar = threading.Lock()

    def __call__(cls: type[T], *args: Any, **named: Any) -> T:
        new: Any = type.__call__(cls, *args, **named)
        key: Any = cls, attrs.astuple(new, recurse=False)
        with _Shared._lock:
            made: T = _Shared._made.setdefault(key, new)
        return made


# No hash here depends on a string or an address, so a search takes one course in every process.


@attrs.frozen(eq=False)
class Colours(metaclass=_Shared):
    """A finite set of colours that is not empty, and the number of its elements."""

    number: int
    name: str
    count: Linear

    def __hash__(self) -> int:
        return self.number


@attrs.frozen(eq=False)
class Recolouring(metaclass=_Shared):
    """A function d between sets of colours. It is `onto` if it is known to miss no colour.

    The urn or point d(a) has at each colour the sum of a over the fibre of that colour.
    """

    number: int
    name: str
    source: Colours
    target: Colours
    onto: bool

    def __hash__(self) -> int:
        return self.number

    def __call__(self, form: Linear) -> Linear:
        if form.colours is not self.source:
            raise RefusedError(f"{self.name} is applied to other colours than its own")
        parts = [*form.terms, (None, form.constant)]
        return combination([(self.at(v), n) for v, n in parts if n], 0, self.target)

    def at(self, argument: Variable | None) -> Variable:
        """The image of one variable. Its number is negative, and is that of no other image."""
        place = 0 if argument is None else 1 + 2 * abs(argument.number) + (argument.number < 0)
        number = -1 - (place + self.number) ** 2 - self.number
        size = self.source.count if argument is None else argument.size
        kind = Kind.POINT if size is None else Kind.URN
        interior = self.onto and argument is not None and argument.interior
        return Variable(number, kind, self.target, size, interior, None, self, argument)


@attrs.frozen(eq=False)
class Variable(metaclass=_Shared):
    """A size, or else an urn, a point or a sequence over some colours.

    An urn ranges over the vectors of integers that sum to its `size`, so that it can be shifted
    freely; a constraint says that it is not negative. A colour is an urn of size 1. In a linear
    form, a sequence stands for the multiset of its entries.
    """

    number: int
    kind: Kind
    colours: Colours | None = None
    size: Linear | None = None
    interior: bool = False
    """Whether it is a point that gives weight to every colour, or does so almost surely."""
    source: SizeVariable | None = None
    function: Recolouring | None = None
    """If it is given, this is no variable of its own, but the image of `argument` under it."""
    argument: Variable | None = None
    """None, under a function, stands for the urn with one ball of each colour."""

    def __hash__(self) -> int:
        return self.number

    @property
    def lineage(self) -> list[Variable]:
        """The variable and all that it is an image of, such as e(d(a)), d(a) and a."""
        return [self, *(self.argument.lineage if self.argument else ())]

    @property
    def form(self) -> Linear:
        return Linear(((self, 1),), 0, self.colours)


@attrs.frozen(cache_hash=True)
class Linear:
    """A size if it has no `colours`. Otherwise `constant` counts the urn with one ball of each."""

    terms: tuple[tuple[Variable, int], ...] = ()
    constant: int = 0
    colours: Colours | None = attrs.field(default=None, hash=False)

    def __add__(self, other: Linear | int) -> Linear:
        if isinstance(other, int):
            return Linear(self.terms, self.constant + other, self.colours)
        if self.colours is not other.colours:
            raise RefusedError("urns over different colours cannot be added")
        if not other.terms or not self.terms:
            return Linear(self.terms or other.terms, self.constant + other.constant, self.colours)
        return combination(self.terms + other.terms, self.constant + other.constant, self.colours)

    def __mul__(self, times: int) -> Linear:
        terms = tuple([(variable, n * times) for variable, n in self.terms]) if times else ()
        return Linear(terms, self.constant * times, self.colours)

    def __neg__(self) -> Linear:
        return self * -1

    def __sub__(self, other: Linear | int) -> Linear:
        return self + -other

    def __getitem__(self, variable: Variable) -> int:
        """The coefficient of a variable."""
        for mine, n in self.terms:
            if mine is variable:
                return n
        return 0

    @property
    def variables(self) -> list[Variable]:
        return [variable for variable, _ in self.terms]

    @property
    def mentioned(self) -> list[Variable]:
        """Its variables, and those that they are images of."""
        return [each for variable, _ in self.terms for each in variable.lineage]

    def mentions(self, variable: Variable) -> bool:
        for mine, _ in self.terms:
            if mine is variable or (mine.argument and variable in mine.lineage):
                return True
        return False

    def is_shift_of(self, variable: Variable) -> bool:
        """Whether it is plus or minus the variable, and something that does not depend on that."""
        return abs(self[variable]) == 1 and self.mentioned.count(variable) == 1

    @property
    def variable(self) -> Variable | None:
        """The variable that it is, if it is nothing more."""
        plain = len(self.terms) == 1 and self.terms[0][1] == 1 and not self.constant
        return self.terms[0][0] if plain else None

    @property
    def size(self) -> Linear:
        """The number of balls."""
        return _size(self)

    @property
    def count(self) -> Linear:
        """The number of colours."""
        assert self.colours is not None
        return self.colours.count

    def substituted(self, images: Mapping[Variable, Linear]) -> Linear:
        if not any(variable in images or variable.argument for variable, _ in self.terms):
            return self
        terms, constant = [], self.constant
        for variable, n in self.terms:
            image = images.get(variable, variable.form)
            if variable.function and variable.argument and variable not in images:
                image = variable.function(variable.argument.form.substituted(images))
            terms += [(other, n * m) for other, m in image.terms]
            constant += n * image.constant
        return combination(terms, constant, self.colours)

    def solved_for(self, variable: Variable) -> Linear:
        """The value of the variable at which the form is 0."""
        if not self.is_shift_of(variable):
            raise RefusedError("only a variable with coefficient 1 or -1 can be solved for")
        return variable.form - self * self[variable]


ZERO, ONE = Linear(), Linear((), 1)


def combination(
    terms: Iterable[tuple[Variable, int]], constant: int, colours: Colours | None
) -> Linear:
    sums: dict[Variable, int] = {}
    for variable, n in terms:
        sums[variable] = sums.get(variable, 0) + n
    kept = sorted([pair for pair in sums.items() if pair[1]], key=lambda pair: pair[0].number)
    return Linear(tuple(kept), constant, colours)


@lru_cache(maxsize=2**14)
def _size(form: Linear) -> Linear:
    total = form.count * form.constant
    for variable, n in form.terms:
        assert variable.size is not None
        total += variable.size * n
    return total


@lru_cache(maxsize=2**10)
def size_variable(source: SizeVariable) -> Variable:
    # The number only orders variables. It spells the name, so it is the same in every process.
    number = int.from_bytes(str(source).encode(), "big")
    return Variable(number, Kind.SIZE, source=source)


def of_size(size: SizeLike) -> Linear:
    """A size of the DSL as a linear form."""
    if isinstance(size, Size):
        return combination([(size_variable(v), n) for v, n in size.terms], size.constant, None)
    return Linear((), int(size))


def to_size(form: Linear) -> SizeLike:
    """A linear form as a size of the DSL."""
    return linear([(v.source, n) for v, n in form.terms if v.source], form.constant)


def order(form: Linear) -> tuple[int, Sequence[tuple[int, int]], int]:
    """What to sort forms by, the simplest first."""
    return len(form.terms), [(v.number, -n) for v, n in form.terms], -form.constant
