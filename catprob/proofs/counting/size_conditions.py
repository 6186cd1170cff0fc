"""The conditions on sizes that a claim needs, and the sizes that meet them."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence

from catprob.algebra.declared.linear_forms import Linear, of_size, order, to_size
from catprob.algebra.declared.vocabulary import DeclaredWeight
from catprob.channels.abstract import abstract_boxes
from catprob.channels.inner import Wrapper
from catprob.core.messages import shorten
from catprob.core.powers import Repeated
from catprob.core.spaces.objects import AbstractObject
from catprob.core.spaces.sizes import Size, SizeCondition, SizeVariable
from catprob.core.spaces.space import Space
from catprob.core.spelling import text
from catprob.core.terms import Graph, Leaf, Term, bottom_up
from catprob.errors import DomainError, SpaceError
from catprob.proofs.claims import Claim, listing, terms_of
from catprob.proofs.counting.trusted.constraints import Sizes
from catprob.proofs.counting.trusted.slots import Slots, for_colours
from catprob.states.dist import Simplex
from catprob.states.multiset_spaces import Multisets
from catprob.urns.base import facts_of


def as_condition(size: Linear) -> SizeCondition:
    """`size >= 0` as a person would write it, such as `K < L` or `L >= 1`."""
    divisor = math.gcd(*(n for _, n in size.terms)) or 1
    size = Linear(tuple((v, n // divisor) for v, n in size.terms), size.constant // divisor)
    above, below = (
        to_size(Linear(tuple((v, sign * n) for v, n in size.terms if sign * n > 0)))
        for sign in (1, -1)
    )
    constant = size.constant
    if not isinstance(below, Size):
        return SizeCondition(above, ">=", -constant)
    if (
        below.terms[0][1] == 1
        and len(below.terms) == 1
        and not isinstance(above, Size)
        and constant == below.terms[0][0].of_object
    ):
        return SizeCondition(below, "==", constant)
    if constant == -1 and isinstance(above, Size):
        return SizeCondition(below, "<", above)
    return SizeCondition(below + max(-constant, 0), "<=", above + max(constant, 0))


def _parts(value: object) -> Iterator[Size | Space]:
    """The sizes and spaces in an index or a space, at any depth."""
    if isinstance(value, tuple):
        for part in value:
            yield from _parts(part)
    elif isinstance(value, Size):
        yield value
    elif isinstance(value, Space) and value.variables:
        yield value
        yield from _parts(tuple(value.parameters().values()))


def _subterms(root: Term) -> Iterator[Term]:
    """The parts of a term and of its boxes. Those of a lift have the type at which it runs them."""
    roots, seen = [root], set[Term]()
    while roots:
        for term in bottom_up(roots.pop(), lambda graph: graph not in seen):
            if isinstance(term, Leaf) and term not in seen:
                box = term.box
                typed = isinstance(box, Wrapper | Repeated) and term.known
                roots += box.typing(term.dom, term.cod).inner if typed else box.inner_terms()
            seen.add(term)
            yield term


def _mentioned(root: Term) -> Iterator[Size | Space]:
    found: dict[Hashable, object] = {}
    for term in _subterms(root):
        if isinstance(term, Graph):
            values = [*term.buses, term.label.origin and term.label.origin.at]
        else:
            values = [term.dom, term.cod, getattr(term.box, "count", None)]
        found |= {v.fingerprint if isinstance(v, Space) else id(v): v for v in values}
    return _parts(tuple(found.values()))


def _needed_by(leaf: Leaf) -> list[Linear]:
    """The sizes that the box needs to be at least 0, as far as its type has names for them."""
    if not leaf.known:
        return []
    slots = Slots(Sizes())
    ins, outs = ([slots.variable(slot).form for slot in side] for side in slots.around(leaf))
    weight = slots.declared(leaf, ins, outs)
    needs = weight.needs if isinstance(weight, DeclaredWeight) else ()
    return list(filter(_has_names, needs))


def _has_names(size: Linear) -> bool:
    """Whether a user can state a condition on the size."""
    return all(v.source and v.source.factors[0].isidentifier() for v in size.variables)


def implies(conditions: Iterable[SizeCondition], condition: SizeCondition | bool) -> bool:
    """Whether all sizes that meet the conditions meet this one too."""
    known = Sizes().meeting(conditions)
    if isinstance(condition, bool):
        return condition or not known.possible
    wanted = Sizes().meeting([condition])
    return all(map(known.holds, wanted.facts)) and not any(
        known.assuming(gap, -gap).possible for gap in wanted.nonzero
    )


def _source(terms: Sequence[Term], prior: Term | None) -> list[Linear]:
    """The sizes that are at least 0 if the claim has an input at all."""
    found = []
    for term in terms if prior is None else [prior]:
        needs = Slots(Sizes()).for_an_element(term.dom) if term.dom.known else []
        if not Sizes().assuming(*needs).possible:
            raise DomainError(
                f"{shorten(repr(term.dom))} is empty, so nothing would be proved: a full urn "
                "needs a ball of every colour. Give the urns more balls, or fewer colours"
            )
        found += needs
    return found


def _require_runnable(leaves: Iterable[Leaf]) -> None:
    """Refuse a box that is undefined at its type, whatever the symbolic sizes are."""
    for leaf in leaves:
        if not Sizes().assuming(*_needed_by(leaf)).possible:
            raise DomainError(
                f"{shorten(text(leaf))} is undefined on {shorten(repr(leaf.dom))} at all sizes, so "
                "nothing would be proved: change the sizes in the claim"
            )


def _colours_among(parts: Iterable[Size | Space], leaves: Iterable[Leaf] = ()) -> list[Space]:
    """The spaces that stand under `M` or `D`, or under the `uf` of one of the leaves."""
    bases = [part.base for part in parts if isinstance(part, Multisets | Simplex)]
    bases += [leaf.cod for leaf in leaves if facts_of(leaf.box).counts_outcomes]
    return [part for part in _parts(tuple(bases)) if isinstance(part, Space)]


def are_colours(claim: Claim, spaces: Iterable[Space]) -> bool:
    """Whether the claim has each object of these spaces under `M` or `D`, which makes it finite."""
    colours = _colours_among([part for term in claim.terms for part in _mentioned(term)])
    return all(p in colours for p in _parts(tuple(spaces)) if isinstance(p, AbstractObject))


def _nonempty(
    parts: Sequence[Size | Space], leaves: Iterable[Leaf], given: Sequence[SizeCondition]
) -> list[SizeCondition]:
    """The solver takes objects not to be empty. Outside of `M` and `D` that has to be said."""
    every = [*parts, *_parts(tuple(side for c in given for side in (c.lhs, c.rhs)))]
    variables = {v for part in every if isinstance(part, Size) for v, _ in part.terms}
    counted = {v.name for v in variables if v.of_object}
    objects = counted | {part.name for part in every if isinstance(part, AbstractObject)}
    if clash := sorted(objects & {v.name for v in variables if not v.of_object}):
        raise SpaceError(f"{clash[0]} names both a size and an object: rename one of them")
    colours, used = (
        {space.name for space in _colours_among(parts, some) if isinstance(space, AbstractObject)}
        for some in ((), leaves)
    )
    names = sorted((counted | used) - colours)
    return [SizeCondition(AbstractObject(name).size, ">=", 1) for name in names]


def conditions_for(
    terms: Sequence[Term], prior: Term | None, given: Sequence[SizeCondition]
) -> tuple[SizeCondition, ...]:
    """The given conditions, and those that the terms need beyond them. Some sizes must meet all."""
    whole = [term for term in (*terms, prior) if term is not None and term.variables]
    leaves = {part.key: part for t in whole for part in _subterms(t) if isinstance(part, Leaf)}
    mentioned = [part for term in whole for part in _mentioned(term)]
    sizes = [part for part in mentioned if isinstance(part, Size)]
    nonempty = _nonempty(mentioned, leaves.values(), given)
    wanted = [n for leaf in leaves.values() for n in _needed_by(leaf)] + list(map(of_size, sizes))
    colours = _colours_among(mentioned, leaves.values())
    needs = (size for part in colours if part.known for size in for_colours(part, Sizes()))
    wanted += filter(_has_names, needs)
    source = _source(terms, prior)
    known = Sizes().meeting(given).assuming(*source)
    added = [size for size in dict.fromkeys(wanted) if not Sizes().holds(size)]
    if not known.assuming(*added).possible:
        _require_runnable(leaves.values())
        parts = [f"you gave {listing(given)}"] * bool(given)
        parts += [f"the boxes need {listing(map(as_condition, added))}"] * bool(added)
        named = [as_condition(size) for size in dict.fromkeys(source) if size.variables]
        parts += [f"a full urn needs {listing(named)}"] * bool(named)
        raise DomainError(
            "no sizes meet all the conditions, so nothing would be proved: "
            f"{', and '.join(parts)}. Loosen the conditions, or change the sizes in the claim"
        )
    for size in sorted(added, key=order, reverse=True):
        if known.assuming(*(other for other in added if other != size)).holds(size):
            added.remove(size)
    return tuple(dict.fromkeys([*given, *map(as_condition, added), *nonempty]))


def sizes_of(claim: Claim) -> Sizes:
    """All that is known of the sizes of a claim, at an input of its domain."""
    conditions = conditions_for([claim.lhs, claim.rhs], claim.prior, claim.conditions)
    return Sizes().meeting(conditions).assuming(*_source([claim.lhs, claim.rhs], claim.prior))


def unknowns(claim: Claim) -> list[SizeVariable]:
    """The sizes of a claim, and for each of its objects the number of elements."""
    terms = [*claim.terms, *(term for equation in claim.hypotheses for term in terms_of(equation))]
    terms += [part for axiom in claim.axioms for part in axiom.fixed_parts()]
    parts = [part for term in terms for part in _mentioned(term)]
    parts += _parts(tuple(side for c in claim.conditions for side in (c.lhs, c.rhs)))
    objects = {part.name for part in parts if isinstance(part, AbstractObject)}
    objects |= {v.name for p in parts if isinstance(p, Size) for v, _ in p.terms if v.of_object}
    return [SizeVariable(name, name in objects) for name in sorted(claim.variables)]


def size_names_in(claim: Claim) -> set[str]:
    """The names of a claim that stand for sizes."""
    boxes = {box.name for term in claim.terms for box in abstract_boxes(term)}
    return {v.name for v in unknowns(claim) if not v.of_object} - boxes
