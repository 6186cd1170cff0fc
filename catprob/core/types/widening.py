"""Fitting a term to a type. `idn`, `copy` and `discard` take several wires if one is too few.

On paper `copy @ f` needs no annotation, however many outputs `f` has. Here these three, the untyped
structure, stand for one wire by default. Only if the types then clash are their holes exchanged for
holes of any width, and inference is tried again.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from catprob.core.spaces.holes import RUN, WIRE
from catprob.core.spaces.space import Space, beside
from catprob.core.terms import Graph, Step, Term, bottom_up
from catprob.core.types.inference import refine, settled
from catprob.core.types.unification import completed, informed
from catprob.core.wiring import flatten
from catprob.errors import SpaceError

_STRUCTURE = ("idn", "copy", "discard")
_COMPOSITES = ("seq", "par", "pair", "named")


def _is_open(term: Term) -> bool:
    forms = _STRUCTURE + _COMPOSITES
    return isinstance(term, Graph) and not term.known and term.label.form in forms


def _exchanged(root: Term, old: Space, new: Space) -> Term:
    """The term with the hole `new` for the hole `old` in its untyped structure."""

    def exchange(bus: Space) -> Space:
        return beside([new if wire is old else wire for wire in bus.wires])

    done: dict[int, Term] = {}
    for term in bottom_up(root, _is_open):
        done[id(term)] = term
        if not isinstance(term, Graph) or not _is_open(term):
            continue
        steps = [Step(done[id(inner)], ins, outs) for inner, ins, outs in term.steps]
        if term.label.form in _STRUCTURE:
            changed = any(wire is old for wire in term.dom.wires)
        else:
            changed = any(a.term is not b.term for a, b in zip(steps, term.steps, strict=True))
        if changed:
            # A composite relearns from its parts which of its holes are single wires.
            keep = new is WIRE and bool(steps)
            buses = term.buses if keep else [exchange(bus) for bus in term.buses]
            graph = Graph(term.label, buses, term.ins, term.outs, steps)
            done[id(term)] = settled(graph, range(len(steps)))
    return done[id(root)]


def loosened(term: Term) -> Term:
    """The term in which the untyped structure takes any number of wires."""
    return _exchanged(term, WIRE, RUN)


def flexibly(build: Callable[..., Term], *terms: Term) -> Term:
    """`build(*terms)`. If the types clash, the untyped structure may take any number of wires.

    That must settle each number, or else the first error stands.
    """
    try:
        return build(*terms)
    except SpaceError:
        loose = [loosened(term) for term in terms]
        if any(a is not b for a, b in zip(loose, terms, strict=True)):
            with suppress(SpaceError):
                result = _exchanged(build(*loose), RUN, WIRE)
                flatten(result)
                return result
        raise


def fitted(term: Term, dom: Space = RUN, cod: Space = RUN, finish: bool = False) -> Term:
    """`refine`, with the structure widened if that is what it takes."""
    try:
        return refine(term, dom, cod, finish)
    except SpaceError:
        with suppress(SpaceError):
            widened = flexibly(lambda loose: refine(loose, dom, cod, finish), term)
            return refine(widened, dom, cod, finish)
        raise


def fitted_inside(term: Term, dom: Space, cod: Space) -> Term:
    """`fitted` for the inner term of a box, so that its codomain holds all that it can give.

    `cod` is what the readers of the box want. It settles only what the term leaves open.
    """
    plain = fitted(term, dom)
    wanted = informed(plain.cod, cod)
    if wanted is plain.cod:
        return plain
    asked = fitted(plain, cod=wanted)
    if asked.known and not flatten(asked).cod.lies_within(asked.cod.unrestricted()):
        return fitted(plain, asked.dom, completed(plain.cod, asked.cod))
    return asked
