"""Writing formulas for people: as plain text, as LaTeX and as HTML."""

from __future__ import annotations

import html
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from catprob import _above
from catprob.algebra.declared.formulas import Factor, Formula, Op
from catprob.algebra.declared.linear_forms import (
    ONE,
    ZERO,
    Kind,
    Linear,
    Recolouring,
    Variable,
    order,
)
from catprob.core.messages import shorten
from catprob.equations.quotes import Quote
from catprob.proofs.counting.trusted.constraints import Sizes
from catprob.proofs.counting.trusted.standard_form import rising_pairs

_GREEK = {
    **{"u": "upsilon", "v": "nu", "w": "omega", "a": "varphi", "b": "psi", "c": "chi"},
    **{"f": "xi", "g": "eta", "h": "theta"},
}
_FACTORS_IN_A_FRACTION, _LONGEST_QUOTE = 5, 200


class Style:
    """Plain text. Its subclasses change the pieces that differ."""

    ones, zero, minus, times, at_least, space = "1", "0", "-", " * ", " >= ", " "
    member = " in "

    def name(self, name: str) -> str:
        return name

    def size_name(self, name: str) -> str:
        return name

    def quoted(self, quote: Quote[Any]) -> str:
        """A channel, a space or a condition."""
        return shorten(quote.text, _LONGEST_QUOTE)

    def prose(self, text: str) -> str:
        return text

    def inline(self, formula: str) -> str:
        """A formula that stands in a sentence."""
        return formula

    def bracket(self, text: str) -> str:
        return f"({text})"

    def power(self, base: str, exponent: str, compound: bool) -> str:
        return f"{base}^({exponent})" if compound else f"{base}^{exponent}"

    def rising(self, start: str, steps: str, compound: bool) -> str:
        return f"rising({start}, {steps})"

    def dual(self, urn: str, point: str) -> str:
        return f"d({urn}, {point})"

    def dirac(self, one: str, other: str) -> str:
        return f"delta({one}, {other})"

    def entry(self, colour: str, place: int) -> str:
        return f"{colour}[{place}]"

    def fraction(self, above: Sequence[str], below: Sequence[str]) -> str:
        top, low = " ".join(above) or "1", " ".join(below)
        return top if not below else f"{top} / {low if len(below) == 1 else f'({low})'}"

    def sum(self, name: str, size: str | None) -> str:
        return f"sum[{name}]" if size is None else f"sum[|{name}| = {size}]"

    def integral(self, name: str) -> str:
        return f"int[{name}]"


class Latex(Style):
    ones, zero, times, at_least, space = r"\mathbf{1}", r"\mathbf{0}", r" \cdot ", r" \geq ", " "
    member = r" \in "

    def prose(self, text: str) -> str:
        return _above.output.prose_latex(text)

    def inline(self, formula: str) -> str:
        return f"${formula}$"

    def name(self, name: str) -> str:
        letter, index = name[0], name[1:]
        return (rf"{{\{_GREEK[letter]}}}" if letter in _GREEK else letter) + (
            index and f"_{{{index}}}"
        )

    def size_name(self, name: str) -> str:
        return _above.latex.size_latex(name)

    def quoted(self, quote: Quote[Any]) -> str:
        return quote.latex or rf"\text{{{_above.output.prose_latex(super().quoted(quote))}}}"

    def power(self, base: str, exponent: str, compound: bool) -> str:
        return f"{{{base}}}^{{{exponent}}}"

    def rising(self, start: str, steps: str, compound: bool) -> str:
        return rf"{f'({start})' if compound else start}^{{\overline{{{steps}}}}}"

    def dual(self, urn: str, point: str) -> str:
        return f"d_{{{urn}}}({point})"

    def dirac(self, one: str, other: str) -> str:
        return rf"\delta({one}, {other})"

    def entry(self, colour: str, place: int) -> str:
        return rf"\pi_{{{place}}}({colour})"

    def fraction(self, above: Sequence[str], below: Sequence[str]) -> str:
        top, low = r"\,".join(above) or "1", r"\,".join(below)
        return rf"\frac{{{top}}}{{{low}}}" if below else top

    def sum(self, name: str, size: str | None) -> str:
        return rf"\sum_{{{name}}}" if size is None else rf"\sum_{{|{name}| = {size}}}"

    def integral(self, name: str) -> str:
        return rf"\int_{{{name}}}"


