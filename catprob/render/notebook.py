"""What a notebook shows as HTML: tables, and the diagram of a channel beside its table."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from catprob import _limits
from catprob.channels.channel import Channel
from catprob.core.messages import shorten
from catprob.core.types.inference import finished
from catprob.render.pictures import LARGEST_PREVIEW, hint, preview
from catprob.render.sums import entries_of
from catprob.render.tabular import Grid, grid_of
from catprob.states.discrete import Discrete
from catprob.states.display import Tabulated

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL, _MOST_WORK = 64, 32, 60, 20_000


def _small(subject: Tabulated) -> bool:
    if isinstance(subject, Discrete):
        return len(subject.space.wires) > 1 and entries_of(subject, 0)[1] <= 1024
    if not isinstance(subject, Channel):
        return False
    term = finished(subject.term)
    if not term.known or term.variables or term.size > LARGEST_PREVIEW:
        return False
    dom, cod = subject.dom, subject.cod
    return dom.finite and cod.finite and dom.size <= _MOST_ROWS and cod.size <= _MOST_COLUMNS


def small_grid(subject: Tabulated) -> Grid | None:
    """The table of a finite channel or a joint state, if it is quick to make and easy to read."""
    try:
        if not _small(subject):
            return None
        with _limits.limits(table=min(_MOST_WORK, _limits.current().table)):
            grid = grid_of(subject)
    except Exception:  # showing a channel must not fail because running it does
        return None
    if len(grid.rows) > _MOST_ROWS + 1 or len(grid.rows[0]) > _MOST_COLUMNS + 1:
        return None
    return grid._replace(rows=[[shorten(cell, _LONGEST_CELL) for cell in row] for row in grid.rows])


def notebook_html(subject: Tabulated) -> str | None:
    """None if there is no table, and the notebook then shows the kets or the diagram alone."""
    if (grid := small_grid(subject)) is None:
        return None
    if not isinstance(subject, Channel):
        return grid.html()
    return (
        '<div style="display:flex;flex-wrap:wrap;align-items:center;gap:1.5em">'
        f"<div>{preview([subject])}</div>{grid.html()}</div>"
    )


def hinted_html(sides: Sequence[Channel]) -> str | None:
    """The picture with advice below it, if there is any to give."""
    advice = hint(sides)
    return f"<div>{preview(sides)}<p>{escape(advice)}</p></div>" if advice else None
