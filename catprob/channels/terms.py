"""What was written: a term is a box, or a graph of terms joined by buses.

A bus is a bundle of wires with a partly known space. Every composite is a `Graph`; its `form`
only says how it was spelled. Terms can be thousands deep, so nothing here recurses.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import attrs

from catprob import _limits
from catprob._lazy import cached_property
from catprob.channels.box import Box
from catprob.monads.lifting import drop_back, least_monad
from catprob.monads.monad import Monad
from catprob.values.spaces import Space, beside


@attrs.frozen(eq=False, repr=False, slots=False)
class Leaf:
    """A box at the type that its context gives it."""

    box: Box
    dom: Space
    cod: Space
    size = 1

    @cached_property
    def monad(self) -> Monad | None:
        return drop_back(self.box.monad, self.cod)

    @cached_property
    def key(self) -> Hashable:
        """Leaves with one key have the same rows, over the same colours in the same order."""
        return self.box.identity(), self.dom._fingerprint, self.cod._fingerprint

    @cached_property
    def inputs(self) -> tuple[Space, ...]:
        """The spaces over which it reads its arguments."""
        return self.dom._unrestricted().wires

    @cached_property
    def known(self) -> bool:
        return self.dom._known and self.cod._known

    @cached_property
    def soft(self) -> bool:
        """Whether it waits for a type, but has one to fall back on."""
        return not self.cod._known and self.box.fallback() is not None


class Step(NamedTuple):
    term: Term
    ins: tuple[int, ...]
    outs: tuple[int, ...]


class Label(NamedTuple):
    """`form` is seq, par, pair, named, diagram, or the name of a structural channel."""

    form: str
    name: str = ""
    latex: str | None = None


class Graph:
    """Steps in the order written. Each bus has one source and any number of readers."""

    __slots__ = (
        *("label", "buses", "ins", "outs", "steps"),
        *("dom", "cod", "monad", "size", "known", "soft"),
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
        self.monad: Monad | None = drop_back(monad, self.cod)
        self.size: int = sum([step.term.size for step in steps]) or 1
        _limits.require("boxes", self.size, "this channel")
        self.known: bool = all(term.known for term in terms) and all(bus._known for bus in buses)
        self.soft: bool = any(term.soft for term in terms)

    def with_terms(self, terms: Sequence[Term]) -> Graph:
        steps = [step._replace(term=term) for step, term in zip(self.steps, terms, strict=True)]
        return Graph(self.label, self.buses, self.ins, self.outs, steps)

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
    terms: list[Term] = []
    for entry in flat:
        if not isinstance(entry, Leaf):
            label, buses, ins, outs, steps = entry
            entry = Graph(label, buses, ins, outs, [Step(terms[n], *ends) for n, *ends in steps])
        terms.append(entry)
    return terms[-1]


def bottom_up(root: Term) -> Iterator[Term]:
    """Each distinct subterm once, after its parts."""
    seen: set[int] = set()
    stack = [(root, False)]
    while stack:
        term, ready = stack.pop()
        if ready:
            yield term
        elif id(term) not in seen:
            seen.add(id(term))
            stack.append((term, True))
            if isinstance(term, Graph):
                stack += [(step.term, False) for step in reversed(term.steps)]


def map_boxes(root: Term, change: Callable[[Box], Box]) -> Term:
    done: dict[int, Term] = {}
    for term in bottom_up(root):
        if isinstance(term, Leaf):
            done[id(term)] = Leaf(change(term.box), term.dom, term.cod)
        else:
            done[id(term)] = term.with_terms([done[id(step.term)] for step in term.steps])
    return done[id(root)]


def is_infix(term: Term) -> bool:
    return isinstance(term, Graph) and term.label.form in ("seq", "par") and bool(term.steps)


def _spelling(term: Term) -> list[Term | str]:
    if isinstance(term, Leaf):
        return [term.box.text()]
    form, parts = term.label.form, [step.term for step in term.steps]
    if term.label.name:
        return [term.label.name]
    if form == "seq":
        parts.reverse()
    pieces: list[Term | str] = []
    for part in parts:
        pieces.append({"seq": " @ ", "par": " * ", "pair": ", "}[form])
        other = isinstance(part, Graph) and is_infix(part) and part.label.form != form
        pieces += ["(", part, ")"] if other and form != "pair" else [part]
    return ["pair(", *pieces[1:], ")"] if form == "pair" else pieces[1:] or ["idn.on(I)"]


def text(root: Term) -> str:
    """The term as it would be typed."""
    pieces = []
    stack: list[Term | str] = [root]
    while stack:
        item = stack.pop()
        if isinstance(item, str):
            pieces.append(item)
        else:
            stack += reversed(_spelling(item))
    return "".join(pieces)
