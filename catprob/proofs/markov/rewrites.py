"""Rules, and the check of one step of a proof. This file is part of what a proof trusts.

A step is a context, which is a net with a hole, and a rule. It leads from the context with one side
of the rule in the hole to the context with the other side. That is all that has to be checked:

- No wire inside the rule can be read from outside, since the context has no name for it.
- The match is convex, since the hole is one node and every node comes after its inputs.
- Each input of the rule has a wire of its type, so no element of an empty object is assumed.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import attrs

from catprob.core.spaces.sizes import SizeCondition
from catprob.equations.wording import Phrase
from catprob.proofs.markov.nets import CLOCK, Kind, Net, Node, all_within, normal


@attrs.frozen(eq=False)
class Rule:
    """Two nets that are equal. `name` stands over the equals sign, and `fact` says it in full."""

    lhs: Net
    rhs: Net
    name: str
    fact: str
    conditions: tuple[SizeCondition, ...] = ()
    """What a proof that uses the rule has to add to its conditions."""
    defines: Kind | None = None
    """The conditional whose defining equation it is."""
    grounds: Grounds | None = None
    """Why it holds, if it is an instance of an axiom or of a lemma, or an auxiliary equation."""
    phrase: Phrase | None = None
    """The fact with its formulas, for LaTeX."""


@attrs.frozen(eq=False)
class Grounds:
    """The diagrams at which an axiom or a lemma is used, and a proof of each of its premises.

    An auxiliary equation has None for the diagrams, and its one proof is of itself.
    """

    boxes: Mapping[str, Net] | None
    proofs: Sequence[tuple[Sequence[Net], Sequence[Rewrite]]]


class Context(NamedTuple):
    """The nodes `before`, then a hole from the wires `ins` to the wires `outs`, then `after`."""

    before: Net
    """Its outputs are the inputs of the hole."""
    outs: tuple[int, ...]
    after: tuple[Node, ...]
    outputs: tuple[int, ...]

    @property
    def nodes(self) -> tuple[Node, ...]:
        return self.before.nodes + self.after


class Rewrite(NamedTuple):
    context: Context
    rule: Rule
    forwards: bool

    @property
    def sides(self) -> tuple[Net, Net]:
        """The side that is taken out of the hole, and the side that is put in."""
        rule = self.rule
        return (rule.lhs, rule.rhs) if self.forwards else (rule.rhs, rule.lhs)


def conditions_of(steps: Iterable[Rewrite]) -> tuple[SizeCondition, ...]:
    """What a proof with these steps has to add to its conditions."""
    return tuple(dict.fromkeys(c for step in steps for c in step.rule.conditions))


def filled(context: Context, side: Net) -> Net:
    """The normal form of the context with a side of a rule in its hole."""
    return normal(plugged(context, side))


def plugged(context: Context, side: Net) -> Net:
    """The nodes before the hole, then those of the side, and then those after the hole."""
    before = context.before
    made = [wire for node in context.nodes for wire in node.outs]
    fresh = itertools.count(1 + max([len(before.inputs), *context.outs, *made]))
    inner, nodes = dict(enumerate(before.outputs)), list(before.nodes)
    for kind, ins, outs in side.nodes:
        inner.update(zip(outs, fresh, strict=False))
        nodes.append(Node(kind, tuple([inner[w] for w in ins]), tuple([inner[w] for w in outs])))
    joined = dict(zip(context.outs, [inner[w] for w in side.outputs], strict=True))
    for kind, ins, outs in context.after:
        nodes.append(Node(kind, tuple([joined.get(w, w) for w in ins]), outs))
    outputs = tuple([joined.get(w, w) for w in context.outputs])
    return Net(before.inputs, tuple(nodes), outputs)


def keeps_time(context: Context, side: Net) -> bool:
    """Whether each piece of the clock is read exactly once, so that it is one line."""
    nodes, before = context.nodes, context.before
    if CLOCK not in before.inputs[-1:]:
        return CLOCK not in side.inputs[-1:] and not any(node.kind.ordered for node in nodes)
    pieces = [len(before.inputs) - 1, *(node.outs[-1] for node in nodes if node.kind.ordered)]
    pieces += context.outs[-1:] if CLOCK in side.inputs[-1:] else ()
    reads = Counter([*before.outputs, *context.outputs, *(w for node in nodes for w in node.ins)])
    return all(reads[piece] == 1 for piece in pieces)


def is_well_formed(context: Context, side: Net) -> bool:
    """Whether each wire is made once and before it is read, and the hole gets the right types."""
    before = context.before
    hole = (before.outputs, context.outs)
    ends = [node[1:] for node in before.nodes] + [hole] + [node[1:] for node in context.after]
    made = set(range(len(before.inputs)))
    for ins, outs in [*ends, (context.outputs, ())]:
        if not made.issuperset(ins) or not made.isdisjoint(outs) or len(set(outs)) < len(outs):
            return False
        made.update(outs)
    types = before.types()
    return (
        len(context.outs) == len(side.outputs)
        and all_within([types[wire] for wire in before.outputs], side.inputs)
        and before.is_typed()
        and keeps_time(context, side)
    )


def replay(start: Net, steps: Sequence[Rewrite], end: Net) -> list[Net] | None:
    """The nets that the steps pass through, if they do lead from `start` to `end`."""
    nets = [start]
    for step in steps:
        old, new = step.sides
        if not is_well_formed(step.context, old) or filled(step.context, old) != nets[-1]:
            return None
        nets.append(filled(step.context, new))
    return nets if nets[-1] == end else None
