"""States on counts as text, as formulas and as plots."""

from __future__ import annotations

from typing import Any

import sympy
from flint import fmpz
from sympy.printing.latex import LatexPrinter

from catprob import Dist, SpaceError, SubDist, _above
from catprob.counts.balls import enclosed
from catprob.counts.branches import Branches, at_each_value, outcome_of, summed_over
from catprob.counts.expressions import is_short, published, text_of, to_sympy
from catprob.counts.forms import ONE, ZERO, ClosedForm, exp, variable
from catprob.counts.naturals import Nat
from catprob.counts.quotients import Expr
from catprob.counts.sampling import cumulative_of, numbered
from catprob.counts.series import coefficient, require_digits
from catprob.counts.signs import Requirement
from catprob.extend import Space, plot_axes, require_limit

_LATEX_NAMES = {"poisson": "Poisson", "geometric": "Geometric", "negative_binomial": "NegBin"}
_SPACED_BARS, _SINGLE_BARS = 60, 2000
_BYTES_PER_WEIGHT = 1000
"""About what a weight takes on its way to Matplotlib, as a ball and in the outline."""
_TAIL_BITS = 12
"""By default a plot leaves out a weight of at most 2 ** -12 on each wire."""


def variables_for(branches: Branches, count: int) -> list[Expr]:
    """The symbols z, or z0, z1, ... One that a parameter is named like gets a `_`."""
    taken = {symbol.name for symbol in branches.symbols}

    def free(name: str) -> str:
        return free(f"{name}_") if name in taken else name

    return [sympy.Symbol(free("z" if count == 1 else f"z{i}")) for i in range(count)]


def fits_a_line(branches: Branches) -> bool:
    return len(branches.parts) <= 6 and all(map(is_short, branches.parts.values()))


def _named(branches: Branches, space: Space) -> tuple[str, list[ClosedForm]] | None:
    """The constructor and its arguments, which the first two moments suggest, if they fit."""
    if space != Nat or not fits_a_line(branches):
        return None
    form, z = branches.parts.get(frozenset(), ZERO), variable(0)
    mean = summed_over(slope := form.derivative(0), [0])
    if len(form.terms) != 1 or not mean:
        return None
    if form == exp(mean * (z - ONE)):
        return "poisson", [mean]
    excess = summed_over(slope.derivative(0), [0]) - mean * mean
    if mean.rational() is None or excess.rational() is None or not (excess and mean + excess):
        return None
    r, p = mean * mean / excess, mean / (mean + excess)
    if Requirement(r).fails() or form != (p / (ONE - (ONE - p) * z)) ** r:
        return None
    return ("geometric", [p]) if r == ONE else ("negative_binomial", [r, p])


def _argument(form: ClosedForm) -> str:
    if form.constant() is None:
        text = text_of(form)
        return f"sympy.{text}" if to_sympy(form, {}).is_Symbol else f"sympy.sympify({text!a})"
    return text_of(form) if form.integer() is not None else repr(text_of(form))


def _by_labels(branches: Branches, space: Space) -> list[tuple[Any, ClosedForm]]:
    """Each generating function, after the label, or the tuple of labels, of its branch."""
    rows = [(sorted(known.items()), form) for known, form in branches]
    rows.sort(key=lambda row: [space.wires[wire].sort_key(x) for wire, x in row[0]])
    return [(k[0][1] if len(k) == 1 else tuple(x for _, x in k), form) for k, form in rows]


def code(branches: Branches, space: Space, total: bool) -> str:
    """Python that makes the state again."""
    named = _named(branches, space) if total else None
    if named and branches.symbols == {s for argument in named[1] for s in argument.symbols}:
        return f"{named[0]}({', '.join(map(_argument, named[1]))})"
    texts = {
        labels: text_of(form, len(space.wires)) for labels, form in _by_labels(branches, space)
    }
    parts = [ascii(texts.get((), texts)), f"over={space!r}"] + ["partial=True"] * (not total)
    for keyword, strict in (("nonnegative", False), ("positive", True)):
        if values := sorted(text_of(r.value) for r in branches.requirements if r.strict == strict):
            parts.append(f"{keyword}={values!a}")
    return f"from_generating_function({', '.join(parts)})"


def _formulas(branches: Branches, space: Space) -> list[tuple[Any, Expr]]:
    names = dict(enumerate(variables_for(branches, len(space.wires))))
    return [(labels, to_sympy(form, names)) for labels, form in _by_labels(branches, space)]


def _as_table(branches: Branches, space: Space) -> SubDist | None:
    """The weights, if the state is short and its counts have a bound."""
    if not fits_a_line(branches) or any(powers for _, g in branches for _, powers in g.terms):
        return None
    listed = [at_each_value(branch, range(len(space.wires))) for branch in branches]
    if None in listed:
        return None
    rows = [(outcome_of(known, space), form) for parts in listed for known, form in parts or ()]
    rows.sort(key=lambda row: space.sort_key(row[0]))
    return SubDist({outcome: published(form) for outcome, form in rows})


