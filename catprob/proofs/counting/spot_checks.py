"""Holding a declared weight against what its box computes, on small sizes.

Different weights agree on one colour, or on one ball. So a weight counts as tested only if the
instances that were small enough have as many colours and balls, up to three, as those left out.
"""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from catprob.algebra.declared.formulas import Factor, Formula, Op
from catprob.algebra.declared.linear_forms import (
    Kind,
    Linear,
    Variable,
    of_size,
    order,
    size_variable,
)
from catprob.algebra.declared.vocabulary import DeclaredWeight
from catprob.channels.channel import of_term
from catprob.core.messages import brief
from catprob.core.spaces.fin import Fin, SymbolicFin
from catprob.core.spaces.sizes import Size
from catprob.core.spaces.space import Space
from catprob.core.terms import Leaf, Term, all_leaves
from catprob.core.wiring import flatten
from catprob.errors import WeightError
from catprob.proofs.claims import Claim, StuckError
from catprob.proofs.counting.instances_to_try import instance_of, instance_text, meets, numbers
from catprob.proofs.counting.size_conditions import sizes_of, unknowns
from catprob.proofs.counting.trusted.constraints import Sizes
from catprob.proofs.counting.trusted.slots import Slot, Slots, colour_sets, declared_by_user
from catprob.states.dist import Dist
from catprob.states.multiset import Multiset
from catprob.urns.basis import dual_basis

_INSTANCES, _INPUTS, _LARGEST_TABLE = 12, 6, 2000
_CANDIDATES = 200
_ENOUGH = [(2, 3), (3, 2)]
"""Numbers of colours and of balls. A test reaches both pairs, as far as the conditions allow."""


def _dual_at(counts: tuple[int, ...], point: tuple[Fraction, ...]) -> Any:
    colours = Fin(len(counts))
    urn = Multiset(dict(enumerate(counts)), over=colours)
    return dual_basis(urn)(Dist(dict(enumerate(point)), over=colours))


class Values:
    """Numbers for variables: an `int` for a size, and a tuple for an urn or a point."""

    def __init__(self, values: Mapping[Variable, Any]) -> None:
        self.values = values

    def size(self, form: Linear) -> int:
        return int(form.constant + sum(n * self.values[v] for v, n in form.terms))

    def counts(self, form: Linear) -> tuple[Any, ...]:
        return tuple(
            form.constant + sum(n * self.values[v][i] for v, n in form.terms)
            for i in range(self.size(form.count))
        )

    def _factor(self, this: Factor) -> Any:
        first, *rest = [(self.size(a),) if this.is_scalar else self.counts(a) for a in this.args]
        if this.op is Op.AMOUNT:
            return Fraction(first[0])
        if this.op is Op.POWER:
            return math.prod(
                x**n if n >= 0 else 1 / Fraction(x) ** -n
                for x, n in zip(first, rest[0], strict=True)
            )
        if this.op is Op.DUAL:
            return _dual_at(first, rest[0])
        assert this.op in (Op.FACTORIAL, Op.GAMMA)
        return Fraction(math.prod(math.factorial(max(n - (this.op is Op.GAMMA), 0)) for n in first))

    def product(self, formula: Formula) -> Any:
        """The value of a formula without its sums."""
        if any(n < 0 for form in formula.support for n in self.counts(form)):
            return 0
        if sum(n * self.counts(a).count(0) for (a,), n in formula.having(Op.GAMMA)) < 0:
            return 0
        powers = (self._factor(this) ** n for this, n in formula.factors)
        return math.prod(powers, start=formula.coefficient)


