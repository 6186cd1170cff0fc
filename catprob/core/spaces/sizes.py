"""Symbolic sizes: polynomials in natural numbers, and conditions on them."""

from __future__ import annotations

import operator
import re
from collections.abc import Hashable, Iterable, Mapping
from functools import reduce
from typing import Any, NamedTuple, NoReturn, TypeAlias, final

import attrs

from catprob.core.members import Public
from catprob.core.messages import brief
from catprob.errors import DomainError, SpaceError, SymbolicError

SizeLike: TypeAlias = "int | Size"

_RELATIONS = {
    "<=": operator.le,
    "<": operator.lt,
    ">=": operator.ge,
    ">": operator.gt,
    "==": operator.eq,
    "!=": operator.ne,
}


class SizeVariable(NamedTuple):
    """A size such as `K` or, if `of_object` is true, the number of elements of an object."""

    name: str
    of_object: bool = False
    counted: Hashable = None
    """The space whose elements it counts, if that is not one object but, say, `X * Y`.

    Then the name is only for showing, and the space tells two such variables apart.
    """

    @property
    def factors(self) -> list[str]:
        """The names in it. A product of sizes counts as one variable, with a name such as `K*L`."""
        return [self.name] if self.of_object else self.name.split("*")

    def __str__(self) -> str:
        return f"{self.name}.size" if self.of_object else self.name


def _is_whole(value: object) -> bool:
    return isinstance(value, Size) or (hasattr(value, "__index__") and not isinstance(value, bool))


def how_to_substitute(names: Iterable[str]) -> str:
    """The words after "give" in a message about these symbolic names."""
    listed = sorted(names)
    call = ", ".join(f"{name}=..." for name in listed)
    return f"{', '.join(listed)} a value with subs, as in .subs({call})"


def _how_to_give(value: object) -> str:
    """Advice for a value that is no size, where a symbolic size would do too."""
    symbols = [value] if isinstance(value, str) else getattr(value, "free_symbols", ())
    names = sorted(name for name in map(str, symbols) if name.isidentifier())
    if not names:
        return "give an int, 0 or more"
    return (
        "give an int, 0 or more. SymPy symbols and text are not sizes, so make a symbolic size "
        f'with {", ".join(names)} = sizes("{" ".join(names)}")'
    )


def linear(terms: Iterable[tuple[SizeVariable, int]], constant: int) -> SizeLike:
    """The sum of the terms and the constant. It is a plain `int` if the variables cancel."""
    sums: dict[SizeVariable, int] = {}
    for variable, coefficient in terms:
        sums[variable] = sums.get(variable, 0) + coefficient
    kept = tuple(sorted((pair for pair in sums.items() if pair[1]), key=lambda pair: pair[0][:2]))
    return Size(kept, constant) if kept else constant


