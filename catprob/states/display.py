"""The methods that show things. Their work is done in `render`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

from catprob import _above
from catprob.algebra.formal_sums import FormalSum
from catprob.core.shown import Shown

if TYPE_CHECKING:
    from catprob.channels.channel import Channel
    from catprob.render.tabular import TableText


class Tabulated(Shown):
    """A state, a multiset or a channel, whose weights can be laid out as a table."""

    __slots__ = ()

    def to_table(self, spec: str = "") -> TableText:
        """The weights as a labelled table, which prints as text and shows as HTML in a notebook.

        A channel has a row for each input and a column for each output. A joint state of two
        wires has its first wire down the side. A format such as `".3f"` rounds the weights.
        The table is a string, and its `to_latex()` gives a `tabular` for a paper.

        >>> print(Channel.from_matrix([[1, 0], ["1/3", "2/3"]], Fin(["a", "b"]), Fin(2)).to_table())
             0    1
        a    1    0
        b  1/3  2/3
        """
        return _above.output.to_table(self, spec)

    def __format__(self, spec: str) -> str:
        """`f"{state:.3f}"` rounds the weights for display, and `f"{state:table}"` is a table."""
        return _above.output.formatted(self, spec) if spec else str(self)

    def _repr_html_(self) -> str | None:
        return _above.output.notebook_html(self)


class KetSum(Tabulated, FormalSum):
    """A multiset or a state, which is shown as a sum of kets."""

    __slots__ = ()

    def to_latex(self, width: float | str | None = 345) -> str:
        r"""The sum of kets for LaTeX's math mode, in full and without dollar signs.

        A sum that is wider than `width` is broken across the lines of an `aligned` block. Give
        points, a length such as `"8cm"`, or None for one line. The default fits an article.

        >>> print(Dist("1/3|0> + 2/3|1>").to_latex(width="2cm"))
        \begin{aligned}
          &\frac{1}{3}\left|0\right\rangle \\
          &+ \frac{2}{3}\left|1\right\rangle
        \end{aligned}
        """
        return _above.latex.standard_latex(self, width)

    def _repr_latex_(self) -> str | None:
        own = type(self).to_latex is not KetSum.to_latex
        return f"${self.to_latex() if own else _above.latex.notebook_latex(self)}$"


class Plotted(Shown):
    """A state or a polynomial."""

    __slots__ = ()

    def plot(self, ax: Any = None, *, kind: _above.plots.Kind | None = None, **style: Any) -> Any:
        """Draw on a Matplotlib `Axes`, or on a new one, and return it.

        Draws on three colours lie on a triangular lattice, a joint state of two wires is a heat
        map, and other finite states are bars. A density is a curve or a shaded triangle.
        `kind="bars"` asks for bars in any case. States that are plotted on one `Axes` become
        grouped bars with a legend. Other keywords, such as `label` or `cmap`, go to Matplotlib.
        """
        return _above.plots.plot(self, ax, kind, style)


class Drawn(Shown):
    """A channel or an equation, which is drawn as one string diagram for each side."""

    __slots__ = ()

    def _drawn(self) -> Sequence[Channel]:
        raise NotImplementedError

    def to_svg(self, **style: Unpack[_above.output.Style]) -> str:
        """The string diagram as SVG.

        The options are `direction="right"`, `labels=True` for the spaces of the wires,
        `unfold=True` for the inside of named boxes, `width=` to wrap a chain, and `over=` for a
        text over each equals sign.
        """
        return _above.output.to_svg(self._drawn(), **style)

    def to_tikz(self, **style: Unpack[_above.output.Style]) -> str:
        """The string diagram as a `tikzpicture`, with the options of `to_svg`.

        It needs only the `tikz` package. Its styles, such as `catprob box`, can be set with
        `tikzset` beforehand.
        """
        return _above.output.to_tikz(self._drawn(), **style)

    def save(self, path: str | os.PathLike[str], **style: Unpack[_above.output.Style]) -> None:
        """Write the diagram to a file, with the options of `to_svg`.

        The name ends in `.svg`, in `.tex` or `.tikz`, or with the `plot` extra in `.png` or `.pdf`.
        """
        _above.output.save(self._drawn(), path, **style)

    def _repr_svg_(self) -> str | None:
        return _above.output.preview(self._drawn())

    def _repr_html_(self) -> str | None:
        return _above.output.hinted_html(self._drawn())

    def _repr_latex_(self) -> None:
        """A notebook would prefer a formula to the diagram, so it gets none."""
