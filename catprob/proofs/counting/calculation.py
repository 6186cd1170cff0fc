"""A checked proof by counting, written out as a calculation."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs

from catprob.channels.function_box import CustomBox
from catprob.core.messages import shorten
from catprob.core.spaces.sizes import SizeCondition
from catprob.proofs.claims import Derivation, Step, listing
from catprob.proofs.counting.notation import HTML, LATEX, TEXT, Names, Piece, Style, Writer
from catprob.proofs.counting.size_conditions import as_condition
from catprob.proofs.counting.trusted.formulas import Formula, tidied
from catprob.proofs.counting.trusted.linear_forms import Kind, Variable
from catprob.proofs.counting.trusted.replay import Case
from catprob.proofs.counting.trusted.slots import Slot
from catprob.proofs.counting.trusted.sum_rules import Rename, Rule
from catprob.proofs.counting.trusted.weighing import Weigher, within

_WEIGHTS, _CANCELLING, _ARITHMETIC = "weights of the boxes", "cancelling", "arithmetic of sizes"
_WIDEST_ALIGNED, _SYMBOLS_IN_A_ROW = 70, 70


class Written(NamedTuple):
    """One thing in the three notations."""

    text: str
    latex: str
    html: str


@attrs.frozen
class Line(Step):
    """An expression, and the rule by which it equals the one before."""

    expression: Written
    reason: str

    @property
    def rule(self) -> str:
        return self.reason

    def __str__(self) -> str:
        return f"= {self.expression.text}   [{self.reason}]"


class Chain(NamedTuple):
    """A sentence that sets the scene, an expression, and the lines that it equals."""

    heading: Written
    start: Written
    lines: tuple[Line, ...]


@attrs.frozen
class Calculation(Derivation):
    """A chain for each case of the proof, after one for each marginal that the case needs."""

    chains: tuple[Chain, ...]
    needed: tuple[SizeCondition, ...]
    cited: tuple[str, ...]

    @property
    def steps(self) -> Sequence[Step]:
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
                reason = line.reason.replace("d(0, -)", r"$d_{\mathbf{0}}$")
                reason = reason.replace("d(a, r) m(a, s)", r"$d_\varphi(r)\,m_\varphi(s)$")
                rows.append(rf"&= {line.expression.latex} \tag*{{\footnotesize {reason}}}")
            body = " \\\\\n  ".join(rows)
            blocks.append(f"{heading.latex}\n\\begin{{align*}}\n  {body}\n\\end{{align*}}".strip())
        return "\n".join(["\\begingroup\\allowdisplaybreaks", *blocks, "\\endgroup"])

    def to_html(self) -> str:
        def row(*cells: str) -> str:
            return f"""<tr>{"".join(f'<td style="text-align:left">{c}</td>' for c in cells)}</tr>"""

        return "".join(
            f"<p>{heading.html}</p><table>{row('', start.html, '')}"
            + "".join(row("=", step.expression.html, html.escape(step.reason)) for step in lines)
            + "</table>"
            for heading, start, lines in self.chains
        )


def _symbols(latex: str) -> int:
    """Roughly how many symbols wide a piece of a formula is."""
    plain = re.sub(r"\\(mathbf|mathit|overline|,)", "", latex)
    plain = re.sub(r"\\(?!frac)[a-z]+", "x", plain)
    head, _, fraction = plain.partition(r"\frac")
    rows = fraction.split("}{") if fraction else [""]
    return sum(len(re.sub(r"[{}_^ ]", "", part)) for part in (head, max(rows, key=len)))


def _wrapped(pieces: Sequence[Piece]) -> str:
    """The pieces as LaTeX, on as many rows of an `align` as they need."""
    text, used = "", 0
    for joint, piece in pieces:
        width = _symbols(piece) + 2
        if used and used + width > _SYMBOLS_IN_A_ROW:
            text, used = text + " \\\\\n  &\\qquad {}", 4
        text, used = text + joint + piece, used + width
    return text


class Page:
    """Writes the formulas of one weigher, with one letter for each variable throughout."""

    def __init__(self, weigher: Weigher, taken: frozenset[str]) -> None:
        self.weigher = weigher
        palettes = [c for c in weigher.slots.known.values() if c.count.variable]
        self.counts: dict[Variable, tuple[str, str]] = {}
        for colours in palettes:
            variable = colours.count.variables[0]
            assert variable.source is not None
            if variable.source.of_object and variable not in self.counts:
                simple = variable.source.name.isidentifier()
                index = variable.source.name if simple else colours.number
                name = "n" if len(palettes) == 1 and "n" not in taken else f"n_{index}"
                self.counts[variable] = name, variable.source.name if simple else colours.name
        self.names = Names(taken, {v: name for v, (name, _) in self.counts.items()})
        self.names.boxes = [shorten(leaf.box.text(), 40) for _, leaf in weigher.opaque.values()]
        for function in weigher.functions.known.values():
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
        self.writers = [
            Writer(style, self.names, weigher.sizes, known.support) for style in (TEXT, LATEX, HTML)
        ]

    def formula(self, terms: Sequence[Formula]) -> Written:
        text, latex, web = self.writers
        return Written(text.line(terms), _wrapped(latex.pieces(terms)), web.line(terms))

    def before_cancelling(self, formula: Formula, boxes: Sequence[Formula]) -> Written | None:
        """The formula as the product of its boxes, if a reader could not find those in it."""
        sizes = self.weigher.sizes
        boxes = [tidied(box.on(formula.support).over([]), sizes) for box in boxes]
        product = tidied(math.prod(boxes, start=Formula()), sizes)
        lengths = [sum(abs(n) for _, n in part.factors) for part in (formula, *boxes)]
        same = (product.factors, product.coefficient) == (formula.factors, formula.coefficient)
        if not same or lengths[0] >= sum(lengths[1:]) or any(b.coefficient < 0 for b in boxes):
            return None
        text, latex, web = (writer.box_by_box(formula, boxes) for writer in self.writers)
        return Written("".join(map("".join, text)), _wrapped(latex), "".join(map("".join, web)))

    def applied(self, channel: str) -> Written:
        """The weight of a channel at the inputs and the outputs, as in mn[K](r)(a)."""

        def written(writer: Writer) -> str:
            name = writer.style.channel(shorten(channel, 200))
            name = f"({name})" if re.search(r" [@*]+ ", channel) else name
            ends = (self.weigher.inputs, self.weigher.outputs)
            lists = (", ".join(writer.variable(v) for _, v in end) for end in ends if end)
            return name + "".join(f"({listed})" for listed in lists)

        return Written(*map(written, self.writers))

    def scene(self, opening: str, variables: Sequence[tuple[Slot, Variable]]) -> Written:
        """A sentence that says what the letters range over."""

        def written(writer: Writer) -> str:
            style = writer.style
            inline = "${}$".format if style is LATEX else str
            member = {LATEX: r" \in ", HTML: " &isin; "}.get(style, " in ")
            spaces = (
                (v, slot.space.to_latex() if style is LATEX else style.channel(repr(slot.space)))
                for slot, v in variables
            )
            ranges = [inline(f"{writer.variable(v)}{member}{space}") for v, space in spaces]
            notes = [
                inline(f"{style.size_name(name)} = |{style.channel(space)}|")
                for v, (name, space) in self.counts.items()
                if v in self.names.used or self.weigher.sizes.values
            ]
            notes += [
                inline(f"{writer.function(d)} = {style.channel(shorten(d.name, 200))}")
                for d, name in self.names.functions.items()
                if name != d.name
            ]
            notes += [
                inline(f"{writer.variable(v)} = {style.channel(text[len('point(') : -1])}")
                for text, v, _ in self.weigher.constants.values()
            ]
            notes += [
                inline(f"{writer.variable(v)} = {writer.form(value)}")
                for v, value in self.weigher.sizes.values.items()
            ]
            parts = [_prose(opening, style), ranges and f"for {listing(ranges)}"]
            parts.append(notes and f"with {listing(notes)}")
            sentence = ", ".join(part for part in parts if isinstance(part, str) and part)
            return sentence and f"{sentence[0].upper()}{sentence[1:]}:"

        return Written(*map(written, self.writers))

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

    def share_letters(self, rules: Sequence[Rule], formulas: Sequence[Sequence[Formula]]) -> None:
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


def _prose(text: str, style: Style) -> str:
    """A sentence whose formulas stand between backticks."""

    def formula(match: re.Match[str]) -> str:
        if style is not LATEX:
            return style.channel(match[1].replace("==", "="))
        return (
            "$"
            + style.channel(match[1].replace("==", "="))
            .replace("<=", r"\leq ")
            .replace(">=", r"\geq ")
            + "$"
        )

    return re.sub(r"`([^`]*)`", formula, text)


def _chains(case: Case, sides: Sequence[str], taken: frozenset[str]) -> Iterator[Chain]:
    weigher, plan = case.weigher, case.plan
    page = Page(weigher, taken)
    assumed = listing(f"`{as_condition(size)}`" for size in case.assumed)
    opening = assumed and f"if {assumed}"
    for marginal in weigher.marginals:
        own = Page(weigher, taken)
        own.names.given = {v: name for v, name in own.names.given.items() if v.source}
        own.names.taken = {*taken, *own.names.given.values()}
        for _, variable in marginal.inputs:
            own.names.of(variable, "uvw")
        known = frozenset().union(*(within(s, v.form, s.full).support for s, v in marginal.inputs))
        for writer in own.writers:
            writer.known = known
        reasons = [_WEIGHTS, *(rule.name for rule in marginal.rules)]
        first, *lines = own.lines([[line] for line in marginal.lines], reasons)
        about = f"the marginal that `{shorten(marginal.name, 200)}` divides by"
        about = ", ".join(filter(None, [opening, about]))
        yield Chain(own.scene(about, marginal.inputs), first.expression, tuple(lines))
    left, right = ([move.rule for move in moves] for moves in (plan.left, plan.right))
    page.share_letters(left, case.left)
    reasons = [_WEIGHTS, *(rule.name for rule in left), _ARITHMETIC]
    reasons += [rule.name for rule in right[::-1]]
    lines = list(page.lines([*case.left, *case.right[::-1]], reasons))
    if before := page.before_cancelling(case.left[0][0], weigher.boxes[0]):
        lines[:1] = [Line(before, _WEIGHTS), Line(lines[0].expression, _CANCELLING)]
    if last := page.before_cancelling(case.right[0][0], weigher.boxes[1]):
        lines.append(Line(last, _CANCELLING))
    lines.append(Line(page.applied(sides[1]), _WEIGHTS))
    heading = page.scene(opening, weigher.inputs + weigher.outputs)
    yield Chain(heading, page.applied(sides[0]), tuple(lines))


def written_out(
    cases: Sequence[Case],
    sides: Sequence[str],
    taken: frozenset[str],
    conditions: Sequence[SizeCondition],
    trusted: Sequence[str],
) -> Calculation:
    """`sides` are the texts of the terms, `taken` their names, and `trusted` more facts."""
    rules = [
        rule
        for case in cases
        for part in (*case.plan.marginals, [m.rule for m in (*case.plan.left, *case.plan.right)])
        for rule in part
    ]
    cited = [rule.name for rule in rules if rule.cites]
    cited += trusted
    opaque = (leaf.box for case in cases for _, leaf in case.weigher.opaque.values())
    cited += [
        f"{box.name} is defined at every input" for box in opaque if isinstance(box, CustomBox)
    ]
    chains = tuple(chain for case in cases for chain in _chains(case, sides, taken))
    return Calculation(chains, tuple(conditions), tuple(dict.fromkeys(cited)))
