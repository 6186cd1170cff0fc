"""The one way up through the layers.

A folder imports only the folders below it. But `state.update(p)`, `f == g` and `f.to_svg()` are
methods of low classes whose work belongs higher up. They call it through this module, which lists
every such name and imports it on first use.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    pass

_HOMES = {
    "channels.channel": "Channel",
    "channels.operators": "compose state_power tensor then",
    "equations.checking": "equal",
    "interop.arrays": "to_numpy",
    "interop.diagrams": "to_discopy",
    "reasoning.predicates": "Predicate pull validity",
    "reasoning.sampling": "sample sample_signed",
    "reasoning.statistics": "covariance entropy kl_divergence mean negativity total_variation variance",
    "reasoning.updates": "disintegrate marginal update",
    "render.latex": "ket_latex",
    "render.output": "Style preview save to_svg to_tikz",
    "render.plots": "plot",
    "urns.functors": "lift_to_multisets lift_to_points",
    "values.substitution": "assignment substitute_state",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(importlib.import_module(f"catprob.{home}"), name)
                return globals()[name]
        raise AttributeError(name)
