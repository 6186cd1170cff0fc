"""A proof by rewriting as people read it: as lines of text, and as a chain of string diagrams."""

from __future__ import annotations

import functools
import html
import itertools
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, TypeAlias

import attrs

from catprob import _above
from catprob._moved import restore_fields
from catprob.channels.channel import Channel, of_term
from catprob.channels.structure import discard, idn
from catprob.core.messages import shorten
from catprob.core.spaces.sizes import SizeCondition
from catprob.core.spaces.space import Space, beside
from catprob.core.terms import Graph, Term
from catprob.equations.quotes import Quote, quote_together
from catprob.equations.sides import Side
from catprob.equations.wording import Phrase, Remark
from catprob.errors import SpaceError
from catprob.proofs.claims import Derivation, ProofStep
from catprob.proofs.markov.nets import CLOCK, Kind, Net, Node, term_for

if TYPE_CHECKING:
    from catprob.render.pictures import Note

STRUCTURE = "Markov axioms"
_LONGEST_LINE = 600
_LONGEST_CALL = 60
_LONGEST_PLACE = 120


def _stem(space: Space) -> str:
    """What to call the wires of a type: x for X, and v for most others."""
    text = repr(space)
    if text.isidentifier() and text.isascii():
        return text[0].lower()
    return {"M": "u", "D": "r"}.get(text[0], "v")


def _called(kind: Kind) -> str:
    text = kind.alias or kind.leaf.box.text()
    return f"({text})" if " ** " in text and not text.endswith(")") else text


class NetText:
    """A net as in a `@diagram`: each call is one draw, and a draw that is shared gets a name."""

    def __init__(self, net: Net, reserved: Collection[str] = ()) -> None:
        self.net = net
        self.types = {wire: space for wire, space in net.types().items() if space != CLOCK}
        self.reads = Counter([*net.outputs, *(wire for node in net.nodes for wire in node.ins)])
        self.taken = {*reserved, *(n.kind.alias or n.kind.leaf.box.name for n in net.nodes)}
        self.spare: dict[str, Iterator[str]] = {}
        self.shown: dict[int, str] = {}
        self.head = ", ".join(self._named(w) for w in range(len(net.inputs)) if w in self.types)
        self.calls: list[str] = []
        self.draws: dict[int, str] = {}
        """The statements, by the places of their nodes. Other nodes stand inside their reader."""
        for node in net.nodes:
            self._write(node)

    def _named(self, wire: int) -> str:
        stem = _stem(self.types[wire])
        names = (f"{stem}{n if n > 1 else ''}" for n in itertools.count(1))
        self.shown[wire] = next(
            n for n in self.spare.setdefault(stem, names) if n not in self.taken
        )
        return self.shown[wire]

    def _write(self, node: Node) -> None:
        kind, ins, outs = node
        constant = not ins and kind.deterministic
        call = _called(kind) if constant else f"{_called(kind)}({self.listed(ins)})"
        if len(outs) == 1 == self.reads[outs[0]] and not kind.ordered and len(call) < _LONGEST_CALL:
            self.shown[outs[0]] = call
        else:
            made = [self._named(w) if self.reads[w] else "_" for w in outs if w in self.types]
            self.draws[len(self.calls)] = f"{', '.join(made)} = {call}" if made else call
        self.calls.append(call)

    def listed(self, wires: Iterable[int]) -> str:
        return ", ".join(self.shown[wire] for wire in wires if wire in self.shown)

    def part(self, places: Collection[int]) -> str:
        """The nodes at these places, as they read in the whole text."""
        read = {wire for i in places for wire in self.net.nodes[i].ins}
        outer = (
            i for i in sorted(places) if i in self.draws or self.net.nodes[i].outs[0] not in read
        )
        return shorten("; ".join(self.draws.get(i, self.calls[i]) for i in outer), _LONGEST_PLACE)

    def __str__(self) -> str:
        result = self.listed(self.net.outputs)
        result = result if sum(w in self.types for w in self.net.outputs) == 1 else f"({result})"
        body = "; ".join([*self.draws.values(), result])
        return shorten(f"{self.head} -> {body}" if self.head else body, _LONGEST_LINE)


