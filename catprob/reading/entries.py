"""The keys and weights that a mapping, a list of balls, ket text or a table of pandas lists."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from catprob.algebra.formal_sums import FormalSum, raw_items
from catprob.algebra.ratio import Ratio, Weight
from catprob.algebra.table import Table
from catprob.algebra.variables import blocks_of
from catprob.core.messages import brief
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.labels import is_array, is_pandas, labels_of
from catprob.core.spaces.space import Space
from catprob.errors import SpaceError, WeightError
from catprob.kets.parser import Kets
from catprob.reading import labelled
from catprob.reading.floats import summing_to_one, with_short_denominator
from catprob.reading.ket_labels import resolve


def is_labelled(source: object) -> bool:
    """Whether the source says which outcome each of its weights belongs to."""
    has_items = hasattr(source, "items") and not isinstance(source, type)
    return isinstance(source, str) or (has_items and not is_array(source))


def _balls(source: Iterable[Any]) -> list[tuple[Any, Any]]:
    if is_array(source) and len(source.shape) != 1:  # type: ignore[attr-defined]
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
    plain = isinstance(value, Mapping) and not isinstance(value, FormalSum)
    return (plain and not is_array(value)) or is_pandas(value, "Series")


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


def listed_entries(
    source: Any, space: Space | None, what: str
) -> tuple[Space | None, list[tuple[Any, Any]]] | None:
    """The space if it is known, and the labels with their weights. None if there are no labels."""
    if type(source) is dict:
        return space, _mapping_entries(source)
    if isinstance(source, Kets):
        return space, [(resolve(label, space), weight) for label, weight in source.terms]
    if is_pandas(source, "DataFrame") or is_pandas(source, "Series"):
        return _pandas_entries(source, space, what)
    if isinstance(source, FormalSum):
        if hasattr(source, "all_blocks") and source.all_blocks() - blocks_of(source):
            raise WeightError(
                f"cannot make a {what} of the continuous state {brief(source)}: give one with "
                "finitely many outcomes, such as a draw from it"
            )
        return space or source.space, raw_items(source)
    if is_labelled(source) or (space is None and isinstance(source, dict)):
        return space, _mapping_entries(source)
    if what == "Multiset" and isinstance(source, Iterable) and not isinstance(source, bytes):
        return space, _balls(source)
    return None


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
