"""`derive`: the order in which a proof by plates is looked for. Nothing here is trusted."""

from __future__ import annotations

import functools
import heapq
import itertools
from collections.abc import Callable, Iterator, Sequence

from catprob import _limits
from catprob.channels.abstract import abstract_boxes
from catprob.core.types.unification import colours
from catprob.proofs import counting
from catprob.proofs.claims import Claim, Derivation, StuckError
from catprob.proofs.markov.chain_text import net_text
from catprob.proofs.markov.islands import guesses
from catprob.proofs.markov.lemmas import cite_lemmas
from catprob.proofs.markov.matcher import Host, Pattern, recipes
from catprob.proofs.markov.nets import CLOCK, Net, Node, normal
from catprob.proofs.markov.premises import Premises
from catprob.proofs.markov.rewrites import Rewrite, Rule, filled
from catprob.proofs.markov.vacuity import require_consistent, require_possible
from catprob.proofs.plates.normalising import Normaliser, layers
from catprob.proofs.plates.postponing import drawing_last
from catprob.proofs.plates.printing import chain_of, plates_text
from catprob.proofs.plates.trusted.rulebook import Rulebook
from catprob.proofs.special_boxes import has_plates
from catprob.states.dist import Simplex
from catprob.states.multiset_spaces import Multisets
from catprob.urns.draws import Multinomial

_STEPS_A_REWRITE, _STEPS_A_CALCULATION = 50, 1200
"""What the use of a premise, and a question to the other provers, cost of `limits(search=)`."""


def _there_and_back(left: Sequence[Rewrite], right: Sequence[Rewrite]) -> list[Rewrite]:
    """Two paths to one net as a path between their starts. It turns where they first meet."""
    before = [[filled(step.context, step.sides[0]) for step in path] for path in (left, right)]
    if (met := next((net for net in before[0] if net in before[1]), None)) is not None:
        left, right = left[: before[0].index(met)], right[: before[1].index(met)]
    return [*left, *(step._replace(forwards=not step.forwards) for step in reversed(right))]


