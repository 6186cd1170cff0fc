"""Running a diagram on generating functions, box after box.

If the counts so far have the generating function G, then after a box with the generating function
`g * h ** n` at n they have `g * G(z * h)`. Discarding a wire sets its variable to 1, and observing
the count k on it takes the coefficient of `z ** k`. A wire is observed as soon as it is made, and
discarded as soon as it is no longer needed, so that few variables are alive at once.

The method is that of Genfer, by Zaiser, Murawski and Ong, here in exact arithmetic.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from catprob import UndecidableError, ZeroEvidenceError
from catprob.counts.branches import (
    Branch,
    Branches,
    CountKernel,
    Known,
    as_labels,
    at_each_value,
    at_values,
    summed_over,
    unbounded,
    wires_of,
)
from catprob.counts.forms import ONE, ZERO, ClosedForm, product, total, variable
from catprob.counts.naturals import ANY, Branching, Nat
from catprob.counts.quotients import Variable
from catprob.counts.series import over_factorial, require_order
from catprob.counts.signs import Requirement
from catprob.counts.state import branches_of
from catprob.extend import Node, Space, Wiring

Observed: TypeAlias = Mapping[int, Collection[Any]]
"""For some wires, the only values that count."""


def not_branching(name: str) -> UndecidableError:
    return UndecidableError(
        f"{name} has no known generating function of the form g * h ** n, so it can run at single "
        "counts, but not at all of them. Build it from plus, thin, split and offspring, observe a "
        "finite set of counts, or call it at one count"
    )


def _observations(wiring: Wiring, given: Iterable[tuple[int, Any]]) -> Observed:
    """The values that are given, and those at which the diagram's observations can succeed."""
    demands: list[tuple[int, list[Any]]] = [(wire, [value]) for wire, value in given]
    for node in wiring.nodes:
        if (inputs := node.box.possible_inputs()) is not None:
            rows = [node.box.dom.unpack(x) for x in inputs]
            demands += [(wire, [row[i] for row in rows]) for i, wire in enumerate(node.ins)]
    observed: dict[int, dict[Any, None]] = {}
    for wire, values in demands:
        observed[wire] = dict.fromkeys(x for x in values if x in observed.get(wire, [x]))
    return observed