def summary(branches: Branches, space: Space) -> str:
    if named := _named(branches, space):
        return f"{named[0]}({', '.join(str(to_sympy(x, {})) for x in named[1])})"
    if (table := _as_table(branches, space)) is not None:
        return str(table)
    if not fits_a_line(branches):
        return f"a state on {space!r} with a long generating function"
    rows = (f"{g}" if at == () else f"{g} at {at!a}" for at, g in _formulas(branches, space))
    return f"the state on {space!r} with the generating function {', '.join(rows) or 0}"


def to_latex(branches: Branches, space: Space) -> str:
    if named := _named(branches, space):
        arguments = ", ".join(sympy.latex(to_sympy(x, {})) for x in named[1])
        return rf"\mathrm{{{_LATEX_NAMES[named[0]]}}}\left({arguments}\right)"
    if (table := _as_table(branches, space)) is not None:
        return table.to_latex()
    wires = zip(variables_for(branches, len(space.wires)), space.wires, strict=True)
    bound = ", ".join(sympy.latex(z) for z, wire in wires if wire == Nat)
    printer = _LongLatex()
    rows = [
        printer.doprint(g) if at == () else rf"\left({printer.doprint(g)}\right) {_ket(at)}"
        for at, g in _formulas(branches, space)
    ]
    return _above.output.broken(rf"G({bound}) = {' + '.join(rows) or 0}")


class _LongLatex(LatexPrinter):  # type: ignore[misc]
    """Python refuses to print very long integers, and FLINT does not."""

    def _print_Rational(self, expr: Expr) -> str:
        sign, p, q = "- " * (expr.p < 0), fmpz(abs(expr.p)), fmpz(expr.q)
        return f"{sign}{p}" if q == 1 else rf"{sign}\frac{{{p}}}{{{q}}}"


def _ket(labels: Any) -> str:
    """The ket of some labels, as the library writes it for a finite state."""
    return Dist({labels: 1}).to_latex(None).removeprefix("1").removeprefix(r"\,")


def _floats(form: ClosedForm, length: int) -> list[float]:
    bits = 128
    while True:
        balls = enclosed(form, bits, length)
        if all(ball.rad() < 1e-12 for ball in balls):
            return [float(ball) for ball in balls]
        require_digits(bits := 2 * bits)


def _bars(ax: Any, weights: list[float], style: dict[str, Any]) -> None:
    """Matplotlib is slow to draw many bars, so those become one filled outline."""
    counts = range(len(weights))
    if len(counts) > _SINGLE_BARS:
        ax.fill_between(counts, weights, step="mid", **style)
    else:
        ax.bar(counts, weights, **{"width": 0.8 if len(counts) <= _SPACED_BARS else 1, **style})


def plot(
    branches: Branches, space: Space, ax: Any, up_to: int | None, style: dict[str, Any]
) -> Any:
    if len(space.wires) > 2:
        raise SpaceError(f"cannot plot a state on {space!r}: take the marginal of one or two wires")
    form, labels = numbered(branches, space, "plot")

    def length(wire: int) -> int:
        if wire in labels:
            return len(labels[wire])
        return 1 + (
            cumulative_of(form, wire).quantile(_TAIL_BITS) if up_to is None else Nat.read(up_to)
        )

    *heights, width = map(length, range(len(space.wires)))
    require_limit("table", width * max(heights, default=1), "this plot")
    require_limit("memory", width * _BYTES_PER_WEIGHT, "this plot, which up_to= would shorten,")
    forms = [coefficient(form, 0, k) for k in range(heights[0])] if heights else [form]
    rows = [_floats(row, width) for row in forms]
    ax = plot_axes(ax, style.pop("figsize", None))
    if heights:
        ax.figure.colorbar(ax.imshow(rows, **{"aspect": "auto", **style}), label="weight")
        ax.set_ylabel("wire 0")
    else:
        _bars(ax, rows[0], {"alpha": 0.7, **style})
        ax.set_ylabel("weight")
    for wire, axis in zip(reversed(range(len(space.wires))), (ax.xaxis, ax.yaxis), strict=False):
        if wire in labels:
            axis.set_ticks(range(length(wire)), list(map(str, labels[wire])), parse_math=False)
        else:
            axis.get_major_locator().set_params(integer=True)
    # Of several states on one Axes, the note speaks for the one that has most left out.
    ax.left_out = max(1 - sum(map(sum, rows)), getattr(ax, "left_out", 0))
    note = f" (not shown: a weight of {ax.left_out:.1g})" * (ax.left_out > 1e-9)
    ax.set_xlabel(("wire 1" if heights else "count") + note)
    if not heights and "label" in style:
        ax.legend()
    return ax
