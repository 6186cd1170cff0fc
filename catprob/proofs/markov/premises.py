"""What a proof of one claim may use. This file is part of what a proof trusts.

These are the hypotheses as they stand, instances of the lemmas, and the equations that define
daggers and conditionals.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from catprob.channels.abstract import AbstractCategory, abstract_boxes
from catprob.channels.channel import Channel, as_channel, of_term
from catprob.channels.conditionals import Conditional
from catprob.channels.state_box import StateBox
from catprob.channels.substitution import Substitution
from catprob.core.constants import constant
from catprob.core.messages import shorten
from catprob.core.spaces.objects import AbstractObject
from catprob.core.spaces.sizes import Size, SizeCondition
from catprob.core.spaces.space import Space
from catprob.core.terms import Leaf, Term
from catprob.core.types.inference import leaf
from catprob.equations.almost_surely import weighed
from catprob.equations.assertion import assumption_text
from catprob.equations.checking import Equation, check
from catprob.equations.quotes import Quote
from catprob.equations.sides import require_typed, unify
from catprob.equations.wording import Phrase, text_of
from catprob.errors import CatProbError, SpaceError
from catprob.probability.monads import Probability, semantics_of
from catprob.probability.subdistribution import Subdistribution
from catprob.proofs import counting
from catprob.proofs.citing import law_phrase
from catprob.proofs.claims import Claim, StuckError, all_commute
from catprob.proofs.markov.kinds import Signature
from catprob.proofs.markov.names import Names
from catprob.proofs.markov.nets import Kind, Net, Node, normal, term_for
from catprob.proofs.markov.rewrites import Grounds, Rewrite, Rule, conditions_of, replay
from catprob.proofs.proof import Proof
from catprob.proofs.stating import quoted
from catprob.states.dist import Simplex
from catprob.states.multiset_spaces import Multisets
from catprob.urns.dirichlet import Uniform


def unfolded(equation: Equation, on: Space | None = None) -> list[Term]:
    """Typed terms that are equal exactly if the equation holds. `on` serves if it has no type."""
    prior = equation.almost_surely
    sides = equation.sides
    if prior is not None:
        source, dom = as_channel(prior).term, unify(sides, None)[0][0].dom
        if isinstance(source, Leaf) and isinstance(source.box, StateBox) and dom.known:
            with suppress(SpaceError):  # a state may list only some of the colours
                state = source.box.state.over(dom.unrestricted())
                prior = Channel.from_state(state, source.box.name, latex=source.box.latex)
        sides = tuple(weighed(sides, prior))
    terms, _ = unify(sides, None)
    if not terms[0].dom.known and on is not None:
        with suppress(SpaceError):
            terms, _ = unify(sides, on)
    if not terms[0].dom.known:
        raise SpaceError(
            f"the hypothesis {shorten(str(equation), 300)} has no type yet: fix its domain, as in "
            "Equation(f, g).on(X)"
        )
    require_typed(terms)
    return terms


def sides_of(claim: Claim) -> list[Term]:
    return [claim.lhs, claim.rhs] if claim.prior is None else unfolded(claim.equation)


def _filled(dom: Space) -> Iterator[SizeCondition]:
    """What the sizes meet if there is any input: a full urn has as many balls as colours."""
    for wire in dom.wires:
        if isinstance(wire, Multisets) and wire.is_full and wire.balls is not None:
            with suppress(CatProbError):
                enough: SizeCondition | bool = wire.balls >= wire.base.size
                if isinstance(enough, SizeCondition):
                    yield enough


def partial_boxes(claim: Claim) -> list[Leaf]:
    """The boxes of a claim that may be undefined at an input that they get."""
    signature = Signature((*claim.conditions, *_filled(claim.lhs.dom)), claim.commutes)
    signature.nets(sides_of(claim))
    return signature.partial


class Premises:
    """The normal forms of the two sides of a claim, which are its `ends`, and its `rules`."""

    def __init__(self, claim: Claim) -> None:
        self.claim, self.sides = claim, sides_of(claim)
        self.assumed = [unfolded(equation, claim.lhs.dom) for equation in claim.hypotheses]
        fixed = [part for axiom in claim.axioms for part in axiom.fixed_parts()]
        self.names = Names([*self.sides, *itertools.chain(*self.assumed), *fixed], claim.conditions)
        cited = [t for lemma in claim.lemmas for c in lemma.claims for t in c.terms]
        commutative = claim.commutes and all_commute([*self.names.leaves, *cited])
        self.conditions = (*claim.conditions, *_filled(self.sides[0].dom))
        self.signature = Signature(self.conditions, commutative)
        self._given: set[frozenset[Net]] = set()
        self.ends = self.signature.nets(self.sides, clocked=not commutative)
        self.rules: list[Rule] = []
        self.kinds: dict[Kind, None] = {}
        """The boxes that are known to exist, and so may stand around a rule."""
        for number, terms in enumerate(self.assumed, 1):
            self._assume(claim.hypotheses[number - 1], terms, number)
        for part in fixed:
            self.signature.nets([part])
        for box in self.names.conditionals:
            self.define(box)
        self.kinds.update(dict.fromkeys(self.signature.kinds.values()))

    def checked(self, steps: Sequence[Rewrite]) -> list[Net] | None:
        """The nets of a proof, if these steps are one."""
        return self.replayed(self.ends[0], steps, self.ends[1])

    def replayed(self, start: Net, steps: Sequence[Rewrite], end: Net) -> list[Net] | None:
        """The nets that the steps pass through, if they join these two by admitted rules."""
        around = (node.kind for step in steps for node in step.context.nodes)
        if {step.rule for step in steps} <= set(self.rules) and self.kinds.keys() >= set(around):
            return replay(start, steps, end)
        return None

    def admit(self, rule: Rule) -> Rule:
        """Make a rule one of the premises. Only trusted files may call this."""
        self.rules.append(rule)
        self.kinds.update((node.kind, None) for node in (*rule.lhs.nodes, *rule.rhs.nodes))
        for space in set(rule.lhs.inputs):
            if (state := self._element(space)) is not None:
                self.kinds[self.signature.kind(state)] = None
        return rule

    def deduce(self, lhs: Net, steps: Sequence[Rewrite], rhs: Net) -> Rule | None:
        """An auxiliary equation, if these steps prove it."""
        if (nets := self.replayed(lhs, steps, rhs)) is None or not lhs.is_typed():
            return None
        name, grounds = "auxiliary equation", Grounds(None, [(nets, steps)])
        return self.admit(Rule(lhs, rhs, name, name, conditions_of(steps), grounds=grounds))

    def _element(self, space: Space) -> Leaf | None:
        """A state of a space that cannot be empty."""
        if space.variables or not space.finite:
            base = space.base if isinstance(space, Simplex) else space
            whole = space == space.unrestricted()
            return leaf(Uniform(space)) if whole and self.is_colours(base) else None
        return next((Leaf(constant(x), constant(x).dom, space) for x in space), None)

    def is_colours(self, space: Space) -> bool:
        """Whether the space is certainly finite and not empty."""
        if not space.variables:
            return space.finite and space.size > 0
        if isinstance(space, AbstractObject):
            return space.name in self.names.colours
        if isinstance(space, Multisets):
            return space.finite and not space.is_full and self.is_colours(space.base)
        return len(space.wires) > 1 and all(map(self.is_colours, space.wires))

    def _assume(self, equation: Equation, terms: list[Term], number: int) -> None:
        name = equation.name or f"hypothesis{f' {number}' * (len(self.assumed) > 1)}"
        fact: Phrase = [equation.name] if equation.name else [f"{name}: ", quoted(equation)]
        nets = self.signature.nets(terms)
        self._given.add(frozenset(nets))
        for lhs, rhs in itertools.combinations(nets, 2):
            if lhs != rhs:
                self.admit(Rule(lhs, rhs, name, text_of(fact), phrase=fact))

    def define(self, box: Conditional) -> Rule | None:
        """A joint is its marginal on the given outputs, followed by its conditional."""
        (joint,) = self.signature.nets([box.joint])
        kind = self.signature.kind(leaf(box), tuple(True for _ in box.dom.wires))
        if kind.ordered or len(joint.outputs) != len(box.joint.cod.wires):
            return None
        given, rest = ([joint.outputs[i] for i in places] for places in (box.given, box.rest))
        start = len(joint.types())
        drawn = Node(
            kind, (*given, *range(len(joint.inputs))), tuple(range(start, start + len(rest)))
        )
        lhs = normal(joint._replace(outputs=(*given, *rest)))
        rhs = normal(Net(joint.inputs, (*joint.nodes, drawn), (*given, *drawn.outs)))
        if not _exists(box, kind, lhs, rhs):
            return None
        known = next((r for r in self.rules if (r.lhs, r.rhs) == (lhs, rhs)), None)
        name = f"definition of {box.text()}"
        return known or self.admit(Rule(lhs, rhs, name, f"the {name}", defines=kind))

    def introduce(self, joint: Net, given: int, text: str) -> Rule | None:
        """A conditional of the last outputs of a net given the first, if the claim allows one."""
        kinds = [node.kind for node in joint.nodes]
        usable = all(kind.positive and kind in self.kinds and not kind.ordered for kind in kinds)
        if not (self.claim.conditionals and usable and joint.is_typed()):
            return None
        places = range(given), range(given, len(joint.outputs))
        return self.define(Conditional(term_for(joint, text), *places))

    def compute(self, lhs: Net, rhs: Net, texts: Sequence[str]) -> Rule | None:
        """An equation without abstract boxes, if `check` or the prover for all sizes shows it."""
        kinds = [node.kind for node in (*lhs.nodes, *rhs.nodes)]
        if not all(kind in self.kinds and _is_computable(kind) for kind in kinds):
            return None
        if lhs.inputs != rhs.inputs or not (lhs.is_typed() and rhs.is_typed()):
            return None
        claim = Claim(term_for(lhs, texts[0]), term_for(rhs, texts[1]), None, self.claim.conditions)
        try:
            require_typed(claim.terms)
            if any(term.symbolic for term in claim.terms):
                names, found = Names(claim.terms), counting.derive(claim)
                sound = all(map(self.holds, found.conditions)) and all(k.droppable for k in kinds)
                sound = sound and self.names.colours.issuperset(names.objects)
                name, cited = "calculation", "".join(f", by {fact}" for fact in found.facts)
            else:
                verdict = claim.equation.check()
                sound = verdict.counterexample is None and not verdict.assumptions
                name, cited = "evaluation", ""
        except (CatProbError, StuckError):
            return None
        if not sound:
            return None
        equation = Quote[None](f"{texts[0]} = {texts[1]}", None, claim.equation.to_latex)
        phrase: Phrase = [f"{name}: ", equation, *law_phrase(cited)]
        return self.admit(Rule(lhs, rhs, name, f"{name}: {equation.text}{cited}", phrase=phrase))

    def cite(
        self,
        lemma: Proof,
        links: Sequence[Claim],
        values: Mapping[str, Any],
        name: str,
        fact: Phrase,
    ) -> str:
        """Admit a chain of a lemma at these sizes and objects, or say why that cannot be."""
        assumed = [unfolded(equation, links[0].lhs.dom) for equation in lemma.hypotheses]
        stated = [term for link in links for term in sides_of(link)]
        conditions = list(dict.fromkeys(c for link in links for c in link.conditions))
        names = Names(stated, conditions)
        if obstacle := self._other_setting(lemma, links, assumed):
            return obstacle
        if not fixed_names(names, assumed).isdisjoint(values):
            return "it was proved for fixed names"
        for each in names.objects:
            space = values.get(each, AbstractObject(each))
            counted = each in names.colours or each in values or not names.boxes
            if counted and not self.is_colours(space):
                return f"it needs {space!r} to be finite and not empty"
        needed = [c.subs(**values) for c in conditions]
        needed += [size >= 0 for size in values.values() if isinstance(size, Size)]
        missing = [c for c in needed if not self.holds(c)]
        carried = tuple(c for c in missing if isinstance(c, SizeCondition))
        if missing and (values or not self._is_possible(carried)):
            return f"it needs {missing[0]}"
        terms = [Substitution(types=values).term(term) for term in stated]
        if obstacle := self.unknown_box(Names(terms)):
            return obstacle
        require_typed(terms)
        for lhs, rhs in [(terms[0], terms[-1]), *zip(terms[::2], terms[1::2], strict=True)]:
            old, new = self.signature.nets([lhs, rhs])
            if old != new and not any((r.lhs, r.rhs) == (old, new) for r in self.rules):
                self.admit(Rule(old, new, name, text_of(fact), carried, phrase=fact))
        return ""

    def _other_setting(
        self, lemma: Proof, links: Sequence[Claim], assumed: Sequence[Sequence[Term]]
    ) -> str:
        """What a lemma took for granted and the claim does not, if anything."""
        if lemma.assumptions:
            return f"it assumes {assumption_text(lemma.assumptions[0])}"
        if lemma.axioms:
            return "it rests on axioms"  # `schemas.instantiate` compares those
        if not self.signature.commutative and _takes_commutativity(links, assumed):
            return "it takes its abstract channels to commute, and this monad is not commutative"
        if any(frozenset(self.signature.nets(terms)) not in self._given for terms in assumed):
            return "it rests on a hypothesis at another type, or on one that is not given"
        return ""

    def holds(self, condition: SizeCondition | bool) -> bool:
        """Whether the conditions of the claim imply this one."""
        if isinstance(condition, bool):
            return condition
        return condition in self.conditions or counting.implies(self.conditions, condition)

    def _is_possible(self, conditions: Sequence[SizeCondition]) -> bool:
        try:
            counting.conditions_for([], None, [*self.claim.conditions, *conditions])
        except CatProbError:
            return False
        return True

    def unknown_box(self, names: Names) -> str:
        """A lemma takes for granted that its abstract boxes and their conditionals exist."""
        for box in names.boxes.values():
            mine = self.names.boxes.get(box.name)
            if mine is None or mine.identity() != box.identity():
                return f"it is about a channel {box.name} that does not occur here"
        for dagger in names.conditionals:
            kind = self.signature.kind(leaf(dagger), tuple(True for _ in dagger.dom.wires))
            free = self.claim.conditionals and kind.positive
            if kind.abstract and kind not in self.kinds and not free:
                return f"it takes {dagger.text()} to exist, which needs conditionals=True here"
        return ""


def _is_computable(kind: Kind) -> bool:
    """Whether a box is concrete or a function, and is total or is a test that can be run."""
    observes = kind.leaf.monad == Subdistribution() and not kind.leaf.symbolic
    unknown = kind.abstract and not kind.deterministic
    return (kind.droppable or observes) and not (unknown or kind.ordered)


def _takes_commutativity(links: Sequence[Claim], assumed: Sequence[Sequence[Term]]) -> bool:
    """Whether the proof of some link was free to reorder abstract boxes that are random."""
    for link in links:
        terms = [*link.terms, *itertools.chain(*assumed)]
        random = any(box.monad is not None for term in terms for box in abstract_boxes(term))
        if random and link.commutes and all_commute(terms):
            return True
    return False


def fixed_names(names: Names, assumed: Sequence[Sequence[Term]]) -> frozenset[str]:
    """The names of a lemma that take no other values: those of its boxes and its hypotheses."""
    parts = [*itertools.chain(*assumed), *map(leaf, names.boxes.values())]
    return frozenset[str]().union(*(term.variables for term in parts))


def _exists(box: Conditional, kind: Kind, lhs: Net, rhs: Net) -> bool:
    """Whether a conditional meets its defining equation.

    One of an abstract channel is taken to. Without negative weights, every one does. Any other
    has to be concrete, and is checked.
    """
    weighted = isinstance(semantics_of(box.joint), Probability | AbstractCategory | Subdistribution)
    if weighted and (kind.abstract or kind.positive):
        return True
    if box.joint.symbolic:
        return False
    try:
        verdict = check(of_term(term_for(lhs, "joint")), of_term(term_for(rhs, "factorised")))
    except CatProbError:
        return False
    return verdict.counterexample is None and not verdict.assumptions
