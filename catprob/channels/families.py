"""Families of channels, such as `mn`, whose members are picked by a size or a space."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import attrs

from catprob.channels.channel import Channel, as_channel, of_term
from catprob.channels.symbol_watch import watched
from catprob.core.members import Public
from catprob.core.operands import how_to_use
from catprob.core.terms import Graph, Origin, Term
from catprob.core.types.inference import member
from catprob.errors import SpaceError

Index = TypeVar("Index")


@attrs.frozen(slots=False, repr=False)
class Family(Public, Generic[Index]):
    """Channels indexed by a size or a space, as `mn` is: `mn[2]` is a channel.

    >>> from catprob.extend import Family
    >>> isinstance(mn, Family), str(mn[2])
    (True, 'mn[2]')
    """

    _internal = "make term_at"

    name: str
    make: Callable[[Index], Channel]
    __iter__ = None

    def __attrs_post_init__(self) -> None:
        vars(self).update(__doc__=self.make.__doc__, __module__=self.make.__module__)

    def term_at(self, index: Index) -> Term:
        """The member's term. At a symbolic index it remembers its family, for `subs`."""
        origin = Origin(self.term_at, index)
        if origin.variables and not self.make.__module__.startswith("catprob."):
            term = as_channel(watched(self.make, lambda: self.make(index))).term
        else:
            term = as_channel(self.make(index)).term
        if isinstance(term, Graph) and term.label.form == "named":
            label = term.label._replace(sealed=True)
            term = Graph(label, term.buses, term.ins, term.outs, term.steps)
        return member(term, origin) if origin.variables else term

    def __getitem__(self, index: Index) -> Channel:
        channel = of_term(self.term_at(index))
        channel.__doc__ = self.__doc__
        return channel

    def _refuse(self, *_: object) -> Any:
        raise SpaceError(how_to_use(self))

    __call__ = __matmul__ = __mul__ = __rshift__ = _refuse

    def __reduce__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return self.name


@how_to_use.register(Family)
def _of_family(value: Family[Any]) -> str:
    name = value.name
    return f"{name} is a family of channels: pick one in square brackets, as in {name}[...]"


def family(make: Callable[[Index], Channel]) -> Family[Index]:
    """Turn a function from an index to a channel into a family, which is used as `name[index]`.

    The index is a size, a space or a tuple of them, and it may be symbolic. One call with a symbol
    then stands for all values, so a function that tells symbols from numbers is refused there.

    >>> from catprob.extend import family
    >>> @family
    ... def thin(size):
    ...     return (hg[size] @ mn[2 * size]).named(f"thin[{size}]")
    >>> print(thin[sizes("K")], thin[sizes("K")].subs(K=3))
    thin[K] thin[3]
    """
    return Family(make.__name__, make)
