"""Guessing equations between the parts of diagrams that have no abstract box.

`Premises.compute` decides each guess, with `check` or with the prover for all sizes.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

from catprob.proofs.markov.nets import Kind, Net, Node, normal

_MOST_ISLANDS = 24
_MOST_WIRES = 4


def _is_unknown(kind: Kind) -> bool:
    """Whether a box is abstract. Counting does know laws of the lift of an abstract function."""
    return kind.abstract and not (kind.deterministic and kind.leaf.box.inner_terms())


def _groups(net: Net) -> Iterator[list[Node]]:
    """The boxes at each depth, in all and in connected parts. Only abstract boxes add depth."""
    depths: dict[int, int] = defaultdict(int)
    levels: dict[int, list[Node]] = defaultdict(list)
    for node in net.nodes:
        depth = max((depths[wire] for wire in node.ins), default=0) + _is_unknown(node.kind)
        depths.update(dict.fromkeys(node.outs, depth))
        if not _is_unknown(node.kind):
            levels[depth].append(node)
    for nodes in levels.values():
        left = nodes
        while left and len(nodes) <= 50:
            wires = {*left[0].ins, *left[0].outs}
            for _ in left:
                wires.update(*({*i, *o} for _, i, o in left if not wires.isdisjoint((*i, *o))))
            part = [left[0], *(n for n in left[1:] if not wires.isdisjoint((*n.ins, *n.outs)))]
            left = [node for node in left if all(node is not other for other in part)]
            yield part
        yield nodes


def _cut_out(net: Net, nodes: Sequence[Node]) -> Net:
    """These nodes as a net, whose outputs are the wires that the rest reads."""
    made = dict.fromkeys(wire for node in nodes for wire in node.outs)
    inputs = dict.fromkeys(wire for node in nodes for wire in node.ins if wire not in made)
    inside, types = set(map(id, nodes)), net.types()
    read = {*net.outputs, *(w for node in net.nodes if id(node) not in inside for w in node.ins)}
    whole = Net((), tuple(nodes), tuple(wire for wire in made if wire in read))
    return whole.reading({wire: types[wire] for wire in inputs})


def _alignments(first: Net, second: Net) -> Iterator[Net]:
    """The second net with the inputs and outputs of the first, in each way that fits."""
    count, types = len(second.inputs), [first.types(), second.types()]
    wanted = [types[0][wire].unrestricted() for wire in first.outputs]
    for places in itertools.permutations(range(len(first.inputs)), count):
        if tuple(first.inputs[place] for place in places) == second.inputs:
            own = {place: wire for wire, place in enumerate(places)}
            inputs = {own.get(i, -1 - i): space for i, space in enumerate(first.inputs)}
            spaces = {**types[1], **inputs}
            wires = [*second.outputs, *inputs]
            options = [[w for w in wires if spaces[w].unrestricted() == x] for x in wanted]
            for outputs in itertools.product(*options):
                if set(outputs) >= set(second.outputs):
                    yield second._replace(outputs=outputs).reading(inputs)


def _parts(nets: Sequence[Net]) -> list[Net]:
    groups = ((net, nodes) for net in nets for nodes in _groups(net))
    parts = dict.fromkeys(_cut_out(*group) for group in itertools.islice(groups, _MOST_ISLANDS))
    return [net for net in parts if max(len(net.inputs), len(net.outputs)) <= _MOST_WIRES]


def _pairs(firsts: Sequence[Net], seconds: Sequence[Net]) -> Iterator[tuple[Net, Net]]:
    for first, second in itertools.product(firsts, [*seconds, Net((), (), ())]):
        if first is not second:
            yield from ((first, other) for other in _alignments(first, second))


def _beside(test: Node, net: Net) -> Net:
    """The net, with a test of all its inputs."""
    return normal(net._replace(nodes=(test._replace(ins=tuple(range(len(test.ins)))), *net.nodes)))


def _where_tests_pass(nets: Sequence[Net]) -> Iterator[tuple[Net, Net]]:
    """Parts that may agree on what an observation lets through, as a wire and a point do."""
    nodes = {node.kind: node for net in nets for node in net.nodes}.values()
    tests = [node for node in nodes if not (node.outs or node.kind.abstract or node.kind.ordered)]
    untested = (net._replace(nodes=tuple(n for n in net.nodes if n.outs)) for net in nets)
    parts = _parts(list(untested)) if tests else []
    for test in tests:
        wires = Net(test.kind.ins, (), tuple(range(len(test.ins))))
        readers = [part for part in parts if part.inputs == wires.inputs]
        for first, second in _pairs([wires, *readers], parts):
            yield _beside(test, first), _beside(test, second)


def guesses(nets: Sequence[Net]) -> Iterator[tuple[Net, Net]]:
    """Pairs of nets without abstract boxes: two parts of these nets, or a part and bare wires."""
    parts, seen = _parts(nets), set()
    for first, second in itertools.chain(_pairs(parts, parts), _where_tests_pass(nets)):
        if first != second and (key := frozenset([first, second])) not in seen:
            seen.add(key)
            yield first, second