def net_text(net: Net, reserved: Collection[str] = ()) -> str:
    """The text of a net, in which no wire has one of the `reserved` names."""
    return str(NetText(net, reserved))


def value_term(net: Net) -> Term:
    """A net as a term to put in place of a box. Boxes in a row are written with `@`."""
    inputs, dom = tuple(range(len(net.inputs))), beside(net.inputs)
    ends = [inputs, *(node.outs for node in net.nodes)]
    starts = [*(node.ins for node in net.nodes), net.outputs]
    stages = [of_term(node.kind.term) for node in net.nodes]
    if inputs and not starts[0]:
        stages, starts[0] = [discard.on(dom), *stages], inputs
    if ends == starts:
        with suppress(SpaceError):
            row = functools.reduce(lambda done, box: box @ done, stages or [idn.on(dom)])
            if row.term.known and row.term.dom == dom:
                return row.term
    return term_for(net, f"[{net_text(net)}]")


@attrs.frozen(eq=False, repr=False, slots=False)
class DiagramStep(ProofStep):
    """The next diagram of a proof, with the rule that gave it."""

    net: Net
    name: str
    note: Note
    """The name as it is set over the equals sign."""
    forwards: bool | None = None
    """Whether the rule was read from left to right, if it is one that has two sides."""
    place: str = ""
    """What it rewrote, in the words of the line before."""
    rewritten: frozenset[int] = frozenset()
    """The places of those boxes in the diagram before."""
    instance: UsedInstance | None = None
    """The instance of an axiom or a lemma, or the auxiliary equation, that the rule is."""
    reserved: frozenset[str] = frozenset()
    """The names of all boxes in the proof, so that a wire has one name in all its lines."""

    __setstate__ = restore_fields

    @property
    def rule(self) -> str:
        return self.name

    @property
    def channel(self) -> Channel:
        """The diagram as a channel, to draw or to give values with `subs`."""
        return of_term(term_for(self.net, net_text(self.net)))

    def __str__(self) -> str:
        details = [self.instance.title.lower()] if self.instance else []
        details = [each for each in details if each != self.name]
        if self.forwards is not None:
            details.append("left to right" if self.forwards else "right to left")
        details += [f"at {self.place}"] * bool(self.place)
        text = net_text(self.net, self.reserved)
        return f"= {text}    [{self.name}] {', '.join(details)}".rstrip()

    __repr__ = __str__


@attrs.frozen(eq=False, slots=False)
class UsedInstance:
    """An axiom or a lemma at the `values` of its boxes, with a proof of each of its `premises`.

    An auxiliary equation has None for its values, and its one premise is the equation itself.
    """

    number: int
    name: str
    values: Mapping[str, Quote[Side]] | None
    premises: tuple[DiagramChain, ...]

    __setstate__ = restore_fields

    @property
    def title(self) -> str:
        return f"{'Equation' if self.values is None else 'Instance'} {self.number}"

    def blocks(self) -> Iterator[_Block]:
        if self.values is None:
            lhs, rhs = quote_together(list(map(of_term, self.premises[0].sides)))
            yield [Remark(self.title, [lhs, Quote(" = ", None, " = "), rhs])], self.premises[0]
            return
        phrase: Phrase = [self.name]
        for i, (name, value) in enumerate(self.values.items()):
            assigned = Quote[None](f"{name} := ", None, f"{_above.latex.size_latex(name)} := ")
            phrase += [", " if i else " at ", assigned, value]
        yield [Remark(self.title, phrase)], None
        for number, premise in enumerate(self.premises, 1):
            which = f"premise {number}" if len(self.premises) > 1 else "premise"
            yield [Remark(f"Proof of its {which}", [])], premise


_Block: TypeAlias = tuple[Sequence[Remark], "DiagramChain | None"]
"""Lines of words, with the chain that stands below them."""


