"""Finding the places where a side of a rule stands in a net.

Nothing here is trusted: each match is a context, which `rewrites.replay` checks.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from catprob.core.spaces.space import Space
from catprob.proofs.markov.nets import CLOCK, Kind, Net, Node
from catprob.proofs.markov.rewrites import Context, keeps_time

_MOST_CHOICES = 16
_OUTPUT = -1
"""The reader that the outputs of a net count as."""

_Reader: TypeAlias = tuple[int, int]
"""The place of a node, and which of its inputs is meant."""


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
    fitting = (ways for space, ways in found.items() if space.lies_within(wanted))
    return found.get(wanted) or [recipe for ways in fitting for recipe in ways]


class Host:
    """A net in normal form, indexed for matching."""

    def __init__(self, net: Net) -> None:
        self.net, self.types, self.makers = net, net.types(), net.makers()
        self.readers: dict[int, list[_Reader]] = defaultdict(list)
        self.places: dict[Kind, list[int]] = defaultdict(list)
        for i, node in enumerate(net.nodes):
            self.places[node.kind].append(i)
            for port, wire in enumerate(node.ins):
                self.readers[wire].append((i, port))
        for port, wire in enumerate(net.outputs):
            self.readers[wire].append((_OUTPUT, port))

    def candidates(self, node: Node, wires: Mapping[int, int]) -> list[int]:
        """The places at which a node of a rule may lie, if its wires lie on these."""
        port = next((port for port, wire in enumerate(node.ins) if wire in wires), None)
        if port is None:
            return self.places.get(node.kind, [])
        readers = self.readers.get(wires[node.ins[port]], [])
        return [i for i, there in readers if there == port and i != _OUTPUT]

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
        for found in self._embeddings(host):
            yield None
            live = [
                place
                for place in self.changing
                if (wire := self.old.outputs[place]) in found.wires or wire < self.count
            ]
            if live or self.always_acts:
                for chosen in self._inputs(host, found.wires, live):
                    yield None
                    yield from self._around(_Cut(host, found.places, chosen), found.wires, live)

    def _embeddings(self, host: Host) -> Iterator[_Embedding]:
        """Where the wires and nodes of `old` lie. Nodes that could be dropped may be missing."""
        stack = [(0, _Embedding({}, frozenset()))]
        while stack:
            at, found = stack.pop()
            if at == len(self.old.nodes):
                yield found
                continue
            node = self.old.nodes[at]
            if node.kind.droppable and not node.kind.ordered:
                stack.append((at + 1, found))
            if all(wire < self.count or wire in found.wires for wire in node.ins):
                stack += [(at + 1, grown) for grown in self._extensions(host, found, node)]

    def _extensions(self, host: Host, found: _Embedding, node: Node) -> Iterator[_Embedding]:
        """The ways to lay one more node of `old` onto a node of the host."""
        for i in reversed(host.candidates(node, found.wires)):
            image = host.net.nodes[i]
            if image.kind is not node.kind or (i in found.places and not node.kind.deterministic):
                continue
            if self.all_random and self._hides_a_read_wire(host, node, image):
                continue
            wires = dict(found.wires)
            pairs = zip(node.ins + node.outs, image.ins + image.outs, strict=True)
            if all(wires.setdefault(wire, there) == there for wire, there in pairs):
                yield _Embedding(wires, found.places | {i})

    def _hides_a_read_wire(self, host: Host, node: Node, image: Node) -> bool:
        """Whether a wire that is inner to the rule has more readers in the host than in it."""
        return any(
            wire not in self.shown and len(host.readers.get(there, ())) > self.reads[wire]
            for wire, there in zip(node.outs, image.outs, strict=True)
        )

    def _inputs(
        self, host: Host, wires: dict[int, int], live: list[int]
    ) -> Iterator[tuple[Recipe | int, ...]]:
        """A wire for each input of the rule. Where it makes a difference, each that fits."""
        options: list[Sequence[Recipe | int]] = []
        matter: set[int] | None = None
        for wire, space in enumerate(self.old.inputs):
            if wire in wires:
                options.append([wires[wire]] if host.types[wires[wire]].lies_within(space) else [])
                continue
            if matter is None:
                matter = self.new.behind([*(self.new.outputs[p] for p in live), *self.effects])
                matter.update(self.old.outputs[p] for p in live)
            if wire not in matter and self.supply[wire]:
                options.append(self.supply[wire][:1])
                continue
            present = [w for w, x in host.types.items() if x.lies_within(space)]
            options.append([*present, *(r for r in self.supply[wire] if isinstance(r, Recipe))])
        return itertools.product(*options)

    def _around(self, cut: _Cut, wires: Mapping[int, int], live: list[int]) -> Iterator[Context]:
        """The contexts for one embedding, which differ in who reads which output of the hole."""
        if not cut.is_convex():
            return
        cut.open_hole(len(self.old.outputs))
        for place in live:
            wire = self.old.outputs[place]
            cut.offer(cut.before.outputs[wire] if wire < self.count else wires[wire], place)
        cut.keep_shared_nodes()
        if (options := cut.options_of_readers()) is None:
            return
        for choice in _choices(list(options.values())):
            if self.always_acts or not set(cut.outs).isdisjoint(choice):
                context = cut.context(dict(zip(options, choice, strict=True)))
                if CLOCK not in cut.before.inputs[-1:] or keeps_time(context, self.old):
                    yield context


class _Embedding(NamedTuple):
    """The host's wire for each wire of a rule's side, and the places of the host's nodes used."""

    wires: dict[int, int]
    places: frozenset[int]


