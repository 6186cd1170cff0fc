"""Finding the Matplotlib `Axes` to plot on. Matplotlib is an extra, so it is imported only here."""

from __future__ import annotations

from typing import Any

from catprob.core.messages import brief
from catprob.errors import DomainError, import_extra


def plot_axes(ax: Any = None, figsize: tuple[float, float] | None = None) -> Any:
    """The given Matplotlib `Axes`, or a new one. Without Matplotlib it says what to install.

    >>> from catprob.extend import plot_axes
    >>> plot_axes("left")
    Traceback (most recent call last):
    catprob.errors.DomainError: cannot plot on 'left': give one Matplotlib Axes, or none
    """
    if ax is None:
        pyplot = import_extra("matplotlib.pyplot", "plot")
        return pyplot.subplots(layout="constrained", figsize=figsize)[1]
    if not hasattr(ax, "bar"):
        raise DomainError(f"cannot plot on {brief(ax)}: give one Matplotlib Axes, or none")
    return ax
