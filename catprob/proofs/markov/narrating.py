"""From the checked steps of a proof by rewriting to the chain that people read.

Each step is told with its rule, its direction and the place that it rewrote. Conditionals get short
names, and the instances of axioms and lemmas get numbers. Both are introduced before their use.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Sequence
from typing import TYPE_CHECKING

import attrs

from catprob.channels.channel import of_term
from catprob.channels.conditionals import Conditional, Dagger, Normalised
from catprob.core.terms import Term
from catprob.core.types.inference import named
from catprob.equations.quotes import Quote, quote_together
from catprob.equations.wording import Phrase, Remark, text_of
from catprob.proofs.claims import listing
from catprob.proofs.markov.chain_text import (
    STRUCTURE,
    DiagramChain,
    DiagramStep,
    NetText,
    UsedInstance,
    value_term,
)
from catprob.proofs.markov.nets import Kind, Net, Node, renumbered
from catprob.proofs.markov.rewrites import Grounds, Rewrite, Rule, conditions_of, plugged

if TYPE_CHECKING:
    from catprob.render.pictures import Note

_LONGEST_NAME = 28
"""A dagger with a longer text gets a short name."""


def _rewritten(step: Rewrite) -> tuple[frozenset[int], list[int]]:
    """The places of the nodes that a step takes out of its net, and the wires that feed them."""
    side, before = step.sides[0], step.context.before
    whole = plugged(step.context, side)
    net, numbers = renumbered(whole)
    inside = {
        Node(kind, tuple(numbers[w] for w in ins), tuple(numbers[w] for w in outs))
        for kind, ins, outs in whole.nodes[len(before.nodes) :][: len(side.nodes)]
        if numbers.keys() >= {*ins, *outs}
    }
    places = frozenset(i for i, node in enumerate(net.nodes) if node in inside)
    return places, [numbers[wire] for wire in before.outputs if wire in numbers]


def _definition(name: str, kind: Kind, box: Conditional) -> Remark:
    short = Quote[None](name, None, of_term(named(kind.leaf, name)).to_latex)
    if isinstance(box, Dagger | Normalised):
        return Remark("Define", [short, " as ", *quote_together([of_term(kind.leaf)])])
    joint = quote_together([of_term(box.joint)])
    given = f" given its output{'s' * (len(box.given) > 1)} {listing(box.given)}" * bool(box.given)
    return Remark("Define", [short, " as the conditional of ", *joint, given])


class _Narrator:
    """Collects what has to be said before a chain, while it writes out the steps."""

    def __init__(self, taken: Collection[str]) -> None:
        names = (f"c{i if i > 1 else ''}" for i in itertools.count(1))
        self.spare: Iterator[str] = (name for name in names if name not in taken)
        self.reserved = frozenset(taken)
        self.shown: dict[Kind, Kind] = {}
        self.definitions: list[Remark] = []
        self.instances: dict[Grounds, UsedInstance] = {}
        self.facts: dict[str, Phrase] = {}

    def _kind(self, kind: Kind) -> Kind:
        """The kind under the name by which it is shown."""
        if kind not in self.shown:
            box, self.shown[kind] = kind.leaf.box, kind
            brief = isinstance(box, Dagger | Normalised) and len(box.text()) <= _LONGEST_NAME
            if isinstance(box, Conditional) and not brief:
                self.shown[kind] = attrs.evolve(kind, alias=next(self.spare))
                self.definitions.append(_definition(self.shown[kind].alias, kind, box))
        return self.shown[kind]

    def _net(self, net: Net) -> Net:
        return net._replace(nodes=tuple(n._replace(kind=self._kind(n.kind)) for n in net.nodes))

    def _instance(self, name: str, grounds: Grounds) -> UsedInstance:
        if grounds not in self.instances:
            premises = tuple(
                self.chain([value_term(self._net(nets[i])) for i in (0, -1)], nets, steps)
                for nets, steps in grounds.proofs
            )
            values = None
            if grounds.boxes is not None:
                names = sorted(grounds.boxes)
                terms = (value_term(self._net(grounds.boxes[each])) for each in names)
                values = dict(zip(names, quote_together(list(map(of_term, terms))), strict=True))
            self.instances[grounds] = UsedInstance(len(self.instances) + 1, name, values, premises)
        return self.instances[grounds]

    def _cited(self, rule: Rule) -> tuple[str, Note, UsedInstance | None]:
        """The name of a rule, that name for a picture, and the instance that the rule is."""
        name, instance = rule.name, None
        note: Note = name
        phrase = rule.phrase or [rule.fact]
        if rule.grounds is not None:
            instance = self._instance(name, rule.grounds)
            note = f"{name} ({instance.number})"
            if instance.values is None:
                name = note = instance.title.lower()
        elif rule.defines is not None:
            alias = self._kind(rule.defines).alias
            box = of_term(self._kind(rule.defines).term)
            name, note = f"definition of {alias}" if alias else name, ("definition of ", box)
            phrase = ["the definition of ", *quote_together([box])]
        if instance is None or instance.values is not None:
            self.facts.setdefault(text_of(phrase), phrase)
        return name, note, instance

    def _step(self, before: Net, step: Rewrite, after: Net) -> DiagramStep:
        name, note, instance = self._cited(step.rule)
        (places, wires), text = _rewritten(step), NetText(before, self.reserved)
        arrow = " →" if step.forwards else " ←"
        return DiagramStep(
            after,
            name,
            (*note, arrow) if isinstance(note, tuple) else (note, arrow),
            step.forwards,
            text.part(places) or text.listed(wires),
            places,
            instance,
            self.reserved,
        )

    def chain(
        self, sides: Sequence[Term], nets: Sequence[Net], steps: Sequence[Rewrite]
    ) -> DiagramChain:
        shown = list(map(self._net, nets))
        lines = tuple(map(self._step, shown, steps, shown[1:]))
        lines = lines or (DiagramStep(shown[0], STRUCTURE, STRUCTURE),)
        return DiagramChain(sides, shown[0], lines, (), conditions_of(steps))


def chain_of(
    sides: Sequence[Term], nets: Sequence[Net], steps: Sequence[Rewrite], taken: Collection[str]
) -> DiagramChain:
    """The derivation that passes through these nets. New names avoid those that are `taken`."""
    narrator = _Narrator({*taken, *(n.kind.leaf.box.name for net in nets for n in net.nodes)})
    chain = narrator.chain(sides, nets, steps)
    return attrs.evolve(
        chain,
        used=tuple(narrator.facts),
        definitions=tuple(narrator.definitions),
        instances=tuple(narrator.instances.values()),
        phrases=narrator.facts,
    )
