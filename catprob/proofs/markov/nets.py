"""Nets and their normal form. This file is part of what a proof trusts.

A net is a diagram laid flat: boxes joined by numbered wires. A wire has one source and any number
of readers, so the laws of copying and swapping hold by construction. The normal form adds the other
two laws of a Markov category: unused boxes go, and deterministic boxes commute with copying.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from catprob.core.pruning import needed_nodes
from catprob.core.spaces.space import Space
from catprob.core.terms import Graph, Label, Leaf, Step, Term
from catprob.core.types.inference import named


class Clock(Space):
    """The type of a hidden wire that runs through the boxes whose order matters."""


CLOCK = Clock()


@attrs.frozen(eq=False)
class Kind:
    """A box at a type, with what may be done to it. Two nodes of one kind mean the same."""

    leaf: Leaf
    ins: tuple[Space, ...]
    outs: tuple[Space, ...]
    deterministic: bool = False
    """Whether two of them on the same inputs may be merged."""
    droppable: bool = False
    """Whether it may be dropped when its outputs are unused."""
    ordered: bool = False
    """Whether its last input and its last output are the clock."""
    abstract: bool = False
    """Whether it is an abstract box, or is made from one."""
    positive: bool = False
    """Whether it can lie in a category with conditionals, as signed boxes cannot."""
    keeps_full: bool = False
    """Whether its urn has a ball of every colour as soon as an input on the same colours has."""
    number: int = 0
    """Its place among the kinds of its problem."""
    alias: str = ""
    """A short name under which it is shown."""

    @property
    def term(self) -> Term:
        """The box, under its short name if it has one."""
        return named(self.leaf, self.alias) if self.alias else self.leaf


class Node(NamedTuple):
    kind: Kind
    ins: tuple[int, ...]
    outs: tuple[int, ...]


class Net(NamedTuple):
    """The inputs are the wires 0, 1, ..., and each node comes after those that it reads from."""

    inputs: tuple[Space, ...]
    nodes: tuple[Node, ...]
    outputs: tuple[int, ...]

    def types(self) -> dict[int, Space]:
        """The space of each wire."""
        types = dict(enumerate(self.inputs))
        for kind, ins, outs in self.nodes:
            types.update(zip(outs, output_types(kind, [types[w] for w in ins]), strict=True))
        return types

    def is_typed(self) -> bool:
        """Whether each box gets wires on which it is defined."""
        types = self.types()
        return all(all_within([types[w] for w in ins], kind.ins) for kind, ins, _ in self.nodes)

    def makers(self) -> dict[int, int]:
        """For each wire but the inputs, the place of the node that makes it."""
        return {wire: i for i, node in enumerate(self.nodes) for wire in node.outs}

    def reading(self, inputs: Mapping[int, Space]) -> Net:
        """The normal form of the net whose inputs are these wires, in this order."""
        numbers = {wire: i for i, wire in enumerate([*inputs, *self.makers()])}

        def moved(wires: Sequence[int]) -> tuple[int, ...]:
            return tuple([numbers[wire] for wire in wires])

        nodes = tuple([Node(kind, moved(ins), moved(outs)) for kind, ins, outs in self.nodes])
        return normal(Net(tuple(inputs.values()), nodes, moved(self.outputs)))

    def behind(self, wires: Iterable[int], cut: Iterable[int] = ()) -> set[int]:
        """These wires and all that they depend on, without going back through those in `cut`."""
        stop = set(cut)
        found = set(wires) - stop
        read = {wire for node in needed_nodes(self.nodes, found, cut=stop) for wire in node.ins}
        return found | (read - stop)


def is_full(space: Space) -> bool:
    return bool(getattr(space, "is_full", False))


def output_types(kind: Kind, inputs: Sequence[Space]) -> Sequence[Space]:
    if kind.keeps_full:
        urn: Any = kind.outs[0]
        if any(is_full(wire) and wire.colour_space == urn.colour_space for wire in inputs):
            return (urn.full,)
    return kind.outs


def all_within(spaces: Sequence[Space], wanted: Sequence[Space]) -> bool:
    """Whether wires of these spaces can feed wires of the wanted ones."""
    pairs = zip(spaces, wanted, strict=True)
    return len(spaces) == len(wanted) and all(mine.lies_within(theirs) for mine, theirs in pairs)


def _merged(net: Net) -> tuple[list[Node], dict[int, int]]:
    """One node for each deterministic box on the same inputs, and where the other wires went."""
    same: dict[int, int] = {}
    first: dict[tuple[Kind, tuple[int, ...]], tuple[int, ...]] = {}
    nodes = []
    for node in net.nodes:
        if same:
            node = Node(node.kind, tuple([same.get(w, w) for w in node.ins]), node.outs)
        if node.kind.deterministic:
            if (key := (node.kind, node.ins)) in first:
                same.update(zip(node.outs, first[key], strict=True))
                continue
            first[key] = node.outs
        nodes.append(node)
    return nodes, same


def _in_order(nodes: Sequence[Node], loose: list[Node], numbers: dict[int, int]) -> list[Node]:
    """Nodes that reach no output, sorted by the shape of what lies behind them.

    Any order is sound. This one makes it likely that equal nets get equal numbers.
    """
    behind = dict(numbers)
    shapes: dict[int, int] = {}
    for node in nodes:
        shapes[id(node)] = shape = hash((node.kind.number, *[behind[w] for w in node.ins]))
        for port, wire in enumerate(node.outs):
            behind.setdefault(wire, hash((shape, port)))
    ahead: dict[int, int] = {}
    for node in _live(nodes, loose):
        mark = hash((node.kind.number, *[ahead.get(w, 0) for w in node.outs]))
        for port, wire in enumerate(node.ins):
            ahead[wire] = ahead.get(wire, 0) + hash((mark, port))
    return sorted(loose, key=lambda node: (shapes[id(node)], [ahead[w] for w in node.ins]))


def _live(nodes: Sequence[Node], roots: list[Node]) -> Iterable[Node]:
    """The roots and the nodes behind them, from last to first."""
    kept = set(map(id, roots))
    return reversed(needed_nodes(nodes, (), lambda node: id(node) in kept))


def normal(net: Net) -> Net:
    """The normal form, in linear time. Nets with one normal form are equal."""
    return renumbered(net)[0]


def renumbered(net: Net) -> tuple[Net, dict[int, int]]:
    """The normal form, and the number in it of each wire that was not dropped."""
    nodes, same = _merged(net)
    outputs = [same.get(wire, wire) for wire in net.outputs]
    makers = {wire: node for node in nodes for wire in node.outs}
    numbers = {wire: wire for wire in range(len(net.inputs))}
    placed: list[Node] = []
    done: set[int] = set()

    def place(node: Node) -> None:
        start = len(numbers)
        for wire in node.outs:
            numbers[wire] = len(numbers)
        ins = tuple([numbers[w] for w in node.ins])
        placed.append(Node(node.kind, ins, tuple(range(start, len(numbers)))))
        done.add(id(node))

    def reach(wires: Sequence[int]) -> None:
        stack = list(reversed(wires))
        while stack:
            if stack[-1] in numbers:
                stack.pop()
            elif waiting := [w for w in makers[stack[-1]].ins if w not in numbers]:
                stack += reversed(waiting)
            else:
                place(makers[stack.pop()])

    reach(outputs)
    if loose := [node for node in nodes if not node.kind.droppable and id(node) not in done]:
        for node in _in_order(nodes, loose, numbers):
            if id(node) not in done:
                reach(node.ins)
                place(node)
    numbers.update({wire: numbers[kept] for wire, kept in same.items() if kept in numbers})
    return Net(net.inputs, tuple(placed), tuple([numbers[w] for w in outputs])), numbers


def term_for(net: Net, name: str) -> Graph:
    """A net in normal form as a term, without its clock."""
    types = net.types()
    buses = {wire: bus for bus, wire in enumerate(w for w, x in types.items() if x != CLOCK)}

    def on(wires: Iterable[int]) -> tuple[int, ...]:
        return tuple([buses[wire] for wire in wires if wire in buses])

    spaces = [types[w] if w < len(net.inputs) else types[w].unrestricted() for w in buses]
    steps = [Step(kind.term, on(ins), on(outs)) for kind, ins, outs in net.nodes]
    return Graph(Label("diagram", name), spaces, on(range(len(net.inputs))), on(net.outputs), steps)
