"""Making a term concrete: values for its symbols, sizes, objects and abstract boxes."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import Any

import attrs

from catprob.algebra.ratio import Ratio
from catprob.algebra.symbols import is_sympy
from catprob.core.box import Box
from catprob.core.constants import PointBox, constant
from catprob.core.messages import shorten
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.holes import WIRE
from catprob.core.spaces.sizes import Size, size_at, size_names
from catprob.core.spaces.space import Space
from catprob.core.terms import Graph, Leaf, Step, Term, bottom_up
from catprob.core.types.inference import leaf, member, refine, settled
from catprob.errors import DomainError
from catprob.reading.weights import publish, to_weight
from catprob.states.substitution import Assignment, substitute_symbols


def _rebuilt(graph: Graph, buses: list[Space], steps: list[Step]) -> Term:
    old = (*graph.buses, *(step.term for step in graph.steps))
    if all(map(operator.is_, (*buses, *(step.term for step in steps)), old)):
        return graph
    new = Graph(graph.label, buses, graph.ins, graph.outs, steps)
    return settled(new, range(len(steps))) if graph.symbolic else new


def _substituted_constant(value: object, symbols: Assignment, space: Space) -> Any:
    """A SymPy expression is a number to substitute in, unless the space has it as a label."""
    if type(value) is tuple and (not space.known or len(space.wires) > 1):
        wires = space.wires if len(space.wires) == len(value) else [WIRE] * len(value)
        return tuple(
            _substituted_constant(x, symbols, w) for x, w in zip(value, wires, strict=True)
        )
    read = value
    if space.known and space.continuous and not space.variables:
        read = space.read(value)
    elif is_sympy(value) and not (space.known and space.finite):
        read = to_weight(value)
    result = substitute_symbols(read, symbols)
    if result is read:
        return value
    return publish(result) if isinstance(read, Ratio) else result


@attrs.frozen
class Substitution:
    """Weights for SymPy symbols, values for sizes and objects, and terms for abstract boxes."""

    symbols: Assignment = attrs.Factory(dict)
    types: Mapping[str, Any] = attrs.Factory(dict)
    boxes: Mapping[str, Term] = attrs.Factory(dict)

    def index(self, value: Any) -> Any:
        """A size, a space or a tuple of them, with the values put in."""
        if isinstance(value, tuple):
            return tuple(map(self.index, value))
        if isinstance(value, Size):
            return size_at(value, {n: self.types[n] for n in size_names(value) if n in self.types})
        return self.space(value) if isinstance(value, Space) else value

    def _require_plain_labels(self, space: Space) -> None:
        """Labels are what boxes and states are keyed by, so they cannot change under them."""
        if isinstance(space, Fin) and space.depth > 1:
            for label in space:
                if substitute_symbols(label, self.symbols) is not label:
                    raise DomainError(
                        f"subs cannot change the labels of {shorten(repr(space))}: substitute in "
                        "those points first, and make the space from the results"
                    )
        for part in space.parts:
            self._require_plain_labels(part)

    def space(self, space: Space) -> Space:
        if self.symbols and space.depth > 1:
            self._require_plain_labels(space)
        return space.subs(**{n: self.types[n] for n in space.variables if n in self.types})

    def term(self, root: Term) -> Term:
        """The term with the values put in, and its types checked again."""
        done: dict[int, Term] = {}
        for term in bottom_up(root, lambda graph: self._touches(graph) and not graph.label.origin):
            if not self._touches(term):
                done[id(term)] = term
            elif isinstance(term, Leaf):
                done[id(term)] = self._leaf(term)
            elif term.label.origin:
                done[id(term)] = self._member(term)
            else:
                steps = [Step(done[id(inner)], ins, outs) for inner, ins, outs in term.steps]
                buses = [self.space(bus) for bus in term.buses]
                done[id(term)] = _rebuilt(term, buses, steps)
        return done[id(root)]

    def _touches(self, term: Term) -> bool:
        if self.symbols or not term.symbolic:
            return bool(self.symbols)
        if isinstance(term, Graph) and not term.label.origin:
            return True  # Listing the names of each part of a long chain would take too long.
        return any(name in self.types or name in self.boxes for name in term.variables)

    def _typed_as(self, old: Term, new: Term) -> Term:
        return refine(new, self.space(old.dom), self.space(old.cod))

    def _leaf(self, term: Leaf) -> Term:
        dom, cod, box = self.space(term.dom), self.space(term.cod), term.box
        if isinstance(box, PointBox):  # only its context tells a number from a label
            new: Box | Term = constant(
                _substituted_constant(box.value, self.symbols, term.cod), box.cod
            )
        else:
            new = box.substituted(self)
        if isinstance(new, Box) and not term.symbolic:
            return Leaf(new, dom, cod)
        return self._typed_as(term, leaf(new) if isinstance(new, Box) else new)

    def _member(self, term: Graph) -> Term:
        """A member of a family is made afresh, since Python code may depend on its index.

        What was put into it earlier is then put in again.
        """
        origin = term.label.origin
        assert origin is not None
        own = origin.make(origin.at).variables - origin.variables
        values = {
            name: value for name, value in {**self.types, **self.boxes}.items() if name in own
        }
        for name, value in origin.values:
            values[name] = self.term(value) if isinstance(value, Term) else self.index(value)
        symbols = (*origin.symbols, self.symbols) if self.symbols else origin.symbols
        made = origin.make(self.index(origin.at))
        fresh = made.label.origin if isinstance(made, Graph) else None
        inner = made.steps[0].term if fresh and isinstance(made, Graph) else made
        for assignment in symbols:
            inner = Substitution(assignment).term(inner)
        boxes = {name: value for name, value in values.items() if isinstance(value, Term)}
        types = {name: value for name, value in values.items() if name not in boxes}
        inner = Substitution({}, types, boxes).term(inner)
        if fresh:
            inner = member(inner, fresh._replace(symbols=symbols, values=tuple(values.items())))
        return self._typed_as(term, inner)
