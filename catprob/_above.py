"""The one way up through the layers.

A folder imports only the folders below it. But `state.update(p)`, `f == g` and `f.to_svg()` are
methods of low classes whose work belongs higher up. They call it through this module, which lists
every such name and imports it on first use.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from catprob.channels.channel import Channel
    from catprob.channels.operators import compose, state_power, tensor, then
    from catprob.equations.checking import equal
    from catprob.interop.arrays import to_numpy
    from catprob.interop.diagrams import to_discopy
    from catprob.reasoning.information import entropy, kl_divergence
    from catprob.reasoning.predicates import Predicate, pull, validity
    from catprob.reasoning.sampling import sample, sample_signed
    from catprob.reasoning.statistics import (
        covariance,
        mean,
        negativity,
        total_variation,
        variance,
    )
    from catprob.reasoning.updates import disintegrate, marginal, update
    from catprob.render.latex import ket_latex
    from catprob.render.output import Style, preview, save, to_svg, to_tikz
    from catprob.render.plots import plot
    from catprob.urns.functors import lift_to_multisets, lift_to_points
    from catprob.values.substitution import assignment, substitute_state

__all__ = [
    "Channel", "Predicate", "Style", "assignment", "compose", "covariance", "disintegrate",
    "entropy", "equal", "ket_latex", "kl_divergence", "lift_to_multisets", "lift_to_points",
    "marginal", "mean", "negativity", "plot", "preview", "pull", "sample", "sample_signed", "save",
    "state_power", "substitute_state", "tensor", "then", "to_discopy", "to_numpy", "to_svg",
    "to_tikz", "total_variation", "update", "validity", "variance",
]  # fmt: skip

_HOMES = [
    "channels.operators", "values.substitution", "equations.checking", "reasoning.predicates",
    "reasoning.updates", "urns.functors", "reasoning.statistics", "reasoning.sampling",
    "reasoning.information", "render.latex", "render.output", "render.plots", "interop.arrays",
    "interop.diagrams",
]  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home in _HOMES if name in __all__ else ():
            found = vars(importlib.import_module(f"catprob.{home}"))
            if name in found:
                return globals().setdefault(name, found[name])
        raise AttributeError(name)
