"""Type inference, and the constructors of well-typed terms.

Knowledge only grows, and a subterm that learns nothing is not entered. So building a chain box by
box takes linear time, whichever end it grows from.

A context never changes what a box means. It may fill the holes of the box's type, and it may feed
the box a part of its domain. It cannot make the codomain smaller than what the box can give, and it
cannot replace colours that are known. `checker` confirms the result before any verdict.
"""

from __future__ import annotations

import heapq
import operator
from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from catprob.core.box import Box
from catprob.core.messages import shorten
from catprob.core.spaces.holes import RUN, Hole
from catprob.core.spaces.space import Space, beside
from catprob.core.spelling import text
from catprob.core.terms import Graph, Label, Leaf, Origin, Step, Term, bottom_up
from catprob.core.types.unification import (
    completed,
    informed,
    is_run,
    meet,
    narrow,
    unlisted,
    with_own_colours,
)
from catprob.errors import SpaceError

T = TypeVar("T")


def trampoline(root: Generator[Any, Any, T]) -> T:
    """Run a generator that yields generators in place of recursive calls."""
    stack: list[Generator[Any, Any, Any]] = [root]
    result = None
    while stack:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as done:
            stack.pop()
            result = done.value
    return result  # type: ignore[return-value]


def leaf(box: Box) -> Leaf:
    """The term of one box, with no context."""
    return _inferred(box, box.dom, box.cod)


def _inferred(box: Box, dom: Space, wanted: Space) -> Leaf:
    takes, gives = box.infer(dom, wanted)
    dom = with_own_colours(dom, meet(dom, takes))
    return Leaf(box, dom, completed(informed(gives, box.cod), wanted))


def _fed(term: Leaf, dom: Space) -> Space:
    """The domain of a box that is fed `dom`.

    A box would be a different one on a part of its domain if the part became its colours, as for
    `dirac`, or went on to its inner terms. Such a box keeps its domain, and the wire is the part.
    """
    met = meet(term.dom, dom)
    if met is term.dom:
        return met
    if term.box.inner_terms() or any(isinstance(wire, Hole) for wire in term.box.dom.wires):
        return informed(term.dom, met)
    return with_own_colours(term.dom, met)


def _refine_leaf(term: Leaf, dom: Space, cod: Space, finish: bool) -> Leaf:
    dom, cod = _fed(term, dom), informed(term.cod, cod.unrestricted())
    if finish and not cod.known:
        cod = meet(cod, term.box.fallback() or RUN)
    if finish and not dom.known:
        dom = meet(dom, term.box.fallback_dom() or RUN)
    return term if dom is term.dom and cod is term.cod else _inferred(term.box, dom, cod)


def generic_error(term: Term) -> SpaceError:
    """The error for a term that is needed fully typed."""
    part = next((t for t in bottom_up(term) if isinstance(t, Leaf) and not t.known), term)
    culprit = term if not (term.dom.known and term.cod.known) else part
    return SpaceError(
        f"{shorten(text(culprit))} is still generic, of type {culprit.dom!r} -> {culprit.cod!r}: "
        "fix its domain with .on(space), or compose it with a typed channel"
    )


