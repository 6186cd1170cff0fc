"""From what users pass to `Channel.from_matrix`, to a checked table of weights for each input."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from catprob import _limits
from catprob.algebra.ratio import Ratio
from catprob.algebra.table import ListedKeys, Table
from catprob.core.messages import brief, shorten
from catprob.core.semantics import Semantics
from catprob.core.spaces.labels import is_array, is_pandas, labels_of
from catprob.core.spaces.space import Space
from catprob.errors import CatProbError, ParseError, SpaceError, WeightError
from catprob.probability.backends import backend
from catprob.reading import grids, labelled
from catprob.reading.entries import in_doubt, is_labelled, mended
from catprob.reading.weights import to_weight
from catprob.states.constructors import read_entries

_LAYOUT = "give one row an input, and one column an output"
_TRANSPOSE = "pass the transpose, as in matrix.T or list(zip(*rows))"

_PLAIN = {int, Fraction, float, str}
_FILLED = 10**5
"""Up to so many entries, rows by label are filled up with zeros, which evaluates faster."""


class _Row(NamedTuple):
    """Weights as given, for these outputs; without them, for every output in order."""

    weights: Sequence[Any]
    outputs: Sequence[Any] | None = None


def _misfit(shape: Sequence[int], dom: Space, cod: Space) -> SpaceError:
    turned = tuple(shape) == (cod.size, dom.size)
    return SpaceError(
        f"the matrix has the shape {tuple(shape)}, but {shorten(repr(dom))} -> "
        f"{shorten(repr(cod))} needs {dom.size, cod.size}: {_LAYOUT}" + f"; {_TRANSPOSE}" * turned
    )


def _array_rows(array: Any, dom: Space, cod: Space) -> list[_Row]:
    """The first axes run over the inputs, and the others over the outputs."""
    shape, width = tuple(array.shape), cod.size
    cuts = range(len(shape) + 1)
    if not any(grids.fits(shape[:k], dom) and grids.fits(shape[k:], cod) for k in cuts):
        raise _misfit(shape, dom, cod)
    if grids.is_sparse(array) and shape == (dom.size, width):
        matrix, outputs = array.tocsr(copy=True), cod.listing
        matrix.sum_duplicates()
        return [
            _Row(list(matrix.data[a:b]), [outputs[j] for j in matrix.indices[a:b]])
            for a, b in itertools.pairwise(matrix.indptr)
        ]
    entries = grids.flat(array)
    return [_Row(entries[i * width : (i + 1) * width]) for i in range(dom.size)]


def _listed_rows(rows: Iterable[Any], dom: Space, cod: Space) -> list[Any]:
    """One row for each input. With several input wires, the lists may be nested by wire."""
    rows = grids.in_order(rows, dom.wires[0]) if dom.wires else rows
    listed = list(rows if hasattr(rows, "__len__") else itertools.islice(rows, dom.size + 1))
    shape = [len(listed)]
    while len(listed) != dom.size and listed and all(map(grids.is_listing, listed)):
        wire = dom.wires[len(shape)] if len(shape) < len(dom.wires) else cod
        parts = [list(grids.in_order(part, wire)) for part in listed]
        if len(set(map(len, parts))) > 1:
            break
        shape.append(len(parts[0]))
        listed = [row for part in parts for row in part]
        if not all(grids.is_listing(row) or hasattr(row, "items") for row in listed):
            raise _misfit(shape, dom, cod)
    if len(listed) != dom.size:
        raise SpaceError(
            f"the matrix has length {shape[0]}, but {shorten(repr(dom))} has {dom.size} elements: "
            f"{_LAYOUT}"
        )
    if not grids.fits(shape, dom):
        raise _misfit(shape, dom, cod)
    return listed


def _by_input(pairs: Iterable[tuple[Any, Any]], dom: Space) -> list[Any]:
    """Labelled rows, in the order of the domain."""
    rows: dict[Any, Any] = {}
    for label, row in pairs:
        try:
            x = dom.read(label)
        except SpaceError as error:
            raise SpaceError(
                f"the label of a row is no input: {error}. The outer keys are the inputs, as in "
                "frame.to_dict('index')"
            ) from None
        if x in rows:
            raise SpaceError(f"the input {brief(x)} has two rows: give it one")
        rows[x] = row
    for x in dom:
        if x not in rows:
            raise SpaceError(f"the input {brief(x)} has no row: give one for each input")
    return [rows[x] for x in dom]


def _frame_rows(frame: Any, dom: Space, cod: Space) -> list[Any]:
    labelled.require_labels(frame.index, dom, "index of this DataFrame")
    labelled.require_labels(frame.columns, cod, "header of this DataFrame")
    inputs, outputs = labelled.keys_of(frame.index, dom), labelled.keys_of(frame.columns, cod)
    for axis, keys, space in (("index", inputs, dom), ("columns", outputs, cod)):
        for key in (key for key in keys if key not in space):
            turned = labelled.all_in(inputs, cod) and labelled.all_in(outputs, dom)
            fix = "pass frame.T" if turned else "correct it, or pass frame.to_numpy() for positions"
            raise SpaceError(
                f"{brief(key)} in the {axis} is not in {shorten(repr(space))}. A DataFrame is read "
                f"by label, with the inputs as its index: {fix}"
            )
    outputs = [cod.read(key) for key in outputs]
    rows = (_Row(cells, outputs) for cells in labelled.frame_rows(frame))
    return _by_input(zip(inputs, rows, strict=True), dom)


def _as_meant(source: object, space: Space) -> Any:
    """A namedtuple of labels is a dict. A Series whose row numbers are no labels is a list."""
    source = grids.by_field(labelled.as_pandas(source), space)
    if not (is_pandas(source, "Series") and labelled.are_row_numbers(index := source.index)):
        return source
    by_label = any(i in space for i in index) and not labelled.mistakes_row_numbers(index, space)
    return source if by_label else list(labels_of(source))


def _rows(source: object, dom: Space, cod: Space) -> list[Any]:
    source = _as_meant(source, dom)
    if is_pandas(source, "DataFrame"):
        return _frame_rows(source, dom, cod)
    if is_pandas(source, "Series") and all(
        isinstance(cell, int | float | Fraction) for cell in source
    ):
        raise SpaceError(f"a Series of numbers is no matrix: {_LAYOUT}, as with series.unstack()")
    if is_labelled(source) and not isinstance(source, str):
        return _by_input(source.items(), dom)
    if not grids.is_listing(source):
        raise WeightError(
            f"the matrix is {brief(source)}: give a list or a dict of rows, an array or a DataFrame"
        )
    holds_rows = getattr(source, "dtype", None) == "O" and tuple(source.shape) == (dom.size,)
    if is_array(source) and not holds_rows:
        return _array_rows(source, dom, cod)
    return _listed_rows(source, dom, cod)


def _read_row(row: object, cod: Space) -> _Row:
    if isinstance(row, _Row):
        return row
    if type(row) is list and len(row) == len(cod.listing) and set(map(type, row)) <= _PLAIN:
        return _Row(row)
    row = _as_meant(row, cod)
    if is_labelled(row):
        pairs = read_entries(row, cod, "row")[1]
        return _Row([weight for _, weight in pairs], [y for y, _ in pairs])
    if not grids.is_listing(row):
        raise WeightError(f"it is {brief(row)}: give a list, an array, a mapping or a state")
    return _Row(grids.weights_on(row, cod))


def _columns_sum_to_one(rows: Sequence[Any], cod: Space) -> bool:
    """For a hint only, so it may round."""
    sums = dict.fromkeys(cod.listing, 0.0)
    with suppress(CatProbError, OverflowError):
        for weights, outputs in (_read_row(row, cod) for row in rows):
            for y, given in zip(cod.listing if outputs is None else outputs, weights, strict=True):
                weight = to_weight(given)
                sums[y] += math.nan if isinstance(weight, Ratio) else float(weight)
        return bool(sums) and all(math.isclose(total, 1, abs_tol=1e-3) for total in sums.values())
    return False


def _transposing(source: object) -> str:
    """How to transpose a matrix of this kind."""
    if hasattr(source, "T") and not is_pandas(source, "Series"):
        return "pass the transpose, matrix.T"
    if isinstance(source, list | tuple) and not any(map(is_labelled, source)):
        return "pass the transpose, list(zip(*rows))"
    return "transpose it, so that each row holds the weights of the outputs at one input"


def _checked(
    row: _Row, keys: ListedKeys, cod: Space, fill: bool, monad: Semantics, normalise: bool
) -> Table:
    def table(weights: Sequence[Any]) -> Table:
        if row.outputs is None:
            return Table(keys, list(weights))
        given = Table.of(zip(row.outputs, weights, strict=True), order=cod.sort_key)
        return Table(keys, [given.get(y) for y in keys]) if fill else given

    if set(map(type, row.weights)) <= {int, Fraction}:
        return backend(monad).checked_weights(table(row.weights), normalise)
    weights = list(map(to_weight, row.weights))
    if not normalise:
        with suppress(WeightError):  # Only a monad that wants a total of 1 has its floats mended.
            checked = backend(monad).checked_weights(table(weights), False)
            if not in_doubt(checked) or checked.total() != 1:
                return checked
    return backend(monad).checked_weights(table(mended(row.weights, weights, normalise)), normalise)


def matrix_rows(
    source: object, dom: Space, cod: Space, monad: Semantics, normalise: bool
) -> dict[Any, Table]:
    """The checked rows of a matrix, by input."""
    dom.require_concrete()
    cod.require_concrete()
    _limits.require_table(max(dom.size, cod.size), "this matrix")
    rows, keys, tables, entries = _rows(source, dom, cod), ListedKeys(cod.listing), {}, 0
    fill, allowed = dom.size * cod.size <= _FILLED, _limits.current().table
    _limits.require_table(cod.size * sum(type(row) is list for row in rows), "this matrix")
    for i, x in enumerate(dom):
        try:
            rows[i] = row = _read_row(rows[i], cod)
            entries += len(row.weights)
            if entries > allowed:
                _limits.require_table(entries, "this matrix")
            tables[x] = _checked(row, keys, cod, fill, monad, normalise)
        except (SpaceError, WeightError, ParseError) as error:
            hint = ""
            if isinstance(error, WeightError) and _columns_sum_to_one(rows, cod):
                hint = (
                    f". But the columns sum to 1, and here the rows must. So {_transposing(source)}"
                )
            raise type(error)(f"row {i} (the input {brief(x)}): {error}{hint}") from None
    return tables
