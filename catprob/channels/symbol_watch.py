"""Calling a user's function with symbolic sizes, and noticing when it treats them as special.

One call with symbols stands for all calls with values only if the function would have done the
same with any value. Most ways to look at a symbol raise an error: `if K > 2`, `range(K)`, `len(X)`.
A few get a quiet answer that would be wrong for some values: `X == Fin(2)`, `K in {0, 1}`,
`isinstance(K, int)`, or catching that error. The watcher follows the call to notice those.
"""

from __future__ import annotations

import dis
import sys
from collections.abc import Callable
from types import CodeType, FrameType
from typing import Any, TypeVar

from catprob.channels.channel import Channel
from catprob.core.spaces.sizes import Size
from catprob.core.spaces.space import Space
from catprob.errors import SymbolicError

T = TypeVar("T")

_LIBRARIES = sys.stdlib_module_names | {"catprob", "sympy", "numpy", "attr", "attrs"}
_MACHINERY = {
    *(f"catprob.catalog.{name}" for name in ("attempts", "parameters", "statement")),
    *("catprob.channels.families", __name__),
}
_TYPE_TESTS = {"isinstance", "type", "hasattr", "getattr", "__class__"}


def _is_symbolic(value: object) -> bool:
    if isinstance(value, Channel):
        return bool(value.term.variables)
    return bool(value.variables) if isinstance(value, Space) else isinstance(value, Size)


def _tests_types(code: CodeType) -> bool:
    return not _TYPE_TESTS.isdisjoint(code.co_names) or any(
        step.opname == "MATCH_CLASS" for step in dis.get_instructions(code)
    )


class _Watcher:
    """A trace function. The author's code is the function, with the helpers that it calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.home = getattr(function, "__module__", None)
        self.authors: set[CodeType] = set()
        self.noticed = ""

    def _is_authors(self, frame: FrameType, caller: FrameType) -> bool:
        if frame.f_code in self.authors:
            return True
        module = str(frame.f_globals.get("__name__"))
        if module in _MACHINERY:
            return False
        if caller.f_code not in self.authors and caller.f_globals.get("__name__") not in _MACHINERY:
            return False
        if module.startswith("catprob."):
            return module == self.home or module.startswith("catprob.catalog.")
        return module.partition(".")[0] not in _LIBRARIES or module == "__main__"

    def on_call(self, frame: FrameType, event: str, arg: Any) -> Any:
        code, caller = frame.f_code, frame.f_back
        if caller is None:
            return None
        if caller.f_code in self.authors and code.co_name in ("__eq__", "__ne__", "__hash__"):
            given = [frame.f_locals.get(name) for name in code.co_varnames[: code.co_argcount]]
            gives_condition = code.co_name != "__hash__" and isinstance(given[0], Size)
            if not gives_condition and any(map(_is_symbolic, given)):
                self.noticed = "compares a parameter with a value, or looks it up"
        if not self._is_authors(frame, caller):
            return None
        self.authors |= {code, *(c for c in code.co_consts if isinstance(c, CodeType))}
        if _tests_types(code):
            self.noticed = "asks for the type of a value"
        frame.f_trace_lines = False
        return self.on_event

    def on_event(self, frame: FrameType, event: str, arg: Any) -> Any:
        if event == "exception" and not issubclass(arg[0], StopIteration | GeneratorExit):
            self.noticed = "catches an error"
        return self.on_event


def watched(function: Callable[..., Any], work: Callable[[], T]) -> T:
    """Do the work, which calls the function. Raise an error if it told symbols from values."""
    watcher, before = _Watcher(function), sys.gettrace()
    sys.settrace(watcher.on_call)
    try:
        result = work()
    finally:
        sys.settrace(before)
    if watcher.noticed:
        raise SymbolicError(
            f"the function {watcher.noticed}, so it may treat some sizes or colours differently "
            "from others: give the sizes values with subs, or write each case by itself"
        )
    return result
