"""Reading the Series and DataFrames of pandas by their labels."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from catprob.algebra.ratio import Weight
from catprob.core.messages import brief, shorten
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.labels import is_missing, is_pandas, labels_of
from catprob.core.spaces.space import Space, beside
from catprob.errors import SpaceError, WeightError
from catprob.reading.csv_labels import restored
from catprob.reading.weights import to_weight


def as_pandas(source: Any) -> Any:
    """The source, with a labelled table of another library converted or refused."""
    kind = type(source)
    if hasattr(kind, "dims") and hasattr(kind, "to_series"):  # xarray
        return source.to_pandas() if source.ndim <= 2 else source.to_series()
    if hasattr(kind, "columns") and hasattr(kind, "to_pandas"):  # Polars and Arrow
        raise SpaceError(
            f"this {kind.__name__} has no labels for its rows: give "
            "table.to_pandas().set_index(column), or an array in the order of the space"
        )
    return source


def wires_of(key: object) -> tuple[Any, ...]:
    """The value on each wire, as `infer` sees a key."""
    return key if type(key) is tuple and len(key) > 1 else (key,)


def is_numbered(index: Any) -> bool:
    """Whether an index may just number the rows, as it does by default and after a filter."""
    bare = index.name is None and index.nlevels == 1 and index.dtype.kind in "iu"
    return bare and len(index) > 0 and bool(index.min() >= 0)


def are_row_numbers(index: Any) -> bool:
    """Whether this is the index that pandas makes up when it is given none."""
    return is_pandas(index, "RangeIndex") and index.equals(type(index)(len(index)))


def mistakes_row_numbers(index: Any, space: Space) -> bool:
    """Whether row numbers equal labels of another type and place, as 0 equals a second `False`."""
    if not (are_row_numbers(index) and index.name is None and space.finite):
        return False
    if not isinstance(space, Fin) or space.counting:
        return False
    return any(
        type(space.read(i)) is not int and space.position(i) != i for i in index if i in space
    )


def require_labels(index: object, space: Space, what: str) -> None:
    """Refuse row numbers that mean one thing by label and another by position."""
    if mistakes_row_numbers(index, space):
        raise SpaceError(
            f"the {what} has only the numbers 0, 1, ..., which is ambiguous for "
            f"{shorten(repr(space))}: give it those labels, or pass .to_numpy() to read the "
            "weights by position"
        )


def keys_of(index: Any, space: Space | None) -> list[Any]:
    """The labels of an index, also if a file changed their type. One level stands for one wire."""
    keys = list(labels_of(index))
    if space is None or is_numbered(index):
        return keys
    if not is_pandas(index, "MultiIndex"):
        return list(restored(keys, space))
    if index.nlevels == 1:
        return list(restored([key if key in space else key[0] for key in keys], space))
    if index.nlevels != len(space.wires) or (all_in(keys, space) and index.is_unique):
        return keys
    return list(zip(*map(restored, zip(*keys, strict=True), space.wires), strict=True))


def is_saved_series(frame: Any) -> bool:
    """Whether a DataFrame is what `read_csv` makes of the `to_pandas()` of a state or an urn."""
    names = {str(name).partition(" ")[0] for name in frame.index.names}
    return (*names, *frame.columns) in [("outcome", "weight"), ("colour", "count")]


def all_in(keys: Sequence[Any], space: Space) -> bool:
    return all(key in space for key in keys)


def _require_weights(pairs: list[tuple[Any, Any]], fix: str) -> list[tuple[Any, Any]]:
    for key, weight in pairs:
        if is_missing(weight) or weight is None:
            raise WeightError(
                f"the weight of {brief(key)} is missing ({weight}): give a number, as with "
                ".fillna(0)"
            )
        try:
            if not isinstance(weight, numbers.Real):
                to_weight(weight)
        except WeightError:
            raise WeightError(f"{brief(weight)} at {brief(key)} is not a weight: {fix}") from None
    return pairs


def series_entries(series: Any, space: Space | None) -> list[tuple[Any, Any]]:
    """The labels of a Series, each with its weight."""
    keys = keys_of(series.index, space)
    if space is not None:
        require_labels(series.index, space, "index of this Series")
    if space is not None and is_pandas(series.index, "RangeIndex") and not all_in(keys, space):
        raise SpaceError(
            f"a Series is read by label, and this one has only row numbers, which are not the "
            f"labels of {shorten(repr(space))}: give it an index, or pass series.to_numpy() to "
            "read it by position"
        )
    pairs = list(zip(keys, labels_of(series), strict=True))
    if space is None or not all_in(keys, space):
        _require_no_totals(series)
    return _require_weights(pairs, "for observations, give series.value_counts(normalize=True)")


def _as_number(value: object) -> Weight | None:
    try:
        return to_weight(value)
    except WeightError:
        return None


def _could_count(value: object) -> bool:
    number = None if isinstance(value, str | bool) else _as_number(value)
    return isinstance(number, int | Fraction) and number >= 0 and number.denominator == 1


def holds_balls(series: Any, space: Space | None) -> bool:
    """Whether a Series that is to be an urn lists balls, rather than counts by label."""
    if series.dtype.name == "category" or series.empty:
        return True
    values = [value for value in labels_of(series) if not is_missing(value)]
    if not is_numbered(series.index) or series.name in ("count", "proportion"):
        return any(_as_number(value) is None for value in values)
    if not values or not all(map(_could_count, values)):
        return True
    if space is not None and all_in(list(series.index), space) and not all_in(values, space):
        return False
    raise SpaceError(
        "a Series of whole numbers with a numbered index is ambiguous as an urn: write "
        "Multiset(series.tolist()) if it lists the balls, or Multiset(series.to_dict()) if it "
        "holds the count of each label of its index"
    )


def categories(series: Any) -> Space | None:
    """The colours that a categorical column declares, also those that do not occur."""
    return Fin(series.cat.categories) if series.dtype.name == "category" else None


def frame_rows(frame: Any) -> list[Sequence[Any]]:
    """The cells row by row. They are read by column, since a row would have one common dtype."""
    columns = [list(labels_of(column)) for _, column in frame.items()]
    return list(zip(*columns, strict=True)) if columns else [()] * len(frame)


def _parts(index: object) -> list[tuple[Any, ...]]:
    return [key if is_pandas(index, "MultiIndex") else (key,) for key in labels_of(index)]


def _axes(frame: Any, space: Space | None) -> list[list[tuple[Any, ...]]]:
    """The values on the first wires for each row, and those on the others for each column."""
    axes, cut = (frame.index, frame.columns), frame.index.nlevels
    if space is None or cut + frame.columns.nlevels != len(space.wires):
        return list(map(_parts, axes))
    return [
        [key if len(wires) > 1 else (key,) for key in keys_of(axis, beside(wires))]
        for axis, wires in zip(axes, (space.wires[:cut], space.wires[cut:]), strict=True)
    ]


def _ends_in_total(lines: Iterable[Sequence[Any]]) -> bool:
    """Whether each line ends in the sum of its other numbers."""
    return all(
        all(isinstance(n, numbers.Real) for n in line) and math.isclose(sum(line[:-1]), line[-1])
        for line in lines
    )


def _says_total(labels: Sequence[tuple[Any, ...]]) -> bool:
    last = labels[-1][0] if len(labels) > 1 else None
    return isinstance(last, str) and last.lower() in ("all", "total", "totals", "grand total")


def _margins(rows: list[Any], columns: list[Any], cells: list[Sequence[Any]]) -> tuple[bool, bool]:
    """Whether the last row, and whether the last column, holds totals.

    `crosstab(margins=True)` adds both, under one name of the user's choice. Cells that sum to 1,
    or four equal ones, are taken to look like that by chance.
    """
    if not rows or not columns:
        return False, False
    below = len(rows) > 1 and _ends_in_total(zip(*cells, strict=True))
    beside = len(columns) > 1 and _ends_in_total(cells)
    name = rows[-1][0]
    if below and beside and isinstance(name, str) and name == columns[-1][0]:
        by_chance = rows == columns and (len(rows) == 2 or math.isclose(4 * cells[-1][-1], 1))
        if not by_chance:
            return True, True
    return below and _says_total(rows), beside and _says_total(columns)


_NO_TOTALS = "If those are weights, list their labels with over="


def _require_no_totals(series: Any) -> None:
    """Refuse a Series that ends in its total, or is a stacked table with margins."""
    labels, weights = _parts(series.index), list(series)
    name = labels[-1][0] if labels else None
    if not isinstance(name, str):
        return
    found = _says_total(labels) and _ends_in_total([weights])
    if not found and series.index.nlevels == 2:
        rows, columns = ([*dict.fromkeys((key[i],) for key in labels)] for i in (0, 1))
        if len(rows) * len(columns) <= 4 * len(labels):
            cell = dict(zip(labels, weights, strict=True))
            cells: list[Sequence[Any]] = [[cell.get(r + c, 0) for c in columns] for r in rows]
            found = any(_margins(rows, columns, cells))
    if found:
        raise SpaceError(
            f"the last entries of this Series, up to {brief(series.index[-1])}, hold totals: "
            f"leave them out. {_NO_TOTALS}"
        )


def frame_entries(frame: Any, space: Space | None, what: str) -> list[tuple[Any, Any]]:
    """The cells of a joint table. The index gives the first wires, and the columns the others."""
    (rows, columns), cells = _axes(frame, space), frame_rows(frame)
    keys = [(*row, *column) for row in rows for column in columns]
    fitting = space is not None and all_in(keys, space)
    if is_numbered(frame.index) and (what == "Multiset" or space is None):
        tally = "" if what == "Multiset" else "normalize=True"
        raise SpaceError(
            f"a DataFrame with numbered rows is ambiguous: give frame.value_counts({tally}) if "
            "each row is an observation, frame.stack() if each cell is a weight, or "
            "frame.set_index(labels)[weights] if one column has the weights"
        )
    below, beside = (False, False) if fitting else _margins(rows, columns, cells)
    if below or beside:
        where = "row and the column" if below and beside else "row" if below else "column"
        raise SpaceError(
            f"the {where} {brief((rows if below else columns)[-1][0])} "
            f"hold{'s' * (below != beside)} totals: give "
            f"frame.iloc[:{'-1' * below}, :{'-1' * beside}]. {_NO_TOTALS}"
        )
    if space is not None and space.wires:
        require_labels(frame.index, space.wires[0], "index of this DataFrame")
        require_labels(frame.columns, space.wires[-1], "header of this DataFrame")
    if space is not None and not fitting:
        name = shorten(repr(space))
        if all_in([(*column, *row) for row in rows for column in columns], space):
            raise SpaceError(f"the columns have the first labels of {name}: pass frame.T")
        if len(columns) == 1 and all_in(keys_of(frame.index, space), space):
            return series_entries(frame.iloc[:, 0], space)
        raise space.outside(
            next(key for key in keys if key not in space),
            "a DataFrame is read by the labels of its index and then of its columns. Correct "
            "them, or pass frame.to_numpy() to read it by position",
        )
    pairs = list(zip(keys, (cell for row in cells for cell in row), strict=True))
    return _require_weights(pairs, "for observations, give frame.value_counts(normalize=True)")
