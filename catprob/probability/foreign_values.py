"""`subs` on the values of a user's monad, whose classes the library does not know.

Doing nothing would be wrong, since `c.subs(t, 2)` would then equal `c.subs(t, 3)`. So symbols are
replaced where that is safe: in SymPy expressions, in Python's own containers, and in objects with a
method `subs`. Any other object is left as it is if it can be seen to hold none of the symbols, and
is refused otherwise.
"""

from __future__ import annotations

import copy
import io
import pickle
from enum import Enum
from types import FunctionType
from typing import Any

from catprob.algebra.ratio import Ratio
from catprob.algebra.symbols import is_sympy, replaced, to_sympy
from catprob.core.messages import brief
from catprob.errors import DomainError, UndecidableError
from catprob.reading.weights import publish
from catprob.states.substitution import Assignment, substitute_symbols


def _given(expression: Any, values: Assignment) -> dict[Any, Any]:
    """The values for the symbols of a SymPy expression, as SymPy takes them."""
    symbols = getattr(expression, "free_symbols", ())
    found = {symbol: values.get(symbol, values.get(str(symbol))) for symbol in symbols}
    return {symbol: to_sympy(weight) for symbol, weight in found.items() if weight is not None}


class SymbolSearch(pickle.Pickler):
    """Looks through a value for the symbols that are to get values, by pickling it.

    Pickling is Python's own way to list all the data of an object. It does not look into functions.
    """

    def __init__(self, value: object, values: Assignment) -> None:
        super().__init__(io.BytesIO())
        self.values = values
        self.found: dict[Any, Any] = {}
        """The value for each symbol that was found."""
        self.complete = True
        """Whether all of the value could be seen."""
        try:
            self.dump(value)
        except (pickle.PicklingError, TypeError, AttributeError, RecursionError):
            self.complete = False

    def persistent_id(self, part: object) -> int | None:
        """None says to look inside the part."""
        if isinstance(part, FunctionType):
            self.complete &= "<" not in part.__qualname__  # a lambda or a local function holds data
        elif isinstance(part, type | Enum):
            pass
        elif isinstance(part, Ratio):
            for block in part.blocks:
                self.found |= {} if block.base else _given(block.atom, self.values)
        elif is_sympy(part):
            self.found |= _given(part, self.values)
        else:
            return None
        return 0


def refusal(what: str, fix: str) -> UndecidableError:
    return UndecidableError(f"subs cannot reach the symbols that {what} may hold: {fix}")


def require_no_symbols(monad: object, values: Assignment) -> None:
    """Refuse `subs` if a monad itself holds some of the symbols, since boxes keep their monad."""
    if SymbolSearch(getattr(monad, "__dict__", None), values).found:
        raise refusal(f"the monad {monad!r}", "make the monad with the values in place")


def _in_expression(expression: Any, given: dict[Any, Any]) -> Any:
    import sympy

    if is_sympy(expression):
        result = replaced(expression, given)
    else:  # a matrix or a condition
        result = expression.subs(given, simultaneous=True)
    if result.has(sympy.zoo, sympy.nan):
        raise DomainError(f"{brief(expression)} is undefined at {given}: choose other values")
    return result


def _in_dict(mapping: dict[Any, Any], values: Assignment) -> dict[Any, Any]:
    result = copy.copy(mapping)  # which keeps its class, such as Counter
    result.clear()
    for key, part in mapping.items():
        result[substituted_value(key, values)] = substituted_value(part, values)
    if len(result) < len(mapping):
        raise UndecidableError(
            f"subs makes two keys of {brief(mapping)} equal, and cannot know how to combine their "
            "entries: define the method substitute of your monad"
        )
    return result


def substituted_value(value: Any, values: Assignment) -> Any:
    """A value of any class, with values for its symbols."""
    search = SymbolSearch(value, values)
    if search.complete and not search.found:
        return value
    if isinstance(value, Ratio):
        return publish(substitute_symbols(value, values))
    if is_sympy(value) or type(value).__module__.startswith("sympy."):
        return _in_expression(value, search.found)
    if search.complete and callable(getattr(value, "subs", None)):
        return value.subs(search.found)
    if isinstance(value, dict) and not getattr(value, "__dict__", None):
        return _in_dict(value, values)
    if type(value) in (tuple, list, set, frozenset):
        return type(value)(substituted_value(part, values) for part in value)
    if isinstance(value, tuple) and hasattr(value, "_fields"):  # a named tuple
        return type(value)(*(substituted_value(part, values) for part in value))
    raise refusal(
        brief(value),
        "define the method substitute of your monad, or make the channel with the values in place",
    )
