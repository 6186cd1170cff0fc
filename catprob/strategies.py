"""Hypothesis strategies for spaces, multisets, states and channels."""

from catprob.equations.strategies import channels, multisets, spaces, states

__all__ = ["channels", "multisets", "spaces", "states"]
