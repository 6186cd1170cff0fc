"""Conditionals and daggers on counts.

At one observation, a conditional is a Taylor coefficient, divided by its mass. That is all there is
to it, unless it is applied to a count without a bound or compared on all of `Nat`. Then it needs
the form `g * h ** n`. Its values at 0 and 1 suggest g and h, and Bayes' equation must confirm them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs

from catprob import TooLargeError, ZeroEvidenceError
from catprob.counts.branches import Branches, CountKernel, at_values, summed_over
from catprob.counts.forms import ONE, ClosedForm, exp, total, variable
from catprob.counts.naturals import ANY, Branching
from catprob.counts.running import not_branching, run, run_from
from catprob.counts.state import state_of
from catprob.extend import Semantics, Space, Wiring


def _space(wiring: Wiring, wires: Sequence[int]) -> Space:
    return attrs.evolve(wiring, outputs=tuple(wires)).cod


def _has_full_support(form: ClosedForm, wires: Sequence[int]) -> bool:
    """Whether a generating function is known to give weight to all counts on these wires.

    Suppose that its quotient by each of its derivatives is linear. It is then a product of
    `exp(linear)` and of powers `linear ** -r`, whose coefficients are zero only if some r is a
    negative integer. The quotient has the slope `-1 / r` in the variable of the derivative.
    """
    for wire in wires:
        if len((slope := form.derivative(wire)).terms) != 1:
            return False
        if (quotient := (form / slope).rational()) is None:
            return False
        if quotient.degree(wires) > 1 or quotient.denominator().degree(wires):
            return False
        if (own := quotient.derivative(wire).constant()) is not None and own > 0:
            return False
    return True


class CountConditional(Branching):
    """From `joint: A -> X * Y`, where X is the first `given` outputs, the box `X * A -> Y`."""

    total = False

    def __init__(self, joint: Wiring, given: int, monad: Semantics) -> None:
        self.joint, self.given, self.semantics = joint, given, monad
        self.rest = joint.outputs[given:]
        dom = _space(joint, joint.outputs[:given]) * joint.dom
        super().__init__("a conditional", dom, _space(joint, self.rest), monad)

    def apply(self, *inputs: Any) -> Any:
        seen, args = inputs[: self.given], inputs[self.given :]
        try:
            posterior = run(self.joint, args, seen).arranged(self.rest, self.cod).normalised()
        except TooLargeError as error:
            if len(seen) < 2:
                raise
            raise TooLargeError(
                f"{error}. Conditioning a diagram, and not its joint state, takes the observations "
                "one at a time, and needs far less"
            ) from None
        if posterior is None:
            at = f" at {self.dom.pack(inputs)!a}" if inputs else ""
            raise ZeroEvidenceError(
                f"{self.name} is undefined{at}, because what it conditions on has the weight 0: "
                "observe something that can happen"
            )
        return state_of(posterior, self.cod, self.semantics)

    def confirm(self, inputs: Sequence[Any], kernel: CountKernel) -> None:
        """Check that the joint is the marginal followed by the kernel, and that all counts occur.

        An input of the joint that may be any count gets a Poisson prior, and counts as observed.
        """
        joint, seen, args = self.joint, inputs[: self.given], inputs[self.given :]
        sources = (*joint.outputs[: self.given], *joint.inputs)
        wider = attrs.evolve(joint, outputs=(*self.rest, *sources))
        priors = [
            exp(variable(w) - ONE) for w, x in zip(joint.inputs, args, strict=True) if x is ANY
        ]
        both = run_from(wider, args, priors).arranged(wider.outputs, wider.cod)
        places = dict(enumerate((*seen, *args), len(self.rest)))
        for place, x in places.items():
            if x is not ANY:
                both = both.changed(part for b in both for part in at_values(b, place, [x]))
        both = both.changed(({w: x for w, x in k.items() if w not in places}, f) for k, f in both)
        free = [place for place, x in places.items() if x is ANY]
        marginal = summed_over(total(both.parts.values()), range(len(self.rest)))
        if _has_full_support(marginal, free):
            pairs = zip(free, kernel.per_item, strict=True)
            pushed = marginal.at({place: variable(place) * h for place, h in pairs})
            if both.equals(Branches.of((labels, g * pushed) for labels, g in kernel.start)):
                return
        raise not_branching(self.name)
