"""Completing the counterexample to one step, so that it has values for the whole chain."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import attrs

from catprob.channels.abstract import abstract_boxes
from catprob.channels.structure import discard, point
from catprob.channels.substitution import Substitution
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.space import Space
from catprob.equations.verdict import Verdict
from catprob.errors import CatProbError
from catprob.proofs.claims import Claim
from catprob.proofs.counting.size_conditions import unknowns
from catprob.states.dist import Simplex
from catprob.states.even_urns import zero
from catprob.states.interval import Interval
from catprob.states.measures.measure import uniform
from catprob.states.multiset_spaces import Multisets


def _some_element(wire: Space) -> Any:
    if isinstance(wire, Simplex):
        return uniform(wire.base)
    if isinstance(wire, Multisets) and wire.balls is None:
        return zero(wire.base)
    return 0 if wire == Interval else next(iter(wire))


def completed(verdict: Verdict, chain: Sequence[Claim]) -> Verdict:
    """The false verdict, with the simplest values for the names that only other steps have.

    The steps share their conditions and hypotheses, so no condition or hypothesis has these names.
    """
    assert verdict.counterexample is not None
    instance = dict(verdict.counterexample.instance)
    boxes = {box.name: box for c in chain for term in c.terms for box in abstract_boxes(term)}
    for variable in (v for claim in chain for v in unknowns(claim) if v.name not in boxes):
        instance.setdefault(variable.name, Fin(1) if variable.of_object else 0)
    for name, box in boxes.items():
        if name not in instance:
            dom, cod = map(Substitution(types=instance).space, (box.dom, box.cod))
            with suppress(CatProbError, StopIteration):  # no channel leads into an empty space
                value = cod.pack([_some_element(wire) for wire in cod.wires])
                instance[name] = point(value, over=cod) @ discard.on(dom)
    return attrs.evolve(
        verdict, counterexample=attrs.evolve(verdict.counterexample, instance=instance)
    )
