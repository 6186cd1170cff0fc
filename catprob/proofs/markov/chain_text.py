"""A proof by rewriting as people read it: as lines of text, and as a chain of string diagrams."""

from __future__ import annotations

import html
import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import cast

import attrs

from catprob._lazy import cached_property
from catprob.channels.channel import Channel, of_term
from catprob.channels.conditionals import Conditional, Dagger, Normalised
from catprob.core.messages import shorten
from catprob.core.spaces.sizes import SizeCondition
from catprob.core.spaces.space import Space
from catprob.core.spelling import text as spelled
from catprob.core.terms import Term
from catprob.proofs.claims import Derivation, Step, listing
from catprob.proofs.markov.nets import CLOCK, Kind, Net, term_for
from catprob.proofs.markov.rewrites import Rule
from catprob.render import pictures
from catprob.render.pictures import Note

STRUCTURE = "Markov axioms"
_LONGEST_LINE = 600
_LONGEST_CALL = 60
_STEPS_A_PICTURE = 4
_TEXT_WIDTH = 345  # points, as in LaTeX's article class


def _stem(space: Space) -> str:
    """What to call the wires of a type: x for X, and v for most others."""
    text = repr(space)
    if text.isidentifier() and text.isascii():
        return text[0].lower()
    return {"M": "u", "D": "r"}.get(text[0], "v")


def _called(kind: Kind) -> str:
    text = kind.alias or kind.leaf.box.text()
    return f"({text})" if " ** " in text and not text.endswith(")") else text


def net_text(net: Net) -> str:
    """The net as in a `@diagram`: each call is one draw, and a draw that is shared gets a name."""
    types = {wire: space for wire, space in net.types().items() if space != CLOCK}
    reads = Counter([*net.outputs, *(wire for node in net.nodes for wire in node.ins)])
    taken = {node.kind.alias or node.kind.leaf.box.name for node in net.nodes}
    spare: dict[str, Iterator[str]] = {}
    shown: dict[int, str] = {}

    def named(wire: int) -> str:
        stem = _stem(types[wire])
        names = (f"{stem}{n if n > 1 else ''}" for n in itertools.count(1))
        shown[wire] = next(name for name in spare.setdefault(stem, names) if name not in taken)
        return shown[wire]

    def listed(wires: Sequence[int]) -> str:
        return ", ".join(shown[wire] for wire in wires if wire in types)

    head = ", ".join(named(wire) for wire in range(len(net.inputs)) if wire in types)
    draws = []
    for kind, ins, outs in net.nodes:
        call = (
            _called(kind) if not ins and kind.deterministic else f"{_called(kind)}({listed(ins)})"
        )
        if len(outs) == 1 == reads[outs[0]] and not kind.ordered and len(call) < _LONGEST_CALL:
            shown[outs[0]] = call
        else:
            made = ", ".join(named(w) if reads[w] else "_" for w in outs if w in types)
            draws.append(f"{made} = {call}" if made else call)
    result = listed(net.outputs)
    result = result if sum(wire in types for wire in net.outputs) == 1 else f"({result})"
    return shorten(f"{head and head + ' -> '}{'; '.join([*draws, result])}", _LONGEST_LINE)


@attrs.frozen(eq=False, repr=False)
class DiagramStep(Step):
    """The next diagram of a proof, with the rule that gave it."""

    net: Net
    name: str
    note: Note
    """The name as it is set over the equals sign."""

    @property
    def rule(self) -> str:
        return self.name

    @property
    def channel(self) -> Channel:
        """The diagram as a channel, to draw or to give values with `subs`."""
        return of_term(term_for(self.net, net_text(self.net)))

    def __str__(self) -> str:
        return f"= {net_text(self.net)}    [{self.name}]"

    __repr__ = __str__


