"""Labels as NumPy and pandas hold them, turned into Python's own. Neither is imported here."""

from __future__ import annotations

import enum
import math
import sys
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from catprob import _limits
from catprob.errors import SpaceError


def is_numpy(value: object) -> bool:
    """Whether this is a scalar or an array of NumPy, and not a masked entry."""
    numpy = sys.modules.get("numpy")
    kinds = getattr(numpy, "generic", ()), getattr(numpy, "ndarray", ())
    return isinstance(value, kinds) and type(value).__name__ != "MaskedConstant"


def is_pandas(value: object, kind: str) -> bool:
    """Whether this is an instance of the class of pandas with this name."""
    return isinstance(value, getattr(sys.modules.get("pandas"), kind, ()))


def is_missing(value: Any) -> bool:
    """Whether this is one of the marks that data has in place of a value."""
    if isinstance(value, float):
        return math.isnan(value)
    if isinstance(value, Decimal):
        return value.is_nan()
    if is_numpy(value):
        return not value.shape and value.dtype.kind in "fmM" and bool(value != value)
    return type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")


def as_one_entry(value: object) -> Any:
    """For `__array__`: NumPy would take a value that has a length for a list, and pull it apart."""
    import numpy

    return numpy.fromiter([value], object, 1).reshape(())


def _from_numpy(scalar: Any) -> Any:
    kind = scalar.dtype.kind
    if kind == "f":
        return float(str(scalar[()]))  # the float32 that prints as 0.1 is the label 0.1
    if kind in "mM" and isinstance(scalar.item(), int):  # nanoseconds, which Python lacks
        coarse = scalar.astype(f"{kind}8[us]")
        return coarse.item() if coarse == scalar else scalar
    return scalar.item()


def plain_label(label: Any, depth: int = 1) -> Any:
    """The label with NumPy's scalars as Python's. A missing value is no label."""
    kind = type(label)
    if kind is str or kind is int:
        return label
    if kind is tuple:
        _limits.require("nesting", depth, "this label")
        return tuple([plain_label(part, depth + 1) for part in label])
    if is_missing(label):
        raise SpaceError(
            f"{label} cannot be a label, because it marks a missing value: leave it out, as "
            "with .dropna(), or put a string in its place"
        )
    if is_numpy(label) and not label.shape:
        label = _from_numpy(label)
    elif isinstance(label, Fraction) and not isinstance(label, enum.Enum):
        label = label if kind is Fraction else Fraction(label)  # a weight that a function got
    elif isinstance(label, tuple) and hasattr(kind, "_make"):
        parts = plain_label(tuple(label), depth)
        if any(new is not old for new, old in zip(parts, label, strict=True)):
            label = tuple.__new__(kind, parts)
    if isinstance(label, float) and math.isinf(label):
        raise SpaceError(f"{label} cannot be a label: use a finite number or a string")
    return label


def labels_of(source: Any) -> Iterable[Any]:
    """What a collection lists. Unlike iterating over pandas, this does not widen short floats."""
    if is_pandas(source, "MultiIndex"):
        levels = [[*labels_of(level), math.nan] for level in source.levels]  # -1 marks a gap
        columns = (
            [level[code] for code in codes.tolist()]
            for level, codes in zip(levels, source.codes, strict=True)
        )
        return zip(*columns, strict=True)
    if is_pandas(source, "Series") or is_pandas(source, "Index"):
        dtype = getattr(source.dtype, "numpy_dtype", source.dtype)
        if dtype.kind == "f" and not source.hasnans:
            return source.to_numpy(getattr(dtype, "subtype", dtype))  # type: ignore[no-any-return]
    return source  # type: ignore[no-any-return]


def is_array(source: object) -> bool:
    """Whether the source has a shape, and no labels."""
    has_labels = is_pandas(source, "Series") or hasattr(source, "columns")
    return isinstance(getattr(source, "shape", None), tuple) and not has_labels
