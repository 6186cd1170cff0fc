"""From a diagram to its formula: the product of its boxes, summed over its inner wires.

No box is dropped, so that a discarded box still has to be defined, and to sum to 1 by the rules.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import attrs

from catprob.algebra.variables import blocks_of
from catprob.channels.abstract import AbstractBox
from catprob.channels.conditionals import Conditional, Dagger
from catprob.channels.inner import Wrapper
from catprob.channels.iteration import Iterated
from catprob.core.constants import PointBox
from catprob.core.powers import Repeated
from catprob.core.spaces.space import beside
from catprob.core.terms import Leaf, Term, all_leaves
from catprob.core.types.inference import projection, refine, sequence
from catprob.core.types.unification import meet
from catprob.core.wiring import flatten
from catprob.errors import SpaceError
from catprob.probability.monads import SG, D, G, S
from catprob.proofs.counting.trusted.box_weights import weight_function
from catprob.proofs.counting.trusted.constraints import Sizes, order
from catprob.proofs.counting.trusted.formulas import (
    Formula,
    Op,
    factor,
    normalised,
    require_well_formed,
    where,
)
from catprob.proofs.counting.trusted.functions import Functions
from catprob.proofs.counting.trusted.linear_forms import ONE, Kind, Linear, RefusedError, Variable
from catprob.proofs.counting.trusted.slots import Slot, Slots, colour_sets, for_colours
from catprob.proofs.counting.trusted.sum_rules import Rule
from catprob.proofs.counting.trusted.vocabulary import Weight
from catprob.states.even_urns import EvenUrnBox
from catprob.states.measures.measure import uniform
from catprob.urns.functors import Lifted

_FIRST_OUTPUT = 10**6
"""Outputs are numbered last, so that an equation is solved for an output and not for an input."""
_WITNESSES_TRIED, _LONGEST_FORM = 500, 8


class DoubtfulError(RefusedError):
    """A box could not be shown to be defined at all the inputs that reach it."""


class Value(NamedTuple):
    """What a wire carries: a form, or the entry at `place` of a colour that is a tuple."""

    form: Linear
    place: int | None = None


class Marginal(NamedTuple):
    """The calculation of what a conditional divides by: `rules` lead from line to line."""

    conditional: Conditional
    inputs: list[tuple[Slot, Variable]]
    lines: list[Formula]
    rules: Sequence[Rule]


class _Inverse(NamedTuple):
    """A conditional, in variables of its own."""

    inputs: list[Variable]
    outputs: list[Variable]
    joint: Formula
    marginals: tuple[Formula, Formula]
    """What it divides by: summed as far as it goes, and not summed at all."""


@attrs.define
class _Draft:
    """A formula that grows box by box. `exact_zeros` says that it is 0 just where it should be."""

    formula: Formula
    entries: dict[Value, Linear] = attrs.Factory(dict)
    exact_zeros: bool = True
    boxes: list[Formula] = attrs.Factory(list)
    """The weights that went into it. They are only for showing."""

    def substitute(self, images: dict[Variable, Linear]) -> None:
        self.formula = self.formula.substituted(images)
        self.boxes = [box.substituted(images) for box in self.boxes]


def within(slot: Slot, form: Linear, full: bool = False) -> Formula:
    """The constraints which say that the form is an element of the slot's space."""
    return Formula() if slot.kind is Kind.POINT else where(form, *[form - 1] * full)


def has_weight(leaf: Leaf) -> bool:
    """Whether the box declares a weight, or is of a kind whose weight follows from its parts."""
    return isinstance(leaf.box, PointBox | EvenUrnBox | Conditional) or bool(weight_function(leaf))