@attrs.frozen(eq=False, slots=False)
class DiagramChain(Derivation):
    """`sides` are the two ends as they were written, and `start` is the first as a net."""

    sides: Sequence[Term]
    start: Net
    lines: tuple[DiagramStep, ...]
    used: tuple[str, ...]
    carried: tuple[SizeCondition, ...] = ()

    @property
    def steps(self) -> Sequence[DiagramStep]:
        return self.lines

    @property
    def facts(self) -> Sequence[str]:
        return self.used

    @property
    def conditions(self) -> Sequence[SizeCondition]:
        return self.carried

    def __str__(self) -> str:
        if self.lines[0].name == STRUCTURE:
            return f"By the {STRUCTURE}, both sides are {net_text(self.start)}"
        return "\n".join([f"  {net_text(self.start)}", *map(str, self.lines)])

    @cached_property
    def _pictures(self) -> list[Channel]:
        """Where no rule is used, the sides differ only in how they were written."""
        if self.lines[0].name == STRUCTURE:
            return list(map(of_term, self.sides))
        return [step.channel for step in (DiagramStep(self.start, "", ""), *self.lines)]

    def to_latex(self) -> str:
        """A picture cannot be broken across pages, so a long chain is drawn in pieces."""
        notes, pieces = [step.note for step in self.lines], []
        length = math.ceil(len(notes) / math.ceil(len(notes) / _STEPS_A_PICTURE))
        for at in range(0, len(notes), length):
            sides, over = self._pictures[at : at + length + 1], notes[at : at + length]
            picture = pictures.to_tikz(sides, over=over, width=_TEXT_WIDTH)
            pieces.append(f"\\par\\medskip\\noindent\n{picture}")
        return "\n".join(pieces)

    def to_html(self) -> str:
        text = f"<pre>{html.escape(str(self))}</pre>"
        picture = pictures.preview(self._pictures, over=[step.note for step in self.lines])
        if picture is None:
            return text
        return f"<div>{picture}</div><details><summary>as text</summary>{text}</details>"


def _abbreviations(nets: Sequence[Net], taken: Collection[str]) -> dict[Kind, tuple[Kind, str]]:
    """A short name for each conditional that is no dagger, with a sentence to explain it."""
    kinds = dict.fromkeys(node.kind for net in nets for node in net.nodes)
    used = {*taken, *(kind.leaf.box.name for kind in kinds)}
    names = (name for i in itertools.count(1) if (name := f"c{i if i > 1 else ''}") not in used)
    found = {}
    for kind in kinds:
        box = kind.leaf.box
        if isinstance(box, Conditional) and not isinstance(box, Dagger | Normalised):
            name = next(names)
            places = f"output{'s' * (len(box.given) > 1)} {listing(box.given)}"
            fact = f"{name} is the conditional of {shorten(spelled(box.joint), 300)}"
            fact += f" given its {places}" * bool(box.given)
            found[kind] = attrs.evolve(kind, alias=name), fact
    return found


def chain_of(
    sides: Sequence[Term], nets: Sequence[Net], rules: Sequence[Rule], taken: Collection[str]
) -> DiagramChain:
    """The derivation that passes through these nets. New names avoid those that are `taken`."""
    short = _abbreviations(nets, taken)
    facts = [rule.fact for rule in rules if rule.defines not in short]
    facts += [fact for _, fact in short.values()]
    if short:
        kinds = {kind: new for kind, (new, _) in short.items()}
        rows = ([n._replace(kind=kinds.get(n.kind, n.kind)) for n in net.nodes] for net in nets)
        nets = [net._replace(nodes=tuple(row)) for net, row in zip(nets, rows, strict=True)]
    lines = []
    for net, rule in zip(nets[1:], rules, strict=True):
        name, note = rule.name, cast(Note, rule.name)
        if rule.defines in short:
            name = note = f"definition of {short[rule.defines][0].alias}"
        elif rule.defines is not None:
            note = "definition of ", of_term(rule.defines.leaf)
        lines.append(DiagramStep(net, name, note))
    lines = lines or [DiagramStep(nets[0], STRUCTURE, STRUCTURE)]
    carried = tuple(dict.fromkeys(c for rule in rules for c in rule.conditions))
    return DiagramChain(sides, nets[0], tuple(lines), tuple(dict.fromkeys(facts)), carried)
