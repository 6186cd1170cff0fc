"""Proofs for all sizes and colours, by summing and integrating the weights of boxes.

The folder `trusted` holds the declared weights, the rules and the check of a proof. The modules
beside it search for proofs and counterexamples, and write proofs out.
"""

from catprob.proofs.counting.planning import (
    derive,
    refute,
    require_defined,
    require_runs,
    searched,
)
from catprob.proofs.counting.size_conditions import conditions_for, implies, size_names_in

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
