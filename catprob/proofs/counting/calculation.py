"""A checked proof by counting, written out as a calculation."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import attrs

from catprob import _above
from catprob.algebra.declared.formulas import Formula
from catprob.algebra.declared.linear_forms import Kind, Variable
from catprob.channels.channel import of_box, of_term
from catprob.channels.function_box import CustomBox
from catprob.core.spaces.objects import AbstractObject
from catprob.core.spaces.sizes import SizeCondition
from catprob.core.terms import Term
from catprob.equations.quotes import Quote, quote, quote_together
from catprob.equations.wording import Phrase
from catprob.proofs.citing import law_phrase
from catprob.proofs.claims import Derivation, ProofStep, listing
from catprob.proofs.counting.notation import HTML, LATEX, TEXT, Letters, Piece, Style, Writer
from catprob.proofs.counting.size_conditions import as_condition
from catprob.proofs.counting.trusted.bookkeeping import Rename
from catprob.proofs.counting.trusted.drafts import within
from catprob.proofs.counting.trusted.replay import Case
from catprob.proofs.counting.trusted.rules import SumRule
from catprob.proofs.counting.trusted.slots import Slot
from catprob.proofs.counting.trusted.standard_form import tidied
from catprob.proofs.counting.trusted.weighing import Weigher

_WEIGHTS, _ARITHMETIC = "weights of the boxes", "arithmetic of sizes"
_CANCELLING, _EXPANDING = "cancelling", "expanding"
_WIDEST_ALIGNED = 70  # characters
_EMS_IN_A_ROW, _EMS_OF_AN_INDENT = 32, 1


class Written(NamedTuple):
    """One thing in the three notations."""

    text: str
    latex: str
    html: str


@attrs.frozen(slots=False)
class Deferred:
    """One thing whose LaTeX and HTML are made on first use. It is stored as `Written`."""

    text: str
    _write: Callable[[Style], str] = attrs.field(eq=False, repr=False)

    @functools.cached_property
    def latex(self) -> str:
        return self._write(LATEX)

    @functools.cached_property
    def html(self) -> str:
        return self._write(HTML)

    def __reduce__(self) -> tuple[Any, ...]:
        return Written, (self.text, self.latex, self.html)


@attrs.frozen
class Line(ProofStep):
    """An expression, and the rule by which it equals the one before."""

    expression: Written | Deferred
    reason: str

    @property
    def rule(self) -> str:
        return self.reason

    def __str__(self) -> str:
        return f"= {self.expression.text}   [{self.reason}]"


class Chain(NamedTuple):
    """A sentence that sets the scene, an expression, and the lines that it equals."""

    heading: Written | Deferred
    start: Written | Deferred
    lines: tuple[Line, ...]


@attrs.frozen
class Calculation(Derivation):
    """A chain for each case of the proof, after one for each marginal that the case needs."""

    shows_defined = True

    chains: tuple[Chain, ...]
    needed: tuple[SizeCondition, ...]
    cited: tuple[str, ...]

    @property
    def steps(self) -> Sequence[ProofStep]:
        return [line for chain in self.chains for line in chain.lines]

    @property
    def conditions(self) -> Sequence[SizeCondition]:
        return self.needed

    @property
    def facts(self) -> Sequence[str]:
        return self.cited

    def __str__(self) -> str:
        rows = []
        for heading, start, lines in self.chains:
            widths = (len(line.expression.text) for line in lines)
            width = max((n for n in widths if n <= _WIDEST_ALIGNED), default=0)
            rows += [heading.text] * bool(heading.text) + [f"    {start.text}"]
            rows += [f"  = {line.expression.text:<{width}}   [{line.reason}]" for line in lines]
        return "\n".join(rows)

    def to_latex(self) -> str:
        blocks = []
        for heading, start, lines in self.chains:
            rows = [rf"&{start.latex}"]
            for line in lines:
                reason = _sentence(law_phrase(line.reason), LATEX)
                rows.append(rf"&= {line.expression.latex} \tag*{{\footnotesize {reason}}}")
            body = " \\\\\n  ".join(rows)
            opening = heading.latex and rf"\noindent {heading.latex}"
            blocks.append(f"{opening}\n\\begin{{align*}}\n  {body}\n\\end{{align*}}".strip())
        return "\n".join(["\\begingroup\\allowdisplaybreaks", *blocks, "\\endgroup"])

    def to_html(self) -> str:
        def row(*cells: str) -> str:
            cell = '<td style="text-align:left;padding:0.2em 0.5em">{}</td>'.format
            return f"<tr>{''.join(map(cell, cells))}</tr>"

        return "".join(
            f"<p>{heading.html}</p><table>{row('', start.html, '')}"
            + "".join(
                row("=", step.expression.html, _sentence(law_phrase(step.reason), HTML))
                for step in lines
            )
            + "</table>"
            for heading, start, lines in self.chains
        )


def _sentence(phrase: Phrase, style: Style) -> str:
    return "".join(
        style.prose(piece) if isinstance(piece, str) else style.inline(style.quoted(piece))
        for piece in phrase
    )


def _line(pieces: Sequence[Piece], style: Style) -> str:
    """The pieces joined. In LaTeX they take as many rows of an `align` as they need."""
    if style is not LATEX:
        return "".join(map("".join, pieces))
    text, used = "", 0.0
    for joint, piece in pieces:
        width = _above.output.ems(joint + piece)
        if used and used + width > _EMS_IN_A_ROW:
            text, used = text + " \\\\\n  &\\qquad {}", _EMS_OF_AN_INDENT
        text, used = text + joint + piece, used + width
    return text


def _needs_brackets(channel: Quote[Any], style: Style) -> bool:
    """Whether the channel is written with an operator, and so cannot take arguments as it is."""
    if style is TEXT or channel.latex is None:
        return bool(re.search(r" [@*]+ ", channel.text))
    return _above.output.formula(channel.latex).loose


def _value(point: Quote[Any]) -> Quote[Any]:
    """The value of a box `point(value)`. Its formula is that of the value already."""
    return Quote(point.text[len("point(") : -1], None, lambda: point.latex or "")


class Page:
    """Writes the formulas of one weigher, with one letter for each variable throughout.

    `sides` are quoted together with the boxes in them, so that a box has one name throughout.
    """

    def __init__(self, weigher: Weigher, taken: frozenset[str], sides: Sequence[Term] = ()) -> None:
        self.weigher = weigher
        palettes = {space: c for space, c in weigher.slots.known.items() if c.count.variable}
        self.counts: dict[Variable, tuple[str, Quote[Any]]] = {}
        for space, colours in palettes.items():
            variable = colours.count.variables[0]
            assert variable.source is not None
            if variable.source.of_object and variable not in self.counts:
                simple = variable.source.name.isidentifier()
                index = variable.source.name if simple else colours.number
                name = "n" if len(palettes) == 1 and "n" not in taken else f"n_{index}"
                counted = AbstractObject(variable.source.name) if simple else space
                self.counts[variable] = name, quote(counted)
        self.names = Letters(taken, {v: name for v, (name, _) in self.counts.items()})
        boxes, functions = [leaf for _, leaf in weigher.opaque.values()], weigher.functions.terms
        quotes = iter(quote_together([of_term(t) for t in (*sides, *boxes, *functions.values())]))
        self.sides = [next(quotes) for _ in sides]
        self.names.boxes = [next(quotes) for _ in boxes]
        for function in functions:
            self.names.spellings[function] = next(quotes)
            self.names.of_function(function)
        known = Formula()
        for slot, variable in weigher.inputs:
            self.names.of(variable, "uvw")
            known *= within(slot, variable.form, slot.full)
        for _, variable, constraints in weigher.constants.values():
            self.names.of(variable, "uvw")
            known *= constraints
        for _, variable in weigher.outputs:
            self.names.of(variable)
        self.known = known.support
        """The constraints that go without saying."""

    def _deferred(self, write: Callable[[Writer], str]) -> Deferred:
        """The text is written at once, since that gives out the letters."""

        def in_style(style: Style) -> str:
            return write(Writer(style, self.names, self.weigher.sizes, self.known))

        return Deferred(in_style(TEXT), in_style)

    def formula(self, terms: Sequence[Formula]) -> Deferred:
        return self._deferred(lambda writer: _line(writer.pieces(terms), writer.style))

    def before_cancelling(self, formula: Formula, boxes: Sequence[Formula]) -> Deferred | None:
        """The formula as the product of its boxes, if a reader could not find those in it."""
        sizes = self.weigher.sizes
        boxes = [tidied(box.on(formula.support).over([]), sizes) for box in boxes]
        product = tidied(math.prod(boxes, start=Formula()), sizes)
        lengths = [sum(abs(n) for _, n in part.factors) for part in (formula, *boxes)]
        same = (product.factors, product.coefficient) == (formula.factors, formula.coefficient)
        if not same or lengths[0] >= sum(lengths[1:]) or any(b.coefficient < 0 for b in boxes):
            return None
        return self._deferred(lambda writer: _line(writer.box_by_box(formula, boxes), writer.style))

    def applied(self, channel: Quote[Any]) -> Deferred:
        """The weight of a channel at the inputs and the outputs, as in mn[K](r)(a)."""

        def written(writer: Writer) -> str:
            name = writer.style.quoted(channel)
            name = f"({name})" if _needs_brackets(channel, writer.style) else name
            ends = (self.weigher.inputs, self.weigher.outputs)
            lists = (", ".join(writer.variable(v) for _, v in end) for end in ends if end)
            whole = name + "".join(f"({listed})" for listed in lists)
            if writer.style is not LATEX:
                return whole
            rows = _above.output.lines_of(whole, _EMS_IN_A_ROW - _EMS_OF_AN_INDENT)
            return _line([Piece(" " * bool(i), row) for i, row in enumerate(rows)], LATEX)

        return self._deferred(written)

    def _letters(self, writer: Writer) -> list[str]:
        """An equation for each letter that stands for something."""
        style, weigher = writer.style, self.weigher
        notes = [
            f"{style.size_name(name)} = |{style.quoted(space)}|"
            for v, (name, space) in self.counts.items()
            if v in self.names.used or weigher.sizes.values
        ]
        notes += [
            f"{writer.function(d)} = {style.quoted(self.names.spellings[d])}"
            for d, name in self.names.functions.items()
            if name != d.name
        ]
        notes += [
            f"{writer.variable(v)} = {style.quoted(_value(*quote_together([of_term(point)])))}"
            for point, v, _ in weigher.constants.values()
        ]
        values = weigher.sizes.values.items()
        return notes + [f"{writer.variable(v)} = {writer.form(value)}" for v, value in values]

    def scene(self, opening: Phrase, variables: Sequence[tuple[Slot, Variable]]) -> Deferred:
        """A sentence that says what the letters range over."""

        def written(writer: Writer) -> str:
            style = writer.style
            ranges = [
                f"{writer.variable(v)}{style.member}{style.quoted(quote(slot.space))}"
                for slot, v in variables
            ]
            parts = [_sentence(opening, style)]
            for word, formulas in (("for", ranges), ("with", self._letters(writer))):
                parts += [f"{word} {listing(map(style.inline, formulas))}"] * bool(formulas)
            sentence = ", ".join(filter(None, parts))
            return sentence and f"{sentence[0].upper()}{sentence[1:]}:"

        return self._deferred(written)

    def lines(
        self, formulas: Sequence[Sequence[Formula]], reasons: Sequence[str]
    ) -> Iterator[Line]:
        """One line for each formula that does not read as the one before it."""
        last = None
        for terms, reason in zip(formulas, reasons, strict=True):
            written = self.formula(terms)
            if written.text != last:
                yield Line(written, reason)
            last = written.text

    def share_letters(
        self, rules: Sequence[SumRule], formulas: Sequence[Sequence[Formula]]
    ) -> None:
        """A variable that is merely renamed keeps its letter."""
        for terms in formulas:
            for term in terms:
                for variable in sorted(term.bound, key=lambda v: (v.kind is Kind.POINT, v.number)):
                    sources = (
                        rule.variable
                        for rule in rules
                        if isinstance(rule, Rename) and rule.new == variable and rule.form.variable
                    )
                    source = next(sources, None) if len(terms) == 1 else None
                    if source and variable not in self.names.given:
                        self.names.given[variable] = self.names.of(source)
                    self.names.of(variable)


def _assumed(case: Case) -> Phrase:
    """As in "if K = 0 and L >= 1"."""
    phrase: Phrase = []
    for i, size in enumerate(case.assumed):
        condition = quote(as_condition(size))
        joint = "if " if not i else ", " if i + 1 < len(case.assumed) else " and "
        phrase += [joint, Quote(condition.text.replace("==", "="), None, condition.latex)]
    return phrase


def _chains(case: Case, sides: Sequence[Term], taken: frozenset[str]) -> Iterator[Chain]:
    weigher, plan = case.weigher, case.plan
    page, opening = Page(weigher, taken, sides), _assumed(case)
    for marginal in weigher.marginals:
        own = Page(weigher, taken, sides)
        own.names.given = {v: name for v, name in own.names.given.items() if v.source}
        own.names.taken = {*taken, *own.names.given.values()}
        for _, variable in marginal.inputs:
            own.names.of(variable, "uvw")
        ranges = (within(slot, v.form, slot.full).support for slot, v in marginal.inputs)
        own.known = frozenset().union(*ranges)
        reasons = [_WEIGHTS, *(rule.name for rule in marginal.rules)]
        first, *lines = own.lines([[line] for line in marginal.lines], reasons)
        (conditional,) = quote_together([of_box(marginal.conditional)])
        about = [*opening, ", " * bool(opening), "the marginal that ", conditional, " divides by"]
        yield Chain(own.scene(about, marginal.inputs), first.expression, tuple(lines))
    left, right = ([move.rule for move in moves] for moves in (plan.left, plan.right))
    page.share_letters(left, case.left)
    reasons = [_WEIGHTS, *(rule.name for rule in left), _ARITHMETIC]
    reasons += [rule.name for rule in right[::-1]]
    lines = list(page.lines([*case.left, *case.right[::-1]], reasons))
    if before := page.before_cancelling(case.left[0][0], weigher.boxes[0]):
        lines[:1] = [Line(before, _WEIGHTS), Line(lines[0].expression, _CANCELLING)]
    if last := page.before_cancelling(case.right[0][0], weigher.boxes[1]):
        lines.append(Line(last, _EXPANDING))
    lines.append(Line(page.applied(page.sides[1]), _WEIGHTS))
    heading = page.scene(opening, weigher.inputs + weigher.outputs)
    yield Chain(heading, page.applied(page.sides[0]), tuple(lines))


def written_out(
    cases: Sequence[Case],
    sides: Sequence[Term],
    taken: frozenset[str],
    conditions: Sequence[SizeCondition],
    trusted: Sequence[str],
) -> Calculation:
    """`taken` are the names in the `sides`, and `trusted` are more facts to list."""
    rules = [
        rule
        for case in cases
        for part in (*case.plan.marginals, [m.rule for m in (*case.plan.left, *case.plan.right)])
        for rule in part
    ]
    cited = [rule.name + f" ({rule.source})" * bool(rule.source) for rule in rules if rule.cites]
    cited += trusted
    opaque = (leaf.box for case in cases for _, leaf in case.weigher.opaque.values())
    cited += [
        f"{box.name} is defined at every input" for box in opaque if isinstance(box, CustomBox)
    ]
    chains = tuple(chain for case in cases for chain in _chains(case, sides, taken))
    return Calculation(chains, tuple(conditions), tuple(dict.fromkeys(cited)))