class Html(Style):
    ones, zero, minus, times, at_least = "<b>1</b>", "<b>0</b>", "&minus;", " &middot; ", " &ge; "
    member = " &isin; "

    def prose(self, text: str) -> str:
        return html.escape(text)

    def name(self, name: str) -> str:
        letter, index = name[0], name[1:]
        letter = f"&{_GREEK[letter].removeprefix('var')};" if letter in _GREEK else letter
        return f"<i>{letter}</i>" + (index and f"<sub>{index}</sub>")

    def size_name(self, name: str) -> str:
        return _above.output.formula_html(_above.latex.size_latex(name), name)

    def quoted(self, quote: Quote[Any]) -> str:
        return _above.output.formula_html(quote.latex, super().quoted(quote))

    def power(self, base: str, exponent: str, compound: bool) -> str:
        return f"{base}<sup>{exponent}</sup>"

    def rising(self, start: str, steps: str, compound: bool) -> str:
        base = self.bracket(start) if compound else start
        return f'{base}<sup style="text-decoration:overline">{steps}</sup>'

    def dual(self, urn: str, point: str) -> str:
        return f"<i>d</i><sub>{urn}</sub>({point})"

    def fraction(self, above: Sequence[str], below: Sequence[str]) -> str:
        top, low = " ".join(above) or "1", " ".join(below)
        if not below:
            return top
        return (
            '<span style="display:inline-block;vertical-align:middle;text-align:center">'
            f'<span style="display:block;border-bottom:1px solid">{top}</span>{low}</span>'
        )

    def sum(self, name: str, size: str | None) -> str:
        return f"&sum;<sub>{name if size is None else f'|{name}| = {size}'}</sub>"

    def integral(self, name: str) -> str:
        return f"&int;<sub>{name}</sub>"


TEXT, LATEX, HTML = Style(), Latex(), Html()


class Letters:
    """A letter for each variable, given out on first use. `counts` names numbers of colours."""

    def __init__(self, taken: Iterable[str], counts: Mapping[Variable, str]) -> None:
        self.given, self.taken = dict(counts), {*taken, *counts.values()}
        self.used: set[Variable] = set()
        self.boxes: list[Quote[Any]] = []
        """The boxes that declare no weight."""
        self.functions: dict[Recolouring, str] = {}
        self.spellings: dict[Recolouring, Quote[Any]] = {}

    def of_function(self, function: Recolouring) -> str:
        if function not in self.functions:
            own = function.name.isidentifier() and function.name not in self.functions.values()
            letters = (f"p{i or ''}" for i in itertools.count())
            name = function.name if own else next(n for n in letters if n not in self.taken)
            self.functions[function] = name
            self.taken.add(name)
        return self.functions[function]

    def of(self, variable: Variable, letters: str = "") -> str:
        self.used.add(variable)
        if variable not in self.given:
            if variable.source is not None:
                return str(variable.source)
            usual = {Kind.POINT: "rst", Kind.SEQUENCE: "z"}.get(variable.kind, "abcfgh")
            letters = "xy" if variable.size == ONE and variable.kind is Kind.URN else letters
            letters = letters if letters and variable.kind is Kind.URN else usual
            names = (f"{letter}{i or ''}" for i in itertools.count() for letter in letters)
            self.given[variable] = next(name for name in names if name not in self.taken)
            self.taken.add(self.given[variable])
        return self.given[variable]


class Piece(NamedTuple):
    """A part of a line, after which the line may be broken. `joint` stands before it."""

    joint: str
    text: str


