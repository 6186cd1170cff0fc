"""From the arguments of a constructor to a space and its weights, and back for a `repr`."""

from __future__ import annotations

from collections.abc import Set
from fractions import Fraction
from typing import Any

from catprob.algebra.table import Table
from catprob.core.messages import brief
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.space import Space, as_space
from catprob.errors import SpaceError, WeightError
from catprob.kets.parser import parse_kets
from catprob.reading import grids, labelled
from catprob.reading.entries import in_doubt, listed_entries, mended
from catprob.reading.weights import to_weight
from catprob.states.homes import infer


def read_entries(source: object, over: object, what: str) -> tuple[Space, list[tuple[Any, Any]]]:
    """The space, and its elements paired with their weights as given."""
    space = None if over is None else _without_holes(as_space(over, "over="))
    source = parse_kets(source) if isinstance(source, str) else labelled.as_pandas(source)
    source = source if space is None else grids.by_field(source, space)
    if found := listed_entries(source, space, what):
        space, pairs = found
        space = _without_holes(space or infer([key for key, _ in pairs]))
        return space, [(space.read(key), weight) for key, weight in pairs]
    if space is not None and grids.is_listing(source):
        weights = grids.weights_on(source, space)
        return space, list(zip(space, weights, strict=True))
    listed = "a list of balls" if what == "Multiset" else "a list of weights with over=X"
    raise WeightError(
        f"cannot make a {what} of {brief(source)}: give a mapping such as {{'a': 1}}, "
        f"ket text such as '1|a>', or {listed}"
        + ". For equal weights write uniform(Fin(labels))"
        * isinstance(source, Set)
    )


def _without_holes(space: Space) -> Space:
    if not space.known:
        raise SpaceError(f"{space!r} is generic: give over= a space without holes")
    return space


def read_table(
    source: object, over: object, what: str, normalise: bool = False
) -> tuple[Space, Table]:
    """The space and the exact weights of a state. Unless `normalise`, they should sum to 1."""
    space, pairs = read_entries(source, over, what)
    entries = [(x, to_weight(w)) for x, w in pairs]
    table = Table.of(entries, order=space.sort_key)
    if in_doubt(table):
        read = [weight for _, weight in entries]
        weights = mended([w for _, w in pairs], read, normalise)
        if weights is not read:
            table = Table.of(zip((x for x, _ in pairs), weights, strict=True), order=space.sort_key)
    return space, table


def over_clause(space: Space, keys: list[Any]) -> str:
    """`, over=X` for a `repr`, unless the printed keys give the space back."""
    implied = isinstance(space, Fin) and not any(hasattr(key, "space") for key in keys)
    return "" if implied and infer(keys).identical(space) else f", over={space!r}"


def is_literal(key: Any) -> bool:
    """Whether ket text gives this key back as it is."""
    if type(key) is tuple:
        return all(map(is_literal, key))
    if hasattr(type(key), "is_literal"):
        return bool(key.is_literal())
    return key is None or type(key) in (int, str, bool, float, Fraction)


def text_literal(text: str) -> str:
    return ascii(text) if "'" in text or "\\" in text else f'"{text}"'