def _picture(net: Net, marked: Collection[int]) -> Channel:
    """The net as a channel to draw, in which the boxes at these places stand out."""
    term = term_for(net, net_text(net))
    steps = [
        step._replace(term=_above.output.highlighted(step.term)) if i in marked else step
        for i, step in enumerate(term.steps)
    ]
    return of_term(Graph(term.label, term.buses, term.ins, term.outs, steps))


@attrs.frozen(eq=False, slots=False)
class DiagramChain(Derivation):
    """`sides` are the two ends as they were written, and `start` is the first as a net."""

    sides: Sequence[Term]
    start: Net
    lines: tuple[DiagramStep, ...]
    used: tuple[str, ...]
    carried: tuple[SizeCondition, ...] = ()
    definitions: tuple[Remark, ...] = ()
    """What the short names of its conditionals stand for."""
    instances: tuple[UsedInstance, ...] = ()
    """In an order in which the premises of each need only those before it."""
    phrases: Mapping[str, Phrase] = attrs.Factory(dict)
    is_link: bool = False
    """Whether its picture must start and end with its sides as they were written."""

    __setstate__ = restore_fields

    @property
    def steps(self) -> Sequence[DiagramStep]:
        return self.lines

    @property
    def facts(self) -> Sequence[str]:
        return self.used

    @property
    def conditions(self) -> Sequence[SizeCondition]:
        return self.carried

    def phrase(self, fact: str) -> Phrase:
        return self.phrases.get(fact) or super().phrase(fact)

    def in_chain(self) -> Derivation:
        return attrs.evolve(self, is_link=True)

    def _blocks(self) -> Iterator[_Block]:
        """What comes before the chain itself."""
        yield self.definitions, None
        for each in self.instances:
            yield from each.blocks()
        yield [Remark("Proof of the claim", [])] * bool(self.instances), None

    def __str__(self) -> str:
        lines: list[str] = []
        for remarks, chain in self._blocks():
            lines += [*(str(each).rstrip() for each in remarks), *([str(chain)] if chain else [])]
        start = net_text(self.start, self.lines[0].reserved)
        if self.lines[0].name == STRUCTURE:
            return "\n".join([*lines, f"By the {STRUCTURE}, both sides are {start}"])
        return "\n".join([*lines, f"  {start}", *map(str, self.lines)])

    def drawing(self) -> tuple[list[Channel], list[Note]]:
        """The diagrams, and the notes between them. Each shows what the next step rewrites."""
        first, last = map(of_term, self.sides)
        notes = [step.note for step in self.lines]
        if self.lines[0].name == STRUCTURE:
            return [first, last], notes  # they differ only in how they were written
        nets = [self.start, *(step.net for step in self.lines)]
        marks = [*(step.rewritten for step in self.lines), frozenset()]
        drawn = list(map(_picture, nets, marks))
        if self.is_link:
            drawn[-1] = last
            if _above.output.preview([first]) != _above.output.preview([_picture(self.start, ())]):
                return [first, *drawn], [STRUCTURE, *notes]
        return drawn, notes

    def to_latex(self) -> str:
        pieces: list[str] = []
        for remarks, chain in self._blocks():
            pieces += [_above.output.remarks_latex(remarks), chain.to_latex() if chain else ""]
        drawn, notes = self.drawing()
        pieces.append(_above.output.chain_latex(drawn, over=notes))
        return "\n".join(filter(None, pieces))

    def _drawn_html(self) -> str | None:
        pieces: list[str | None] = []
        for remarks, chain in self._blocks():
            pieces += [_above.output.remarks_html(remarks), chain._drawn_html() if chain else ""]
        pieces += ["<div>", _above.output.preview(*self.drawing()), "</div>"]
        return None if None in pieces else "".join(filter(None, pieces))

    def to_html(self) -> str:
        text = f"<pre>{html.escape(str(self))}</pre>"
        drawn = self._drawn_html()
        return (
            text if drawn is None else f"{drawn}<details><summary>as text</summary>{text}</details>"
        )
