"""`to_latex`, which every space, value and channel has. Its work is done in `render`."""

from __future__ import annotations

from catprob import _above
from catprob.core.members import Public


class Shown(Public):
    """A space, a value, a channel or an equation: anything that has a form in mathematics."""

    __slots__ = ()

    def to_latex(self) -> str:
        r"""The formula for LaTeX's math mode, in full and without dollar signs.

        A space of your own may override this, and pictures then use its formula too.

        >>> print((flrn @ hg[2]).to_latex())
        \mathit{flrn} \circ \mathit{hg}[2]
        >>> print(M[2](Fin(3)).to_latex())
        \mathcal{M}[2](\mathbf{3})
        """
        return _above.latex.standard_latex(self)

    def _repr_latex_(self) -> str | None:
        own = type(self).to_latex is not Shown.to_latex
        return f"${self.to_latex() if own else _above.latex.notebook_latex(self)}$"
