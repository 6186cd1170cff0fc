"""Terms that mean what their parts do, and that carry a mark for the picture of a proof."""

from __future__ import annotations

from collections.abc import Sequence

from catprob.core.terms import Graph, Label, Step, Term

HIGHLIGHT, WIRE_LABEL = "highlight", "wire label"
"""The forms of their labels."""


def highlighted(box: Term) -> Graph:
    """One box, to be drawn so that it stands out."""
    return Graph(Label(HIGHLIGHT), [box.dom, box.cod], [0], [1], [Step(box, (0,), (1,))])


def labelled(term: Term, names: Sequence[str]) -> Term:
    """The term with a name beside each of its output wires, if any are given."""
    if not names:
        return term
    wires = term.cod.wires
    made, shown = range(1, len(wires) + 1), range(len(wires) + 1, 2 * len(wires) + 1)
    labels = [
        Step(Graph(Label(WIRE_LABEL, name), [space], [0], [0]), (source,), (target,))
        for name, space, source, target in zip(names, wires, made, shown, strict=True)
    ]
    steps = [Step(term, (0,), tuple(made)), *labels]
    return Graph(Label("diagram", "labelled"), [term.dom, *wires, *wires], [0], shown, steps)
