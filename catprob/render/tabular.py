"""Finite channels and states as labelled tables, in text and in HTML."""

from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple

from catprob import _limits
from catprob.channels.channel import Channel
from catprob.core.messages import brief, shorten
from catprob.core.program import require_concrete
from catprob.core.spaces.space import Space
from catprob.core.types.inference import finished
from catprob.errors import DomainError, SpaceError, ZeroEvidenceError
from catprob.probability.backends import backend
from catprob.reading.weights import to_weight
from catprob.render.glyphs import printable
from catprob.render.rounding import outcome_text, require_spec, rounded, rounded_kets
from catprob.render.sums import entries_of
from catprob.states.display import KetSum, Tabulated
from catprob.states.measures.measure import Measure
from catprob.states.multiset import Multiset

_ZEROS_SHOWN = 60
_ALIGNMENT = re.compile(r"(?:.?[<^>])?(?:[1-9]\d*)?")


class Grid(NamedTuple):
    """The first row holds headings, and so do the first `labels` cells of each other row."""

    rows: Sequence[Sequence[str]]
    labels: int = 1

    def text(self) -> str:
        from rich.cells import cell_len

        widths = [max(map(cell_len, column)) for column in zip(*self.rows, strict=True)]

        def padded(cell: str, column: int) -> str:
            room = " " * (widths[column] - cell_len(cell))
            return cell + room if column < self.labels else room + cell

        lines = ("  ".join(map(padded, row, range(len(row)))).rstrip() for row in self.rows)
        return "\n".join(lines)

    def html(self) -> str:
        def cell(text: str, heading: bool) -> str:
            if heading:
                text = text.replace(">", "⟩") if "|" in text and "'" not in text else text
                return f'<th style="white-space:nowrap">{escape(text)}</th>'
            tint = ";color:#d6404e" * text.startswith("-") + ";opacity:0.45" * (text == "0")
            return f'<td style="text-align:right{tint}">{escape(text)}</td>'

        head, *body = (
            f"<tr>{''.join(cell(c, not i or j < self.labels) for j, c in enumerate(row))}</tr>"
            for i, row in enumerate(self.rows)
        )
        return f"<table><thead>{head}</thead><tbody>{''.join(body)}</tbody></table>"


class TableText(str):
    """The text of a table. At a prompt it shows without quotes, and in a notebook as HTML."""

    grid: Grid

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self.grid.html()


def heading(label: object, spec: str = "") -> str:
    """An outcome as the heading of a row, a column or a bar."""
    if isinstance(label, str) and label:
        return printable(str.__str__(label))
    return outcome_text(label, spec)


def axis(space: Space, met: Sequence[Any]) -> list[Any]:
    """The outcomes to show: all of a small space, and of a large one those that occur."""
    if space.finite and space.size <= _ZEROS_SHOWN:
        return list(space)
    return sorted(dict.fromkeys(met), key=space.sort_key)


def crossed(state: Any) -> tuple[list[Any], list[Any], dict[Any, Any]]:
    """For a joint state of two wires: the values of each wire, and the weights by pair."""
    weights = dict(entries_of(state)[0])
    down, across = (axis(wire, [x[i] for x in weights]) for i, wire in enumerate(state.space.wires))
    _limits.require_table(len(down) * len(across), "this table")
    return down, across, weights


def _state_grid(state: object, spec: str) -> Grid:
    if isinstance(state, Measure) and state.all_blocks() - state.free_blocks():
        raise SpaceError(
            f"{brief(state)} is continuous, so it has no table: take the .marginal of its finite "
            "wires, or plot it"
        )
    counts = isinstance(state, Multiset)
    wires, digits = len(state.space.wires) if hasattr(state, "space") else 1, spec * (not counts)
    if wires == 2:
        down, across, weights = crossed(state)
        rows = [
            [heading(x, spec), *(rounded(weights.get((x, y), 0), digits) for y in across)]
            for x in down
        ]
        return Grid([["", *(heading(y, spec) for y in across)], *rows])
    titles = [f"wire {i}" for i in range(wires)] if wires > 2 else ["outcome"]
    rows = [
        [*(heading(part, spec) for part in (x if wires > 2 else [x])), rounded(w, digits)]
        for x, w in entries_of(state)[0]
    ]
    return Grid([[*titles, "count" if counts else "weight"], *rows], len(titles))


def _value(value: object) -> str:
    return heading(value) if isinstance(value, frozenset) else brief(value)


def _channel_grid(channel: Channel, spec: str) -> Grid:
    require_concrete(finished(channel.term))
    dom, cod = channel.dom, channel.cod
    if not (dom.finite and cod.finite):
        raise SpaceError(
            f"{shorten(str(channel))} is {dom!r} -> {cod!r}, so it has no table: fix finite spaces "
            "with .on(space), or call it at one input"
        )
    _limits.require_table(dom.size * cod.size, "this table")
    if not dom.wires and isinstance(state := channel.at(), KetSum):
        return _state_grid(state, spec)
    values = {}
    for x in dom.listing:
        try:
            values[x] = channel.at(*dom.unpack(x))
        except (DomainError, ZeroEvidenceError):
            # A partial channel, such as a dagger, has no row here. One with none is at fault.
            if not values and x == dom.listing[-1]:
                raise
    try:
        titles = [heading(y) for y in cod]
        weights = {
            x: backend(channel.monad).weights_of(value, cod.listing) for x, value in values.items()
        }
        cells = {x: [rounded(to_weight(w), spec) for w in row] for x, row in weights.items()}
    except SpaceError:  # the values of this monad have no weights
        titles, cells = ["value"], {x: [_value(value)] for x, value in values.items()}
    missing = ["undefined"] * len(titles)
    return Grid([["", *titles], *([heading(x), *cells.get(x, missing)] for x in dom)])


def grid_of(subject: Tabulated, spec: str = "") -> Grid:
    require_spec(spec)
    if isinstance(subject, Channel):
        return _channel_grid(subject, spec)
    return _state_grid(subject, spec)


def to_table(subject: Tabulated, spec: str) -> TableText:
    grid = grid_of(subject, spec)
    table = TableText(grid.text())
    table.grid = grid
    return table


def formatted(subject: Tabulated, spec: str) -> str:
    """A fill and a width, as in `>40.3f`, place the whole text, and the rest rounds its weights."""
    if "table" in spec:
        return str(to_table(subject, spec.replace("table", "").strip()))
    found = _ALIGNMENT.match(spec)
    assert found
    require_spec(digits := spec[found.end() :])
    if not digits:
        return format(str(subject), spec)
    if isinstance(subject, KetSum):
        return format(rounded_kets(subject, digits), found[0])
    return str(to_table(subject, digits))
