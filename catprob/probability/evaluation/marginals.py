"""Finding the marginals of a diagram together, also where it ends in a conditional.

The marginals of a conditional are those of its joint with the observation, each divided by their
common total. So all the posteriors of a network come from the two passes of `two_passes`.
"""

from __future__ import annotations

from contextlib import suppress

import attrs

from catprob.algebra.ratio import Weight
from catprob.algebra.table import Table
from catprob.core.box import Args
from catprob.core.pruning import pruned
from catprob.core.wiring import Node, Wiring
from catprob.errors import TooLargeError
from catprob.probability.evaluation.conditioning import TableConditional
from catprob.probability.evaluation.contraction import contract
from catprob.probability.evaluation.two_passes import all_marginals
from catprob.states.measures.densities import vanishes


def _conditional(node: Node) -> TableConditional | None:
    box = node.term.typed_box
    meaning = getattr(box, "meaning", box)
    return meaning if isinstance(meaning, TableConditional) else None


def _posteriors(box: TableConditional, args: Args) -> list[Table] | None:
    """The marginals of a conditional, from those of its joint with the observation."""
    joint, count = box.joint, len(box.given)
    observed = joint.observations(dict(zip(box.given, args[:count], strict=True)))
    if observed is None or box.observed.continuous or box.cod.continuous:
        return None
    wires = [joint.wiring.outputs[place] for place in box.rest]
    tables = all_marginals(joint.wiring, args[count:], wires, observed)
    if not tables or vanishes(tables[0].total()):
        return None
    return [table.normalised() for table in tables]


def _of_conditional(wiring: Wiring, args: Args, box: TableConditional) -> dict[int, Table]:
    """The marginals of the last box, mixed over the inputs that the boxes before it give."""
    *before, last = wiring.nodes
    dom = last.term.dom.unrestricted()
    if before and dom.continuous:
        return {}
    front = pruned(attrs.evolve(wiring, nodes=before, outputs=last.ins))
    (inputs,) = contract(front, [args], dom)
    if isinstance(inputs, Exception):
        return {}
    parts: list[tuple[Weight, list[Table]]] = []
    for element, weight in inputs.items():
        if (tables := _posteriors(box, last.term.read_args(dom.unpack(element)))) is None:
            return {}
        parts.append((weight, tables))
    if len(parts) == 1 and parts[0][0] == 1:
        return dict(zip(last.outs, parts[0][1], strict=True))
    return {
        wire: Table.of(
            [(y, weight * w) for weight, tables in parts for y, w in tables[i].items()],
            order=wiring.spaces[wire].sort_key,
        )
        for i, wire in enumerate(last.outs)
    }


def marginals_at_once(wiring: Wiring, args: Args) -> dict[int, Table]:
    """The tables of those output wires that can share their work, by wire.

    The other wires are to be taken one by one. Whatever goes wrong is left to that, so errors are
    the same as if each marginal were asked for by itself. So is the first output of a conditional
    that may not exist, since only the conditional itself can tell.
    """
    wide = [node for node in wiring.nodes if len(node.outs) > 1 and _conditional(node)]
    if len(set(wiring.outputs)) < 2:
        return {}
    if not wide:
        tables = all_marginals(wiring, args, wiring.outputs, {})
        return dict(zip(wiring.outputs, tables, strict=True)) if tables else {}
    if wide == [wiring.nodes[-1]] and (box := _conditional(wide[0])):
        with suppress(TooLargeError):
            found = _of_conditional(wiring, args, box)
            if box.joint.signed:
                found.pop(wiring.outputs[0], None)
            return found
    return {}