def learn(buses: list[Space], which: Sequence[int], whole: Space) -> list[int]:
    """Narrow some buses to a space, and list those that changed."""
    before = [buses[bus] for bus in which]
    changed = []
    if len(which) == 2 and which[0] == which[1] and before[0] is RUN:
        wires = whole.wires  # the two copies of a run share the wires evenly
        if not any(map(is_run, wires)):
            before[0] = beside(wires[: len(wires) // 2])
            before[1] = buses[which[0]] = before[0]
            changed.append(which[0])
    for bus, old, new in zip(which, before, narrow(before, whole), strict=True):
        if new is not old:
            new = new if buses[bus] is old else meet(buses[bus], new)
            new = with_own_colours(buses[bus], new)
            if new is not buses[bus]:
                buses[bus] = new
                changed.append(bus)
    return changed


def _learn_ends(buses: list[Space], part: Graph | Step, dom: Space, cod: Space) -> list[int]:
    """`learn`, for the input buses and the output buses of a graph or a step."""
    return learn(buses, part.ins, dom) + learn(buses, part.outs, cod)


class _Worklist:
    """The steps of a graph that may have something to learn. The earliest comes first."""

    def __init__(self, steps: Sequence[Step], waiting: list[int]) -> None:
        self.waiting, self._members = waiting, set(waiting)
        self._touching: dict[int, list[int]] = {}
        for i, step in enumerate(steps):
            for bus in step.ins + step.outs:
                self._touching.setdefault(bus, []).append(i)

    def add_neighbours(self, buses: Iterable[int], but: int | None = None) -> None:
        """Add each step that reads or makes one of these buses."""
        for bus in buses:
            for i in self._touching.get(bus, ()):
                if i != but and i not in self._members:
                    self._members.add(i)
                    heapq.heappush(self.waiting, i)

    def pop(self) -> int:
        self._members.discard(self.waiting[0])
        return heapq.heappop(self.waiting)


def _turns(
    graph: Graph,
    work: _Worklist,
    buses: list[Space],
    ends: tuple[Space, Space],
    soft: Iterator[int],
) -> Iterator[tuple[int, bool]]:
    """Which step to refine next, and whether it is to fall back on a type of its own."""
    while True:
        if work.waiting:
            yield work.pop(), False
        elif changed := _learn_ends(buses, graph, *ends):
            # A hole of unknown width had kept the ends from lining up with their buses.
            work.add_neighbours(changed)
        elif (last_resort := next(soft, None)) is not None:
            yield last_resort, True
        else:
            return


def _refine(
    term: Term, dom: Space, cod: Space, finish: bool, unsettled: Iterable[int] = ()
) -> Generator[Any, Term, Term]:
    """Tell the buses of a graph about its ends, and then let its steps and buses tell each other.

    The `unsettled` steps are refined even if none of their buses changes. With `finish`, the soft
    steps then fall back on their own types, one by one, and each time that news spreads first.
    """
    if isinstance(term, Leaf):
        return _refine_leaf(term, dom, cod, finish)
    if term.dom.known and not set(term.ins).isdisjoint(term.outs):
        # A typed wire that passes through keeps its type, as the output of a box does.
        dom = unlisted(term.dom, meet(term.dom, dom))
    buses, first = list(term.buses), sorted(unsettled)
    changed = _learn_ends(buses, term, dom, cod)
    if not (changed or first or (finish and term.soft)):
        return term
    steps, work = list(term.steps), _Worklist(term.steps, first)
    work.add_neighbours(changed)
    soft = (i for i in range(len(steps) if finish else 0) if steps[i].term.soft)
    last: tuple[Any, ...] = (None,)
    inner: Term = term
    for i, fall_back in _turns(term, work, buses, (dom, cod), soft):
        step = steps[i]
        takes, gives = [beside([buses[bus] for bus in side]) for side in (step.ins, step.outs)]
        asked = step.term, takes, gives, fall_back
        if not all(map(operator.is_, asked, last)):  # a power asks the same many times
            last, inner = asked, (yield _refine(*asked))
        steps[i] = step._replace(term=inner)
        reads_twice = len(set(step.ins)) < len(step.ins)  # then its own news may tell it more
        changed = _learn_ends(buses, step, inner.dom, inner.cod)
        work.add_neighbours(changed, but=None if reads_twice else i)
    return Graph(term.label, buses, term.ins, term.outs, steps)


def refine(term: Term, dom: Space = RUN, cod: Space = RUN, finish: bool = False) -> Term:
    """The term, knowing this much of its type. `finish` lets constants take their own types.

    If the term cannot narrow its own domain to `dom`, it gets an input wire of that type.
    """
    term = trampoline(_refine(term, dom, cod, finish))
    part = meet(term.dom, dom)
    if part is term.dom:
        return term
    return Graph(Label("par"), [part, term.cod], [0], [1], [Step(term, (0,), (1,))])


def finished(term: Term) -> Term:
    """The term in which constants that got no type from their neighbours have their own."""
    return refine(term, finish=True) if term.soft else term


def settled(graph: Graph, steps: Iterable[int]) -> Term:
    """The graph once the listed steps agree with their buses."""
    return trampoline(_refine(graph, RUN, RUN, False, steps))


def sequence(first: Term, second: Term) -> Term:
    """`second @ first`."""
    steps = [Step(first, (0,), (1,)), Step(second, (1,), (2,))]
    graph = Graph(Label("seq"), [first.dom, first.cod, second.cod], [0], [2], steps)
    agreed = first.cod is second.dom or (first.cod.known and first.cod == second.dom)
    return graph if agreed else settled(graph, [1])


def parallel(terms: Sequence[Term]) -> Term:
    """The tensor of the terms."""
    n = len(terms)
    buses = [term.dom for term in terms] + [term.cod for term in terms]
    steps = [Step(term, (i,), (n + i,)) for i, term in enumerate(terms)]
    return Graph(Label("par"), buses, range(n), range(n, 2 * n), steps)


def paired(terms: Sequence[Term]) -> Term:
    """The terms side by side, each reading the one input."""
    steps = [Step(term, (0,), (i + 1,)) for i, term in enumerate(terms)]
    buses = [terms[0].dom, *(term.cod for term in terms)]
    graph = Graph(Label("pair"), buses, [0], range(1, len(buses)), steps)
    return settled(graph, range(1, len(steps)))


def named(term: Term, name: str, latex: str | None = None) -> Graph:
    """The term, shown as one box with this name."""
    return _wrapped(term, Label("named", name, latex))


def member(term: Term, origin: Origin) -> Graph:
    """The term, with a note of the family and the index that it came from."""
    return _wrapped(term, Label("member", origin=origin))


def _wrapped(term: Term, label: Label) -> Graph:
    return Graph(label, [term.dom, term.cod], [0], [1], [Step(term, (0,), (1,))])


_STRUCTURE = {
    "idn": ([0], [0]),
    "copy": ([0], [0, 0]),
    "discard": ([0], []),
    "swap": ([0, 1], [1, 0]),
}


def structural(name: str, *spaces: Space) -> Term:
    """`idn`, `copy`, `discard` or `swap`: a graph without steps."""
    return Graph(Label(name, name), spaces, *_STRUCTURE[name])


def projection(space: Space, wires: Sequence[int]) -> Term:
    """The term that keeps the wires at these places, in this order."""
    label = Label("diagram", f"marginal({', '.join(map(str, wires))})")
    return Graph(label, space.wires, range(len(space.wires)), wires)
