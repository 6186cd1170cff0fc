"""What was written: a term is a box, or a graph of terms joined by buses.

A bus is a bundle of wires with a partly known space. Terms use buses because the number of wires
may be unknown until inference is done. Every composite is a `Graph`: `g @ f` has three buses and
two steps, and its `Label` only says how it was spelled. Terms can be thousands deep, so nothing
here recurses.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import attrs

from catprob import _limits
from catprob._lazy import cached_property
from catprob.core.box import Args, Box
from catprob.core.effects import Effect, least_monad
from catprob.core.spaces.sizes import size_names
from catprob.core.spaces.space import Space, beside


@attrs.frozen(eq=False, repr=False, slots=False)
class Leaf:
    """A box at the type that its context gives it."""

    box: Box
    dom: Space
    cod: Space
    size = 1
    """The number of boxes."""

    @cached_property
    def monad(self) -> Effect | None:
        return self.box.monad and self.box.monad.for_outputs(self.cod)

    @cached_property
    def typed_box(self) -> Box:
        """The box that does the running at this type."""
        return self.box.typed(self.dom, self.cod)

    @cached_property
    def variables(self) -> frozenset[str]:
        """The names of its symbolic sizes, abstract objects and abstract boxes."""
        inner = (term.variables for term in self.box.inner_terms())
        return self.box.variables.union(self.dom.variables, self.cod.variables, *inner)

    @cached_property
    def key(self) -> Hashable:
        """Leaves with one key give the same values, with their labels in the same order."""
        return self.box.identity(), self.dom.fingerprint, self.cod.fingerprint

    @cached_property
    def inputs(self) -> tuple[Space, ...]:
        """The spaces over which it reads its arguments."""
        return self.dom.unrestricted().wires

    @cached_property
    def known(self) -> bool:
        """Whether its type has no holes."""
        return self.dom.known and self.cod.known

    @cached_property
    def soft(self) -> bool:
        """Whether it waits for a type, but has one to fall back on."""
        return (not self.cod.known and self.box.fallback() is not None) or (
            not self.dom.known and self.box.fallback_dom() is not None
        )

    @cached_property
    def symbolic(self) -> bool:
        """Whether it has any `variables`."""
        inner = any(term.symbolic for term in self.box.inner_terms())
        return bool(inner or self.box.variables or self.dom.variables or self.cod.variables)

    def read_args(self, args: Args) -> Args:
        """The arguments over the box's own colours."""
        return tuple([wire.read(arg) for wire, arg in zip(self.inputs, args, strict=True)])

    def run(self, args: Args) -> Any:
        """What `Box.run` gives at these arguments."""
        return self.typed_box.run(self.read_args(args), self.cod)

    def __getstate__(self) -> dict[str, Any]:
        return {"box": self.box, "dom": self.dom, "cod": self.cod}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of format 1 hold cached facts too, and those are not to be trusted."""
        vars(self).update(box=state["box"], dom=state["dom"], cod=state["cod"])


class Step(NamedTuple):
    """A part of a graph, with the numbers of the buses that it reads and of those that it makes."""

    term: Term
    ins: tuple[int, ...]
    outs: tuple[int, ...]


def _index_variables(index: object) -> frozenset[str]:
    if isinstance(index, tuple):
        return frozenset().union(*map(_index_variables, index))
    return index.variables if isinstance(index, Space) else size_names(index)


class Origin(NamedTuple):
    """The family and the symbolic index that a term came from, as `mn` and K for `mn[K]`.

    A family is a function from an index to a term, and its results are its members. When `subs`
    changes the index, it calls `make` again.
    """

    make: Callable[[Any], Term]
    at: Any
    symbols: tuple[Mapping[Any, Any], ...] = ()
    """The values that its SymPy symbols have been given since, in order."""
    values: tuple[tuple[str, Any], ...] = ()
    """What has been put in since for its names other than those of the index."""

    @property
    def variables(self) -> frozenset[str]:
        return _index_variables(self.at)


class Label(NamedTuple):
    """How a graph was written, which matters for printing and drawing but not for its value.

    `form` is "seq" for `@`, "par" for `*`, "pair", "named", "diagram", "idn", "copy", "discard",
    "swap" or "member". A member has one step and an `origin`, and is shown as that step is.
    """

    form: str
    name: str = ""
    latex: str | None = None
    origin: Origin | None = None
    sealed: bool = False
    """Whether it stays one box when a channel is cut up, as a named member of a family does."""


class Graph:
    """Steps in the order written. Each bus has one source and any number of readers.

    Buses are numbers, and `buses` holds the space of each. `ins` and `outs` are those at the two
    ends. The other attributes mean what they do for a `Leaf`.
    """

    __slots__ = (
        *("label", "buses", "ins", "outs", "steps"),
        *("dom", "cod", "monad", "size", "known", "soft", "symbolic", "_variables"),
    )

    def __init__(
        self,
        label: Label,
        buses: Sequence[Space],
        ins: Sequence[int],
        outs: Sequence[int],
        steps: Sequence[Step] = (),
    ) -> None:
        self.label, self.buses, self.steps = label, tuple(buses), tuple(steps)
        self.ins, self.outs = tuple(ins), tuple(outs)
        self.dom = beside([buses[bus] for bus in ins])
        self.cod = beside([buses[bus] for bus in outs])
        terms = dict.fromkeys([step.term for step in steps])
        monad = None
        for term in terms:
            monad = least_monad(monad, term.monad)
        self.monad: Effect | None = monad and monad.for_outputs(self.cod)
        self.size: int = sum([step.term.size for step in steps]) or 1
        _limits.require("boxes", self.size, "this channel")
        self.known: bool = all(term.known for term in terms) and all(bus.known for bus in buses)
        self.soft: bool = any(term.soft for term in terms)
        self.symbolic: bool = (
            label.origin is not None
            or any([term.symbolic for term in terms])  # noqa: C419 (a list is quicker here)
            or any([bus.variables for bus in buses])  # noqa: C419
        )
        self._variables: frozenset[str] | None = None if self.symbolic else frozenset()

    @property
    def variables(self) -> frozenset[str]:
        """The names of its symbolic sizes, abstract objects and abstract boxes."""
        if self._variables is None:
            names: set[str] = set()
            for term in bottom_up(self, lambda graph: graph._variables is None):
                if isinstance(term, Leaf) or term._variables is not None:
                    names |= term.variables
                else:
                    origin = term.label.origin
                    names.update(*(bus.variables for bus in term.buses))
                    names.update(origin.variables if origin else ())
            self._variables = frozenset(names)
        return self._variables

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as a flat list, in which steps refer to earlier entries by number."""
        numbers: dict[int, int] = {}
        flat: list[Any] = []
        for term in bottom_up(self):
            numbers[id(term)] = len(flat)
            if isinstance(term, Leaf):
                flat.append(term)
            else:
                steps = [(numbers[id(step.term)], step.ins, step.outs) for step in term.steps]
                flat.append((term.label, term.buses, term.ins, term.outs, steps))
        return _rebuild, (flat,)


