"""Axioms and lemmas at other boxes. This file is part of what a proof trusts.

A *schema* is an axiom or a lemma, read as a statement about any diagrams in place of some abstract
boxes. `instantiate` puts diagrams in, and refuses those that the schema does not speak of. The
premises of such an instance are *goals*. `admit` makes rules of the instance only after it has
replayed a proof of each goal from rules that were admitted before, so no proof can be circular.
"""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import attrs

from catprob.channels.abstract import AbstractBox, AbstractCategory
from catprob.channels.channel import of_term
from catprob.channels.conditionals import Conditional
from catprob.channels.substitution import Substitution
from catprob.core.effects import Effect
from catprob.core.spaces.objects import AbstractObject
from catprob.core.spaces.sizes import SizeCondition
from catprob.core.spaces.space import Space
from catprob.core.terms import Term
from catprob.core.types.checker import check_types
from catprob.core.types.inference import leaf
from catprob.equations.axiom import Axiom
from catprob.equations.checking import Equation
from catprob.equations.sides import require_typed
from catprob.probability.subdistribution import Subdistribution
from catprob.proofs.claims import Claim, monads_of
from catprob.proofs.markov.names import Names
from catprob.proofs.markov.nets import Kind, Net
from catprob.proofs.markov.premises import Premises, sides_of, unfolded
from catprob.proofs.markov.rewrites import Grounds, Rewrite, Rule, conditions_of
from catprob.proofs.proof import Proof

Sides: TypeAlias = tuple[Term, Term]


class UnfitError(Exception):
    """A schema says nothing at these values. The message says why."""


@attrs.frozen(eq=False, kw_only=True)
class Schema:
    """The `conclusions` hold wherever the `premises`, the `conditions` and the `axioms` do."""

    name: str
    conclusions: Sequence[Sides]
    premises: Sequence[Sides]
    boxes: Mapping[str, AbstractBox]
    """The boxes that it ranges over."""
    types: frozenset[str]
    """The objects and sizes that it ranges over."""
    colours: frozenset[str]
    """The objects that stand only for finite sets that are not empty."""
    monads: frozenset[Effect] | None
    """The monads that it speaks of, besides those of probabilities. None stands for all."""
    conditions: Sequence[SizeCondition] = ()
    axioms: Sequence[Axiom] = ()
    is_assumed: bool = False
    """Whether it is an axiom, and so says something of the whole category of the claim."""
    needs_conditionals: bool = False


def _links(chains: Iterable[Sequence[Term]]) -> list[Sides]:
    return [link for chain in chains for link in itertools.pairwise(chain)]


def _concrete(monads: Iterable[Effect]) -> frozenset[Effect]:
    return frozenset(monad for monad in monads if not isinstance(monad, AbstractCategory))


def of_axiom(axiom: Axiom, name: str) -> Schema:
    conclusions = _links([unfolded(axiom.equation)])
    premises = _links(map(unfolded, axiom.premises))
    names = Names([term for sides in (*conclusions, *premises) for term in sides])
    return Schema(
        name=name,
        conclusions=conclusions,
        premises=premises,
        boxes={box.name: box for box in axiom.boxes},
        types=frozenset(axiom.objects),
        colours=frozenset(names.colours.intersection(axiom.objects)),
        monads=None if axiom.in_any_monad else _concrete(monads_of(names.leaves)),
        is_assumed=True,
    )


