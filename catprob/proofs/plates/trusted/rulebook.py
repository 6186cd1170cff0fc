"""The rules that a proof by plates may use. This file is part of what a proof trusts.

They are the premises of the claim, the moves, and what follows from these: a rule also holds
inside a plate, and between nets that other rules lead to. `markov.rewrites` checks each step.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs

from catprob.core.spaces.objects import AbstractObject
from catprob.core.spaces.space import Space
from catprob.proofs.markov.nets import Kind, Net, Node, normal
from catprob.proofs.markov.premises import Premises
from catprob.proofs.markov.rewrites import Rewrite, Rule, filled, replay
from catprob.proofs.plates.trusted import draw_moves, moves, sum_moves
from catprob.proofs.plates.trusted.frames import Frames
from catprob.proofs.plates.trusted.sketches import Nodes, Sketch
from catprob.states.dist import Simplex
from catprob.states.multiset_spaces import Multisets
from catprob.urns.draws import Multinomial


class PlateMove(NamedTuple):
    """`name` stands over the equals sign. `laws` are what it needs beyond the definitions."""

    name: str
    make: Callable[..., Nodes]
    laws: tuple[str, ...] = ()


_PLATES = "the definitions of the boxes as plates"
_UNDONE = "acc[K] @ arr[K] = idn"
_SHUFFLED = "arr[K] @ acc[K] is a uniformly random permutation"
_FIRST = "the first K balls of arr[L] are arr[K] @ hg[K], and the first ball is flrn"
_PLAIN = "on M[L](X), DD = hg[L - 1], hg[L] = idn, and hg[0] is empty"
_ADDS = "acc[K + L] = add @ (acc[K] * acc[L])"
_MONOID = "add is associative and commutative"
_SAMPLED = "a point is the distribution of its samples"

DEFINE = PlateMove("definitions", draw_moves.define)
COUNT_PARTS = PlateMove("definitions", draw_moves.count_parts, (_ADDS,))
PLAIN_DRAW = PlateMove("definitions", draw_moves.plain_draw, (_PLAIN,))
PASS_ON = PlateMove("pass an urn or a point on", moves.pass_on, (_UNDONE, _SAMPLED))
SAMPLE = PlateMove("sample a point", moves.sample, (_SAMPLED,))
FUSE = PlateMove("fuse plates", moves.fuse, (_SHUFFLED,))
CUT = PlateMove("cut a plate", moves.cut)
COUNT_FIRST = PlateMove("count first", moves.count_first, (_SHUFFLED,))
DRAW = PlateMove("draw first", draw_moves.draw, (_SHUFFLED, _FIRST))
DRAW_IN_RUNS = PlateMove("draw first", draw_moves.draw_in_runs, (_SHUFFLED, _FIRST))
SPLIT = PlateMove("split a plate", draw_moves.split, (_SHUFFLED, _FIRST, _ADDS))
DISTRIBUTE = PlateMove("plate of a sum", sum_moves.distribute, (_SHUFFLED, _ADDS))
NEST = PlateMove("nest plates", sum_moves.nest, (_SHUFFLED, _ADDS))
POUR = PlateMove("pour", sum_moves.pour, (_ADDS, _MONOID))
UNROLL = PlateMove("one run", moves.unroll)
ROLL = PlateMove("one run", moves.roll)
REORDER = PlateMove("reorder a sum", sum_moves.reorder, (_MONOID,))
MERGE = PlateMove("merge plates", sum_moves.merge, (_ADDS, _MONOID))

MIXTURE = "every urn is a signed mixture of multinomials: mn[L] @ DDir = idn on M[L](X)"


def _has_element(space: Space) -> bool:
    """Whether a space that stands under `M` is certainly not empty."""
    if isinstance(space, Multisets | Simplex):
        return not space.is_full and _has_element(space.base)
    if len(space.wires) != 1:
        return all(map(_has_element, space.wires))
    return isinstance(space, AbstractObject) or (
        not space.variables and space.finite and space.size > 0
    )


class Rulebook:
    """The rules of one claim, each with the facts that it rests on."""

    def __init__(self, premises: Premises) -> None:
        self.premises, self.frames = premises, Frames(premises)
        self._facts: dict[Rule, tuple[str, ...]] = {}

    def facts(self, rule: Rule) -> tuple[str, ...]:
        return self._facts.get(rule, (rule.fact,))

    def checked(self, start: Net, steps: Sequence[Rewrite], end: Net) -> list[Net] | None:
        """The nets that the steps pass through, if they prove that the two ends are equal."""
        around = (node.kind for step in steps for node in step.context.nodes)
        known = all(step.rule in self._facts or step.rule in self.premises.rules for step in steps)
        if known and all(kind in self.premises.kinds for kind in around):
            return replay(start, steps, end)
        return None

    def _admit(self, rule: Rule, facts: Sequence[str]) -> Rule:
        self._facts[rule] = tuple(dict.fromkeys(facts))
        return rule

    def move(self, move: PlateMove, piece: Net) -> Rule | None:
        """The rule that a move makes of a net, if it changes it."""
        sketch = Sketch(self.frames, piece)
        nodes = move.make(sketch, *piece.nodes) if piece.is_typed() else None
        if nodes is None or (new := sketch.net(nodes)) == normal(piece):
            return None
        return self._admit(Rule(piece, new, move.name, move.name), (_PLATES, *move.laws))

    def inside(self, kind: Kind, step: Rewrite) -> Rule | None:
        """A step on the inner diagram of a plate, as a rule for the plate."""
        frame, body = self.frames.of(kind), filled(step.context, step.sides[1])
        if frame is None or not self.checked(frame.body, [step], body):
            return None
        count = len(kind.ins)
        ins, outs = tuple(range(count)), tuple(range(count, count + len(kind.outs)))
        lhs, rhs = (
            Net(kind.ins, (Node(each, ins, outs),), outs)
            for each in (kind, self.frames.kind(frame._replace(body=body)))
        )
        facts = (_PLATES, *self.facts(step.rule))
        return self._admit(attrs.evolve(step.rule, lhs=lhs, rhs=rhs), facts)

    def restated(self, rule: Rule, chains: Sequence[Sequence[Rewrite]]) -> Rule | None:
        """A premise between the nets that these two chains of moves lead its sides to."""
        ends = []
        for side, steps in zip((rule.lhs, rule.rhs), chains, strict=True):
            ends.append(filled(steps[-1].context, steps[-1].sides[1]) if steps else side)
            if not self.checked(side, steps, ends[-1]) or any(s.rule.conditions for s in steps):
                return None
        if rule not in self.premises.rules:
            return None
        facts = [fact for steps in chains for step in steps for fact in self.facts(step.rule)]
        return self._admit(attrs.evolve(rule, lhs=ends[0], rhs=ends[1]), [rule.fact, *facts])

    def fed(self) -> list[Net] | None:
        """The sides of the claim after a multinomial draw for each input urn, if it has any.

        If these are equal, so are the sides: the weights of the draw are distinct monomials in its
        point, and so no other channel on urns has the same average at every point.
        """
        ends = self.premises.ends
        inputs, draws = list(ends[0].inputs), []
        for place, urn in enumerate(inputs):
            if isinstance(urn, Multisets) and urn.balls is not None and _has_element(urn.base):
                inputs[place] = point = Simplex(urn.base)
                kind = self.frames.box(Multinomial("mn", urn.balls), [point], [urn.unrestricted()])
                draws.append(Node(kind, (-1 - place,), (place,)))
        drawn = {node.outs[0] for node in draws}
        wires = {-1 - i if i in drawn else i: space for i, space in enumerate(inputs)}
        nets = [end._replace(nodes=(*draws, *end.nodes)).reading(wires) for end in ends]
        return nets if draws and all(net.is_typed() for net in nets) else None
