"""The widths that pictures and formulas keep to."""

from __future__ import annotations

import math
import re
from numbers import Real

from catprob.core.messages import brief
from catprob.errors import DomainError

TEXT_WIDTH = 345
"""The width of the text in LaTeX's article class, in points."""

PIXEL = 72.27 / 96
_POINTS_IN = {"pt": 1, "px": PIXEL, "mm": 7.227 / 2.54, "cm": 72.27 / 2.54, "in": 72.27}


def length_of(given: object, unit: float = 1) -> float:
    """A width such as `345` or `"12cm"`, in a unit that is so many points. None is no limit."""
    width = math.inf if given is None else 0.0
    if isinstance(given, Real) and not isinstance(given, bool):
        width = float(given)
    elif isinstance(given, str) and (found := re.fullmatch(r"(\d*\.?\d+) ?(\w+)", given)):
        width = float(found[1]) * _POINTS_IN.get(found[2], 0) / unit
    if not width >= 20:
        raise DomainError(
            f"cannot keep to width={brief(given)}: give a number of points from 20 up, such as "
            f"345, or a length in {', '.join(_POINTS_IN)}, such as '12cm'"
        )
    return width