class _Cut:
    """A host that is being cut into what comes before a match, a hole, and what comes after it.

    The methods are the stages of that work, in order.
    """

    def __init__(self, host: Host, matched: frozenset[int], feeds: Sequence[Recipe | int]) -> None:
        self.host, self.nodes, self.matched, self.feeds = host, host.net.nodes, matched, feeds
        self.early = host.upstream([wire for wire in feeds if isinstance(wire, int)])
        # A deterministic node stays as well, for those who read it from outside.
        kinds = ((i, self.nodes[i].kind) for i in matched)
        self.removed = {i for i, kind in kinds if not (kind.deterministic and kind.droppable)}

    def is_convex(self) -> bool:
        """Whether no input of the hole depends on a node that the hole replaces."""
        return self.early.isdisjoint(self.removed)

    def open_hole(self, outputs: int) -> None:
        """Make the wires that feed the hole, and new wires for its outputs."""
        fresh = itertools.count(len(self.host.types))
        nodes = [self.nodes[i] for i in sorted(self.early)]
        ins = tuple([_cooked(feed, nodes, fresh) for feed in self.feeds])
        self.before = Net(self.host.net.inputs, tuple(nodes), ins)
        self.outs = tuple(itertools.islice(fresh, outputs))
        self.lost = {wire for i in self.removed for wire in self.nodes[i].outs}
        self.offers: dict[int, list[int]] = {}

    def offer(self, wire: int, place: int) -> None:
        """Let the readers of a wire of the host read this output of the hole in its stead."""
        self.offers.setdefault(wire, []).append(self.outs[place])

    def keep_shared_nodes(self) -> None:
        """Run the matched deterministic nodes again after the hole, where their inputs survive."""
        self.rewired: dict[int, Node] = {}
        for i in sorted(self.matched - self.removed - self.early):
            kind, ins, outs = self.nodes[i]
            if all(wire not in self.lost or wire in self.offers for wire in ins):
                reads = [self.offers[wire][0] if wire in self.lost else wire for wire in ins]
                self.rewired[i] = Node(kind, tuple(reads), outs)
            else:
                self.removed.add(i)
                self.lost.update(outs)

    def options_of_readers(self) -> dict[_Reader, list[int]] | None:
        """The wires that each later reader could read. None if one needs a wire that is gone."""
        options = {}
        for wire in (*self.offers, *(self.lost - self.offers.keys())):
            for reader in self.host.readers.get(wire, ()):
                if reader[0] not in self.matched and reader[0] not in self.early:
                    if wire not in self.offers:
                        return None
                    options[reader] = self.offers[wire] + [wire] * (wire not in self.lost)
        return options

    def context(self, choices: Mapping[_Reader, int]) -> Context:
        """The context in which each of those readers reads the wire that was chosen for it."""
        after = {
            i: self.rewired.get(i, node)
            for i, node in enumerate(self.nodes)
            if i not in self.removed and i not in self.early
        }
        outputs = list(self.host.net.outputs)
        for (i, port), wire in choices.items():
            if i == _OUTPUT:
                outputs[port] = wire
            else:
                kind, ins, outs = after[i]
                after[i] = Node(kind, (*ins[:port], wire, *ins[port + 1 :]), outs)
        return Context(self.before, self.outs, tuple(after.values()), tuple(outputs))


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
