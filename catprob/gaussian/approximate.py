"""Samples and plots of Gaussian states. Only these use floats, and no check ever uses them."""

from __future__ import annotations

import math
import random
from typing import Any

from catprob import SpaceError, TooLargeError, WeightError
from catprob.extend import plot_axes
from catprob.gaussian.kernels import Kernel
from catprob.gaussian.matrices import Entry, published, symmetric_factors

_STEPS = 200


def _float(number: Entry) -> float:
    try:
        return float(published(number))
    except TypeError:
        raise WeightError(
            f"this Gaussian holds {published(number)}, so it has no samples and no plot: "
            "substitute numbers with subs first"
        ) from None
    except OverflowError:
        raise TooLargeError(
            "this Gaussian holds a number that no float can hold, so it has no samples and no "
            "plot: scale it down with linear first"
        ) from None


class Spread:
    """A state as its mean, plus a triangular matrix times independent standard normals."""

    def __init__(self, state: Kernel) -> None:
        self.mean = list(map(_float, state.offset))
        self.columns = [
            [math.sqrt(_float(variance)) * _float(x) for x in column]
            for variance, column in symmetric_factors(state.covariance())
        ]

    def at(self, standard: list[float]) -> list[float]:
        point = self.mean.copy()
        for start, (z, column) in enumerate(zip(standard, self.columns, strict=True)):
            for wire, x in enumerate(column, start):
                point[wire] += z * x
        return point

    def draw(self, source: random.Random) -> list[float]:
        return self.at([source.gauss(0, 1) for _ in self.mean])


def _curve(ax: Any, spread: Spread, style: dict[str, Any]) -> None:
    """The density. A state that is certain has none, and is drawn as an upright line."""
    (mean,), ((deviation,),) = spread.mean, spread.columns
    if deviation:
        zs = [8 * i / _STEPS - 4 for i in range(_STEPS + 1)]
        heights = [math.exp(-z * z / 2) / (deviation * math.sqrt(math.tau)) for z in zs]
        ax.plot([mean + z * deviation for z in zs], heights, **style)
    else:
        ax.axvline(mean, **style)
    ax.set_ylabel("density")


def _ellipses(ax: Any, spread: Spread, style: dict[str, Any]) -> None:
    """The mean, and the points at one and at two standard deviations from it."""
    angles = [math.tau * i / _STEPS for i in range(_STEPS + 1)]
    inner, outer = (
        zip(*(spread.at([r * math.cos(a), r * math.sin(a)]) for a in angles), strict=True)
        for r in (1, 2)
    )
    (line,) = ax.plot(*inner, **style)
    ax.plot(*outer, color=line.get_color(), linewidth=line.get_linewidth(), alpha=0.4)
    ax.plot(*spread.mean, color=line.get_color(), marker="+")
    ax.set_xlabel("wire 0")
    ax.set_ylabel("wire 1")


def plot(state: Kernel, ax: Any, style: dict[str, Any]) -> Any:
    if state.outputs not in (1, 2):
        raise SpaceError(
            f"cannot plot a Gaussian on {state.outputs} wires: take one or two, as in "
            "state.marginal(0, 1).plot()"
        )
    spread = Spread(state)
    ax = plot_axes(ax, style.pop("figsize", None))
    (_curve if state.outputs == 1 else _ellipses)(ax, spread, style)
    if ax.get_legend_handles_labels()[0]:
        ax.legend()
    return ax
