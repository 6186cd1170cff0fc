"""A proof by plates as people read it: as lines of text, and as a chain of string diagrams.

A plate prints as `plate[K](x in arr(u): y = f(x); acc(y), seq(g(y)))`. Before the colon are the
inputs that differ from run to run. After it come the draws of one run, and then the outputs.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import attrs

from catprob import _above
from catprob.channels.channel import of_term
from catprob.core.messages import shorten
from catprob.core.spaces.space import Space
from catprob.equations.quotes import quote_together
from catprob.equations.wording import Phrase
from catprob.proofs.claims import Derivation
from catprob.proofs.markov.chain_text import STRUCTURE, DiagramChain, DiagramStep
from catprob.proofs.markov.nets import Kind, Net, Node
from catprob.proofs.markov.rewrites import Rewrite, Rule
from catprob.proofs.plates.normalising import layers
from catprob.proofs.plates.trusted.frames import Frame, Frames
from catprob.proofs.plates.trusted.rulebook import DEFINE, MIXTURE, Rulebook
from catprob.urns.plate import Mode, Plate

if TYPE_CHECKING:
    from catprob.render.pictures import Note

_LONGEST_LINE = 900
_OUTPUTS = {Mode.URN: "acc({})", Mode.SEQUENCE: "seq({})", Mode.POURED: "sum({})", Mode.POINT: "{}"}


def _tupled(parts: Sequence[str]) -> str:
    return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"


class _Writer:
    """Each call is one draw, and a draw that is shared gets a name, also across plates."""

    def __init__(self, frames: Frames) -> None:
        self.frames = frames
        self.taken = {kind.leaf.box.name for kind in frames.premises.kinds}

    def name(self, space: Space) -> str:
        text = repr(space)
        stem = text[0].lower() if text.isidentifier() and text.isascii() else "v"
        stem = {"M[": "u", "M(": "u", "D(": "r"}.get(text[:2], stem)
        names = (f"{stem}{n if n > 1 else ''}" for n in itertools.count(1))
        self.taken.add(name := next(name for name in names if name not in self.taken))
        return name

    def frame(self, kind: Kind) -> Frame | None:
        return self.frames.of(kind) if isinstance(kind.leaf.box, Plate) else None

    def lines(self, net: Net, inputs: Sequence[str]) -> tuple[list[str], list[str]]:
        """The draws that have names, and the outputs."""
        shown, types, draws = dict(enumerate(inputs)), net.types(), []
        reads = Counter([*net.outputs, *(wire for node in net.nodes for wire in node.ins)])
        named = set(self._read_by_plates(net.nodes))
        for kind, ins, outs in net.nodes:
            call = self.call(kind, [shown[wire] for wire in ins])
            if len(outs) == 1 == reads[outs[0]] and outs[0] not in named:
                shown[outs[0]] = call
            else:
                shown |= {wire: self.name(types[wire]) if reads[wire] else "_" for wire in outs}
                draws.append(f"{', '.join(map(shown.__getitem__, outs))} = " * bool(outs) + call)
        return draws, [shown[wire] for wire in net.outputs]

    def _read_by_plates(self, nodes: Iterable[Node]) -> Iterable[int]:
        """What a plate reads is drawn before it, and must not seem to be drawn in each run."""
        return (wire for kind, ins, _ in nodes if self.frame(kind) for wire in ins)

    def call(self, kind: Kind, args: Sequence[str]) -> str:
        if (frame := self.frame(kind)) is None:
            text = kind.leaf.box.text()
            text = f"({text})" if " ** " in text and not text.endswith(")") else text
            return text if kind.deterministic and not args else f"{text}({', '.join(args)})"
        loops, inputs = [], []
        for port, arg in zip(frame.ins, args, strict=True):
            names = [arg] if port.mode is Mode.SHARED else list(map(self.name, port.inside.wires))
            inputs += names
            if port.mode is not Mode.SHARED:
                loops.append(
                    f"{_tupled(names)} in {f'arr({arg})' if port.mode is Mode.URN else arg}"
                )
        draws, results = self.lines(frame.body, inputs)
        rest = iter(results)
        outputs = ", ".join(
            _OUTPUTS[port.mode].format(_tupled([next(rest) for _ in port.inside.wires]))
            for port in frame.outs
        )
        head = "sharp" if frame.is_point else "plate" + f"[{frame.size}]" * (frame.size is not None)
        run = "; ".join(filter(None, [*draws, outputs]))
        return f"{head}({', '.join(loops)}{': ' * bool(loops)}{run})"


def plates_text(net: Net, frames: Frames) -> str:
    """The net as in a `@diagram`, with its plates written out."""
    writer = _Writer(frames)
    inputs = list(map(writer.name, net.inputs))
    draws, outputs = writer.lines(net, inputs)
    head = f"{', '.join(inputs)} -> " * bool(inputs)
    return shorten(head + "; ".join([*draws, _tupled(outputs)]), _LONGEST_LINE)


@attrs.frozen(eq=False, repr=False)
class PlateStep(DiagramStep):
    """The next diagram of a proof, with its plates written out."""

    text: str = attrs.field(kw_only=True)

    def __str__(self) -> str:
        return f"= {self.text}    [{self.name}]"

    __repr__ = __str__


@attrs.frozen(eq=False, slots=False)
class PlateChain(DiagramChain):
    """`opening` is the first diagram as text. `remark` says what was put before both sides."""

    opening: str = attrs.field(kw_only=True)
    remark: str = attrs.field(kw_only=True)

    def __str__(self) -> str:
        return "\n".join(filter(None, [self.remark, f"  {self.opening}", *map(str, self.lines)]))

    def in_chain(self) -> Derivation:
        """With draws in front of them, its ends are not the sides as they were written."""
        return self if self.remark else super().in_chain()

    def to_latex(self) -> str:
        """Plates make tall diagrams, so they flow to the right."""
        channels, notes = self.drawing()
        chain = _above.output.chain_latex(channels, over=notes, direction="right")
        return "\n".join(filter(None, [self.remark, chain]))

    def to_html(self) -> str:
        return f"<div>{self.remark}</div>" * bool(self.remark) + super().to_html()


def _closed_boxes(net: Net, frames: Frames) -> Counter[Kind]:
    """The boxes, at any depth, that are not written as plates."""
    kinds = (node.kind for layer in layers(net, frames) for node in layer.nodes)
    return Counter(kind for kind in kinds if not isinstance(kind.leaf.box, Plate))


def _lines(nets: Sequence[Net], steps: Sequence[Rewrite], frames: Frames) -> list[tuple[str, Net]]:
    """Like steps in a row are one line. Tidying a plate's ports is part of the step that led to it.

    A step that runs backwards comes from the right side, and so comes after its tidying.
    """
    names = [step.rule.name for step in steps]
    boxes = [_closed_boxes(net, frames) for net in nets]
    tidying = [
        i for i, name in enumerate(names) if name == DEFINE.name and boxes[i] == boxes[i + 1]
    ]
    for i in (i for i in tidying if steps[i].forwards and i):
        names[i] = names[i - 1]
    for i in (i for i in reversed(tidying) if not steps[i].forwards and i + 1 < len(steps)):
        names[i] = names[i + 1]
    runs = itertools.groupby(range(len(steps)), lambda i: (names[i], steps[i].forwards))
    return [(name, nets[max(run) + 1]) for (name, _), run in runs]


def _typeset(rule: Rule) -> tuple[Note, Phrase | None]:
    """The name of a rule for a picture, and its fact with formulas, if it has any."""
    if rule.defines is None:
        return rule.name, rule.phrase
    box = of_term(rule.defines.leaf)
    return ("definition of ", box), ["the definition of ", *quote_together([box])]


def chain_of(
    book: Rulebook, nets: Sequence[Net], steps: Sequence[Rewrite], fed: bool
) -> PlateChain:
    """The derivation that passes through these nets."""
    lines = _lines(nets, steps, book.frames)
    typeset = {step.rule: _typeset(step.rule) for step in steps}
    notes = {rule.name: note for rule, (note, _) in typeset.items()}
    shown = tuple(
        PlateStep(net, name, notes.get(name, name), text=plates_text(net, book.frames))
        for name, net in lines or [(STRUCTURE, nets[0])]
    )
    facts = [MIXTURE] * fed + [fact for step in steps for fact in book.facts(step.rule)]
    urns = [a for a, b in zip(book.premises.ends[0].inputs, nets[0].inputs, strict=True) if a != b]
    which = "the input urn is" if len(urns) == 1 else "the input urns are"
    return PlateChain(
        book.premises.sides,
        nets[0],
        shown,
        tuple(dict.fromkeys(facts)),
        tuple(dict.fromkeys(c for step in steps for c in step.rule.conditions)),
        phrases={rule.fact: phrase for rule, (_, phrase) in typeset.items() if phrase},
        opening=plates_text(nets[0], book.frames),
        remark=f"It is enough to show this where {which} drawn by mn, at any point." * fed,
    )
