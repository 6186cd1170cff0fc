"""Recording the calls that a `@diagram` function makes on its wires."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any, NoReturn

from catprob._context import setting
from catprob.errors import SpaceError
from catprob.kets.printer import brief, shorten
from catprob.syntax.arguments import habit
from catprob.syntax.inference import leaf, learn, settled
from catprob.syntax.points import constant
from catprob.syntax.spelling import text
from catprob.syntax.terms import Graph, Label, Leaf, Step, Term
from catprob.syntax.unification import is_run, width
from catprob.syntax.widening import fitted
from catprob.syntax.wire_operators import Operation, no_value
from catprob.values.dist import Simplex
from catprob.values.holes import RUN, WIRE, Hole
from catprob.values.homes import home
from catprob.values.operands import Composer
from catprob.values.space import Space, beside
from catprob.values.state import State

_tracer: ContextVar[Tracer | None] = ContextVar("tracer", default=None)
current_tracer = _tracer.get


def tracing(tracer: Tracer | None) -> AbstractContextManager[None]:
    return setting(_tracer, tracer)


def _operator(symbol: str, reflected: bool = False) -> Callable[..., Any]:
    def method(wire: Wire, *other: object) -> Any:
        return wire.tracer.operate(symbol, (*other, wire) if reflected else (wire, *other))

    return method


class Wire:
    """A named wire inside a `@diagram` function. It has only the operators of its space."""

    __slots__ = ("bus", "tracer")
    __array_ufunc__ = None

    def __init__(self, tracer: Tracer, bus: int) -> None:
        self.tracer, self.bus = tracer, bus

    def _refuse(self, *_: object) -> NoReturn:
        raise no_value()

    __add__, __radd__, __pos__ = _operator("+"), _operator("+", True), _operator("+")
    __sub__, __rsub__, __neg__ = _operator("-"), _operator("-", True), _operator("-")
    __mul__, __rmul__ = _operator("*"), _operator("*", True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", True)
    __bool__ = __eq__ = __lt__ = __le__ = __gt__ = __ge__ = __hash__ = __index__ = _refuse
    __and__ = __rand__ = __or__ = __ror__ = __xor__ = __rxor__ = __invert__ = _refuse
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = __getitem__ = _refuse
    __pow__ = __rpow__ = __abs__ = __float__ = __len__ = __call__ = _refuse

    def _sympy_(self) -> NoReturn:
        """Make SymPy's operators give way to ours."""
        from sympy import SympifyError

        raise SympifyError("a wire of a diagram")

    def __repr__(self) -> str:
        return f"<wire {self.tracer.buses[self.bus]!r}>"


class Tracer:
    def __init__(self, name: str, inputs: Sequence[Space]) -> None:
        self.name, self.buses = name, list(inputs)
        self.inputs = [Wire(self, bus) for bus in range(len(inputs))]
        self.steps: list[Step] = []
        self.constant_states: dict[int, State] = {}

    def _bus(self, value: object, wanted: Space | None = None) -> Sequence[int]:
        """The buses of a wire, of a tuple of wires, or of a constant."""
        if type(value) is Wire and value.tracer is self:
            return [value.bus]
        if isinstance(value, tuple | list) and (has_wire(value) or not value):
            return [bus for part in value for bus in self._bus(part)]
        if isinstance(value, Wire):
            raise SpaceError(
                f"{self.name} uses a wire of the diagram {value.tracer.name}: "
                "pass it in as an argument"
            )
        if isinstance(value, Composer):
            raise SpaceError(
                f"{self.name} uses the channel {shorten(str(value))} as a wire: call it, "
                "with () if it has no input"
            )
        buses = self._place(leaf(constant(value, wanted)), [])
        if isinstance(value, State):
            self.constant_states[buses[0]] = value
        return buses

    def _undrawn(self, buses: Iterable[int]) -> str:
        """A hint, if a state was passed where an element may have been meant."""
        state = next((self.constant_states[b] for b in buses if b in self.constant_states), None)
        if state is None:
            return ""
        return (
            f". The bare state {brief(state)} is taken as a constant point of D(X); to draw an "
            "element from it, call it, as in c(prior())"
        )

    def _place(self, term: Term, ins: list[int]) -> Sequence[int]:
        given = beside([self.buses[bus] for bus in ins])
        try:
            if not (term.known and given.identical(term.dom)):
                term = fitted(term, given)
                learn(self.buses, ins, term.dom)
            for bus in self.constant_states.keys() & ins:
                if isinstance(self.buses[bus], Simplex) and not home(self.constant_states[bus]):
                    raise SpaceError("it is no point of a simplex")
        except SpaceError as error:
            raise SpaceError(
                f"in {self.name}, {shorten(text(term))} takes {shorten(repr(term.dom))} but is "
                f"given {shorten(repr(given))} ({error}): pass one fitting wire an input"
                f"{self._undrawn(ins)}{habit(term)}"
            ) from None
        start = len(self.buses)
        if term.known:
            self.buses += term.cod.wires
        else:
            for wire in term.cod.wires:
                self.buses += [RUN] * width(wire) if is_run(wire) else [wire]
        outs = tuple(range(start, len(self.buses)))
        self.steps.append(Step(term, tuple(ins), outs))
        return outs

    def call(self, term: Term, args: Sequence[Any]) -> Any:
        wires = term.dom.wires
        wanted = wires if term.dom.known and len(wires) == len(args) else [None] * len(args)
        ins = [bus for arg, wire in zip(args, wanted, strict=True) for bus in self._bus(arg, wire)]
        outs = self._place(term, ins)
        return Wire(self, outs[0]) if len(outs) == 1 else tuple(Wire(self, bus) for bus in outs)

    def operate(self, symbol: str, operands: Sequence[Any]) -> Any:
        """The result of an operator, of whose operands at least one is a wire."""
        wires = [x for x in operands if isinstance(x, Wire)]
        operation = Operation(symbol, [WIRE if isinstance(x, Wire) else x for x in operands])
        spaces = (self.buses[bus] for bus in self._bus(wires))
        space = next((space for space in spaces if not isinstance(space, Hole)), None)
        return self.call(operation.term_on(space) if space else leaf(operation), wires)

    def finish(self, result: Any) -> Term:
        parts = () if result is None else result if isinstance(result, tuple | list) else [result]
        outs = [bus for part in parts for bus in self._bus(part)]
        ins = range(len(self.inputs))
        graph = Graph(Label("diagram", self.name), self.buses, ins, outs, self.steps)
        try:
            return _resolved(graph if graph.known else settled(graph, range(len(self.steps))))
        except SpaceError as error:
            raise type(error)(
                f"in {self.name}, {error}{self._undrawn(self.constant_states)}"
            ) from None


def _resolved(graph: Term) -> Term:
    """The diagram in which each operator that waited for a space is that space's channel."""
    assert isinstance(graph, Graph)
    meanings = {
        i: step._replace(term=term.box.term_on(term.cod))
        for i, step in enumerate(graph.steps)
        if isinstance(term := step.term, Leaf) and isinstance(term.box, Operation)
    }
    if not meanings:
        return graph
    steps = [meanings.get(i, step) for i, step in enumerate(graph.steps)]
    return settled(Graph(graph.label, graph.buses, graph.ins, graph.outs, steps), meanings)


def has_wire(value: object) -> bool:
    return isinstance(value, Wire) or (
        isinstance(value, tuple | list) and any(map(has_wire, value))
    )
