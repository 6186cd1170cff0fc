"""Making a term from the parts of another, with a text that is true of the new term."""

from __future__ import annotations

from collections.abc import Sequence

from catprob.channels.function_box import CustomBox
from catprob.core.spaces.space import Space
from catprob.core.spelling import is_infix, text
from catprob.core.terms import Graph, Label, Step, Term, all_leaves
from catprob.proofs.markov.chain_text import net_text
from catprob.proofs.markov.kinds import Signature
from catprob.proofs.markov.nets import Net, term_for
from catprob.urns.bivariate import Conversion


def may_open(graph: Graph) -> bool:
    """A member of a family stays whole if it has a user's code, which may depend on its index."""
    boxes = (leaf.box for leaf in all_leaves(graph)) if graph.label.origin else ()
    return not any(isinstance(b, CustomBox) and not isinstance(b, Conversion) for b in boxes)


def diagram_of(
    buses: Sequence[Space], ins: Sequence[int], outs: Sequence[int], steps: Sequence[Step]
) -> Graph:
    """A graph that is named by its contents: as a composite if its steps form a line."""
    ends = [tuple(ins), *(side for step in steps for side in step[1:]), tuple(outs)]
    if ends[::2] == ends[1::2]:
        texts = [f"({text(t)})" if is_infix(t) and steps[1:] else text(t) for t, _, _ in steps]
        name = " @ ".join(reversed(texts)) or "idn"
    else:
        (net,) = Signature().nets([Graph(Label("diagram", "diagram"), buses, ins, outs, steps)])
        name = f"[{net_text(net)}]"
    return Graph(Label("diagram", name), buses, ins, outs, steps)


def term_of_net(net: Net) -> Graph:
    graph = term_for(net, "net")
    assert isinstance(graph, Graph)
    return diagram_of(graph.buses, graph.ins, graph.outs, graph.steps)


def with_parts(graph: Graph, terms: Sequence[Term]) -> Graph:
    """The graph with these terms in its steps. It loses its name and its family if they differ."""
    if all(new is step.term for new, step in zip(terms, graph.steps, strict=True)):
        return graph
    steps = [step._replace(term=new) for new, step in zip(terms, graph.steps, strict=True)]
    form = graph.label.form
    if form == "diagram":
        return diagram_of(graph.buses, graph.ins, graph.outs, steps)
    label = Label(form if form in ("seq", "par", "pair") else "seq")
    return Graph(label, graph.buses, graph.ins, graph.outs, steps)
