"""Turning a function on named wires into a term, as `@diagram` does.

The function runs once, on `Wire` objects in place of values. Each channel that it calls adds a step
to the diagram, and gives new wires. Using a wire twice copies it, and not using it discards it.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any, NoReturn

from catprob._context import setting
from catprob.core.constants import constant
from catprob.core.messages import brief, shorten
from catprob.core.operands import Composer, Operand, term_of
from catprob.core.spaces.holes import RUN, WIRE, Hole
from catprob.core.spaces.homes import home
from catprob.core.spaces.space import I, Space, as_space, beside
from catprob.core.spelling import text
from catprob.core.terms import Graph, Label, Leaf, Step, Term
from catprob.core.types.arguments import tensor_hint
from catprob.core.types.inference import leaf, learn, settled
from catprob.core.types.unification import is_run, width
from catprob.core.types.widening import fitted
from catprob.core.wire_operators import Operation, no_value
from catprob.errors import SpaceError

_tracer: ContextVar[Tracer | None] = ContextVar("tracer", default=None)
current_tracer = _tracer.get


def tracing(tracer: Tracer | None) -> AbstractContextManager[None]:
    """A block in which calls of channels go to this tracer; with None, they are evaluated."""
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
    """The graph so far, while the function of a `@diagram` runs."""

    def __init__(self, name: str, inputs: Sequence[Space]) -> None:
        self.name, self.buses = name, list(inputs)
        self.inputs = [Wire(self, bus) for bus in range(len(inputs))]
        self.steps: list[Step] = []
        self.constant_states: dict[int, Operand] = {}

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
        if isinstance(value, Operand):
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
        """Add a step that reads these buses, and give a new bus for each of its outputs."""
        given = beside([self.buses[bus] for bus in ins])
        try:
            if not (term.known and given.identical(term.dom)):
                term = fitted(term, given)
                learn(self.buses, ins, term.dom)
            for bus in self.constant_states.keys() & ins:
                own = home(self.constant_states[bus]) or I
                if self.buses[bus].colour_space and not own.colour_space:
                    raise SpaceError("it is no point of a simplex")
        except SpaceError as error:
            raise SpaceError(
                f"in {self.name}, {shorten(text(term))} takes {shorten(repr(term.dom))} but is "
                f"given {shorten(repr(given))} ({error}): pass one fitting wire an input"
                f"{self._undrawn(ins)}{tensor_hint(term)}"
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
        """Record a call, and give its output wire, or the tuple of them."""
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
        """The diagram whose outputs are what the function returned."""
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


def traced(fn: Callable[..., Any], dom: Space | None = None) -> Term:
    """The diagram that a function draws. Each parameter without a default is an input wire."""
    name = getattr(fn, "__name__", "diagram").replace("<lambda>", "diagram")
    parameters = inspect.signature(fn).parameters.values()
    count = sum(p.kind <= p.POSITIONAL_OR_KEYWORD and p.default is p.empty for p in parameters)
    inputs = [WIRE] * count if dom is None else list(as_space(dom, "dom=").wires)
    if any(p.kind == p.VAR_POSITIONAL for p in parameters):
        count = max(count, len(inputs)) if dom is not None else -1
    if count != len(inputs):
        raise SpaceError(
            f"the parameters of {name} do not tell or match its input wires: give one parameter "
            "a wire, or write @diagram(dom=X ** n) for a function of *wires"
        )
    tracer = Tracer(name, inputs)
    with tracing(tracer):
        result = fn(*tracer.inputs)
    return tracer.finish(result)


def draw(state: Operand, outcome: tuple[Any, ...]) -> Any:
    """`state()`, which inside a diagram gives the wires of a draw from the state."""
    if outcome or (tracer := current_tracer()) is None:
        raise SpaceError(
            f"{brief(state)} is a state, and state() draws from it only inside a @diagram. For the "
            "weight of an outcome write state[x], and for a density write state.density(x)"
        )
    return tracer.call(term_of(state), ())
