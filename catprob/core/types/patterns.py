"""Reading the values of variables off a space, by matching it against a pattern.

A pattern is a space in which some sizes and objects are to be found, as L and X are in `M[L](X)`.
Matching finds what it can and checks little. The caller fills the pattern in with `filled`, and
unifies the result with the space.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from catprob.core.spaces.holes import RUN
from catprob.core.spaces.objects import AbstractObject
from catprob.core.spaces.sizes import Size, linear, size_at, size_names, surely_less
from catprob.core.spaces.space import Power, Space
from catprob.core.types.unification import meet, narrow, widen
from catprob.errors import SpaceError

GENERIC_MARK = "?"
"""What the name of a size or an object starts with if a box is generic in it."""


class Match:
    """The values that have been found for the names in `wanted`."""

    def __init__(self, wanted: Collection[str], pairs: Iterable[tuple[Space, Space]]) -> None:
        """Match each pattern against its space, until nothing more is found."""
        self.wanted, listed = frozenset(wanted), list(pairs)
        self.found: dict[str, Any] = {}
        while True:
            before = dict(self.found)
            for pattern, space in listed:
                self._match(pattern, space.unrestricted())
            if all(before.get(name) is value for name, value in self.found.items()):
                return

    @classmethod
    def generic(cls, signature: Sequence[Space], ends: Sequence[Space] = ()) -> Match:
        """The match that looks for the variables in which a box with this signature is generic."""
        names = {n for space in signature for n in space.variables if n.startswith(GENERIC_MARK)}
        return cls(names, zip(signature, ends, strict=False))

    def settled(self, names: Iterable[str] | None = None) -> dict[str, Any]:
        """The values that are completely known, of these names or of all."""
        found = (
            (n, self.found[n]) for n in (self.found if names is None else names) if n in self.found
        )
        return {name: value for name, value in found if getattr(value, "known", True)}

    def filled(self, pattern: Any) -> Any:
        """The pattern with the values found. The other objects are holes, and sizes are None."""
        if isinstance(pattern, tuple):
            return tuple(map(self.filled, pattern))
        if isinstance(pattern, Size):
            settled = self.settled(size_names(pattern))
            missing = (size_names(pattern) & self.wanted) - settled.keys()
            return None if missing else size_at(pattern, settled)
        if not isinstance(pattern, Space) or self.wanted.isdisjoint(pattern.variables):
            return pattern
        if isinstance(pattern, AbstractObject):
            return self.found.get(pattern.name, RUN)
        parameters = {name: self.filled(p) for name, p in pattern.parameters().items()}
        if isinstance(pattern, Power) and parameters["exponent"] is None:
            return RUN
        return pattern.with_parameters(parameters)

    def _match(self, pattern: Space, space: Space) -> None:
        """`space` is taken as it is. So `.full` stays where it describes a set of colours."""
        if self.wanted.isdisjoint(pattern.variables):
            return
        pieces = narrow([self.filled(wire) for wire in pattern.wires], space)
        for wire, piece in zip(pattern.wires, pieces, strict=True):
            if isinstance(wire, AbstractObject):
                if wire.name in self.wanted:
                    self.found[wire.name] = meet(self.filled(wire), piece)
            elif type(wire) is type(wide := widen(piece)):
                theirs = wide.parameters()
                for name, mine in wire.parameters().items():
                    if isinstance(mine, Space):
                        self._match(mine, theirs[name])
                    elif isinstance(mine, Size) and theirs[name] is not None:
                        self._solve(mine, theirs[name])

    def _solve(self, pattern: Size, size: int | Size) -> None:
        settled = self.settled(size_names(pattern))
        unknown = [
            (v, n) for v, n in pattern.terms if v.name in self.wanted and v.name not in settled
        ]
        products = any(len(v.factors) > 1 for v, _ in pattern.terms)
        if len(unknown) != 1 or unknown[0][0].of_object or products:
            return
        ((variable, times),) = unknown
        rest = size - pattern.subs(**settled, **{variable.name: 0})
        terms, constant = (rest.terms, rest.constant) if isinstance(rest, Size) else ((), rest)
        value = linear([(v, n // times) for v, n in terms], constant // times)
        if constant % times or any(n % times for _, n in terms) or surely_less(value, 0):
            raise SpaceError(
                f"the size {size} is not of the form {str(pattern).replace(GENERIC_MARK, '')}"
            )
        self.found[variable.name] = value
