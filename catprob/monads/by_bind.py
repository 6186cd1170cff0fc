"""Evaluating a wiring with nothing but `unit` and `bind`, box after box.

This is the meaning of a diagram in any monad, as do-notation would write it. The running value has
environments as its outcomes: tuples of the values on those wires that are still to be read.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from catprob.syntax.box import Args
from catprob.syntax.wiring import Node, Wiring

if TYPE_CHECKING:
    from catprob.monads.monad import Monad


def _extend(monad: Monad, state: object, node: Node, live: list[int], kept: list[int]) -> Any:
    """Run one box in each environment, a tuple of the values on the `live` wires."""
    cod = node.term.cod

    def step(environment: Args) -> Any:
        values = dict(zip(live, environment, strict=True))

        def store(outcome: Any) -> Any:
            outs = dict(zip(node.outs, cod.unpack(cod.read(outcome)), strict=True))
            return monad.unit(tuple(outs[w] if w in outs else values[w] for w in kept))

        result = node.run([values[wire] for wire in node.ins])
        if node.box.monad is None:
            return store(result)
        return monad.bind(monad.value_of(cod, result), store)

    return monad.bind(state, step)


def run_in_order(wiring: Wiring, monad: Monad, args: Args) -> Any:
    """The monadic value at one input. Nothing is reordered or dropped."""
    last = {wire: i for i, node in enumerate(wiring.nodes) for wire in node.ins}
    last |= dict.fromkeys(wiring.outputs, len(wiring.nodes))
    live, state = list(wiring.inputs), monad.unit(args)
    for i, node in enumerate(wiring.nodes):
        kept = [wire for wire in (*live, *node.outs) if last.get(wire, -1) > i]
        live, state = kept, _extend(monad, state, node, live, kept)
    cod, places = wiring.cod, [live.index(wire) for wire in wiring.outputs]
    return monad.bind(state, lambda env: monad.unit(cod.read(cod.pack([env[i] for i in places]))))