def _spread(items: Sequence[Any], count: int) -> Sequence[Any]:
    """At most about so many of the items, from the first to the last."""
    return [*items[: -1 : max(1, len(items) // count)], *items[-1:]]


def _elements(slot: Slot, space: Space, colours: Space, edges: bool) -> list[tuple[Any, ...]]:
    """Some elements of a slot's space, each as its values on the wires and then as numbers."""
    if slot.kind is Kind.POINT:
        n = colours.size
        rows = [[i + 2 for i in range(n)], [(n - i) ** 2 for i in range(n)]]
        rows += [list(range(n))] * (edges and not slot.full and n > 1)
        points = [tuple(Fraction(x, sum(row)) for x in row) for row in rows]
        return [((Dist(dict(zip(colours, p, strict=True)), over=colours),), p) for p in points]
    found, width = [], len(colours.wires)
    for element in space:
        wires = space.unpack(element)
        if slot.kind is Kind.URN and not slot.is_colour:
            counts = element.counts_of(colours.listing)
        else:
            balls = [colours.pack(wires[i : i + width]) for i in range(0, len(wires), width)]
            counts = tuple(map(balls.count, colours.listing))
        found.append((wires, counts))
    return found


class _Reach(NamedTuple):
    """The numbers of colours and the sizes of a box, at one instance."""

    colours: tuple[int, ...]
    sizes: tuple[int, ...]

    def capped(self, colours: int, size: int) -> tuple[int, ...]:
        return *(min(n, colours) for n in self.colours), *(min(n, size) for n in self.sizes)


class WeightTest:
    """The comparisons of one box with its declared weight."""

    def __init__(self, leaf: Leaf, sizes: Sizes) -> None:
        self.leaf, self.slots = leaf, Slots(sizes)
        self.before, self.after = self.slots.around(leaf)
        self.ins, self.outs = (
            [self.slots.variable(slot) for slot in side] for side in (self.before, self.after)
        )
        forms = ([variable.form for variable in side] for side in (self.ins, self.outs))
        self.weight = self.slots.declared(leaf, *forms)
        self.tried: list[_Reach] = []
        self.too_large: list[_Reach] = []

    @property
    def conclusive(self) -> bool:
        """Whether each instance that was too large is matched by one that was tried."""
        return bool(self.tried) and all(
            any(
                all(map(operator.ge, tried.capped(*caps), missed.capped(*caps)))
                for tried in self.tried
            )
            for missed, caps in itertools.product(self.too_large, _ENOUGH)
        )

    def run(self, concrete: Leaf, instance: dict[str, Any]) -> None:
        """Try the box at an instance, if that is small. A weight that differs is an error."""
        weight, slots = self.weight, self.before + self.after
        if weight is None or self.slots.obstacle:
            return
        palettes = {colours: space.subs(**instance) for space, colours in self.slots.known.items()}
        known = {c.count.variable: s.size for c, s in palettes.items() if c.count.variable}
        known |= {v: self._value(v, instance) for v in _size_variables(weight, slots) - {*known}}
        reach = _Reach(
            tuple(space.size for space in palettes.values()),
            tuple(Values(known).size(slot.size) for slot in slots if slot.size is not None),
        )
        spaces = [slot.space.subs(**instance) for slot in self.before]
        spaces += [_widest(slot).subs(**instance) for slot in self.after]
        extents = [space.size if space.finite else 2 for space in spaces]
        if max([*extents, math.prod(extents[len(self.before) :])]) > _LARGEST_TABLE:
            self.too_large.append(reach)
            return
        choices = [
            _elements(slot, space, palettes[slot.colours], i < len(self.before))
            for i, (slot, space) in enumerate(zip(slots, spaces, strict=True))
        ]
        if self._compare(weight, concrete, instance, known, choices):
            self.tried.append(reach)

    def _value(self, variable: Variable, instance: dict[str, Any]) -> Any:
        source = variable.source
        if source is None or not instance.keys() >= set(source.factors):
            raise WeightError(
                f"the declared weight of {self.leaf.box.name} mentions {source}, which the claim "
                "does not: use the sizes of its arguments, as in urn.size"
            )
        return Size(((source, 1),)).subs(**instance)

    def _compare(
        self,
        weight: DeclaredWeight | list[Linear],
        concrete: Leaf,
        instance: dict[str, Any],
        known: dict[Variable, Any],
        choices: Sequence[Sequence[tuple[Any, ...]]],
    ) -> bool:
        """Whether the box was defined at some input. `choices` has elements for each slot."""
        channel, tried, cut = of_term(concrete), False, len(self.before)
        inputs = itertools.product(*(_spread(part, _INPUTS) for part in choices[:cut]))
        for chosen in _spread(list(inputs), 2 * _INPUTS):
            args = [value for wires, _ in chosen for value in wires]
            given = known | {v: counts for v, (_, counts) in zip(self.ins, chosen, strict=True)}
            if _is_outside(weight, self.after, self.outs, Values(given)):
                continue
            state, tried = channel.at(*args), True
            for result in itertools.product(*choices[cut:]):
                counts = {v: n for v, (_, n) in zip(self.outs, result, strict=True)}
                declared = _declared(weight, self.outs, Values(given | counts))
                outcome = concrete.cod.pack([value for wires, _ in result for value in wires])
                if outcome not in concrete.cod:
                    actual = 0
                elif isinstance(weight, DeclaredWeight) and concrete.cod.continuous:
                    actual = state.density(outcome)
                else:
                    actual = state[outcome]
                if declared != actual:
                    where = f"At {instance_text(instance)}, the" if instance else "The"
                    raise WeightError(
                        f"the declared weight of {self.leaf.box.name} is wrong. {where} box gives "
                        f"{brief(outcome)} the weight {actual} at the input "
                        f"{brief(concrete.dom.pack(args))}, and the formula gives {declared}: "
                        "correct one of them"
                    )
        return tried


def _widest(slot: Slot) -> Space:
    """The outputs to compare. A weight must be 0 at those that the box never gives."""
    return slot.space if slot.is_colour else slot.space.unrestricted()


def _declared(
    weight: DeclaredWeight | list[Linear], outs: Sequence[Variable], values: Values
) -> Any:
    """The weight that the declaration gives to the outputs."""
    if isinstance(weight, DeclaredWeight):
        return values.product(weight.formula)
    pairs = zip(weight, outs, strict=True)
    return int(all(values.counts(form) == values.counts(v.form) for form, v in pairs))


def _size_variables(weight: DeclaredWeight | list[Linear], slots: Sequence[Slot]) -> set[Variable]:
    forms = [form for slot in slots for form in (slot.size, slot.colours.count) if form]
    if isinstance(weight, DeclaredWeight):
        forms += [arg for this, _ in weight.formula.factors if this.is_scalar for arg in this.args]
    return {variable for form in forms for variable in form.variables}


def _is_outside(
    weight: DeclaredWeight | list[Linear],
    after: Sequence[Slot],
    outs: Sequence[Variable],
    values: Values,
) -> bool:
    """Whether the declaration says that the box is undefined at this input."""
    if isinstance(weight, DeclaredWeight):
        needs = [form for form in weight.formula.support if set(outs).isdisjoint(form.variables)]
    else:
        needs = [form for form, slot in zip(weight, after, strict=True) if slot.kind is Kind.URN]
    return any(n < 0 for form in needs for n in values.counts(form))


def _users_leaves(term: Term) -> Iterator[Leaf]:
    for node in flatten(term).nodes:
        if declared_by_user(node.term):
            yield node.term
        for inner in node.box.inner_terms():
            yield from _users_leaves(inner)


def _meeting_most(sizes: Sizes, wishes: Sequence[Linear]) -> list[Sizes]:
    """Regions where all the wishes are at least 0. If they conflict, each gets its turn first."""
    if sizes.assuming(*wishes).possible:
        return [sizes.assuming(*wishes)]
    regions = []
    for first in wishes:
        region = sizes
        for wish in (first, *wishes):
            region = region.assuming(wish) if region.assuming(wish).possible else region
        regions.append(region)
    return list(dict.fromkeys(regions))


def _instances(claim: Claim, sizes: Sizes) -> Iterator[dict[str, Any]]:
    """The smallest with two colours, some with no tiny size, and some inside every bound."""
    variables = unknowns(claim)
    counts, others = (
        [size_variable(v).form for v in variables if v.of_object is kind] for kind in (True, False)
    )
    leaves = [leaf for term in claim.terms for leaf in all_leaves(term)]
    spaces = [end for leaf in leaves for end in (leaf.dom, leaf.cod)]
    counts += [of_size(s.size) for s in colour_sets(spaces) if isinstance(s, SymbolicFin)]

    def at_least(colours: int, size: int) -> list[Linear]:
        steps = [n - least for least in range(2, colours + 1) for n in counts]
        return steps + [k - least for least in range(1, size + 1) for k in others]

    inside = [bound - 1 for bound in sorted(sizes.facts, key=order)]
    wanted = [([], 2), (at_least(2, 0), _INSTANCES), (at_least(2, 2) + inside, 1)]
    wanted += [(at_least(*caps), 3) for caps in _ENOUGH]
    for wishes, count in wanted:
        for region in _meeting_most(sizes, wishes):
            candidates = itertools.islice(numbers(region, variables), _CANDIDATES)
            instances = (instance_of(variables, values[1:]) for values in candidates)
            found = list(itertools.islice((i for i in instances if meets(claim, i)), count))
            if not found:
                raise StuckError("No sizes were found at which to test the declared weights.")
            yield from found


def spot_check(claim: Claim) -> list[str]:
    """The names of the boxes whose weights a user declared, once each weight has been tried."""
    terms = [term for term in claim.terms if any(_users_leaves(term))]
    if not terms:
        return []
    sizes, done = sizes_of(claim), set()
    tests = {id(leaf): WeightTest(leaf, sizes) for term in terms for leaf in _users_leaves(term)}
    for instance, term in itertools.product(_instances(claim, sizes), terms):
        key = id(term), *(instance[name] for name in sorted(term.variables))
        if key not in done:
            done.add(key)
            concrete = _users_leaves(of_term(term).subs(**instance).term)
            for leaf, made in zip(_users_leaves(term), concrete, strict=False):
                tests[id(leaf)].run(made, instance)
    for test in tests.values():
        if not test.conclusive:
            raise StuckError(
                f"The declared weight of {test.leaf.box.name} could not be compared with the box "
                "on enough colours and balls, since the smallest sizes that meet the conditions "
                "are too large. Prove the claim under weaker conditions."
            )
    return list(dict.fromkeys(test.leaf.box.name for test in tests.values()))
