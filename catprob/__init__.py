"""Categorical probability: write channel equations, prove them exactly, and draw them.

>>> check(mn[2] @ DDir, hg[2], on=M[3](Fin(3)))
True: mn[2] @ DDir = hg[2] on M[3](Fin(3)) (10 cases)
"""

from typing import TYPE_CHECKING, Any

from catprob import _moved

__version__ = "0.3.0"

_moved.install()

if TYPE_CHECKING:
    from catprob._api import *  # noqa: F403
else:
    # The library loads when a name is first used, because pytest imports this package for its
    # plugin in every project that shares the environment.
    def __getattr__(name: str) -> Any:
        if name == "__all__" or not name.startswith("_"):
            import importlib

            if name in ("axioms", "laws"):
                return importlib.import_module(f"catprob.{name}")
            api = importlib.import_module("catprob._api")
            globals().update({n: getattr(api, n) for n in api.__all__}, __all__=api.__all__)
        if name in globals():
            return globals()[name]
        raise AttributeError(f"module 'catprob' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__getattr__("__all__"))