class _CountRun:
    """One run of a diagram. It gathers the requirements of the boxes on the way."""

    def __init__(self, wiring: Wiring, given: Iterable[tuple[int, Any]]) -> None:
        self.wiring, self.observed = wiring, _observations(wiring, given)
        self.requirements: set[Requirement] = set()

    def value(self, node: Node, inputs: Sequence[Any]) -> Branches:
        result = node.run(inputs)
        branches = branches_of({result: 1} if node.box.monad is None else result, _gives(node))
        self.requirements |= branches.requirements
        return branches

    def kernel(self, node: Node, inputs: Sequence[Any]) -> CountKernel:
        """The kernel of a branching box in its `ANY` inputs, from its values at 0 and at 1."""
        for x, space in zip(inputs, node.box.dom.wires, strict=True):
            if x is ANY and space != Nat:
                raise unbounded(space)
        if not isinstance(node.box, Branching):
            raise not_branching(node.box.name)
        places = range(len(node.outs))

        def at_unit(place: int | None) -> Branches:
            counts = [int(i == place) if x is ANY else x for i, x in enumerate(inputs)]
            try:
                return self.value(node, counts).arranged(places, _gives(node))
            except ZeroEvidenceError:
                raise not_branching(node.box.name) from None

        start, units = at_unit(None), [at_unit(i) for i, x in enumerate(inputs) if x is ANY]
        whole = total(start.parts.values())
        if len(whole.terms) != 1:
            raise not_branching(node.box.name)
        kernel = CountKernel(start, [total(unit.parts.values()) / whole for unit in units])
        node.box.confirm(inputs, kernel)
        return kernel

    def through_kernel(
        self, branch: Branch, node: Node, kernel: CountKernel, live: Collection[int]
    ) -> Iterator[Branch]:
        known, form = branch
        outs = _renaming(node, live)
        read = [wire for wire in node.ins if wire not in known]
        images = {wire: variable(wire) if wire in live else ONE for wire in read}
        for wire, h in zip(read, kernel.per_item, strict=True):
            images[wire] *= h.at(outs)
        starts = [(_placed(labels, node), g.at(outs)) for labels, g in kernel.start]
        fresh = [
            w for w in node.outs if all(w not in (*labels, *g.variables) for labels, g in starts)
        ]
        for seen, pushed in self.pushed(form, images, fresh):
            yield from ((known | seen | labels, pushed * g) for labels, g in starts)

    def pushed(
        self, form: ClosedForm, images: Mapping[int, ClosedForm], fresh: Sequence[int]
    ) -> Iterator[Branch]:
        """`form.at(images)`, perhaps with a wire observed.

        A survey puts `a + b * y` for one variable, and observes y. By Taylor's theorem the result
        is a derivative at a, so the far longer function of y is never written out.
        """
        wire = next((w for w in fresh if w in self.observed and self.wiring.spaces[w] == Nat), None)
        if wire is not None and len(images) == 1:
            [(source, image)] = images.items()
            slope = image.derivative(wire)
            if wire not in slope.variables:
                offset, order = image.at({wire: ZERO}), 0
                for k in sorted(self.observed[wire]):
                    require_order(k)
                    while order < k and form:
                        form, order = form.derivative(source), order + 1
                    yield {wire: k}, form.at({source: offset}) * (over_factorial(k) * slope**k)
                return
        yield {}, form.at(dict(images.items()))

    def through(self, branches: Branches, node: Node, live: Collection[int]) -> Iterator[Branch]:
        """The branches after one box. `live` has the wires that are needed from then on."""
        values: dict[tuple[Any, ...], list[Branch]] = {}
        kernels: dict[tuple[Any, ...], CountKernel] = {}
        outs = _renaming(node, live)
        for branch in branches:
            inputs = tuple(branch[0].get(wire, ANY) for wire in node.ins)
            sure = isinstance(node.box, Branching) and node.box.total and ANY in inputs
            parts = None if sure else at_each_value(branch, node.ins)
            if parts is None:
                if inputs not in kernels:
                    kernels[inputs] = self.kernel(node, inputs)
                yield from self.through_kernel(branch, node, kernels[inputs], live)
            for known, form in parts or ():
                inputs = tuple(known[wire] for wire in node.ins)
                if inputs not in values:
                    value = self.value(node, inputs)
                    values[inputs] = [(_placed(own, node), g.at(outs)) for own, g in value]
                yield from ((known | own, form * g) for own, g in values[inputs])

    def settled(self, branches: Iterable[Branch], new: Sequence[int], live: set[int]) -> Branches:
        """The branches with the new wires observed or listed, and the dead wires discarded."""
        for wire in new:
            space = self.wiring.spaces[wire]
            if space != Nat and wire in live:
                branches = [part for b in branches for part in as_labels(b, [wire], space)]
            if wire in self.observed:
                values = self.observed[wire]
                branches = [part for b in branches for part in at_values(b, wire, values)]

        def alive(known: Known, form: ClosedForm) -> Branch:
            dead = [wire for wire in wires_of(form) if wire not in live]
            return {w: x for w, x in known.items() if w in live}, summed_over(form, dead)

        return Branches.of(alive(*branch) for branch in branches)

    def result(self, start: Branch) -> Branches:
        wiring = self.wiring
        last_read = {wire: i for i, node in enumerate(wiring.nodes) for wire in node.ins}
        last_read |= dict.fromkeys(wiring.outputs, len(wiring.nodes))
        live = {wire for wire in wiring.inputs if wire in last_read}
        branches = self.settled([start], wiring.inputs, live)
        for i, node in enumerate(wiring.nodes):
            live = {wire for wire in (*live, *node.outs) if last_read.get(wire, -1) > i}
            branches = self.settled(self.through(branches, node, live), node.outs, live)
        return Branches.of(branches, self.requirements)


def _gives(node: Node) -> Space:
    """A branching box gives counts, even where the next box takes only some of them."""
    return node.box.cod if isinstance(node.box, Branching) else node.cod


def _placed(labels: Known, node: Node) -> Known:
    return {node.outs[place]: label for place, label in labels.items()}


def _renaming(node: Node, live: Collection[int]) -> dict[Variable, ClosedForm]:
    return {i: variable(wire) if wire in live else ONE for i, wire in enumerate(node.outs)}


def run(wiring: Wiring, args: Sequence[Any], given: Sequence[Any] = ()) -> Branches:
    """The branches at one input, or only those in which the first outputs are `given`."""
    start = dict(zip(wiring.inputs, args, strict=True)), ONE
    return _CountRun(wiring, zip(wiring.outputs, given, strict=False)).result(start)


def run_from(wiring: Wiring, args: Sequence[Any], priors: Sequence[ClosedForm]) -> Branches:
    """The weights of the outputs, if the `ANY` inputs have these generating functions."""
    known = {wire: x for wire, x in zip(wiring.inputs, args, strict=True) if x is not ANY}
    return _CountRun(wiring, ()).result((known, product(priors)))
