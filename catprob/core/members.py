"""Keeps tab completion and `help` to what the manual offers.

Spaces, states and channels are handed to users, but the library's own modules ask them more than
users do. A class lists those further members in `_internal`. They stay ordinary attributes, and
only `dir`, on which completion and `help` rest, leaves them out.
"""

from __future__ import annotations

from abc import ABCMeta
from collections.abc import Iterable
from typing import TYPE_CHECKING, ClassVar, Protocol

# With the metaclass of protocols, a user's subclass may also derive from an ABC or a protocol.
if TYPE_CHECKING:
    _Base = ABCMeta
else:
    _Base = type(Protocol)


def _offered(kind: type, names: Iterable[str]) -> list[str]:
    internal = (vars(base).get("_internal", "").split() for base in kind.__mro__)
    return sorted(set(names).difference(*internal))


class _PublicType(_Base):
    # The evaluator tests for these classes in its loops, and the tests of an ABC are slow.
    __instancecheck__ = type.__instancecheck__
    __subclasscheck__ = type.__subclasscheck__

    def __dir__(cls) -> list[str]:
        return _offered(cls, super().__dir__())


class Public(metaclass=_PublicType):
    """The base of the classes whose instances users get."""

    __slots__ = ()
    _internal: ClassVar[str] = ""
    """The names of the members that `dir` leaves out, besides those that the base classes name."""

    def __dir__(self) -> list[str]:
        return _offered(type(self), super().__dir__())