def of_lemma(lemma: Proof, links: Sequence[Claim], name: str) -> Schema:
    """A chain of a lemma, whose hypotheses become premises."""
    stated = [term for link in links for term in sides_of(link)]
    premises = _links(unfolded(equation, links[0].lhs.dom) for equation in lemma.hypotheses)
    conditions = list(dict.fromkeys(c for link in links for c in link.conditions))
    fixed = [part for axiom in lemma.axioms for part in axiom.fixed_parts()]
    names = Names([*stated, *itertools.chain(*premises), *fixed], conditions)
    if lemma.assumptions:
        raise UnfitError("it rests on assumptions about symbols")
    # A link without abstract boxes may have been proved for finite sets only.
    counted = any(not Names(sides_of(link)).boxes for link in links)
    conditionals = any(link.conditionals for link in links)
    plain = all(isinstance(each.box, AbstractBox | Conditional) for each in names.leaves)
    monads = frozenset() if conditionals else _concrete(monads_of(names.leaves))
    whole = [(stated[0], stated[-1])] * (len(links) > 1)
    return Schema(
        name=name,
        conclusions=[*whole, *zip(stated[::2], stated[1::2], strict=True)],
        premises=premises,
        boxes=names.boxes,
        types=frozenset([*names.objects, *names.sizes]),
        colours=frozenset(names.objects if counted else names.colours),
        monads=None if plain and not (conditionals or lemma.axioms) else monads,
        conditions=conditions,
        axioms=lemma.axioms,
        needs_conditionals=conditionals,
    )


class Instantiation(NamedTuple):
    """A schema at some values. Its `conclusions` hold if the two nets of each goal are equal."""

    schema: Schema
    boxes: Mapping[str, Term]
    conclusions: Sequence[Sequence[Net]]
    goals: Sequence[Sequence[Net]]


def require_category(premises: Premises, schema: Schema) -> None:
    """An axiom is not used beside a box of a monad for which it was not assumed.

    That box may be in another step of the chain, or in the claim that this one was reduced from.
    """
    if not premises.signature.commutative:
        raise UnfitError("the monad here is not commutative")
    if schema.needs_conditionals and not premises.claim.conditionals:
        raise UnfitError("it needs conditionals")
    if schema.is_assumed:
        _require_monads(schema, [*premises.claim.monads, *monads_of(premises.names.leaves)])


def _require_monads(schema: Schema, monads: Iterable[Effect]) -> None:
    if schema.monads is not None:
        known = [Subdistribution(), *schema.monads]
        for monad in _concrete(monads):
            if not any(own.common_with(monad) == own for own in known):
                verb = "assumed" if schema.is_assumed else "proved"
                raise UnfitError(f"it was not {verb} for channels in {monad!r}")


def _require_types(premises: Premises, schema: Schema, values: Substitution) -> None:
    for name in schema.colours:
        if not premises.is_colours(space := values.space(AbstractObject(name))):
            raise UnfitError(f"it needs {space!r} to be finite and not empty")
    needed = [condition.subs(**values.types) for condition in schema.conditions]
    for value in values.types.values():
        if not isinstance(value, Space):
            needed.append(value >= 0)
        elif value != value.unrestricted():
            raise UnfitError(f"an object cannot stand for {value!r}")
    for condition in needed:
        if not premises.holds(condition):
            raise UnfitError(f"it needs {condition}")


def _may_only_fail(kind: Kind) -> bool:
    """Whether a box is defined at every input, although it may fail there."""
    return kind.droppable or (kind.leaf.monad is not None and not kind.leaf.monad.affine)


def _goals_of_box(premises: Premises, box: AbstractBox, values: Substitution) -> list[Sides]:
    """Refuse a diagram of the wrong type or kind. That it is deterministic may be left to prove."""
    value = values.term(leaf(box))
    dom, cod = values.space(box.dom), values.space(box.cod)
    if check_types([value]) or not (value.dom == dom and value.cod.lies_within(cod)):
        raise UnfitError(f"{box.name} must have the type {dom!r} -> {cod!r}")
    kinds = [node.kind for node in premises.signature.nets([value])[0].nodes]
    if not all(kind in premises.kinds and not kind.ordered for kind in kinds):
        raise UnfitError(f"{box.name} must be made of boxes that occur here")
    if not all(kind.droppable if box.total else _may_only_fail(kind) for kind in kinds):
        raise UnfitError(f"{box.name} must be a channel that cannot fail")
    if box.deterministic and not all(kind.deterministic for kind in kinds):
        return _links([unfolded(Equation.deterministic(of_term(value)))])
    return []


