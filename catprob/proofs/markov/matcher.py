"""Finding the places where a side of a rule stands in a net.

Nothing here is trusted: each match is a context, which `rewrites.replay` checks.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from catprob.core.spaces.space import Space
from catprob.proofs.markov.nets import CLOCK, Kind, Net, Node, fits
from catprob.proofs.markov.rewrites import Context, keeps_time

_MOST_CHOICES = 16
_OUTPUT = -1
"""The reader that the outputs of a net count as."""


class Recipe(NamedTuple):
    """A way to get a wire: the output at `port` of a box, whose inputs come from `parts`.

    A part is another recipe, or the number of an input of the net.
    """

    kind: Kind
    port: int
    parts: tuple[Recipe | int, ...]


def recipes(inputs: Sequence[Space], kinds: Sequence[Kind]) -> dict[Space, list[Recipe | int]]:
    """For each type of which a wire can be had from the inputs, some ways to get one."""
    found: dict[Space, list[Recipe | int]] = {}
    for wire, space in enumerate(inputs):
        found.setdefault(space, [wire])
    waiting = [kind for kind in kinds if kind.droppable and not kind.ordered]
    while True:
        later = []
        for kind in waiting:
            parts = [supplies(found, space)[:1] for space in kind.ins]
            if not all(parts):
                later.append(kind)
                continue
            for port, space in enumerate(kind.outs):
                if space not in found or not kind.ins:
                    recipe = Recipe(kind, port, tuple(part[0] for part in parts))
                    found.setdefault(space, []).append(recipe)
        if len(later) == len(waiting):
            return found
        waiting = later


def supplies(found: Mapping[Space, list[Recipe | int]], wanted: Space) -> list[Recipe | int]:
    return found.get(wanted) or [r for x, ways in found.items() if fits(x, wanted) for r in ways]


class Host:
    """A net in normal form, indexed for matching."""

    def __init__(self, net: Net) -> None:
        self.net, self.types, self.makers = net, net.types(), net.makers()
        self.readers: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self.places: dict[Kind, list[int]] = defaultdict(list)
        for i, node in enumerate(net.nodes):
            self.places[node.kind].append(i)
            for port, wire in enumerate(node.ins):
                self.readers[wire].append((i, port))
        for port, wire in enumerate(net.outputs):
            self.readers[wire].append((_OUTPUT, port))

    def upstream(self, wires: Sequence[int]) -> set[int]:
        """The places of the nodes that these wires depend on."""
        found: set[int] = set()
        stack = list(wires)
        while stack:
            if (i := self.makers.get(stack.pop())) is not None and i not in found:
                found.add(i)
                stack += self.net.nodes[i].ins
        return found


class Pattern:
    """A rule read in one direction: `old` is to be found, and `new` replaces it."""

    def __init__(self, old: Net, new: Net, supply: Mapping[Space, list[Recipe | int]]) -> None:
        self.old, self.new, self.count = old, new, len(old.inputs)
        self.supply = [supplies(supply, space) for space in old.inputs]
        pairs = list(zip(old.outputs, new.outputs, strict=True))
        self.changing = [
            place
            for place, (a, b) in enumerate(pairs)
            if pairs.index((a, b)) == place
            and (a != b or a >= self.count or old.inputs[a] == CLOCK)
        ]
        """The outputs that a reader can gain from: no repeats, and no inputs passed through."""
        self.effects = [w for node in new.nodes if not node.kind.droppable for w in node.ins]
        self.always_acts = not all(node.kind.droppable for node in (*old.nodes, *new.nodes))
        self.shown = set(old.outputs)
        self.reads = {w: 0 for node in old.nodes for w in node.outs}
        for wire in (w for node in old.nodes for w in node.ins if w >= self.count):
            self.reads[wire] += 1
        self.all_random = not any(node.kind.deterministic for node in old.nodes)

    def contexts(self, host: Host) -> Iterator[Context | None]:
        """Each way to see the net as a context around `old`. None reports an attempt in vain."""
        for wires, places in self._embeddings(host):
            yield None
            live = [
                p for p in self.changing if (w := self.old.outputs[p]) in wires or w < self.count
            ]
            if live or self.always_acts:
                for chosen in self._inputs(host, wires, live):
                    yield None
                    yield from self._around(host, wires, places, chosen, live)

    def _embeddings(self, host: Host) -> Iterator[tuple[dict[int, int], frozenset[int]]]:
        """Where the wires and nodes of `old` lie. Nodes that could be dropped may be missing."""
        nodes = self.old.nodes
        stack: list[tuple[int, dict[int, int], frozenset[int]]] = [(0, {}, frozenset())]
        while stack:
            at, wires, places = stack.pop()
            if at == len(nodes):
                yield wires, places
                continue
            kind, ins, outs = nodes[at]
            if kind.droppable and not kind.ordered:
                stack.append((at + 1, wires, places))
            if any(w >= self.count and w not in wires for w in ins):
                continue
            port = next((port for port, w in enumerate(ins) if w in wires), None)
            if port is None:
                candidates = host.places.get(kind, [])
            else:
                readers = host.readers.get(wires[ins[port]], [])
                candidates = [i for i, there in readers if there == port and i != _OUTPUT]
            for i in reversed(candidates):
                node = host.net.nodes[i]
                if node.kind is not kind or (i in places and not kind.deterministic):
                    continue
                if self.all_random and any(
                    w not in self.shown and len(host.readers.get(image, ())) > self.reads[w]
                    for w, image in zip(outs, node.outs, strict=True)
                ):
                    continue
                grown = dict(wires)
                pairs = zip(ins + outs, node.ins + node.outs, strict=True)
                if all(grown.setdefault(w, image) == image for w, image in pairs):
                    stack.append((at + 1, grown, places | {i}))

    def _inputs(
        self, host: Host, wires: dict[int, int], live: list[int]
    ) -> Iterator[tuple[Recipe | int, ...]]:
        """A wire for each input of the rule. Where it makes a difference, each that fits."""
        options: list[Sequence[Recipe | int]] = []
        matter: set[int] | None = None
        for wire, space in enumerate(self.old.inputs):
            if wire in wires:
                options.append([wires[wire]] if fits(host.types[wires[wire]], space) else [])
                continue
            if matter is None:
                matter = self.new.behind([*(self.new.outputs[p] for p in live), *self.effects])
                matter.update(self.old.outputs[p] for p in live)
            if wire not in matter and self.supply[wire]:
                options.append(self.supply[wire][:1])
                continue
            present = [w for w, x in host.types.items() if x is space or fits(x, space)]
            options.append([*present, *(r for r in self.supply[wire] if isinstance(r, Recipe))])
        return itertools.product(*options)

    def _around(
        self,
        host: Host,
        wires: dict[int, int],
        places: frozenset[int],
        chosen: Sequence[Recipe | int],
        live: list[int],
    ) -> Iterator[Context]:
        """The contexts for one embedding, which differ in who reads which output of the hole."""
        net, fresh = host.net, itertools.count(len(host.types))
        # A deterministic node stays as well, for those who read it from outside.
        taken = {i for i in places if not (k := net.nodes[i].kind).deterministic or not k.droppable}
        early = host.upstream([wire for wire in chosen if isinstance(wire, int)])
        if not early.isdisjoint(taken):
            return
        before = [net.nodes[i] for i in sorted(early)]
        ins = tuple([_cooked(choice, before, fresh) for choice in chosen])
        outs = tuple(itertools.islice(fresh, len(self.old.outputs)))
        offers: dict[int, list[int]] = {}
        for place in live:
            wire = self.old.outputs[place]
            offers.setdefault(ins[wire] if wire < self.count else wires[wire], []).append(
                outs[place]
            )
        gone, later = set(taken), {}
        lost = {wire for i in taken for wire in net.nodes[i].outs}
        for i in sorted(places - taken - early):
            kind, reads, made = net.nodes[i]
            if all(w not in lost or w in offers for w in reads):
                later[i] = Node(
                    kind, tuple([offers[w][0] if w in lost else w for w in reads]), made
                )
            else:
                gone.add(i)
                lost.update(made)
        readers, options = [], []
        for wire in (*offers, *(lost - offers.keys())):
            for reader in host.readers.get(wire, ()):
                if reader[0] not in places and reader[0] not in early:
                    if wire not in offers:
                        return
                    readers.append(reader)
                    options.append(offers[wire] + [wire] * (wire not in lost))
        head = Net(net.inputs, tuple(before), ins)
        for i, node in enumerate(net.nodes):
            if i not in gone and i not in early:
                later[i] = later.pop(i, node)
        for choice in _choices(options):
            if not self.always_acts and all(wire < outs[0] for wire in choice):
                continue
            after, outputs = dict(later), list(net.outputs)
            for (i, port), wire in zip(readers, choice, strict=True):
                if i == _OUTPUT:
                    outputs[port] = wire
                else:
                    kind, reads, made = after[i]
                    after[i] = Node(kind, (*reads[:port], wire, *reads[port + 1 :]), made)
            context = Context(head, outs, tuple(after.values()), tuple(outputs))
            if CLOCK not in net.inputs[-1:] or keeps_time(context, self.old):
                yield context


def _cooked(choice: Recipe | int, nodes: list[Node], fresh: Iterator[int]) -> int:
    """The wire that a recipe gives, once its boxes are added to the nodes."""
    made: dict[int, int] = {}
    stack = [choice]
    while stack:
        top = stack[-1]
        if isinstance(top, int):
            made[id(stack.pop())] = top
        elif waiting := [part for part in top.parts if id(part) not in made]:
            stack += waiting
        else:
            outs = tuple(itertools.islice(fresh, len(top.kind.outs)))
            nodes.append(Node(top.kind, tuple([made[id(part)] for part in top.parts]), outs))
            made[id(stack.pop())] = outs[top.port]
    return made[id(choice)]


def _choices(options: Sequence[Sequence[int]]) -> Iterator[tuple[int, ...]]:
    """Each reader's choice. If there are many: all choose alike, with at most one exception."""
    if math.prod(map(len, options)) <= _MOST_CHOICES:
        yield from itertools.product(*options)
        return
    ranks = range(max(map(len, options)))
    alike = [tuple(some[min(rank, len(some) - 1)] for some in options) for rank in ranks]
    yield from alike
    for usual in alike:
        for i, some in enumerate(options):
            yield from ((*usual[:i], wire, *usual[i + 1 :]) for wire in some if wire != usual[i])
