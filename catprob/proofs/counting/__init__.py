"""Proofs for all sizes and colours, by summing and integrating the weights of boxes.

The folder `trusted` holds the declared weights, the rules and the check of a proof. The modules
beside it search for proofs and counterexamples, and write proofs out.
"""

import importlib
from typing import TYPE_CHECKING, Any

from catprob.proofs.counting.size_conditions import conditions_for, implies, size_names_in

if TYPE_CHECKING:
    from catprob.proofs.counting.planning import (
        derive,
        refute,
        require_defined,
        require_runs,
        searched,
    )
else:
    # Every proof asks for the conditions on its sizes, but only some need the search.
    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.planning"), name)


__all__ = [
    "conditions_for",
    "derive",
    "implies",
    "refute",
    "require_defined",
    "require_runs",
    "searched",
    "size_names_in",
]
