"""Urns, states and channels as labelled pandas objects, which the constructors read back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from catprob import _limits
from catprob.algebra.formal_sums import raw_items
from catprob.algebra.ratio import Weight
from catprob.channels.channel import Channel
from catprob.channels.tabulation import matrix_spaces
from catprob.core.messages import brief
from catprob.core.spaces.space import Space
from catprob.errors import WeightError, import_extra
from catprob.interop.arrays import as_array
from catprob.states.discrete import Discrete
from catprob.states.multiset import Multiset


def _level(pandas: Any, labels: Sequence[Any], name: str | None = None) -> Any:
    """An index of exactly these labels. Left to itself, pandas would turn None into NaN."""
    if set(map(type, labels)) in ({int}, {str}, {float}, {bool}):
        return pandas.Index(list(labels), name=name)
    cells = import_extra("numpy", "pandas").fromiter(labels, object, len(labels))
    return pandas.Index(cells, dtype=object, name=name, tupleize_cols=False)


def _index(pandas: Any, space: Space, elements: Sequence[Any], name: str) -> Any:
    """The index for these elements, with one level for each wire."""
    elements = [space.export(element) for element in elements]
    if len(space.wires) < 2:
        return _level(pandas, elements, name)
    levels, codes = [], []
    for wire in range(len(space.wires)):
        places: dict[Any, int] = {}
        codes.append([places.setdefault(element[wire], len(places)) for element in elements])
        levels.append(_level(pandas, list(places)))
    names = [f"{name} {wire}" for wire in range(len(levels))]
    return pandas.MultiIndex(levels, codes, names=names, verify_integrity=False)


def _cells(pandas: Any, weights: Sequence[Weight], dtype: Any) -> tuple[Any, Any]:
    """The weights as an array, and the dtype for pandas, which may be a nullable one."""
    try:
        dtype = pandas.api.types.pandas_dtype(dtype)
    except TypeError:
        raise WeightError(f"{brief(dtype)} is no dtype of pandas: give object or float") from None
    return as_array(weights, getattr(dtype, "numpy_dtype", dtype)), dtype


def to_pandas(value: Channel | Discrete | Multiset, dtype: object) -> Any:
    pandas = import_extra("pandas", "pandas")
    if isinstance(value, Channel):
        cells, dtype = _cells(pandas, [w for row in value.raw_matrix() for w in row], dtype)
        dom, cod = matrix_spaces(value.term, value.dom, value.cod)
        index = _index(pandas, dom, dom.listing, "input")
        columns = _index(pandas, cod, cod.listing, "output")
        return pandas.DataFrame(cells.reshape(dom.size, cod.size), index, columns, dtype)
    space, weights = value.space, dict(raw_items(value))
    listable = space.finite and space.size <= _limits.current().table
    outcomes = space.listing if listable else list(weights)
    cells, dtype = _cells(pandas, [weights.get(x, 0) for x in outcomes], dtype)
    labels, name = ("colour", "count") if isinstance(value, Multiset) else ("outcome", "weight")
    return pandas.Series(cells, _index(pandas, space, outcomes, labels), dtype, name)
