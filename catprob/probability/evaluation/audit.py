"""Running the boxes that evaluation drops, so that a check can see that they are channels.

Dropping a box whose outputs are unused is right only if its weights sum to 1. A call takes that for
granted, but a check must not, or it would prove `discard @ f = discard` of any `f`.
"""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from catprob.core.box import Args
from catprob.core.messages import shorten
from catprob.core.pruning import needed_nodes
from catprob.core.wiring import Node, Wiring
from catprob.errors import TooLargeError
from catprob.probability.evaluation.contraction import contract, may_fail
from catprob.probability.evaluation.integration import fused

_MOST_TRIED_ALONE = 50


def _passes(wiring: Wiring, inputs: Sequence[Args]) -> bool:
    """Raise what a box would raise. It is false if the boxes are too large to run."""
    try:
        wiring = fused(wiring)
        for result in contract(wiring, inputs, wiring.cod) if may_fail(wiring, inputs) else ():
            if isinstance(result, Exception):
                raise result
    except TooLargeError:
        return False
    return True


def audit(whole: Wiring, kept: Wiring, inputs: Sequence[Args]) -> list[str]:
    """Raise what a box of `whole` would raise. It returns what had to be taken on trust.

    If the whole is too large, each dropped box is tried alone, so that one box hides no other.
    """
    if _passes(whole, inputs):
        return []
    ran = {wire for node in kept.nodes for wire in (*node.ins, *node.outs)}
    dropped = [node for node in whole.nodes if ran.isdisjoint(node.outs)]
    trusted: list[Node] = []
    for count, node in enumerate(dropped):
        nodes = [*needed_nodes(whole.nodes, node.ins), node] if count < _MOST_TRIED_ALONE else []
        hopeless = not nodes or any(mine is other for mine in nodes for other in trusted)
        if hopeless or not _passes(attrs.evolve(whole, nodes=nodes, outputs=()), inputs):
            trusted.append(node)
    names = dict.fromkeys(shorten(node.box.text(), 60) for node in trusted)
    return [f"{name} is a channel (it is too large to run)" for name in names]