class _Search:
    """A search from both ends. Each step uses a premise, and then goes to the normal form."""

    def __init__(self, premises: Premises) -> None:
        self.premises, self.book = premises, Rulebook(premises)
        self.normaliser = Normaliser(self.book)
        self._restated: dict[Rule, Rule | None] = {}
        self.normal_form: Callable[[Net], tuple[list[Rewrite], Net]] = self.normaliser.steps

    def rules(self) -> list[Rule]:
        """The premises, with their sides in normal form."""
        for rule in self.premises.rules:
            if rule not in self._restated:
                chains = [self.normaliser.steps(side)[0] for side in (rule.lhs, rule.rhs)]
                self._restated[rule] = self.book.restated(rule, chains)
        return [rule for rule in self._restated.values() if rule and rule.lhs != rule.rhs]

    def _as_draws(self, net: Net) -> Net:
        """The net cut off at each plate that only reads points, with an `mn` for each point.

        That draw may be equal to a part of the other side, as `mn[K] @ Dir` is to `pol[K]`.
        """
        frames, nodes, urns = self.book.frames, list(net.nodes), list[int]()
        for kind, ins, _ in net.nodes:
            frame = frames.of(kind)
            if frame and not frame.is_point and {type(x) for x in kind.ins} == {Simplex}:
                for wire, point in zip(ins, kind.ins, strict=True):
                    urns.append(len(net.types()) + len(urns))
                    urn = Multisets(colours(point), frame.size)
                    draw = frames.box(Multinomial("mn", frame.size), [point], [urn])
                    nodes.append(Node(draw, (wire,), (urns[-1],)))
        return normal(Net(net.inputs, tuple(nodes), tuple(urns)))

    def compute(self, ends: Sequence[Net]) -> bool:
        """Ask the other provers for equations between the parts that have no plate."""
        nets = [layer for end in ends for layer in layers(end, self.book.frames)]
        pairs = guesses(list(dict.fromkeys([*nets, *map(self._as_draws, ends)])))
        asked = itertools.islice(pairs, _limits.current().search // _STEPS_A_CALCULATION)
        found = [self.premises.compute(*s, [f"[{net_text(net)}]" for net in s]) for s in asked]
        return any(found)

    def _rewrites(self, net: Net, rules: Sequence[Rule]) -> Iterator[Rewrite]:
        host, supply = Host(net), recipes(net.inputs, list(self.premises.kinds))
        for rule, forwards in itertools.product(rules, (True, False)):
            old, new = (rule.lhs, rule.rhs) if forwards else (rule.rhs, rule.lhs)
            pattern = Pattern(old, new, supply)
            yield from (Rewrite(c, rule, forwards) for c in pattern.contexts(host) if c)
        for node in net.nodes:
            if frame := self.book.frames.of(node.kind):
                inner = self._rewrites(frame.body, rules)
                yield from filter(None, (self.normaliser.around(net, node, step) for step in inner))

    def joined(self, ends: Sequence[Net], rules: Sequence[Rule]) -> list[Rewrite] | None:
        """Steps from the first net to the second. Small nets near their own end come first."""
        reached: list[dict[Net, list[Rewrite]]] = [{}, {}]
        queue: list[tuple[int, int, int, int, Net]] = []
        tickets, budget = itertools.count(), _limits.current().search // _STEPS_A_REWRITE

        def arrive(side: int, path: list[Rewrite], net: Net, depth: int) -> list[Rewrite] | None:
            steps, net = self.normal_form(net)
            if net not in reached[side]:
                reached[side][net] = path + steps
                cost = sum(len(layer.nodes) for layer in layers(net, self.book.frames)) + depth
                heapq.heappush(queue, (cost, next(tickets), depth, side, net))
            met = net in reached[1 - side]
            return _there_and_back(reached[0][net], reached[1][net]) if met else None

        arrive(0, [], ends[0], 0)
        if (found := arrive(1, [], ends[1], 0)) is not None:
            return found
        while queue and rules and budget > 0:
            _, _, depth, side, net = heapq.heappop(queue)
            for step in itertools.islice(self._rewrites(net, rules), budget):
                budget -= 1
                new = filled(step.context, step.sides[1])
                if found := arrive(side, [*reached[side][net], step], new, depth + 1):
                    return found
        return None


def _attempts(search: _Search) -> Iterator[tuple[Sequence[Net], Sequence[Rule]]]:
    """The two ends to join, with the rules to use. The shortest proofs come first."""
    ends, fed = search.premises.ends, search.book.fed()
    starts = [ends] if fed is None else [ends, fed]
    yield from ((start, []) for start in starts)
    cite_lemmas(search.premises)
    if rules := search.rules():
        yield from ((start, rules) for start in starts)
    if search.compute([search.normaliser.steps(end)[1] for end in ends]):
        yield from ((start, search.rules()) for start in starts)
    usual, search.normal_form = (
        search.normal_form,
        functools.partial(drawing_last, search.normaliser),
    )
    for start in starts:
        if any(search.normal_form(end)[1] != usual(end)[1] for end in start):
            yield start, search.rules()


def derive(claim: Claim) -> Derivation:
    """A chain of moves and rewrites from one side of the claim to the other, or `StuckError`."""
    premises = Premises(claim)
    if CLOCK in premises.ends[0].inputs or premises.ends[0] == premises.ends[1]:
        raise StuckError("")
    require_possible(premises)
    search = _Search(premises)
    forms = [search.normaliser.steps(end) for end in premises.ends]
    if not any(steps for steps, _ in forms) and not any(map(has_plates, claim.terms)):
        raise StuckError("")
    for ends, rules in _attempts(search):
        steps = search.joined(ends, rules)
        if steps is not None and (nets := search.book.checked(ends[0], steps, ends[1])):
            total = [all(node.kind.droppable for node in net.nodes) for net in nets]
            # Moves keep a diagram defined, but a hypothesis or a lemma may drop a box that is not.
            certain = total[0] and total[-1] if claim.assumes or claim.lemmas else any(total)
            if not (certain or any(box for term in claim.terms for box in abstract_boxes(term))):
                counting.require_defined(claim)  # an undefined side is not even equal to itself
            require_consistent(claim)
            return chain_of(search.book, nets, steps, fed=ends is not premises.ends)
    left, right = (plates_text(net, search.book.frames) for _, net in forms)
    raise StuckError(f"As plates, the two sides have the normal forms\n    {left}\n    {right}")