class Weigher:
    """`simplify` proposes rules that close the marginal of a conditional. They are checked here.

    `onto` are the abstract functions that miss no colour.
    """

    def __init__(
        self,
        sizes: Sizes,
        simplify: Callable[[Formula], Sequence[Rule]],
        onto: Sequence[AbstractBox] = (),
    ) -> None:
        self.sizes, self.simplify, self.slots = sizes, simplify, Slots(sizes)
        self.functions = Functions(self.slots, onto)
        self.inputs: list[tuple[Slot, Variable]] = []
        self.outputs: list[tuple[Slot, Variable]] = []
        self.constants: dict[Hashable, tuple[Leaf, Variable, Formula]] = {}
        self.opaque: dict[Hashable, tuple[int, Leaf]] = {}
        self.marginals: list[Marginal] = []
        self.boxes: list[list[Formula]] = []
        """For each side, the weights of its boxes before anything has cancelled."""
        self._centres: set[Variable] = set()
        self._inverses: dict[Hashable, _Inverse] = {}

    def sides(self, lhs: Term, rhs: Term) -> list[Formula]:
        """The weights of two terms in standard form. They are exact if no obstacle is noted."""
        return list(map(self._standard, self.products(lhs, rhs)))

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

    def _standard(self, formula: Formula) -> Formula:
        result = normalised(formula, self.sizes)
        if result is None:
            raise RefusedError("a declared weight is 0 everywhere")
        require_well_formed(result, self.sizes)
        return result

    def _whole(
        self,
        term: Term,
        inputs: Sequence[tuple[Slot, Variable]],
        outputs: Sequence[tuple[Slot, Variable]],
    ) -> _Draft:
        draft, wiring = _Draft(Formula()), flatten(term)
        for slot, variable in inputs:
            draft.formula *= within(slot, variable.form, slot.full)
        values = [value for slot, v in inputs for value in _spread(slot, v.form)]
        carried = dict(zip(wiring.inputs, values, strict=True))
        for node in wiring.nodes:
            made = self._box(draft, node.term, [carried[wire] for wire in node.ins])
            carried.update(zip(node.outs, made, strict=True))
        forms = self._read(draft, [s for s, _ in outputs], [carried[w] for w in wiring.outputs])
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

    def _new(self, draft: _Draft, slot: Slot, interior: bool = True) -> Linear:
        """A new variable to sum over. A point that has a density is interior almost surely."""
        variable = self.slots.variable(slot, interior)
        draft.formula *= within(slot, variable.form).over([variable])
        return variable.form

    def _read(self, draft: _Draft, slots: Sequence[Slot], values: Sequence[Value]) -> list[Linear]:
        """One form for each slot, from one value for each wire."""
        rest = iter(values)
        groups = [list(itertools.islice(rest, len(slot.space.wires))) for slot in slots]
        return [self._gather(draft, slot, group) for slot, group in zip(slots, groups, strict=True)]

    def _gather(self, draft: _Draft, slot: Slot, values: list[Value]) -> Linear:
        form = values[0].form
        if values == _spread(slot, form) and form.colours == slot.colours:
            return form
        if _is_tuple(slot):
            colour = self._new(draft, slot)
            for place, entry in enumerate(self._read(draft, self.slots.of(slot.space), values)):
                draft.formula *= factor(Op.PART, colour, entry, place=place)
            return colour
        (value,) = values
        if value.place is None:  # a box reads its input over other colours than it came with
            self.slots.note(f"a wire of the type {slot.space!r} is read in two ways")
            draft.exact_zeros = False
            return self._new(draft, slot, interior=False)
        if value not in draft.entries:
            draft.entries[value] = self._new(draft, slot, interior=False)
            draft.formula *= factor(Op.PART, form, draft.entries[value], place=value.place)
        return self._gather(draft, slot, [Value(draft.entries[value])])

    def _box(self, draft: _Draft, leaf: Leaf, values: Sequence[Value]) -> list[Value]:
        before, after = self.slots.around(leaf)
        ins, box = self._read(draft, before, values), leaf.box
        for slot, form in zip(before, ins, strict=True):
            if slot.full and not box.builtin and not self._is_full(draft, slot, form):
                raise DoubtfulError(f"the input of {box.text()} may lack a colour")
        if isinstance(box, PointBox | EvenUrnBox):
            outs = [self._constant(draft, leaf, slot) for slot in after]
        elif isinstance(box, Conditional):
            return self._conditional(draft, leaf, values)
        elif (image := self._image(leaf, before, after, ins)) is not None:
            outs = [image]
        else:
            outs = self._declared(draft, leaf, ins, after)
        return [v for slot, form in zip(after, outs, strict=True) for v in _spread(slot, form)]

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

    def _is_full(self, draft: _Draft, slot: Slot, form: Linear) -> bool:
        if slot.kind is Kind.POINT:
            return form.variables[0].interior
        return self.sizes.implies(draft.formula.support, form - 1)

    def _declared(
        self, draft: _Draft, leaf: Leaf, ins: list[Linear], after: list[Slot]
    ) -> list[Linear]:
        outs = [self.slots.variable(slot, interior=True) for slot in after]
        weight, name = self.slots.declared(leaf, ins, [v.form for v in outs]), leaf.box.text()
        if weight is None:
            return self._opaque(draft, leaf, ins, after)
        if not isinstance(weight, Weight):
            urns = [f for f, slot in zip(weight, after, strict=True) if slot.kind is Kind.URN]
            self._require_defined(draft, name, urns)
            promised = self.slots.promised_full(leaf, [v.form for v in outs])
            for slot, variable, form in zip(after, outs, weight, strict=True):
                if variable.form in promised and not self._is_full(draft, slot, form):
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
        self, draft: _Draft, leaf: Leaf, ins: list[Linear], after: list[Slot]
    ) -> list[Linear]:
        """A box without a declared weight is an unknown factor, through which no sum closes."""
        box, outs = leaf.box, [self._new(draft, slot, interior=False) for slot in after]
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

    def _require_defined(self, draft: _Draft, name: str, needs: Sequence[Linear]) -> None:
        for form in needs:
            if form.colours is None and not self.sizes.holds(form):
                raise DoubtfulError(f"the input of {name} may have too few balls")
            if form.colours and not self.sizes.implies(draft.formula.support, form):
                why = ", as a function may miss a colour" * any(v.function for v in form.variables)
                raise DoubtfulError(f"the input of {name} may lack a ball that it needs{why}")

    def _constant(self, draft: _Draft, leaf: Leaf, slot: Slot) -> Linear:
        """An urn with equal counts is a multiple of 1. Other constants count as unknown inputs."""
        box, ones = leaf.box, Linear((), 1, slot.colours)
        assert isinstance(box, PointBox | EvenUrnBox)
        if isinstance(box, EvenUrnBox) and type(box.value.each) is int and not slot.is_colour:
            return ones * box.value.each
        space = self.slots.space_of(slot)
        if leaf.cod.variables or len(leaf.cod.wires) != len(slot.space.wires) or not space.finite:
            self.slots.note(f"{box.text()} declares no weight")
            draft.exact_zeros = False
            return self._new(draft, slot, interior=False)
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

    def _conditional(self, draft: _Draft, leaf: Leaf, values: Sequence[Value]) -> list[Value]:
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
        ins = self._read(draft, before, values)
        fulls = [self._is_full(draft, slot, form) for slot, form in zip(before, ins, strict=True)]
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
        outs = [self._new(draft, slot) for slot in after]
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
        return [v for slot, form in zip(after, outs, strict=True) for v in _spread(slot, form)]

    def _inverse(
        self, box: Conditional, before: list[Slot], observed: int, after: list[Slot]
    ) -> _Inverse:
        inputs = [(slot, self.slots.variable(slot, slot.full)) for slot in before]
        outputs = [(slot, self.slots.variable(slot, True)) for slot in after]
        ordered = sequence(box.joint, projection(box.joint.cod, [*box.given, *box.rest]))
        draft = self._whole(ordered, inputs[observed:], inputs[:observed] + outputs)
        joint, rest = draft.formula, [variable for _, variable in outputs]
        if not draft.exact_zeros:
            raise DoubtfulError(f"{box.text()} is made of a box that declares no weight")
        if any(image.kind is Kind.POINT for image in joint.images):
            raise DoubtfulError(f"{box.text()} is made of a D.lift, which may lack a density")
        lines = [self._standard(joint.over([*joint.bound, *rest]))]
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
    draft: _Draft, joint: Formula, outs: list[Linear]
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


def _is_tuple(slot: Slot) -> bool:
    """Whether the slot holds a colour whose wires are, on their own, read as something else."""
    return slot.is_colour and (len(slot.space.wires) > 1 or bool(colour_sets([slot.space])))


def _spread(slot: Slot, form: Linear) -> list[Value]:
    """The value on each wire of a slot."""
    if _is_tuple(slot):
        return [Value(form, place) for place in range(len(slot.space.wires))]
    return [Value(form)]
