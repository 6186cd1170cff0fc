"""The channels for two colours, by their definitions.

`bn` and `bshg` are `mn` and `shg` between conversions. A conversion cancels against its inverse.
One at an end of the diagram goes too, since composing both sides with a bijection changes nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from catprob.channels.channel import Channel
from catprob.channels.conditionals import Conditional, Dagger
from catprob.core.spaces.sizes import SizeLike
from catprob.core.spaces.space import Space
from catprob.core.terms import Graph, Leaf, Step, Term, all_leaves, unwrapped
from catprob.core.types.inference import leaf
from catprob.core.wiring import flatten
from catprob.equations.wording import Remark
from catprob.proofs.claims import Claim, StuckError
from catprob.proofs.markov.premises import sides_of
from catprob.proofs.reductions.editing import diagram_of, may_open
from catprob.proofs.reductions.parts import Part, Provers, Reduction, between, stated
from catprob.proofs.special_boxes import is_for_two_colours
from catprob.states.interval import Interval
from catprob.urns.bivariate import (
    Binomial,
    BivariateSigned,
    Conversion,
    bias_to_coin,
    coin_to_bias,
    count_to_urn,
    urn_to_count,
)
from catprob.urns.dirichlet import Uniform, shg, uf
from catprob.urns.draws import mn

_DEFINITIONS: dict[type, str] = {
    Binomial: "the definition bn[K] = urn_to_count[K] @ mn[K] @ bias_to_coin",
    BivariateSigned: "the definition bshg[L, K] = urn_to_count[K] @ shg[K] @ count_to_urn[L]",
}
_INVERSE = "the conversions for two colours are inverse to each other"


class _Bijection(NamedTuple):
    """From the numbers to the urns or points that they stand for, and back."""

    forth: Channel
    back: Channel


_BIASES = _Bijection(bias_to_coin, coin_to_bias)


def _counts(size: SizeLike) -> _Bijection:
    return _Bijection(count_to_urn[size], urn_to_count[size])


def _bijections(term: Term) -> dict[Space, _Bijection]:
    """The bijection for each space of numbers that a box for two colours reads or gives."""
    ends = (
        end
        for part in all_leaves(term)
        if is_for_two_colours(part)
        for end in (part.box.dom, part.box.cod)
    )
    numbers = (end for end in ends if end.wires and end.colour_space is None)
    return {end: _BIASES if end == Interval else _counts(end.size - 1) for end in numbers}


def _is_whole(graph: Graph) -> bool:
    """Members of families keep their wrapping where they can, so that `subs` still works."""
    if not graph.label.origin:
        return False
    return isinstance(unwrapped(graph), Leaf) or not (may_open(graph) and _bijections(graph))


class _Drawing:
    """A diagram that grows box by box, and in which the boxes for two colours are unfolded."""

    def __init__(self, inputs: Sequence[Space], bijections: dict[Space, _Bijection]) -> None:
        self.spaces, self.bijections = list(inputs), bijections
        self.inputs = list(range(len(inputs)))
        self.steps: list[Step] = []
        self.converted: dict[int, tuple[Conversion, int]] = {}
        """For each wire that a conversion makes, that conversion and the wire that it reads."""

    def add(self, term: Term, ins: Sequence[int]) -> list[int]:
        """The wires that a term gives if it reads these."""
        wiring = flatten(term, _is_whole)
        wires = dict(zip(wiring.inputs, ins, strict=True))
        for node in wiring.nodes:
            made = self._node(node.term, [wires[wire] for wire in node.ins])
            wires.update(zip(node.outs, made, strict=True))
        return [wires[wire] for wire in wiring.outputs]

    def _node(self, term: Term, ins: list[int]) -> list[int]:
        inner = unwrapped(term)
        box = inner.box if isinstance(inner, Leaf) else None
        if isinstance(box, Binomial):
            return self.add((urn_to_count[box.size] @ mn[box.size] @ bias_to_coin).term, ins)
        if isinstance(box, BivariateSigned):
            whole = urn_to_count[box.drawn] @ shg[box.drawn] @ count_to_urn[box.held]
            return self.add(whole.term, ins)
        if isinstance(box, Uniform) and box.space in self.bijections:
            back = self.bijections[box.space].back
            return self.add((back @ uf[back.dom]).term, ins)
        plain = type(box) in (Conditional, Dagger)
        if isinstance(box, Conditional) and plain and _bijections(box.joint):
            return self._conditional(box, ins)
        if not isinstance(box, Conversion):
            return self._step(term, ins)
        earlier, source = self.converted.get(ins[0], (None, 0))
        if earlier is not None and (earlier.dom, earlier.cod) == (box.cod, box.dom):
            return [source]
        (made,) = self._step(term, ins)
        self.converted[made] = box, ins[0]
        return [made]

    def _step(self, term: Term, ins: Sequence[int]) -> list[int]:
        outs = list(range(len(self.spaces), len(self.spaces) + len(term.cod.wires)))
        self.spaces += term.cod.wires
        self.steps.append(Step(term, tuple(ins), tuple(outs)))
        return outs

    def convert(self, wires: Sequence[int], channels: Sequence[Channel | None]) -> list[int]:
        pairs = zip(wires, channels, strict=True)
        return [wire if c is None else self.add(c.term, [wire])[0] for wire, c in pairs]

    def _conditional(self, box: Conditional, ins: list[int]) -> list[int]:
        """The conditional of the converted joint, between conversions."""
        (joint,), before, after = _on_urns([box.joint], self.bijections)
        read = [*(after[place] for place in box.given), *before]
        ins = self.convert(ins, [each and each.forth for each in read])
        outs = self._step(leaf(Conditional(joint, box.given, box.rest)), ins)
        return self.convert(outs, [(each := after[place]) and each.back for place in box.rest])

    def term(self, outputs: Sequence[int]) -> Term:
        """The diagram, without the conversions that nothing reads."""
        read, steps = set(outputs), list[Step]()
        for step in reversed(self.steps):
            if not (step.outs and step.outs[0] in self.converted and step.outs[0] not in read):
                read.update(step.ins)
                steps.insert(0, step)
        made = [*self.inputs, *(wire for step in steps for wire in step.outs)]
        place = {wire: i for i, wire in enumerate(made)}.__getitem__
        steps = [Step(t, tuple(map(place, ins)), tuple(map(place, outs))) for t, ins, outs in steps]
        buses = [self.spaces[wire] for wire in made]
        return diagram_of(buses, self.inputs, list(map(place, outputs)), steps)


_Ends = list[_Bijection | None]


def _on_urns(
    terms: Sequence[Term], bijections: dict[Space, _Bijection]
) -> tuple[list[Term], _Ends, _Ends]:
    """The terms with urns and points for the numbers at their ends, and each end's bijection."""
    dom, results = terms[0].dom, []
    before = [bijections.get(wire) for wire in dom.wires]
    after = [
        bijections.get(wire) if all(wire == other for other in others) else None
        for wire, *others in zip(*(term.cod.wires for term in terms), strict=True)
    ]
    spaces = [each.back.dom if each else x for each, x in zip(before, dom.wires, strict=True)]
    for term in terms:
        drawing = _Drawing(spaces, bijections)
        numbers = drawing.convert(drawing.inputs, [each and each.back for each in before])
        outputs = drawing.convert(
            drawing.add(term, numbers), [each and each.forth for each in after]
        )
        results.append(drawing.term(outputs))
    return results, before, after


def derive(claim: Claim, provers: Provers) -> Reduction:
    sides = sides_of(claim)
    (lhs, rhs), _, _ = _on_urns(sides, _bijections(sides[0]) | _bijections(sides[1]))
    remark = Remark("On urns and points", stated(lhs, rhs))
    left = any(is_for_two_colours(part) for side in (lhs, rhs) for part in all_leaves(side))
    try:
        found = provers.proof(between(claim, lhs, rhs), reducing=not left)
    except StuckError as error:
        raise StuckError(f"{remark}\n{error}") from None
    kinds = {type(part.box) for side in sides for part in all_leaves(side)}
    laws = [law for kind, law in _DEFINITIONS.items() if kind in kinds]
    return Reduction((Part(remark, "definitions for two colours", found),), (*laws, _INVERSE))
