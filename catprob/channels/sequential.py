"""The evaluator for any monad: `unit` and `bind`, box after box."""

from __future__ import annotations

from typing import Any

from catprob.channels.box import Args, table_of
from catprob.channels.rows import run_box
from catprob.channels.wiring import Node, Wiring
from catprob.monads.monad import Monad
from catprob.monads.probability import Probability
from catprob.values.spaces import Space


def _extend(monad: Monad, state: Any, node: Node, live: list[int], kept: list[int]) -> Any:
    """Run one box in each environment, a tuple of the values on the `live` wires."""
    leaf = node.term

    def step(environment: Args) -> Any:
        values = dict(zip(live, environment, strict=True))

        def store(outcome: Any) -> Any:
            outs = dict(zip(node.outs, leaf.cod._unpack(leaf.cod._read(outcome)), strict=True))
            return monad.unit(tuple(outs[w] if w in outs else values[w] for w in kept))

        result = run_box(leaf, tuple(values[wire] for wire in node.ins))
        if leaf.box.monad is None:
            return store(result)
        if isinstance(monad, Probability):
            result = monad._state(leaf.cod, table_of(result, leaf.cod))
        return monad.bind(result, store)

    return monad.bind(state, step)


def run_in_order(wiring: Wiring, monad: Monad, args: Args, cod: Space) -> Any:
    """The monadic value at one input. Nothing is reordered or dropped."""
    last = {wire: i for i, node in enumerate(wiring.nodes) for wire in node.ins}
    last |= dict.fromkeys(wiring.outputs, len(wiring.nodes))
    live, state = list(wiring.inputs), monad.unit(args)
    for i, node in enumerate(wiring.nodes):
        kept = [wire for wire in (*live, *node.outs) if last.get(wire, -1) > i]
        live, state = kept, _extend(monad, state, node, live, kept)
    places = [live.index(wire) for wire in wiring.outputs]
    return monad.bind(state, lambda env: monad.unit(cod._read(cod._pack([env[i] for i in places]))))
