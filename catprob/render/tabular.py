"""Finite channels and states as labelled tables, in text, in HTML and in LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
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
from catprob.render.lengths import TEXT_WIDTH, length_of
from catprob.render.rounding import outcome_text, require_spec, rounded, rounded_kets
from catprob.render.sums import entries_of
from catprob.render.table_latex import Cell, table_latex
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
    cells: Sequence[Sequence[Cell]] = ()
    """Empty in a table that release 0.2 stored, which has only the texts of its cells."""

    def to_latex(self, width: float | str | None = TEXT_WIDTH) -> str:
        r"""The table as a `tabular`, for a document that loads `amsmath`.

        Columns that do not fit in `width` continue in a second part below. Give points, a
        length such as `"8cm"`, or None for one part. Symbolic weights are never rounded here.

        >>> print(Dist("1/3|0> + 2/3|1>").to_table(".1%").to_latex())
        {\renewcommand{\arraystretch}{1.3}%
        \begin{tabular}{l|r}
          $\text{outcome}$ & $\text{weight}$ \\ \hline
          $0$ & $33.3\%$ \\
          $1$ & $66.7\%$ \\
        \end{tabular}}
        """
        cells = self.cells or [_words(*row) for row in self.grid.rows]
        return table_latex(cells, self.grid.labels, length_of(width))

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


class _Table(NamedTuple):
    """A `Grid` before its cells are written in any one notation."""

    rows: Sequence[Sequence[Cell]]
    labels: int = 1

    def grid(self) -> Grid:
        return Grid([list(map(_text, row)) for row in self.rows], self.labels)


def _text(cell: Cell) -> str:
    kind, content, spec = cell
    if kind == "weight":
        return rounded(content, spec)
    if kind == "outcome" or isinstance(content, frozenset):
        return heading(content, spec)
    return str(content) if kind == "words" else brief(content)


def _words(*texts: str) -> list[Cell]:
    return [Cell("words", text) for text in texts]


def _outcomes(outcomes: Iterable[Any], spec: str = "") -> list[Cell]:
    return [Cell("outcome", outcome, spec) for outcome in outcomes]


def _weights(weights: Iterable[Any], spec: str) -> list[Cell]:
    return [Cell("weight", weight, spec) for weight in weights]


def _state_table(state: object, spec: str) -> _Table:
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
            _outcomes([x], spec) + _weights((weights.get((x, y), 0) for y in across), digits)
            for x in down
        ]
        return _Table([_words("") + _outcomes(across, spec), *rows])
    titles = [f"wire {i}" for i in range(wires)] if wires > 2 else ["outcome"]
    rows = [
        _outcomes(x if wires > 2 else [x], spec) + _weights([w], digits)
        for x, w in entries_of(state)[0]
    ]
    return _Table([_words(*titles, "count" if counts else "weight"), *rows], len(titles))


def _values(channel: Channel) -> dict[Any, Any]:
    """The value at each input that has one."""
    dom, values = channel.dom, {}
    for x in dom.listing:
        try:
            values[x] = channel.at(*dom.unpack(x))
        except (DomainError, ZeroEvidenceError):
            # A partial channel, such as a dagger, has no row here. One with none is at fault.
            if not values and x == dom.listing[-1]:
                raise
    return values


def _channel_table(channel: Channel, spec: str) -> _Table:
    require_concrete(finished(channel.term))
    dom, cod = channel.dom, channel.cod
    if not (dom.finite and cod.finite):
        raise SpaceError(
            f"{shorten(str(channel))} is {dom!r} -> {cod!r}, so it has no table: fix finite spaces "
            "with .on(space), or call it at one input"
        )
    _limits.require_table(dom.size * cod.size, "this table")
    if not dom.wires and isinstance(state := channel.at(), KetSum):
        return _state_table(state, spec)
    values = _values(channel)
    try:
        titles = _outcomes(cod)
        weights = {
            x: backend(channel.monad).weights_of(value, cod.listing) for x, value in values.items()
        }
        cells = {x: _weights(map(to_weight, row), spec) for x, row in weights.items()}
    except SpaceError:  # the values of this monad have no weights
        titles, cells = _words("value"), {x: [Cell("value", value)] for x, value in values.items()}
    missing = _words("undefined") * len(titles)
    return _Table([_words("") + titles, *(_outcomes([x]) + cells.get(x, missing) for x in dom)])


def _table(subject: Tabulated, spec: str) -> _Table:
    require_spec(spec)
    if isinstance(subject, Channel):
        return _channel_table(subject, spec)
    return _state_table(subject, spec)


def grid_of(subject: Tabulated) -> Grid:
    return _table(subject, "").grid()


def to_table(subject: Tabulated, spec: str) -> TableText:
    table = _table(subject, spec)
    text = TableText((grid := table.grid()).text())
    text.grid, text.cells = grid, table.rows
    return text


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
