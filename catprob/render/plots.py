"""Matplotlib plots. Values are computed exactly, and rounded only to be drawn."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, Literal, TypeAlias

from catprob.algebra.ratio import BOUND
from catprob.core.messages import brief
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.space import Space
from catprob.errors import DomainError, SpaceError, WeightError
from catprob.render import bars, shading
from catprob.render.axes import plot_axes
from catprob.render.shading import Function, Keywords
from catprob.render.ticks import tick
from catprob.states.dist import Simplex, point_at
from catprob.states.interval import Interval
from catprob.states.measures.measure import Measure
from catprob.states.measures.polynomial import Polynomial
from catprob.states.state import State

Kind: TypeAlias = Literal["bars", "lattice", "heatmap"]

_CURVE_STEPS = 200


def _curve(ax: Any, function: Function, colours: Space, style: Keywords, is_state: bool) -> None:
    xs = [Fraction(i, _CURVE_STEPS) for i in range(_CURVE_STEPS + 1)]
    ys = [function([x, 1 - x]) for x in xs]
    (line,) = ax.plot([float(x) for x in xs], ys, **style)
    if min(ys) < 0:
        ax.axhline(0, color="black", linewidth=0.8, zorder=1)
    else:  # the axis starts at 0, with no margin below, and still grows for later curves
        line.sticky_edges.y.append(0)
        ax.update_datalim([(0, 0)])
        ax.autoscale_view()
    ax.set_xlim(0, 1)
    ax.set_xlabel(f"weight of {tick(colours.listing[0])}", parse_math=False)
    line.catprob = is_state
    states = [other for other in ax.lines if getattr(other, "catprob", False)]
    for i, other in enumerate(states, 1):
        if len(states) > 1 and other.get_label().startswith("_child"):
            other.set_label(f"state {i}")
    if ax.get_legend_handles_labels()[0]:
        ax.legend()


def _function(subject: Measure | Polynomial) -> tuple[Function, Space]:
    if isinstance(subject, Polynomial):
        poly, base = subject, subject.colours
        return lambda r: float(poly(point_at(base, base.listing, r))), base
    space = subject.space
    colours = space.base if isinstance(space, Simplex) else Fin(2) if space == Interval else None
    if colours is None:
        raise SpaceError(f"cannot plot a measure on {space!r}: take the marginal of one simplex")
    subject.density()  # refuses what has no single density
    # Fractional parameters make poles on the boundary, so stay just inside.
    poles = any(set(block.base) != {1} for block in subject.all_blocks())
    inset = Fraction(int(poles), 200)

    def density(r: Sequence[Fraction]) -> float:
        r = [inset + (1 - len(r) * inset) * share for share in r]
        return float(
            subject.density(r[0] if space == Interval else point_at(colours, colours.listing, r))
        )

    return density, colours


def _finite(ax: Any, state: State, kind: Kind, style: Keywords) -> None:
    """Only bars can share an `Axes`, so a second state turns a shaded first one into bars."""
    if earlier := shading.take_back(ax):
        bars.add(ax, *earlier)
    if kind == "bars" or bars.groups(ax):
        bars.add(ax, state, style)
    else:
        (shading.lattice if kind == "lattice" else shading.heat_map)(ax, state, style)


def _kind(state: State, asked: Kind | None) -> Kind:
    fitting: list[Kind] = ["bars"]
    if shading.draw_size(state):
        fitting.insert(0, "lattice")
    elif len(state.space.wires) == 2:
        fitting.insert(0, "heatmap")
    if asked is not None and asked not in fitting:
        raise DomainError(
            f"cannot plot a state on {state.space!r} as kind={asked!a}: give "
            f"{' or '.join(map(repr, fitting))}. A 'lattice' needs draws of one size on three "
            "colours, and a 'heatmap' needs two wires"
        )
    return asked or fitting[0]


def plot(subject: Any, ax: Any, kind: Kind | None, style: Keywords) -> Any:
    if any(block.kind != BOUND for block in subject.all_blocks()):
        raise WeightError(f"cannot plot {brief(subject)}: substitute numbers with subs first")
    draw: Callable[..., None]
    if isinstance(subject, Polynomial) or (isinstance(subject, Measure) and subject.all_blocks()):
        function, colours = _function(subject)
        if colours.size not in (2, 3):
            raise SpaceError(f"cannot plot on {colours.size} colours: merge to 2 or 3 with D.lift")
        if kind is not None:
            raise DomainError(f"kind={kind!a} is for finite states: leave it out for a density")
        curve = partial(_curve, is_state=isinstance(subject, Measure))
        draw = curve if colours.size == 2 else shading.triangle
        draw = partial(draw, function=function, colours=colours)
    else:
        draw = partial(_finite, state=subject, kind=_kind(subject, kind))
    ax = plot_axes(ax, style.pop("figsize", None))
    draw(ax, style=style)
    return ax