@final
@attrs.frozen(eq=False, repr=False)
class Size(Public):
    """A size that stands for any natural number. `sizes` makes them.

    Sizes can be added, subtracted and multiplied. Comparing them gives a condition to pass to
    `prove`, and not a truth value.

    >>> K, L = sizes("K L")
    >>> 2 * K + L - 1, K < L, (K + L).subs(K=2, L=3)
    (2*K + L - 1, K < L, 5)
    """

    terms: tuple[tuple[SizeVariable, int], ...]
    constant: int = 0

    _internal = "constant terms"
    __array_ufunc__ = None

    def subs(self, /, **values: Any) -> SizeLike:
        """The size with numbers or sizes for its variables, and spaces for its objects."""
        result: SizeLike = self.constant
        for variable, coefficient in self.terms:
            result = result + coefficient * _value_of(variable, values)
        return result

    def __add__(self, other: SizeLike) -> Any:
        if isinstance(other, Size):
            return linear(self.terms + other.terms, self.constant + other.constant)
        return Size(self.terms, self.constant + self._number(other, "+"))

    def __mul__(self, other: SizeLike) -> Any:
        if isinstance(other, Size) and not any(v.of_object for v, _ in self.terms + other.terms):
            products = [
                (SizeVariable("*".join(sorted(v.factors + w.factors))), m * n)
                for v, m in self.terms
                for w, n in other.terms
            ]
            rest = self * other.constant + Size(other.terms) * self.constant
            return linear(products, 0) + rest
        if not _is_whole(other) and not isinstance(other, float):
            return NotImplemented
        times = self._number(other, "*")
        return linear([(variable, n * times) for variable, n in self.terms], self.constant * times)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: SizeLike) -> Any:
        return self + (-other if isinstance(other, Size) else -self._number(other, "-"))

    def __rsub__(self, other: int) -> Any:
        return -self + other

    def _number(self, other: Any, sign: str) -> int:
        if getattr(other, "free_symbols", None):
            raise DomainError(f"{self} {sign} {other!a} is not a size: {_how_to_give(other)}")
        if isinstance(other, Size) or not _is_whole(other):
            raise DomainError(
                f"{self} {sign} {other!a} is not a size. A symbolic size is a sum of whole "
                "multiples of sizes and their products, such as 2*K + K*L - 1; for anything else "
                "use subs first"
            )
        return int(other)

    def _compare(self, relation: str, other: Any) -> Any:
        if not _is_whole(other):
            # A number of another type may be equal, so answering False would hide a branch.
            return self._refuse() if hasattr(other, "as_integer_ratio") else NotImplemented
        gap = self - other
        if not isinstance(gap, Size):
            return _RELATIONS[relation](gap, 0)
        return SizeCondition(self, relation, other if isinstance(other, Size) else int(other))

    def __le__(self, other: SizeLike) -> Any:
        return self._compare("<=", other)

    def __lt__(self, other: SizeLike) -> Any:
        return self._compare("<", other)

    def __ge__(self, other: SizeLike) -> Any:
        return self._compare(">=", other)

    def __gt__(self, other: SizeLike) -> Any:
        return self._compare(">", other)

    def __eq__(self, other: object) -> Any:
        return self._compare("==", other)

    def __ne__(self, other: object) -> Any:
        return self._compare("!=", other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def _refuse(self, *_: object) -> NoReturn:
        raise SymbolicError(
            f"the size {self} is symbolic, so it has no value to compute with or to branch on: "
            f"give {how_to_substitute(size_names(self))}. For a symbolic weight, use a SymPy symbol"
        )

    __bool__ = __index__ = __int__ = __float__ = __pow__ = __rpow__ = _refuse
    __truediv__ = __rtruediv__ = __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = _refuse

    def __repr__(self) -> str:
        parts = [(n, f"{abs(n)}*{v}" if abs(n) > 1 else str(v)) for v, n in self.terms]
        parts += [(self.constant, str(abs(self.constant)))] * bool(self.constant)
        parts.sort(key=lambda part: part[0] < 0)
        text = " ".join(f"{'-' if n < 0 else '+'} {word}" for n, word in parts)
        return text[2:] if text[0] == "+" else f"-{text[2:]}"


def _value_of(variable: SizeVariable, values: Mapping[str, Any]) -> SizeLike:
    if len(variable.factors) > 1:
        return reduce(operator.mul, [_value_of(SizeVariable(n), values) for n in variable.factors])
    if variable.name not in values:
        return Size(((variable, 1),))
    value = values[variable.name]
    if variable.of_object:
        if not hasattr(value, "wires"):
            raise SpaceError(f"the object {variable.name} cannot be {value!a}: give a space")
        value = value.size
    if isinstance(value, Size):
        return value
    if not _is_whole(value) or value < 0:
        raise DomainError(f"the size {variable.name} cannot be {value!a}: {_how_to_give(value)}")
    return int(value)


def size_key(size: SizeLike | None) -> Hashable:
    """What to compare sizes by, where `==` would give a condition."""
    return (size.terms, size.constant) if isinstance(size, Size) else size


def same_size(a: SizeLike | None, b: SizeLike | None) -> bool:
    """Whether two sizes are equal whatever their variables are."""
    return size_key(a) == size_key(b)


def surely_less(a: SizeLike, b: SizeLike) -> bool:
    """Whether `a < b` whatever their variables are. Variables are never negative."""
    gap = b - a
    if not isinstance(gap, Size):
        return bool(gap > 0)
    return gap.constant > 0 and all(n > 0 for _, n in gap.terms)


def size_names(size: object) -> frozenset[str]:
    """The names of the sizes and objects that a size mentions."""
    terms = size.terms if isinstance(size, Size) else ()
    return frozenset(name for variable, _ in terms for name in variable.factors)


def size_at(size: SizeLike, values: Mapping[str, Any]) -> SizeLike:
    """The size with values for its variables. A negative result is an error."""
    result = size.subs(**values) if isinstance(size, Size) else size
    if surely_less(result, 0):
        raise DomainError(
            f"the size {size} would be {result}: choose values that make it 0 or more"
        )
    return result


@final
@attrs.frozen(repr=False)
class SizeCondition:
    """A comparison of sizes, such as `K <= L`. `prove` takes and reports them.

    >>> K, L = sizes("K L")
    >>> (K + 1 <= L).subs(K=2), (K + 1 <= L).subs(K=2, L=2)
    (L >= 3, False)
    """

    lhs: SizeLike = attrs.field(eq=size_key)
    relation: str
    rhs: SizeLike = attrs.field(eq=size_key)

    def subs(self, /, **values: Any) -> SizeCondition | bool:
        """The condition with values for its variables: a `bool` once these decide it."""
        lhs, rhs = (s.subs(**values) if isinstance(s, Size) else s for s in (self.lhs, self.rhs))
        result: SizeCondition | bool = _RELATIONS[self.relation](lhs, rhs)
        return result

    def __bool__(self) -> NoReturn:
        raise SymbolicError(
            f"the condition {self} is about symbolic sizes, so it is neither true nor false. To "
            "assume several conditions pass a list, as in given=[1 <= K, K <= L]; to decide it, "
            "give the sizes values with subs"
        )

    def __repr__(self) -> str:
        return f"{self.lhs} {self.relation} {self.rhs}"


def split_names(names: str, function: str) -> list[str]:
    """The names in a text such as "K L" or "K, L"."""
    listed = re.findall(r"[^\s,]+", names) if isinstance(names, str) else []
    if not listed or not all(name.isidentifier() for name in listed):
        raise DomainError(
            f'{names!a} does not list names: write them in one string, as in {function}("A B")'
        )
    return listed


def sizes(names: str) -> Any:
    """Symbolic sizes, which stand for any natural numbers: one for one name, and else a tuple.

    >>> K, L = sizes("K L")
    >>> print(hg[K] @ mn[K + L])
    hg[K] @ mn[K + L]
    """
    made = tuple(Size(((SizeVariable(name), 1),)) for name in split_names(names, "sizes"))
    return made[0] if len(made) == 1 else made


def to_size(value: object, what: str) -> int:
    """Read a draw size or an exponent."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or int(value) < 0:
        raise DomainError(f"{what} cannot be {brief(value)}: give an int, 0 or more")
    return int(value)


def to_size_or_symbol(value: object, what: str) -> int | Size:
    """Like `to_size`, but a symbolic size is allowed."""
    if isinstance(value, Size) and surely_less(value, 0):
        raise DomainError(f"{what} cannot be {value}, which is negative: give 0 or more")
    if not _is_whole(value):
        raise DomainError(f"{what} cannot be {brief(value)}: {_how_to_give(value)}")
    return value if isinstance(value, Size) else to_size(value, what)
