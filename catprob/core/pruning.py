"""The changes to a wiring that a monad's flags allow, and that make it cheaper to evaluate.

In an affine monad, discarding is natural, so a box whose outputs nobody reads may go. In a
commutative monad, the tensor is a bifunctor, so unconnected boxes may change places.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Container, Iterable, Sequence
from typing import Protocol, TypeVar

import attrs

from catprob.core.types.inference import leaf
from catprob.core.wiring import Node, Wiring


class Wired(Protocol):
    """A box with the numbers of the wires that it reads and of those that it makes."""

    @property
    def ins(self) -> Sequence[int]: ...
    @property
    def outs(self) -> Sequence[int]: ...


N = TypeVar("N", bound=Wired)


def needed_nodes(
    nodes: Sequence[N],
    wires: Iterable[int],
    always: Callable[[N], bool] | None = None,
    cut: Collection[int] = (),
) -> list[N]:
    """The nodes that the wires depend on, in their order. Each comes after those that it reads.

    A node of which `always` holds is needed too, with all that it depends on. The search does not
    go back through the wires in `cut`.
    """
    read, needed = set(wires).difference(cut), []
    for node in reversed(nodes):
        if not read.isdisjoint(node.outs) or (always and always(node)):
            read.update([wire for wire in node.ins if wire not in cut] if cut else node.ins)
            needed.append(node)
    return needed[::-1]


def _matters_unread(node: Node) -> bool:
    """Whether a box can fail or lose weight, so that it counts even if nothing reads it."""
    box = node.box
    return not (box.total and (box.monad is None or box.monad.affine))


def _narrowed(node: Node, read: Container[int]) -> Node:
    """The node without its unread outputs, if its box has a cheaper form without them."""
    kept = [i for i, wire in enumerate(node.outs) if wire in read]
    if len(kept) < len(node.outs) and (box := node.box.keeping(kept)):
        return Node(leaf(box), node.ins, tuple(node.outs[i] for i in kept))
    return node


def pruned(wiring: Wiring) -> Wiring:
    """Drop the boxes that no output depends on, if they are in an affine monad or in none."""
    nodes = needed_nodes(wiring.nodes, wiring.outputs, _matters_unread)
    read = {*wiring.outputs, *(wire for node in nodes for wire in node.ins)}
    nodes = [node if read.issuperset(node.outs) else _narrowed(node, read) for node in nodes]
    return attrs.evolve(wiring, nodes=nodes)


def depth_first(wiring: Wiring) -> Wiring:
    """Reorder so that wires are read soon after they are made. That needs a commutative monad."""
    makers = {wire: i for i, node in enumerate(wiring.nodes) for wire in node.outs}
    read = {makers.get(wire) for node in wiring.nodes for wire in node.ins}
    stack = [(i, False) for i in reversed(range(len(wiring.nodes))) if i not in read]
    seen, nodes = set(), []
    while stack:
        i, ready = stack.pop()
        if ready:
            nodes.append(wiring.nodes[i])
        elif i not in seen:
            seen.add(i)
            stack.append((i, True))
            stack += [(makers[w], False) for w in reversed(wiring.nodes[i].ins) if w in makers]
    return attrs.evolve(wiring, nodes=nodes)
