"""The program that runs a term in any semantics, by handing its wiring to `run_wiring`.

Before that, unused boxes are dropped if the semantics is affine, and boxes are reordered if it is
commutative. A part of the diagram that is in another monad runs there, and its value is embedded.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, cast

import attrs

from catprob.core.box import Args, Box
from catprob.core.caches import per_call
from catprob.core.messages import brief, shorten
from catprob.core.program import Program, running
from catprob.core.pruning import depth_first, pruned
from catprob.core.semantics import Semantics
from catprob.core.spaces.space import Space, beside
from catprob.core.spelling import text
from catprob.core.terms import Leaf, Term
from catprob.core.types.inference import leaf
from catprob.core.wiring import Node, Wiring, flatten
from catprob.errors import DomainError


class _AskedConditional(Box):
    """Stands for the box that `Semantics.conditional` makes of a joint.

    That method may run a user's functions and keep what they gave, so each call asks it anew.
    """

    total = False

    def __init__(self, joint: WiringProgram, outputs: Sequence[int], given: int, name: str) -> None:
        self.joint, self.outputs, self.given, self.name = joint, tuple(outputs), given, name
        spaces = [joint.wiring.spaces[wire].unrestricted() for wire in outputs]
        self.dom, self.cod = beside(spaces[:given]) * joint.dom, beside(spaces[given:])
        self.monad = joint.monad.of_conditionals()

    def _ask(self) -> Box:
        wiring = attrs.evolve(_answered(self.joint.wiring), outputs=self.outputs)
        box = self.joint.monad.conditional(wiring, self.given)
        box.name, box.total = self.name, False
        return box

    def answer(self) -> Box:
        return per_call(self, self._ask)

    def run(self, args: Args, cod: Space) -> Any:
        return self.answer().run(args, cod)


def _answered(wiring: Wiring) -> Wiring:
    """The wiring as a semantics gets it, with its own boxes for the conditionals."""
    nodes = [
        node._replace(term=Leaf(node.box.answer(), node.term.dom, node.cod))
        if isinstance(node.box, _AskedConditional)
        else node
        for node in wiring.nodes
    ]
    return attrs.evolve(wiring, nodes=nodes)


class _Embedded(Box):
    """A part of a diagram that is evaluated in its own monad, and then embedded."""

    def __init__(self, term: Term, outer: WiringProgram) -> None:
        self.name, self.dom, self.cod = shorten(text(term)), term.dom, term.cod
        self.monad, self.source = outer.monad, cast(Semantics, term.monad)
        self.term, self.outer, self.program = term, outer, outer.program_of_part(term, self.source)

    def possible_inputs(self) -> Sequence[Any] | None:
        return self.term.typed_box.possible_inputs() if isinstance(self.term, Leaf) else None

    def run(self, args: Args, cod: Space) -> Any:
        self.program.audit([args])  # no check sees the boxes that it drops
        return self.outer.embedded(self.program.at(args), self.source)


class WiringProgram(Program):
    """Hands a wiring to `Semantics.run_wiring`, after the changes that the flags allow."""

    def __init__(self, term: Term, monad: Semantics) -> None:
        super().__init__(term)
        self.monad, self.name = monad, shorten(text(term))
        whole = flatten(term, self._runs_as_one)
        self._whole = attrs.evolve(whole, nodes=[self._own(node) for node in whole.nodes])
        kept = pruned(self._whole) if monad.affine else self._whole
        self.wiring = depth_first(kept) if monad.commutative else kept
        self.dropped = len(kept.nodes) < len(self._whole.nodes)

    @property
    def whole(self) -> Wiring:  # type: ignore[override]
        return _answered(self._whole)

    def running(self) -> AbstractContextManager[None]:
        """The block in which the semantics runs."""
        return running()

    def program_of_part(self, term: Term, monad: Semantics) -> Program:
        """The program of a part of the diagram that is in a monad which this one embeds."""
        return WiringProgram(term, monad)

    def embedded(self, value: object, source: Semantics) -> Any:
        """A value of such a part, as a value of this program's monad."""
        return self.monad.embed(value, source)

    def _is_foreign(self, term: Term) -> bool:
        monad = term.monad
        return monad is not None and monad != self.monad and not self.monad.runs_boxes_of(monad)

    def _runs_as_one(self, term: Term) -> bool:
        """A foreign part is opened if it has inputs in a space that has a semantics of its own.

        They may have no single value, and may only be passing through, as in `idn * noisy`.
        """
        return self._is_foreign(term) and not any(w.default_monad for w in term.dom.wires)

    def _own(self, node: Node) -> Node:
        term = node.term
        if self._is_foreign(term):
            return node._replace(term=leaf(_Embedded(term, self)))
        return node._replace(term=Leaf(term.typed_box, term.dom, term.cod))

    def at(self, args: Args) -> Any:
        with self.running():
            return self.monad.run_wiring(_answered(self.wiring), args)

    def audit(self, inputs: Sequence[Args]) -> list[str]:
        if not self.dropped:
            return []
        with self.running():
            whole = depth_first(self.whole) if self.monad.commutative else self.whole
            for args in inputs:
                kept, dropped = self.monad.run_wiring(whole, args), self.at(args)
                if not self.monad.same(kept, dropped, self.cod):
                    raise DomainError(
                        f"{self.monad!r} is declared affine, but dropping the unused boxes of "
                        f"{self.name} changes {brief(kept)} into {brief(dropped)}: correct those "
                        "boxes, or set affine = False"
                    )
        return []

    def marginals(self, args: Args) -> tuple[Any, ...]:
        with self.running():
            joint = _answered(self.wiring)
            wirings = (attrs.evolve(joint, outputs=(wire,)) for wire in joint.outputs)
            return tuple(self.monad.run_wiring(wiring, args) for wiring in wirings)

    def conditional(
        self, given: Sequence[int], rest: Sequence[int], name: str, whole: Box | None
    ) -> Box:
        outputs = [self.wiring.outputs[place] for place in (*given, *rest)]
        return _AskedConditional(self, outputs, len(given), name)
