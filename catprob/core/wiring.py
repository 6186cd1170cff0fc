"""A term laid flat: boxes joined by wires, each with one source and any number of readers.

This is a string diagram as data. Terms that differ only by brackets, identities, swaps and the laws
of copying have the same boxes and wires. So evaluators, provers and pictures all read a wiring, and
none of them has to know how the diagram was written.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Generator, Sequence
from typing import Any, NamedTuple, cast

import attrs

from catprob.core.box import Box
from catprob.core.messages import shorten
from catprob.core.spaces.holes import WIRE
from catprob.core.spaces.space import Space, beside
from catprob.core.spelling import text
from catprob.core.terms import Graph, Leaf, Term
from catprob.core.types.inference import named, trampoline
from catprob.core.types.unification import is_run, width
from catprob.errors import SpaceError


class Node(NamedTuple):
    """A box in a wiring, with the numbers of the wires that it reads and of those that it makes.

    `term` is a `Leaf`, unless the wiring was asked to keep some graphs whole.

    >>> from catprob.extend import Semantics
    >>> class Names(Semantics):
    ...     def run_wiring(self, wiring, args):
    ...         return [(node.box.name, node.ins, node.outs) for node in wiring.nodes]
    >>> step = Channel(lambda x: None, Fin(2), Fin(2), monad=Names(), name="step")
    >>> (step @ step)(0)
    [('step', (0,), (1,)), ('step', (1,), (2,))]
    """

    term: Any
    ins: tuple[int, ...]
    outs: tuple[int, ...]

    @property
    def box(self) -> Box:
        """The box that stands here."""
        return cast(Leaf, self.term).box

    @property
    def cod(self) -> Space:
        """The space of the wires that it makes."""
        return cast(Leaf, self.term).cod

    def run(self, values: Sequence[Any]) -> Any:
        """The monadic value of the box at these inputs; if it is deterministic, its output."""
        return cast(Leaf, self.term).run(tuple(values))


@attrs.frozen(eq=False)
class Wiring:
    """A diagram as a list of `nodes`, each of which comes after those that it reads from.

    Wires are numbers, and `spaces` holds the space of each. A wire may be read any number of times,
    so there are no nodes for copying and discarding.

    >>> from catprob.extend import Semantics
    >>> class Ends(Semantics):
    ...     def run_wiring(self, wiring, args):
    ...         return wiring.inputs, wiring.outputs
    >>> step = Channel(lambda x: None, Fin(2), Fin(2), monad=Ends(), name="step")
    >>> pair(idn, step, idn)(0)
    ((0,), (0, 1, 0))
    """

    nodes: Sequence[Node]
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    spaces: Sequence[Space]

    @property
    def dom(self) -> Space:
        """The space of the inputs."""
        return beside([self.spaces[wire] for wire in self.inputs])

    @property
    def cod(self) -> Space:
        """The space of the outputs."""
        return beside([self.spaces[wire] for wire in self.outputs]).unrestricted()


@attrs.define
class _Flattening:
    """The wiring so far, while a term is walked from its inputs to its outputs."""

    whole: Callable[[Graph], bool]
    closed: Callable[[Leaf], bool]
    nodes: list[Node] = attrs.Factory(list)
    spaces: list[Space] = attrs.Factory(list)

    def new_wires(self, space: Space) -> tuple[int, ...]:
        """Number the wires of a space. A hole of unknown width gets its default width."""
        start = len(self.spaces)
        if space.known:
            self.spaces.extend(space.wires)
        else:
            for wire in space.wires:
                self.spaces.extend([WIRE] * width(wire) if is_run(wire) else [wire])
        return tuple(range(start, len(self.spaces)))

    def unfolded(self, term: Term) -> Term:
        while isinstance(term, Leaf) and not self.closed(term):
            if (composite := term.box.unfolded(term.dom, term.cod)) is None:
                break
            term = composite
        return term

    def walk(self, graph: Graph, ins: tuple[int, ...]) -> Generator[Any, Any, tuple[int, ...]]:
        """Add the boxes of a graph that reads these wires, and give its output wires."""
        carried = _wires_by_bus(graph, graph.ins, ins)
        for term, in_buses, out_buses in graph.steps:
            if len(in_buses) == 1:
                ins = carried[in_buses[0]]
            else:
                ins = tuple([wire for bus in in_buses for wire in carried[bus]])
            term = self.unfolded(term)
            if isinstance(term, Leaf) or self.whole(term):
                outs = self.new_wires(term.cod)
                self.nodes.append(Node(term, ins, outs))
            else:
                outs = yield self.walk(term, ins)
            carried.update(_wires_by_bus(graph, out_buses, outs))
        return tuple([wire for bus in graph.outs for wire in carried[bus]])


def _wires_by_bus(
    graph: Graph, buses: Sequence[int], wires: Sequence[int]
) -> dict[int, tuple[int, ...]]:
    """Share the wires out among the buses, from left to right."""
    if len(buses) == 1:
        return {buses[0]: tuple(wires)}
    widths = [width(graph.buses[bus]) for bus in buses]
    if sum(widths) != len(wires):
        raise SpaceError(
            f"it is not clear how {shorten(text(graph))} shares out {len(wires)} wires: "
            "fix the types of its parts with .on(space)"
        )
    rest = iter(wires)
    return {bus: tuple(itertools.islice(rest, n)) for bus, n in zip(buses, widths, strict=True)}


def flatten(
    root: Term,
    whole: Callable[[Graph], bool] = lambda _: False,
    closed: Callable[[Leaf], bool] = lambda _: False,
) -> Wiring:
    """The wiring of a term, generic or not. Graphs for which `whole` holds become single nodes.

    A box that stands for a composite is replaced by it, unless `closed` holds of it.
    """
    flat = _Flattening(whole, closed)
    inputs = flat.new_wires(root.dom)
    outputs = trampoline(flat.walk(named(root, ""), inputs))
    return Wiring(flat.nodes, inputs, outputs, flat.spaces)
