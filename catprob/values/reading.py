"""From what users pass to a constructor, to a space and its keys."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set
from fractions import Fraction
from typing import Any

from catprob.algebra.ratio import Ratio, Weight
from catprob.algebra.table import Table
from catprob.errors import SpaceError, WeightError
from catprob.kets.parser import Kets, parse_kets
from catprob.kets.printer import brief
from catprob.values import grids, labelled
from catprob.values.fin import Fin
from catprob.values.floats import summing_to_one, with_short_denominator
from catprob.values.homes import infer
from catprob.values.ket_labels import resolve
from catprob.values.labels import is_pandas, labels_of
from catprob.values.space import Space, as_space
from catprob.values.weights import to_weight


def is_labelled(source: object) -> bool:
    """Whether the source says which outcome each of its weights belongs to."""
    has_items = hasattr(source, "items") and not isinstance(source, type)
    return isinstance(source, str) or (has_items and not grids.is_array(source))


def _balls(source: Iterable[Any]) -> list[tuple[Any, Any]]:
    if grids.is_array(source) and len(source.shape) != 1:  # type: ignore[attr-defined]
        raise SpaceError(
            f"an array of shape {tuple(source.shape)} is no list of balls: write "  # type: ignore[attr-defined]
            "Multiset(map(tuple, array)) if each row is a ball, or "
            "Multiset(dict(zip(X, array.flat)), over=X) if it holds the counts"
        )
    members = Fin(source) if isinstance(source, set | frozenset) else labels_of(source)
    return [(member, 1) for member in members]


def _is_level(value: object) -> bool:
    """Whether a value of a mapping holds more labels. An urn or a state there is a mistake."""
    if type(value) in (int, Fraction, float, str):
        return False
    plain = isinstance(value, Mapping) and not hasattr(value, "raw_items")
    return (plain and not grids.is_array(value)) or is_pandas(value, "Series")


def _mapping_entries(source: Any) -> list[tuple[Any, Any]]:
    """The entries of a mapping. If its values are mappings too, each level is a wire."""
    pairs = list(source.items())
    if not pairs or not all(_is_level(inner) for _, inner in pairs):
        return pairs
    return [
        ((*labelled.wires_of(outer), *labelled.wires_of(key)), weight)
        for outer, inner in pairs
        for key, weight in (
            labelled.series_entries(inner, None)
            if is_pandas(inner, "Series")
            else _mapping_entries(inner)
        )
    ]


def _pandas_entries(
    source: Any, space: Space | None, what: str
) -> tuple[Space | None, list[tuple[Any, Any]]]:
    if is_pandas(source, "DataFrame"):
        if not labelled.is_saved_series(source):
            return space, labelled.frame_entries(source, space, what)
        source = source.iloc[:, 0]
    if what == "Multiset" and labelled.holds_balls(source, space):
        return space or labelled.categories(source), _balls(source)
    return space, labelled.series_entries(source, space)


def _entries(
    source: Any, space: Space | None, what: str
) -> tuple[Space | None, list[tuple[Any, Any]]] | None:
    """The space if it is known, and the labels with their weights. None if there are no labels."""
    if type(source) is dict:
        return space, _mapping_entries(source)
    if isinstance(source, Kets):
        return space, [(resolve(label, space), weight) for label, weight in source.terms]
    if is_pandas(source, "DataFrame") or is_pandas(source, "Series"):
        return _pandas_entries(source, space, what)
    if hasattr(type(source), "raw_items"):
        if hasattr(source, "all_blocks") and source.all_blocks() - source.free_blocks():
            raise WeightError(
                f"cannot make a {what} of the continuous state {brief(source)}: give one with "
                "finitely many outcomes, such as a draw from it"
            )
        return space or source.space, source.raw_items()
    if is_labelled(source) or (space is None and isinstance(source, dict)):
        return space, _mapping_entries(source)
    if what == "Multiset" and isinstance(source, Iterable) and not isinstance(source, bytes):
        return space, _balls(source)
    return None


def _without_holes(space: Space) -> Space:
    if not space.known:
        raise SpaceError(f"{space!r} is generic: give over= a space without holes")
    return space


def read_entries(source: object, over: object, what: str) -> tuple[Space, list[tuple[Any, Any]]]:
    """The space, and its elements paired with their weights as given."""
    space = None if over is None else _without_holes(as_space(over, "over="))
    source = parse_kets(source) if isinstance(source, str) else labelled.as_pandas(source)
    source = source if space is None else grids.by_field(source, space)
    if found := _entries(source, space, what):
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


def in_doubt(table: Table) -> bool:
    """Whether floats that were read one by one as these weights may mean others together.

    Long decimals can sum to 1 by luck, where the floats are plain binary fractions.
    """
    return table.numeric and (table.den >= 10**15 or sum(table.nums) != table.den)


def mended(given: Sequence[Any], weights: Sequence[Weight], normalise: bool) -> Sequence[Weight]:
    """The weights, or simple ones that sum to 1 if the given floats miss that by rounding alone.

    Weights that are to be normalised are read so that their sum is a short number.
    """
    numbers = [weight for weight in weights if not isinstance(weight, Ratio)]
    if len(numbers) < len(weights):
        return weights
    summing = summing_to_one(given, numbers, computed=not normalise)
    return summing or (normalise and with_short_denominator(given, numbers)) or weights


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
