"""Proofs from algebraic laws, such as those of a group, by Knuth and Bendix's completion.

Associativity and units apply almost everywhere, so a search that uses them in both directions
drowns. Completion uses each equation only in the direction that makes a term simpler. Where two
equations overlap and give different results, it adds the equation between those.

This works on *trees*: diagrams whose boxes have one output each. Nothing here is trusted. Each new
equation that the proof needs is proved again on nets, and `Premises.deduce` replays that.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import attrs

from catprob.core.spaces.space import Space
from catprob.proofs.markov.matcher import recipes
from catprob.proofs.markov.meeting import Search
from catprob.proofs.markov.nets import Kind, Net, Node, normal
from catprob.proofs.markov.premises import Premises
from catprob.proofs.markov.rewrites import Rewrite, Rule

_LARGEST_TREE = 24
_MOST_LAWS = 60
_STEPS_A_LINK = 60


class _Input(NamedTuple):
    number: int
    space: Space


class _Application(NamedTuple):
    kind: Kind
    parts: tuple[_Tree, ...]


_Tree: TypeAlias = _Input | _Application
_Values: TypeAlias = dict[_Input, _Tree]


def _subtrees(tree: _Tree, path: tuple[int, ...] = ()) -> Iterator[tuple[tuple[int, ...], _Tree]]:
    yield path, tree
    if isinstance(tree, _Application):
        for i, part in enumerate(tree.parts):
            yield from _subtrees(part, (*path, i))


def _size(tree: _Tree) -> int:
    return 1 + sum(map(_size, tree.parts)) if isinstance(tree, _Application) else 1


def _inputs(tree: _Tree) -> list[_Input]:
    return list(dict.fromkeys(part for _, part in _subtrees(tree) if isinstance(part, _Input)))


def _replaced(tree: _Tree, path: Sequence[int], new: _Tree) -> _Tree:
    if not path or isinstance(tree, _Input):
        return new
    parts = list(tree.parts)
    parts[path[0]] = _replaced(parts[path[0]], path[1:], new)
    return _Application(tree.kind, tuple(parts))


def _at(tree: _Tree, values: _Values) -> _Tree:
    if isinstance(tree, _Input):
        return values.get(tree, tree)
    return _Application(tree.kind, tuple([_at(part, values) for part in tree.parts]))


def _matches(pattern: _Tree, tree: _Tree, values: _Values) -> bool:
    if isinstance(pattern, _Input):
        return values.setdefault(pattern, tree) == tree
    if not (isinstance(tree, _Application) and tree.kind is pattern.kind):
        return False
    return all(_matches(a, b, values) for a, b in zip(pattern.parts, tree.parts, strict=True))


def _unifier(first: _Tree, second: _Tree) -> _Values | None:
    """The most general values for the inputs that make two trees the same."""
    values: _Values = {}
    pairs = [(first, second)]
    while pairs:
        a, b = (_at(tree, values) for tree in pairs.pop())
        a, b = (b, a) if isinstance(b, _Input) else (a, b)
        if a == b:
            continue
        if isinstance(a, _Input) and a not in _inputs(b):
            values = {name: _at(tree, {a: b}) for name, tree in values.items()} | {a: b}
        elif isinstance(a, _Application) and isinstance(b, _Application) and a.kind is b.kind:
            pairs += zip(a.parts, b.parts, strict=True)
        else:
            return None
    return values


def _rank(kind: Kind) -> tuple[bool, int, int]:
    """Inverses go inwards past products, and products give way to units."""
    return len(kind.ins) == 1, len(kind.ins), kind.number


@lru_cache(maxsize=4096)
def _exceeds(first: _Tree, second: _Tree, ground: bool = False) -> bool:
    """The lexicographic path order. Rewriting to smaller trees in it always ends.

    In a law, an input stands for any tree. In a claim, which is `ground`, it is a least constant.
    """
    if isinstance(first, _Input):
        return ground and isinstance(second, _Input) and first.number > second.number
    if isinstance(second, _Input):
        return ground or second in _inputs(first)
    if any(part == second or _exceeds(part, second, ground) for part in first.parts):
        return True
    if first.kind is second.kind:
        pairs = zip(first.parts, second.parts, strict=True)
        ahead = next((_exceeds(a, b, ground) for a, b in pairs if a != b), False)
    else:
        ahead = _rank(first.kind) > _rank(second.kind)
    return ahead and all(_exceeds(first, part, ground) for part in second.parts)


@attrs.frozen(eq=False)
class _Law:
    """`trees[0] = trees[-1]`, by a given `rule`, or else by one earlier law at each link."""

    trees: Sequence[_Tree]
    links: Sequence[_Law] = ()
    rule: Rule | None = None

    def flipped(self) -> _Law:
        return _Law(self.trees[::-1], self.links[::-1], self.rule)


def _trees(net: Net) -> list[_Tree] | None:
    """The outputs of a small net as trees, if its boxes have one output each and cannot fail."""
    trees: dict[int, _Tree] = {i: _Input(i, space) for i, space in enumerate(net.inputs)}
    for kind, ins, outs in net.nodes:
        if len(outs) != 1 or not kind.droppable or kind.ordered:
            return None
        trees[outs[0]] = _Application(kind, tuple(trees[wire] for wire in ins))
        if _size(trees[outs[0]]) > _LARGEST_TREE:
            return None
    return [trees[wire] for wire in net.outputs]


def _net(trees: Sequence[_Tree], inputs: Sequence[_Input]) -> Net:
    nodes: list[Node] = []

    def wire(tree: _Tree) -> int:
        if isinstance(tree, _Input):
            return inputs.index(tree)
        ins = tuple(map(wire, tree.parts))
        nodes.append(Node(tree.kind, ins, (len(inputs) + len(nodes),)))
        return nodes[-1].outs[0]

    outputs = tuple(map(wire, trees))
    return normal(Net(tuple(each.space for each in inputs), tuple(nodes), outputs))


class _Completion:
    """`laws` are in use. Each rewrites its first tree to its last, where that is simpler."""

    def __init__(self, given: Sequence[_Law]) -> None:
        self.laws: list[_Law] = []
        self.waiting: list[tuple[int, int, _Law]] = []
        self.tickets, self.spent = itertools.count(), 0
        for law in given:
            self._enqueue(law)

    def _enqueue(self, law: _Law) -> None:
        size = _size(law.trees[0]) + _size(law.trees[-1])
        if law.trees[0] != law.trees[-1] and size <= _LARGEST_TREE:
            heapq.heappush(self.waiting, (0 if law.rule else size, next(self.tickets), law))

    def _step(self, tree: _Tree, laws: Sequence[_Law], ground: bool) -> tuple[_Tree, _Law] | None:
        for path, part in _subtrees(tree):
            for law in laws if isinstance(part, _Application) else ():
                values: _Values = {}
                if _matches(law.trees[0], part, values):
                    new = _at(law.trees[-1], values)
                    if _exceeds(part, new, ground):
                        return _replaced(tree, path, new), law
        return None

    def simplified(self, tree: _Tree, ground: bool = False) -> _Law:
        """The equation between a tree and the simplest one that the laws make of it."""
        trees, links = [tree], []
        while (step := self._step(trees[-1], self.laws, ground)) is not None:
            trees.append(step[0])
            links.append(step[1])
        self.spent += len(trees)
        return _Law(trees, links)

    def _reduced(self, trees: Sequence[_Tree], links: Sequence[_Law]) -> _Law:
        """A chain of equal trees, carried on at both ends as far as the laws simplify it."""
        left, right = self.simplified(trees[0]).flipped(), self.simplified(trees[-1])
        return _Law([*left.trees, *trees[1:-1], *right.trees], [*left.links, *links, *right.links])

    def _overlaps(self, outer: _Law, inner: _Law) -> Iterator[_Law]:
        """The critical pairs: what the two laws make of a tree in which both apply."""
        shift = 1 + max((each.number for each in _inputs(outer.trees[0])), default=0)
        apart: _Values = {x: x._replace(number=x.number + shift) for x in _inputs(inner.trees[0])}
        old, new = _at(inner.trees[0], apart), _at(inner.trees[-1], apart)
        for path, part in _subtrees(outer.trees[0]):
            if isinstance(part, _Application) and (values := _unifier(part, old)) is not None:
                both = _at(outer.trees[0], values)
                trees = _at(outer.trees[-1], values), both, _replaced(both, path, _at(new, values))
                yield self._reduced(trees, [outer, inner])

    def grow(self) -> None:
        """Take the smallest waiting equation into use, unless the others already imply it."""
        law = heapq.heappop(self.waiting)[-1]
        reduced = self._reduced([law.trees[0], law.trees[-1]], [law])
        law = law if len(reduced.links) == 1 else reduced
        for way in (law, law.flipped()):
            old, new = way.trees[0], way.trees[-1]
            usable = isinstance(old, _Application) and set(_inputs(new)) <= set(_inputs(old))
            if usable and old != new and not _exceeds(new, old) and not self._has(old, new):
                self._add(_Law([old, new], [law]))

    def _has(self, old: _Tree, new: _Tree) -> bool:
        """Whether an equation is an instance of a law in use."""
        for law in self.laws:
            values: _Values = {}
            if _matches(law.trees[0], old, values) and _matches(law.trees[-1], new, values):
                return True
        return False

    def _add(self, law: _Law) -> None:
        outdated = [other for other in self.laws if self._step(other.trees[0], [law], False)]
        self.laws = [*(other for other in self.laws if other not in outdated), law]
        for other in outdated:
            self._enqueue(other)
        # A law without a direction, such as commutativity, would overlap without end.
        directed = [other for other in self.laws if _exceeds(other.trees[0], other.trees[-1])]
        for other in directed if law in directed else ():
            for pair in itertools.chain(self._overlaps(law, other), self._overlaps(other, law)):
                self._enqueue(pair)


class _Replay:
    """Turns chains of trees into rewrites of nets, with a rule for each law that they use."""

    def __init__(self, premises: Premises) -> None:
        self.premises = premises
        self.rules: dict[_Law, Rule | None] = {}

    def rule(self, law: _Law) -> Rule | None:
        if law.rule is not None:
            return law.rule
        if len(law.links) == 1:
            return self.rule(law.links[0])
        if law not in self.rules:
            inputs = list(dict.fromkeys(each for tree in law.trees for each in _inputs(tree)))
            nets = [_net([tree], inputs) for tree in law.trees]
            steps = self.steps(nets, law.links)
            self.rules[law] = self.premises.deduce(nets[0], steps, nets[-1]) if steps else None
        return self.rules[law]

    def steps(self, nets: Sequence[Net], links: Sequence[_Law]) -> list[Rewrite] | None:
        found: list[Rewrite] = []
        supply = recipes(nets[0].inputs, list(self.premises.kinds))
        for ends, law in zip(itertools.pairwise(nets), links, strict=True):
            rule = self.rule(law)
            if rule is None or (steps := Search(ends, [rule], supply).run(_STEPS_A_LINK)) is None:
                return None
            found += steps
        return found


def _laws_of(rules: Sequence[Rule]) -> Iterator[_Law]:
    for rule in rules:
        match _trees(rule.lhs), _trees(rule.rhs):
            case [old], [new]:
                yield _Law([old, new], rule=rule)


def by_completion(premises: Premises, rules: Sequence[Rule], steps: float) -> list[Rewrite] | None:
    """A proof from those rules that are equations between trees, if completion finds one soon."""
    lefts, rights = map(_trees, premises.ends)
    if lefts is None or rights is None:
        return None
    completion = _Completion(list(_laws_of(rules)))
    while completion.waiting and completion.spent < steps and len(completion.laws) < _MOST_LAWS:
        completion.grow()
        down = [completion.simplified(tree, ground=True) for tree in lefts]
        up = [completion.simplified(tree, ground=True).flipped() for tree in rights]
        if all(a.trees[-1] == b.trees[0] for a, b in zip(down, up, strict=True)):
            return _joined(premises, lefts, [*enumerate(down), *enumerate(up)])
    return None


def _joined(
    premises: Premises, start: Sequence[_Tree], chains: Sequence[tuple[int, _Law]]
) -> list[Rewrite] | None:
    """The rewrites that take each numbered output along its chain, one chain after another."""
    inputs = [_Input(i, space) for i, space in enumerate(premises.ends[0].inputs)]
    outputs, nets = list(start), [premises.ends[0]]
    for place, chain in chains:
        for tree in chain.trees[1:]:
            outputs[place] = tree
            nets.append(_net(outputs, inputs))
    return _Replay(premises).steps(nets, [link for _, chain in chains for link in chain.links])