def _statement(premises: Premises, axiom: Axiom, values: Substitution) -> Hashable:
    """What an axiom says at these values of its fixed names, whatever its bound ones are called."""
    objects = {name: AbstractObject(f"_bound_{i}") for i, name in enumerate(axiom.objects)}
    types = Substitution(types={**values.types, **objects})
    boxes = {}
    for i, box in enumerate(axiom.boxes):
        dom, cod = types.space(box.dom), types.space(box.cod)
        boxes[box.name] = AbstractBox(f"_bound_box_{i}", dom, cod, box.deterministic, box.total)
    renamed = {name: leaf(box) for name, box in boxes.items()}
    put = Substitution({}, types.types, {**values.boxes, **renamed}).term
    chains = (unfolded(each) for each in (axiom.equation, *axiom.premises))
    nets = (tuple(premises.signature.nets(list(map(put, chain)))) for chain in chains)
    return axiom.in_any_monad, tuple(box.identity() for box in boxes.values()), *nets


def _require_axioms(premises: Premises, schema: Schema, values: Substitution) -> None:
    for needed in schema.axioms:
        given = (_statement(premises, axiom, Substitution()) for axiom in premises.claim.axioms)
        if _statement(premises, needed, values) not in given:
            raise UnfitError(f"it rests on the axiom {needed.name or needed}, which is not given")
        require_category(premises, of_axiom(needed, schema.name))


def _require_conditionals(premises: Premises, terms: Sequence[Term]) -> None:
    """A schema takes for granted that its conditionals exist, so those of an instance must."""
    names = Names(terms)
    if obstacle := premises.unknown_box(names):
        raise UnfitError(obstacle)
    for box in names.conditionals:
        if premises.define(box) is None:
            raise UnfitError(f"{box.text()} need not exist")


def instantiate(
    premises: Premises, schema: Schema, types: Mapping[str, Any], boxes: Mapping[str, Term]
) -> Instantiation:
    """The schema at these values, or `UnfitError`. Other errors mean that it is ill typed there."""
    if boxes.keys() != schema.boxes.keys() or not types.keys() <= schema.types:
        raise UnfitError("it ranges over other names")
    values = Substitution({}, types, boxes)
    require_category(premises, schema)
    _require_monads(schema, monads_of(boxes.values()))
    _require_types(premises, schema, values)
    goals = [goal for box in schema.boxes.values() for goal in _goals_of_box(premises, box, values)]
    _require_axioms(premises, schema, values)
    conclusions, assumed = (
        [(values.term(lhs), values.term(rhs)) for lhs, rhs in links]
        for links in (schema.conclusions, schema.premises)
    )
    terms = list(itertools.chain(*conclusions, *assumed, *goals))
    require_typed(terms)
    _require_conditionals(premises, terms)
    nets = premises.signature.nets
    return Instantiation(
        schema, boxes, list(map(nets, conclusions)), list(map(nets, [*goals, *assumed]))
    )


def admit(
    premises: Premises, instance: Instantiation, proofs: Sequence[Sequence[Rewrite]]
) -> list[Rule]:
    """The rules of an instance, if these are proofs of its goals."""
    proved = []
    for (start, end), steps in zip(instance.goals, proofs, strict=True):
        if (nets := premises.replayed(start, steps, end)) is None:
            return []
        proved.append((nets, steps))
    boxes = {n: premises.signature.nets([term])[0] for n, term in instance.boxes.items()}
    name, grounds = instance.schema.name, Grounds(boxes, proved)
    carried = conditions_of(itertools.chain(*proofs))
    return [
        premises.admit(Rule(lhs, rhs, name, name, carried, grounds=grounds))
        for lhs, rhs in instance.conclusions
        if lhs != rhs
    ]