class Writer:
    """Writes formulas in one style. `known` are the constraints that go without saying."""

    def __init__(
        self, style: Style, names: Letters, sizes: Sizes, known: frozenset[Linear]
    ) -> None:
        self.style, self.names, self.sizes, self.known = style, names, sizes, known

    def variable(self, variable: Variable) -> str:
        if variable.function:
            inside = self.variable(variable.argument) if variable.argument else self.style.ones
            return f"{self.function(variable.function)}({inside})"
        name = self.names.of(variable)
        return self.style.size_name(name) if variable.source else self.style.name(name)

    def function(self, function: Recolouring) -> str:
        """A function that is written as a composite goes by a letter."""
        if (name := self.names.of_function(function)) == function.name:
            return self.style.quoted(self.names.spellings[function])
        return self.style.size_name(name)

    def form(self, form: Linear) -> str:
        style = self.style
        terms = sorted(form.terms, key=lambda t: bool(t[0].source and t[0].source.of_object))
        parts = [(n, f"{abs(n) if abs(n) > 1 else ''}{self.variable(v)}") for v, n in terms]
        if k := form.constant:
            ones = style.ones if abs(k) == 1 else f"{abs(k)}{style.times.strip()} {style.ones}"
            parts.append((k, ones.replace("* ", "*") if form.colours else str(abs(k))))
        parts.sort(key=lambda part: part[0] < 0)
        text = "".join(f"{style.minus if n < 0 else '+'}{word}" for n, word in parts)
        return text.removeprefix("+") or (style.zero if form.colours else "0")

    def _operand(self, form: Linear) -> str:
        product = any(v.source and len(v.source.factors) > 1 for v in form.variables)
        text = self.form(form)
        return self.style.bracket(text) if product or _is_compound(form) else text

    def _factor(self, this: Factor) -> str:
        style, a = self.style, this.args[0]
        if this.op is Op.AMOUNT:
            return self._operand(a)
        if this.op in (Op.FACTORIAL, Op.GAMMA):
            return self._operand(a - (this.op is Op.GAMMA)) + "!"
        if this.op is Op.OPAQUE:
            name = style.quoted(self.names.boxes[this.place])
            return f"{name}({', '.join(map(self.form, this.args))})"
        first, second = map(self.form, this.args)
        if this.op is Op.POWER:
            return style.power(self._operand(a), second, _is_compound(this.args[1]))
        if this.op is Op.PART:
            return f"[{style.entry(self._operand(a), this.place)} = {second}]"
        if this.op is Op.SAME:
            return style.dirac(first, second)
        dual = style.dual(first, second)
        return f"dual{dual[1:]}" if style is TEXT and "d" in self.names.functions.values() else dual

    def _fractions(self, above: list[str], below: list[str]) -> Iterator[str]:
        """One fraction or, if it would be too long for a line, several."""
        step = _FACTORS_IN_A_FRACTION if self.style is LATEX else 10**6
        for i in range(0, max(len(above), len(below)), step):
            yield self.style.fraction(above[i : i + step], below[i : i + step])

    def _product(
        self, factors: Mapping[Factor, int], above: list[str], below: list[str]
    ) -> list[str]:
        def place(this: Factor) -> tuple[int, Sequence[Any]]:
            return this.op, list(map(order, this.args))

        for this in sorted(factors, key=place):
            if n := factors[this]:
                text = self._factor(this)
                text = text if abs(n) == 1 else self.style.power(text, str(abs(n)), False)
                (above if n > 0 else below).append(text)
        return list(self._fractions(above, below))

    def _constraints(self, formula: Formula) -> Iterator[str]:
        """Those that do not show in a factorial, since 1 / a! counts as 0 unless a >= 0."""
        shown = {args[0] for args, n in formula.having(Op.FACTORIAL) if n < 0}
        plain = {form for form in formula.support if form.variable and form.size != ZERO}
        said = frozenset(self.known | shown | plain)
        for form in sorted(formula.support, key=lambda form: (form.size != ZERO, order(form))):
            if not self.sizes.implies(said, form):
                said |= {form}
                terms = tuple((v, n) for v, n in form.terms if n > 0)
                above = Linear(terms, max(form.constant, 0), form.colours)
                relation = " = " if form.size == ZERO else self.style.at_least
                yield f"[{self.form(above)}{relation}{self.form(above - form)}]"

    def _binders(self, formula: Formula) -> Iterator[str]:
        for v in sorted(formula.bound, key=lambda v: (v.kind is Kind.POINT, v.number)):
            if v.size is None:
                yield self.style.integral(self.variable(v))
            else:
                yield self.style.sum(self.variable(v), None if v.size == ONE else self.form(v.size))

    def _factors(self, formula: Formula, whole: bool) -> list[str]:
        """Its factors as fractions: all of them if `whole`, and else those that are no scalars."""
        factors = Counter({f: n for f, n in formula.factors if not f.is_scalar})
        above, below = _digits(formula) if whole else ([], [])
        for top, low in rising_pairs(formula, self.sizes) or ():
            factors.update({Factor(Op.GAMMA, (top,)): -1, Factor(Op.GAMMA, (low,)): 1})
            above.append(self.style.rising(self.form(low), self.form(top - low), _is_compound(low)))
        factors.update(_telescoped(formula) if whole else {})
        return self._product(factors, above, below)

    def _joined(self, formula: Formula, before: list[str], inside: list[str]) -> list[Piece]:
        inside = [*inside, *self._constraints(formula)]
        if formula.bound:
            inside = [" ".join([*self._binders(formula), *(inside[:1] or ["1"])]), *inside[1:]]
        return [Piece(self.style.times, text) for text in [*before, *inside] or ["1"]]

    def _term(self, formula: Formula) -> list[Piece]:
        list(self._binders(formula))  # which gives out the letters in the order of the sums
        scalars = self._product(_telescoped(formula), *_digits(formula))
        return self._joined(formula, scalars, self._factors(formula, whole=False))

    def box_by_box(self, formula: Formula, boxes: Sequence[Formula]) -> list[Piece]:
        """The formula with one fraction for each of the weights that it is the product of."""
        texts = [text for box in boxes for text in self._factors(box, whole=True)]
        first, *rest = self._joined(formula, [], texts)
        return [Piece("", first.text), *rest]

    def pieces(self, terms: Sequence[Formula]) -> list[Piece]:
        """A sum of formulas."""
        pieces: list[Piece] = []
        for term in terms:
            first, *rest = self._term(term)
            sign = self.style.minus if term.coefficient < 0 else "+" * bool(pieces)
            pieces += [Piece(f" {sign} " if pieces else sign, first.text), *rest]
        return pieces or [Piece("", "0")]


def _is_compound(form: Linear) -> bool:
    plain_number = not form.terms and (form.constant in (0, 1) or form.colours is None)
    return form.variable is None and not plain_number


def _telescoped(formula: Formula) -> Counter[Factor]:
    """The scalar factors, with a quotient such as (K+1)! / K! written as K+1."""
    scalars = Counter({this: n for this, n in formula.factors if this.is_scalar})
    sizes = sorted((this.args[0] for this in scalars if this.op is Op.FACTORIAL), key=order)
    for high, gap in ((size, gap) for gap in (1, 2) for size in sizes):
        pair = [Factor(Op.FACTORIAL, (size,)) for size in (high, high - gap)]
        while scalars[pair[0]] * scalars[pair[1]] < 0:
            sign = 1 if scalars[pair[0]] > 0 else -1
            scalars.update({pair[0]: -sign, pair[1]: sign})
            scalars.update({Factor(Op.AMOUNT, (high - i,)): sign for i in range(gap)})
    return scalars


def _digits(formula: Formula) -> tuple[list[str], list[str]]:
    """The numerator and the denominator of the coefficient, without its sign, unless they are 1."""
    above, below = ([str(n)] * (n != 1) for n in abs(formula.coefficient).as_integer_ratio())
    return above, below
