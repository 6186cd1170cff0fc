"""The parameters of a statement: which there are, and what each of them ranges over."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypeAlias

import attrs

from catprob.core.messages import brief, shorten
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.objects import objects
from catprob.core.spaces.sizes import sizes
from catprob.errors import DomainError

Kind: TypeAlias = Literal["size", "colours"] | range | tuple[Any, ...]
"""What a parameter ranges over: the sizes, the sets of colours, or the values that are listed."""

_WORDS: dict[str, Kind] = {
    "size": "size",
    "sizes": "size",
    "colours": "colours",
    "colors": "colours",
}
_NAMES_OF_SPACES = re.compile(r"[ABCU-Z](_?[0-9]+|_\w*)?|colou?rs|space")
_STANDARD_NAMES = ("X", "K", "L", "N")


@attrs.frozen
class Bounds:
    """The numbers of colours, and the sizes of urns and draws, to cover.

    >>> from catprob.catalog import Bounds
    >>> Bounds(sizes=range(7))
    Bounds(colours=range(1, 4), sizes=range(0, 7))
    """

    colours: range = range(1, 4)
    sizes: range = range(5)


@attrs.frozen
class Parameter:
    """A name that the functions of a statement take, and what it ranges over."""

    name: str
    kind: Kind

    @property
    def listed(self) -> bool:
        """Whether its values are listed, so that no symbol stands for them."""
        return not isinstance(self.kind, str)

    def values(self, bounds: Bounds) -> Iterable[Any]:
        """The values to try."""
        if self.kind == "colours":
            return map(Fin, bounds.colours)
        return bounds.sizes if self.kind == "size" else self.kind

    def symbol(self) -> Any:
        """The symbolic size or the abstract object that stands for all its values."""
        return objects(self.name) if self.kind == "colours" else sizes(self.name)

    def covered(self, bounds: Bounds) -> str:
        """The values to try, as text."""
        if self.kind == "colours":
            return f"|{self.name}| {span_text(bounds.colours)}"
        return f"{self.name} {span_text(self.values(bounds))}"


def span_text(values: Iterable[Any]) -> str:
    """Consecutive numbers as `0..4`, and other values one by one."""
    if isinstance(values, range) and values.step == 1:
        return f"{values.start}..{values.stop - 1}"
    return f"in {{{shorten(', '.join(v if isinstance(v, str) else brief(v) for v in values))}}}"


def read_kinds(declared: Mapping[str, Any] | None) -> dict[str, Kind]:
    """The argument `parameters` of a statement, checked."""
    advice = 'give "size", "colours", or a list or range of the values to try'
    if not isinstance(declared, Mapping | None):
        raise DomainError(f"parameters={brief(declared)} is no dict: for each name, {advice}")
    kinds: dict[str, Kind] = {}
    for name, given in (declared or {}).items():
        if isinstance(given, str) or not isinstance(given, Iterable):
            kind = _WORDS.get(given, ()) if isinstance(given, str) else ()
        else:
            kind = given if isinstance(given, range) else tuple(given)
        if not kind:
            raise DomainError(f"the parameter {name} cannot range over {brief(given)}: {advice}")
        kinds[name] = kind
    return kinds


def slots(function: Callable[..., Any], declared: Iterable[str]) -> list[inspect.Parameter]:
    """The arguments of a function that are parameters of its statement.

    An argument with a default keeps it, as in `lambda K, f=f: ...`, unless it is declared or has
    one of the standard names.
    """
    return [
        slot
        for slot in inspect.signature(function).parameters.values()
        if slot.kind not in (slot.VAR_POSITIONAL, slot.VAR_KEYWORD)
        and (
            slot.default is slot.empty
            or slot.name in declared
            or (slot.name in _STANDARD_NAMES and slot.kind is not slot.KEYWORD_ONLY)
        )
    ]


def call(function: Callable[..., Any], values: Mapping[str, Any], declared: Iterable[str]) -> Any:
    """Call the function with the values of the parameters that it names."""
    wanted = slots(function, declared)
    return function(
        *(values[slot.name] for slot in wanted if slot.kind is slot.POSITIONAL_ONLY),
        **{slot.name: values[slot.name] for slot in wanted if slot.kind != slot.POSITIONAL_ONLY},
    )


def _annotated_kind(slot: inspect.Parameter) -> Kind | None:
    text = getattr(slot.annotation, "__name__", None) or str(slot.annotation)
    words = set(re.findall(r"\w+", text))
    if words & {"Space", "Fin"}:
        return "colours"
    return "size" if words & {"int", "Size", "SizeLike"} else None


def parameters_of(
    functions: Iterable[Callable[..., Any]], declared: Mapping[str, Kind]
) -> tuple[Parameter, ...]:
    """The parameters that the functions name: first the sets of colours, and then the rest.

    A declaration decides what a parameter ranges over, or else an annotation, or else its name.
    """
    found: dict[str, Kind | None] = {}
    for function in functions:
        for slot in slots(function, declared):
            known = declared.get(slot.name) or found.get(slot.name)
            found[slot.name] = known or _annotated_kind(slot)
    if unused := [name for name in declared if name not in found]:
        raise DomainError(
            f"parameters= names {unused[0]!a}, which no function of the statement takes: they "
            f"take {', '.join(found) or 'no parameter'}. Correct the name, or leave it out"
        )
    made = [
        Parameter(name, kind or ("colours" if _NAMES_OF_SPACES.fullmatch(name) else "size"))
        for name, kind in found.items()
    ]
    return tuple(sorted(made, key=lambda p: (p.kind != "colours", p.listed, p.name)))
