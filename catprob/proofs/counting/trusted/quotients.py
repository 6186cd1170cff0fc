"""The weight of a dagger or a conditional: a joint over its marginal.

The quotient counts only if the marginal is shown not to be 0 at any input that can be reached.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import attrs

from catprob.algebra.declared.formulas import Formula, Op, factor, where
from catprob.algebra.declared.linear_forms import Kind, Linear, RefusedError, Variable, order
from catprob.channels.conditionals import Conditional, Dagger
from catprob.core.spaces.space import beside
from catprob.core.terms import Leaf, Term, all_leaves
from catprob.core.types.inference import projection, sequence
from catprob.probability.monads import SG, D, G, S
from catprob.proofs.counting.trusted.drafts import DoubtfulError, Draft, Ends, Value, spread
from catprob.proofs.counting.trusted.rules import SumRule
from catprob.proofs.counting.trusted.slots import Slot, Slots, colour_sets
from catprob.proofs.counting.trusted.standard_form import require_well_formed, standard

_WITNESSES_TRIED = 500


class Marginal(NamedTuple):
    """The calculation of what a conditional divides by: `rules` lead from line to line."""

    conditional: Conditional
    inputs: list[tuple[Slot, Variable]]
    lines: list[Formula]
    rules: Sequence[SumRule]


class _Inverse(NamedTuple):
    """A conditional, in variables of its own."""

    inputs: list[Variable]
    outputs: list[Variable]
    joint: Formula
    marginals: tuple[Formula, Formula]
    """What it divides by: summed as far as it goes, and not summed at all."""


class Quotients:
    """The conditionals of one claim.

    `whole` weighs a term. `simplify` proposes rules that close a marginal, which are checked here.
    """

    def __init__(
        self,
        slots: Slots,
        whole: Callable[[Term, Ends, Ends], Draft],
        simplify: Callable[[Formula], Sequence[SumRule]],
    ) -> None:
        self.slots, self.sizes, self.whole, self.simplify = slots, slots.sizes, whole, simplify
        self.marginals: list[Marginal] = []
        self._inverses: dict[Hashable, _Inverse] = {}

    def weigh(self, draft: Draft, leaf: Leaf, values: Sequence[Value]) -> list[Value]:
        """A joint over its marginal, which must not be 0 at any input that can be reached."""
        box = leaf.box
        assert isinstance(box, Conditional)
        if type(box) not in (Conditional, Dagger) or box.joint.monad not in (None, D, S, G, SG):
            raise DoubtfulError(f"{box.text()} may be undefined")
        ends = (end for part in all_leaves(box.joint) for end in (part.dom, part.cod))
        palettes, wires = colour_sets(ends), box.joint.cod.unrestricted().wires
        seen, rest = (beside([wires[i] for i in side]) for side in (box.given, box.rest))
        observed, after = self.slots.of(seen, palettes), self.slots.of(rest, palettes)
        before = observed + self.slots.of(box.joint.dom, palettes)
        ins = draft.read(before, values)
        fulls = [draft.is_full(slot, form) for slot, form in zip(before, ins, strict=True)]
        key = box.joint, tuple(box.given), tuple(box.rest), tuple(fulls)
        if key not in self._inverses:
            before = [slot._replace(full=full) for slot, full in zip(before, fulls, strict=True)]
            self._inverses[key] = self._inverse(box, before, len(observed), after)
        inverse = self._inverses[key]
        images = dict(zip(inverse.inputs, ins, strict=True))
        for marginal in inverse.marginals:
            evidence = self._instance(marginal, images)
            if any(self._reaches(draft.formula, p) for p in _summands(evidence, draft.formula)):
                break
        else:
            raise DoubtfulError(f"{box.text()} may be asked about an outcome that has weight 0")
        outs = [draft.new(slot) for slot in after]
        joint = self._instance(
            inverse.joint, images | dict(zip(inverse.outputs, outs, strict=True))
        )
        if evidence.bound:  # the joint alone is 0 in the right places, which is all that is left
            self.slots.note(f"the marginal that {box.text()} divides by could not be cancelled")
            evidence = Formula()
        if any(not set(outs).isdisjoint(pair) for pair, _ in joint.having(Op.SAME)):
            joint, outs = _without_diracs(draft, joint, outs)
        draft.formula = draft.formula * joint / evidence
        draft.boxes += [joint, Formula() / evidence]
        return [v for slot, form in zip(after, outs, strict=True) for v in spread(slot, form)]

    def _inverse(
        self, box: Conditional, before: list[Slot], observed: int, after: list[Slot]
    ) -> _Inverse:
        inputs = [(slot, self.slots.variable(slot, slot.full)) for slot in before]
        outputs = [(slot, self.slots.variable(slot, True)) for slot in after]
        ordered = sequence(box.joint, projection(box.joint.cod, [*box.given, *box.rest]))
        draft = self.whole(ordered, inputs[observed:], inputs[:observed] + outputs)
        joint, rest = draft.formula, [variable for _, variable in outputs]
        if not draft.exact_zeros:
            raise DoubtfulError(f"{box.text()} is made of a box that declares no weight")
        if any(image.kind is Kind.POINT for image in joint.images):
            raise DoubtfulError(f"{box.text()} is made of a D.lift, which may lack a density")
        lines = [standard(joint.over([*joint.bound, *rest]), self.sizes)]
        rules = self.simplify(lines[0])
        for rule in rules:
            (line,) = rule.apply(lines[-1], self.sizes)
            lines.append(line)
        evidence = lines[-1]
        self.marginals.append(Marginal(box, inputs, lines, rules))
        if evidence.having(Op.SAME) or evidence.having(Op.PART):
            raise DoubtfulError(f"the marginal that {box.text()} divides by is not a plain weight")
        # Signed weights must not cancel anywhere, not even at an outcome that is never observed.
        if box.joint.monad in (S, SG) and (
            evidence.bound
            or self.slots.obstacle
            or not self._reaches(where(*joint.support), evidence)
        ):
            raise DoubtfulError(f"the signed weights that {box.text()} divides by may cancel")
        return _Inverse([variable for _, variable in inputs], rest, joint, (evidence, lines[0]))

    def _instance(self, formula: Formula, images: dict[Variable, Linear]) -> Formula:
        """The formula at these values, with new names for its bound variables."""
        old = sorted(formula.bound, key=lambda variable: variable.number)
        new = [attrs.evolve(variable, number=next(self.slots.numbers)) for variable in old]
        renaming = {v: other.form for v, other in zip(old, new, strict=True)}
        return formula.substituted(images | renaming).over(new)

    def _reaches(self, earlier: Formula, evidence: Formula) -> bool:
        """Whether the evidence is not 0 wherever the earlier boxes have weight."""
        if all(self.sizes.implies(earlier.support, form) for form in evidence.support):
            with suppress(RefusedError):
                require_well_formed(earlier.over([]) / evidence, self.sizes)
                return True
        return False


def _summands(evidence: Formula, earlier: Formula) -> Iterator[Formula]:
    """Some terms of a sum without negative terms. It is not 0 if one of them is not."""
    variables = sorted(evidence.bound, key=lambda variable: variable.number)
    forms = sorted({*earlier.support, *(v.form for v in earlier.bound if v.interior)}, key=order)

    def fits(v: Variable, form: Linear) -> bool:
        is_point = any(other.kind is Kind.POINT for other in form.variables)
        if form.colours != v.colours or is_point != (v.kind is Kind.POINT):
            return False
        return is_point or form.size == v.size

    choices = itertools.product(*([form for form in forms if fits(v, form)] for v in variables))
    for choice in itertools.islice(choices, _WITNESSES_TRIED):
        yield evidence.substituted(dict(zip(variables, choice, strict=True))).over([])


def _without_diracs(
    draft: Draft, joint: Formula, outs: list[Linear]
) -> tuple[Formula, list[Linear]]:
    """An output that is the same point as another has no density, so its wire carries that one."""
    while found := [p for p, _ in joint.having(Op.SAME) if p[1] in outs and p[0] != p[1]]:
        kept, copy = found[0]
        (variable,) = copy.variables
        joint = (joint / factor(Op.SAME, kept, copy)).substituted({variable: kept})
        draft.substitute({variable: kept})
        draft.formula = draft.formula.over(draft.formula.bound - {variable})
        outs = [kept if form == copy else form for form in outs]
    return joint, outs
