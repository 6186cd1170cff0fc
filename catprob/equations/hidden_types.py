"""The types that the text of a side does not show, though its meaning depends on them.

A reader takes each box in `shg[2] @ f` at the type of the wire that feeds it. But `.on(...)` may
have given it more colours than that wire has, and then a box that counts colours is another
channel. A verdict names each such box with its type, or else it would print another claim.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from catprob.channels.channel import Channel, of_term
from catprob.core.box import Box
from catprob.core.spaces.holes import RUN, Hole
from catprob.core.spaces.space import Space
from catprob.core.spelling import text
from catprob.core.terms import Graph, Leaf, Term, all_leaves
from catprob.core.types.unification import colours
from catprob.core.types.widening import fitted
from catprob.core.wiring import flatten
from catprob.equations.quotes import Quote, quote, quote_together
from catprob.equations.sides import Side
from catprob.errors import SpaceError


def _counting(term: Term) -> list[Box]:
    return [leaf.box for leaf in all_leaves(term) if leaf.box.counts_colours]


def _has_own_name(graph: Graph) -> bool:
    return graph.label.form == "named"


def _is_hidden(part: Term, carried: Sequence[Space]) -> bool:
    """Whether a part sees other colours, or another space, than those of the wires that feed it."""
    if not (boxes := _counting(part)) or len(carried) != len(part.dom.wires):
        return False
    sees_space = any(isinstance(wire, Hole) for box in boxes for wire in box.dom.wires)
    for wires in zip(carried, part.dom.wires, strict=True):
        fed, own = (wire.unrestricted() if sees_space else colours(wire) for wire in wires)
        if fed.known and own.known and not fed.identical(own):
            return True
    return False


def _hidden(side: Term, domains: Sequence[Space]) -> list[Term]:
    """The parts of a side whose type has to be said, as it stands and on these domains."""
    if not _counting(side):
        return []
    found: dict[object, Term] = {}
    waiting = [(side, dom) for dom in (*domains, RUN)]
    seen = {id(side)}
    while waiting:
        with suppress(SpaceError):  # a side that is still generic may not show all its wires
            wiring = flatten(fitted(*waiting.pop()), _has_own_name, lambda _: True)
            for part, ins, _ in wiring.nodes:
                if _is_hidden(part, [wiring.spaces[wire] for wire in ins]):
                    found.setdefault((text(part), part.dom.fingerprint), part)
                inner = part.box.inner_terms() if isinstance(part, Leaf) else ()
                waiting += [(term, RUN) for term in inner if id(term) not in seen]
                seen.update(map(id, inner))
    return list(found.values())


def _with_types(
    side: Quote[Side], parts: Sequence[tuple[Quote[Side], Quote[Space]]]
) -> Quote[Side]:
    """The side, followed by the domains of some of its parts."""

    def formula() -> str:
        types = (rf"{part.latex} \text{{ on }} {dom.latex}" for part, dom in parts)
        return rf"{side.latex} \; (\text{{with }} {', '.join(types)})"

    types = ", ".join(f"{part.text} on {dom.text}" for part, dom in parts)
    return Quote(f"{side.text} (with {types})", side.value, formula) if parts else side


def quote_with_types(sides: Sequence[Side], domains: Sequence[Space] = ()) -> list[Quote[Side]]:
    """`quote_together` for the sides of a claim on these domains, each with its hidden types."""
    hidden = [_hidden(s.term, domains) if isinstance(s, Channel) else [] for s in sides]
    quotes = quote_together([*sides, *(of_term(part) for parts in hidden for part in parts)])
    names = iter(quotes[len(sides) :])
    return [
        _with_types(side, [(next(names), quote(part.dom)) for part in parts])
        for side, parts in zip(quotes, hidden, strict=False)
    ]