Term: TypeAlias = Leaf | Graph


def _rebuild(flat: list[Any]) -> Term:
    """Undo `Graph.__reduce__`. Stored pickles name this function."""
    terms: list[Term] = []
    for entry in flat:
        if not isinstance(entry, Leaf):
            label, buses, ins, outs, steps = entry
            entry = Graph(label, buses, ins, outs, [Step(terms[n], *ends) for n, *ends in steps])
        terms.append(entry)
    return terms[-1]


def bottom_up(root: Term, enter: Callable[[Graph], bool] = lambda _: True) -> Iterator[Term]:
    """Each distinct subterm once, after its parts. Only graphs that pass `enter` are opened."""
    seen: set[int] = set()
    stack = [(root, False)]
    while stack:
        term, ready = stack.pop()
        if ready:
            yield term
        elif id(term) not in seen:
            seen.add(id(term))
            if isinstance(term, Graph) and enter(term):
                stack.append((term, True))
                stack += [(step.term, False) for step in reversed(term.steps)]
            else:
                yield term


def all_leaves(root: Term) -> Iterator[Leaf]:
    """The leaves of a term, and of the terms that its boxes are made from."""
    roots, seen = [root], {id(root)}
    while roots:
        for term in bottom_up(roots.pop()):
            if isinstance(term, Leaf):
                yield term
                roots += [inner for inner in term.box.inner_terms() if id(inner) not in seen]
                seen.update(map(id, term.box.inner_terms()))


def unwrapped(term: Term) -> Term:
    """The term without the notes of which family it came from."""
    while isinstance(term, Graph) and term.label.origin:
        term = term.steps[0].term
    return term
