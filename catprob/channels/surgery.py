"""Surgery: putting one channel in place of another inside a diagram."""

from __future__ import annotations

from contextlib import suppress

from catprob.channels.conditionals import Dagger, dagger
from catprob.channels.state_box import StateBox
from catprob.core.box import Box
from catprob.core.constants import PointBox
from catprob.core.messages import shorten
from catprob.core.spelling import text
from catprob.core.terms import Graph, Label, Leaf, Step, Term, bottom_up, unwrapped
from catprob.core.types.inference import leaf, refine, sequence, settled, structural
from catprob.core.types.unification import meet
from catprob.core.types.widening import fitted
from catprob.errors import SpaceError


def _same_box(a: Box, b: Box) -> bool:
    if a.identity() == b.identity():
        return True
    if isinstance(a, StateBox) and isinstance(b, StateBox):
        mine, theirs = (box.state if box.given is None else box.given for box in (a, b))
        return mine is theirs or (a.name == b.name != "state" and mine == theirs)
    if isinstance(a, PointBox) and isinstance(b, PointBox):
        return bool(a.value == b.value)
    inner = list(zip(a.inner_terms(), b.inner_terms(), strict=False))
    alike = type(a) is type(b) and a.text() == b.text()
    return alike and bool(inner) and all(_written_alike(*both) for both in inner)


def _written_alike(first: Term, second: Term) -> bool:
    """Whether two terms are the same boxes, put together in the same way."""
    pairs = [(first, second)]
    while pairs:
        a, b = map(unwrapped, pairs.pop())
        if a is b:
            continue
        if isinstance(a, Leaf) and isinstance(b, Leaf):
            if not _same_box(a.box, b.box):
                return False
        elif isinstance(a, Graph) and isinstance(b, Graph) and a.size == b.size:
            shapes = [(g.label[:3], g.ins, g.outs, [step[1:] for step in g.steps]) for g in (a, b)]
            if shapes[0] != shapes[1]:
                return False
            pairs += [(s.term, t.term) for s, t in zip(a.steps, b.steps, strict=True)]
        else:
            return False
    return True


class _Surgery:
    def __init__(self, old: Term, new: Term) -> None:
        self.old, self.new, self.found = old, new, False

    def is_old(self, term: Term) -> bool:
        with suppress(SpaceError):
            if _written_alike(term, self.old):
                state = isinstance(term, Leaf) and isinstance(term.box, StateBox)
                return state or bool(meet(term.dom, self.old.dom) and meet(term.cod, self.old.cod))
        return False

    def in_place_of(self, term: Term) -> Term:
        new, self.found = self.new, True
        if isinstance(new, Leaf) and isinstance(box := new.box, StateBox) and term.cod.known:
            with suppress(SpaceError):  # a state is read over the colours that are there
                recoloured = StateBox(box.state.over(term.cod), box.name, box.state)
                recoloured.latex, new = box.latex, leaf(recoloured)
        if term.dom.wires and not new.dom.wires:
            new = sequence(structural("discard", term.dom), new)
        try:
            return fitted(new, term.dom, term.cod)
        except SpaceError as error:
            raise SpaceError(
                f"{shorten(text(self.old))} stands where {shorten(repr(term.dom))} -> "
                f"{shorten(repr(term.cod))} is needed, and {shorten(text(self.new))} is "
                f"{shorten(repr(self.new.dom))} -> {shorten(repr(self.new.cod))} ({error}): give a "
                "channel of the same type, or a state on the same outputs"
            ) from None

    def on_leaf(self, term: Leaf) -> Term:
        box = term.box
        written = (box.forward, box.prior) if isinstance(box, Dagger) else box.inner_terms()
        inner = [self.on(part) for part in written]
        if all(a is b for a, b in zip(inner, written, strict=True)):
            return term
        new = dagger(*inner) if isinstance(box, Dagger) else box.with_inner_terms(inner)
        return refine(leaf(new), term.dom, term.cod)

    def on_graph(self, term: Graph, steps: list[Step]) -> Term:
        if all(a.term is b.term for a, b in zip(steps, term.steps, strict=True)):
            return term
        label = term.label
        if label.form in ("named", "member"):  # the name is no longer true of it
            return steps[0].term
        if label.name:
            change = ", ".join(shorten(text(part), 60) for part in (self.old, self.new))
            label = Label(label.form, f"{label.name}.replace({change})")
        return settled(Graph(label, term.buses, term.ins, term.outs, steps), range(len(steps)))

    def on(self, root: Term) -> Term:
        done: dict[int, Term] = {}
        for term in bottom_up(root, lambda graph: not (graph.label.sealed or self.is_old(graph))):
            if self.is_old(term):
                done[id(term)] = self.in_place_of(term)
            elif isinstance(term, Leaf):
                done[id(term)] = self.on_leaf(term)
            elif term.label.sealed:
                done[id(term)] = term
            else:
                steps = [Step(done[id(inner)], ins, outs) for inner, ins, outs in term.steps]
                done[id(term)] = self.on_graph(term, steps)
        return done[id(root)]


def replace(root: Term, old: Term, new: Term) -> Term:
    """The term with `new` wherever `old` stands, also inside daggers and lifts."""
    surgery = _Surgery(old, new)
    result = surgery.on(root)
    if not surgery.found:
        raise SpaceError(
            f"{shorten(text(old))} does not stand in {shorten(text(root))}: give the very channel "
            "that the diagram was built from. A composite is found only if it was put in as a whole"
        )
    return result
