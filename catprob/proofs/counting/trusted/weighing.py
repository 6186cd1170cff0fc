"""From a diagram to its formula: the product of its boxes, summed over its inner wires.

No box is dropped, so that a discarded box still has to be defined, and to sum to 1 by the rules.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress

import attrs

from catprob.algebra.declared.formulas import Formula, Op, factor, where
from catprob.algebra.declared.linear_forms import ONE, Kind, Linear, Variable, order
from catprob.algebra.declared.vocabulary import DeclaredWeight
from catprob.algebra.variables import blocks_of
from catprob.channels.abstract import AbstractBox
from catprob.channels.conditionals import Conditional
from catprob.channels.inner import Wrapper
from catprob.channels.iteration import Iterated
from catprob.core.constants import PointBox
from catprob.core.powers import Repeated
from catprob.core.terms import Leaf, Term, all_leaves
from catprob.core.types.inference import refine
from catprob.core.types.unification import meet
from catprob.core.wiring import flatten
from catprob.errors import SpaceError
from catprob.probability.monads import SG, D, G, S
from catprob.proofs.counting.trusted.constraints import Sizes
from catprob.proofs.counting.trusted.drafts import DoubtfulError, Draft, Ends, Value, spread, within
from catprob.proofs.counting.trusted.functions import Functions
from catprob.proofs.counting.trusted.quotients import Quotients
from catprob.proofs.counting.trusted.rules import SumRule
from catprob.proofs.counting.trusted.slots import (
    Slot,
    Slots,
    colour_sets,
    for_colours,
    weight_function,
)
from catprob.proofs.counting.trusted.standard_form import require_well_formed, standard
from catprob.states.even_urns import EvenUrnBox
from catprob.states.measures.measure import uniform
from catprob.urns.functors import Lifted

_FIRST_OUTPUT = 10**6
"""Outputs are numbered last, so that an equation is solved for an output and not for an input."""
_LONGEST_FORM = 8


def has_weight(leaf: Leaf) -> bool:
    """Whether the box declares a weight, or is of a kind whose weight follows from its parts."""
    return isinstance(leaf.box, PointBox | EvenUrnBox | Conditional) or bool(weight_function(leaf))


class Weigher:
    """`simplify` proposes rules that close the marginal of a conditional.

    `onto` are the abstract functions that miss no colour.
    """

    def __init__(
        self,
        sizes: Sizes,
        simplify: Callable[[Formula], Sequence[SumRule]],
        onto: Sequence[AbstractBox] = (),
    ) -> None:
        self.sizes, self.simplify, self.slots = sizes, simplify, Slots(sizes)
        self.functions = Functions(self.slots, onto)
        self.inputs: list[tuple[Slot, Variable]] = []
        self.outputs: list[tuple[Slot, Variable]] = []
        self.constants: dict[Hashable, tuple[Leaf, Variable, Formula]] = {}
        self.opaque: dict[Hashable, tuple[int, Leaf]] = {}
        self.quotients = Quotients(self.slots, self._whole, simplify)
        self.marginals = self.quotients.marginals
        self.boxes: list[list[Formula]] = []
        """For each side, the weights of its boxes before anything has cancelled."""
        self._centres: set[Variable] = set()

    def sides(self, lhs: Term, rhs: Term) -> list[Formula]:
        """The weights of two terms in standard form. They are exact if no obstacle is noted."""
        return [standard(product, self.sizes) for product in self.products(lhs, rhs)]

    def products(self, lhs: Term, rhs: Term) -> list[Formula]:
        """The weights of two terms, in the same variables for their inputs and their outputs.

        If it returns, both terms are defined at every input.
        """
        leaves = [leaf for term in (lhs, rhs) for leaf in all_leaves(term)]
        palettes = colour_sets(end for leaf in leaves for end in (leaf.dom, leaf.cod))
        self.slots.palettes = palettes
        for slot in self.slots.of(meet(lhs.dom, rhs.dom), palettes):
            self.inputs.append((slot, self.slots.variable(slot, slot.full)))
        for i, slot in enumerate(self.slots.of(meet(lhs.cod, rhs.cod).unrestricted(), palettes)):
            output = attrs.evolve(self.slots.variable(slot, True), number=_FIRST_OUTPUT + i)
            self.outputs.append((slot, output))
        drafts = [self._whole(term, self.inputs, self.outputs) for term in (lhs, rhs)]
        for space, palette in self.slots.known.items():
            if not all(map(self.sizes.holds, for_colours(space, self.sizes))):
                raise DoubtfulError(f"the set of colours {palette.name} may be empty")
        formulas, self.boxes = [d.formula for d in drafts], [d.boxes for d in drafts]
        for _, _, known in self.constants.values():
            formulas = [formula * known for formula in formulas]
        return [_at_the_centre(formula, self._centres) for formula in formulas]

    def _whole(self, term: Term, inputs: Ends, outputs: Ends) -> Draft:
        draft, wiring = Draft(self.slots), flatten(term)
        for slot, variable in inputs:
            draft.formula *= within(slot, variable.form, slot.full)
        values = [value for slot, v in inputs for value in spread(slot, v.form)]
        carried = dict(zip(wiring.inputs, values, strict=True))
        for node in wiring.nodes:
            made = self._box(draft, node.term, [carried[wire] for wire in node.ins])
            carried.update(zip(node.outs, made, strict=True))
        forms = draft.read([s for s, _ in outputs], [carried[w] for w in wiring.outputs])
        images: dict[Variable, Linear] = {}
        for (slot, variable), form in zip(outputs, forms, strict=True):
            form, output = form.substituted(images), variable.form
            inner = [v for v in form.variables if v in draft.formula.bound and form.is_shift_of(v)]
            inner = [v for v in inner if v.kind is slot.kind]
            draft.formula *= within(slot, output)
            if slot.kind is not Kind.POINT and form.size != output.size:
                self.slots.note("the size of an output does not follow from the types")
            elif inner:  # the output takes the place of an inner variable
                step = {inner[-1]: (form - output).solved_for(inner[-1])}
                images = {v: image.substituted(step) for v, image in images.items()} | step
                draft.formula = draft.formula.over(draft.formula.bound - {inner[-1]})
            elif slot.kind is Kind.URN:
                draft.formula *= where(output - form)
            else:
                draft.formula *= factor(Op.SAME, form, output)
        draft.substitute(images)
        return draft

    def _box(self, draft: Draft, leaf: Leaf, values: Sequence[Value]) -> list[Value]:
        before, after = self.slots.around(leaf)
        ins, box = draft.read(before, values), leaf.box
        for slot, form in zip(before, ins, strict=True):
            if slot.full and not box.builtin and not draft.is_full(slot, form):
                raise DoubtfulError(f"the input of {box.text()} may lack a colour")
        if isinstance(box, PointBox | EvenUrnBox):
            outs = [self._constant(draft, leaf, slot) for slot in after]
        elif isinstance(box, Conditional):
            return self.quotients.weigh(draft, leaf, values)
        elif (image := self._image(leaf, before, after, ins)) is not None:
            outs = [image]
        else:
            outs = self._declared(draft, leaf, ins, after)
        return [v for slot, form in zip(after, outs, strict=True) for v in spread(slot, form)]

    def _image(
        self, leaf: Leaf, before: list[Slot], after: list[Slot], ins: list[Linear]
    ) -> Linear | None:
        """The output of a lift of a function, or of a function that is applied to one colour."""
        if len(before) != 1 or len(after) != 1 or has_weight(leaf):
            return None
        term: Term = leaf
        if isinstance(leaf.box, Lifted):
            (term,) = leaf.box.inner_at(leaf.dom, leaf.cod)
        if (before[0].is_colour and after[0].is_colour) == isinstance(leaf.box, Lifted):
            return None
        source, target = map(self.slots.space_of, (*before, *after))
        if (functions := self.functions.of(term, source, target)) is None:
            return None
        return functools.reduce(lambda form, function: function(form), functions, ins[0])

    def _declared(
        self, draft: Draft, leaf: Leaf, ins: list[Linear], after: list[Slot]
    ) -> list[Linear]:
        outs = [self.slots.variable(slot, interior=True) for slot in after]
        weight, name = self.slots.declared(leaf, ins, [v.form for v in outs]), leaf.box.text()
        if weight is None:
            return self._opaque(draft, leaf, ins, after)
        if not isinstance(weight, DeclaredWeight):
            urns = [f for f, slot in zip(weight, after, strict=True) if slot.kind is Kind.URN]
            self._require_defined(draft, name, urns)
            promised = self.slots.promised_full(leaf, [v.form for v in outs])
            for slot, variable, form in zip(after, outs, weight, strict=True):
                if variable.form in promised and not draft.is_full(slot, form):
                    raise DoubtfulError(f"the output of {name} may lack a colour")
            return weight
        # A channel is not 0 at every outcome, so a constraint on the inputs alone is a condition.
        needs = [f for f in weight.formula.support if set(outs).isdisjoint(f.variables)]
        self._require_defined(draft, name, [*weight.needs, *needs])
        formula, forms = weight.formula, [variable.form for variable in outs]
        for slot, variable in zip(after, outs, strict=True):
            formula *= within(slot, variable.form).over([variable])
        if len(outs) == 1:
            formula, forms[0] = self._by_ball(formula, outs[0])
        require_well_formed(formula * where(*draft.formula.support), self.sizes)
        draft.formula *= formula
        draft.boxes.append(formula)
        return forms

    def _opaque(
        self, draft: Draft, leaf: Leaf, ins: list[Linear], after: list[Slot]
    ) -> list[Linear]:
        """A box without a declared weight is an unknown factor, through which no sum closes."""
        box, outs = leaf.box, [draft.new(slot, interior=False) for slot in after]
        draft.exact_zeros = False
        for slot, form in zip(after, outs, strict=True):
            draft.formula *= within(slot, form, slot.full and isinstance(box, AbstractBox))
        for inner in _typed_within(leaf):
            if leaf.monad is None and inner.monad in (S, SG):
                raise DoubtfulError(f"{box.text()} may make a point with negative weights")
            if inner.known:
                Weigher(self.sizes, self.simplify).products(inner, inner)
            elif any(part.box.monad or not part.box.total for part in all_leaves(inner)):
                raise DoubtfulError(f"a box inside {box.text()} may be undefined")
        ends = [*ins, *outs]
        sequences = any(v.kind is Kind.SEQUENCE for form in ends for v in form.variables)
        plain = box.total and box.monad in (None, D, S, G, SG) and not box.inner_terms()
        if not (plain and outs) or box.variables or sequences:
            self.slots.note(f"{box.text()} declares no weight")
        else:
            place, _ = self.opaque.setdefault(leaf.key, (len(self.opaque), leaf))
            draft.boxes.append(factor(Op.OPAQUE, *ends, place=place))
            draft.formula *= draft.boxes[-1]
        return outs

    def _by_ball(self, weight: Formula, output: Variable) -> tuple[Formula, Linear]:
        """If the output differs from something by one ball, as that of DD does, sum over that."""
        balls = [form for form in weight.support if form.size == ONE and abs(form[output]) == 1]
        balls = [form for form in balls if len(form.terms) <= _LONGEST_FORM]
        if output.kind is not Kind.URN or output.size == ONE or not balls:
            return weight, output.form
        ball = attrs.evolve(output, number=next(self.slots.numbers), size=ONE)
        value = (min(balls, key=order) - ball.form).solved_for(output)
        return weight.substituted({output: value}).over([ball]), value

    def _require_defined(self, draft: Draft, name: str, needs: Sequence[Linear]) -> None:
        for form in needs:
            if form.colours is None and not self.sizes.holds(form):
                raise DoubtfulError(f"the input of {name} may have too few balls")
            if form.colours and not self.sizes.implies(draft.formula.support, form):
                why = ", as a function may miss a colour" * any(v.function for v in form.variables)
                raise DoubtfulError(f"the input of {name} may lack a ball that it needs{why}")

    def _constant(self, draft: Draft, leaf: Leaf, slot: Slot) -> Linear:
        """An urn with equal counts is a multiple of 1. Other constants count as unknown inputs."""
        box, ones = leaf.box, Linear((), 1, slot.colours)
        assert isinstance(box, PointBox | EvenUrnBox)
        if isinstance(box, EvenUrnBox) and type(box.value.each) is int and not slot.is_colour:
            return ones * box.value.each
        space = self.slots.space_of(slot)
        if leaf.cod.variables or len(leaf.cod.wires) != len(slot.space.wires) or not space.finite:
            self.slots.note(f"{box.text()} declares no weight")
            draft.exact_zeros = False
            return draft.new(slot, interior=False)
        value, least = leaf.cod.read(box.value), 0
        if slot.kind is Kind.URN and not slot.is_colour:
            counts = value.counts_of(space.listing)
            if (least := min(counts)) == max(counts):
                return ones * int(least)
        key = slot.kind, slot.colours, slot.size, slot.is_colour, value
        if key not in self.constants:
            interior = slot.kind is Kind.POINT and not blocks_of(value) and value in D(space).full
            variable = self.slots.variable(slot, interior)
            known = within(slot, variable.form) * within(slot, variable.form - least)
            self.constants[key] = leaf, variable, known
            if interior and value == uniform(space):
                self._centres.add(variable)
        _, variable, known = self.constants[key]
        draft.formula *= known
        return variable.form


def _typed_within(leaf: Leaf) -> Sequence[Term]:
    """The terms that a box is made from, on all the inputs that they may be given."""
    box = leaf.box
    with suppress(SpaceError):
        if isinstance(box, Iterated):
            return [refine(box.inner, leaf.cod.unrestricted())]
        if isinstance(box, Wrapper | Repeated) and leaf.known:
            return box.typing(leaf.dom, leaf.cod).inner
    return box.inner_terms()


def _at_the_centre(formula: Formula, centres: set[Variable]) -> Formula:
    """At the uniform point, a monomial r^a is 1 / n^|a|."""
    for (r, a), _ in formula.having(Op.POWER):
        if r.variable in centres:
            formula = formula / factor(Op.POWER, r, a) / factor(Op.POWER, a.count, a.size)
    return formula
