"""`derive`: the order in which a proof by rewriting is looked for."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence

from catprob import _limits
from catprob.proofs.claims import Claim, Derivation, StuckError, listing
from catprob.proofs.markov.algebraic import by_completion
from catprob.proofs.markov.chain_text import net_text
from catprob.proofs.markov.instantiating import Instances
from catprob.proofs.markov.introducing import inversions, joints
from catprob.proofs.markov.islands import guesses
from catprob.proofs.markov.lemmas import cite_lemmas
from catprob.proofs.markov.matcher import recipes
from catprob.proofs.markov.meeting import Search
from catprob.proofs.markov.narrating import chain_of
from catprob.proofs.markov.nets import Net
from catprob.proofs.markov.premises import Premises
from catprob.proofs.markov.refuting import refute_quickly
from catprob.proofs.markov.rewrites import Rewrite, Rule
from catprob.proofs.markov.vacuity import require_consistent, require_possible

_FIRST_TRY = 150
"""The steps of the first round. Each later round has four times as many."""
_FIRST_CONDITIONALS = 4
_EFFORTS = (1, 2, 4)
"""How hard each round of the search for instances looks."""
_STEPS_AN_INSTANCE = 40
_STEPS_A_CHECK, _STEPS_A_CALCULATION = 200, 1200


def _search(premises: Premises, rules: Sequence[Rule]) -> Search:
    supply = recipes(premises.ends[0].inputs, list(premises.kinds)) if rules else {}
    return Search(premises.ends, rules, supply)


def _introduced(
    premises: Premises, given: Sequence[Rule], guessed: Iterable[tuple[Net, int]]
) -> Iterator[Rule]:
    """The definitions of the conditionals of these joints, as far as they are allowed and new."""
    known = set(given)
    for joint, count in guessed if premises.claim.conditionals else ():
        rule = premises.introduce(joint, count, f"[{net_text(joint)}]")
        if rule is not None and rule not in known:
            known.add(rule)
            yield rule


def _with_conditionals(premises: Premises, given: list[Rule]) -> Iterator[Search]:
    """Searches that each have one new conditional. Now and then one has all so far."""
    new: list[Rule] = []
    for rule in _introduced(premises, given, joints(premises.ends, given)):
        new.append(rule)
        yield _search(premises, [*given, rule])
        if len(new) in (2, 4, 8):
            yield _search(premises, given + new)


def _computed(premises: Premises) -> list[Rule]:
    """The equations that hold between parts without abstract boxes."""
    nets = [*premises.ends, *(side for rule in premises.rules for side in (rule.lhs, rule.rhs))]
    left, found = _limits.current().search, []
    for sides in guesses(list(dict.fromkeys(nets))) if premises.names.boxes else ():
        symbolic = any(node.kind.leaf.symbolic for net in sides for node in net.nodes)
        if (left := left - (_STEPS_A_CALCULATION if symbolic else _STEPS_A_CHECK)) < 0:
            break
        found.append(premises.compute(*sides, [f"[{net_text(net)}]" for net in sides]))
    return [rule for rule in found if rule is not None]


def _budget(premises: Premises) -> int:
    """A claim about built-in boxes alone is the other prover's, so it gets only a short search."""
    own = premises.names.boxes or premises.claim.assumes
    return max(1, _limits.current().search // (1 if own else 10))


class _Rounds:
    """Searches with different rules, which take turns in rounds of growing length."""

    def __init__(self, premises: Premises) -> None:
        self.premises, self.notes = premises, cite_lemmas(premises)
        self.given = list(premises.rules)
        self.plain = _search(premises, self.given)
        self.searches, self.budget = [self.plain], _budget(premises)
        self.coming = _with_conditionals(premises, self.given)

    @property
    def left(self) -> float:
        return self.budget - sum(search.spent + 1 for search in self.searches)

    def find(self) -> list[Rewrite] | None:
        """The steps of a proof. A quick look for a counterexample can end the search early."""
        for round_ in itertools.count():
            if (steps := self._round(round_)) is not None or self.left <= 0:
                return steps
            abstract = self.premises.names.boxes
            if round_ < 2 and abstract and refute_quickly(self.premises.claim, signed=round_ == 1):
                return None
            if round_ == 0 and (steps := self._add_rules()) is not None:
                return steps
            if round_ == 1 and (steps := by_completion(self.premises, self.given, self.budget)):
                return steps
            if round_ >= 4 and all(search.exhausted for search in self.searches):
                break
        return None

    def _round(self, round_: int) -> list[Rewrite] | None:
        share = _FIRST_TRY * 4**round_
        fresh = itertools.islice(self.coming, _FIRST_CONDITIONALS << round_)
        for place, search in enumerate(itertools.chain(list(self.searches), fresh)):
            self.searches[place : place + 1] = [search]
            # Early guesses are the likely ones, so they get the most.
            allowed = max(_FIRST_TRY / 2, share / max(1, place))
            steps = search.run(min(allowed, search.spent + self.left))
            if steps is not None or self.left <= 0:
                return steps
        return None

    def _add_rules(self) -> list[Rewrite] | None:
        """Bring in computed equations and instances, which may give a proof at once."""
        premises = self.premises
        if computed := _computed(premises):
            self.searches.insert(0, _search(premises, list(premises.rules)))
        instances = Instances(premises, self.given + computed)
        steps = self._with_instances(instances) if instances.schemas else None
        self.notes |= instances.notes
        for rule in instances.rules:
            if rule.grounds is not None:
                self.notes.pop(rule.name, None)
        if len(instances.rules) > len(self.given + computed):
            self.searches.insert(0, _search(premises, instances.rules))
            more = _with_conditionals(premises, instances.rules)
            self.coming = itertools.chain(*zip(more, self.coming, strict=False))
        return steps

    def _with_instances(self, instances: Instances) -> list[Rewrite] | None:
        """Each new instance is tried at once. This has steps of its own, as many as rewriting."""
        premises = self.premises
        for effort in _EFFORTS:
            for rule in instances.found(self.budget * effort / sum(_EFFORTS), effort):
                # The new rule alone is the most likely to help, and makes the smallest search.
                others = [each for each in instances.rules if each.grounds is None]
                for rules in dict.fromkeys([(*others, rule), tuple(instances.rules)]):
                    search = _search(premises, rules)
                    if (steps := search.run(_STEPS_AN_INSTANCE * effort)) is not None:
                        return steps
                    instances.spent += search.spent
            if effort == _EFFORTS[0]:
                nets = [*premises.ends, *(rule.lhs for rule in self.given)]
                new = _introduced(premises, instances.rules, inversions(nets))
                instances.helpers += itertools.islice(new, _FIRST_CONDITIONALS)
        return None


def _stuck(premises: Premises, search: Search, notes: Mapping[str, str]) -> StuckError:
    left, right = (net_text(net) for _, net in search.nearest)
    if not premises.rules:
        how = "The Markov axioms alone do not join the two sides"
    elif search.exhausted and not premises.claim.conditionals:
        how = "No rewrite joins the two sides"
    else:
        how = f"Rewriting did not join the two sides in {_budget(premises):,} steps"
    lines = [f"{how}. They came nearest as", f"    {left}", f"    {right}"]
    lines += [f"The {name} was not used: {why}." for name, why in notes.items()]
    if kept := _kept(premises):
        lines.append(
            f"{listing(kept)} may fail or have an effect, and so cannot be dropped. If one can, "
            "assume Equation(discard @ box, discard) for it."
        )
    return StuckError("\n".join(lines))


def _kept(premises: Premises) -> list[str]:
    kinds = (node.kind for net in premises.ends for node in net.nodes)
    return list(dict.fromkeys(kind.leaf.box.text() for kind in kinds if not kind.droppable))[:5]


def derive(claim: Claim) -> Derivation:
    """A chain of rewrites from one side of the claim to the other, or `StuckError`."""
    premises = Premises(claim)
    require_possible(premises)
    start, end = premises.ends
    if start == end:
        return chain_of(premises.sides, [start], [], premises.names.all)
    rounds = _Rounds(premises)
    steps = rounds.find()
    nets = steps and premises.checked(steps)
    if not steps or not nets:
        raise _stuck(premises, rounds.plain, rounds.notes)
    require_consistent(claim)
    return chain_of(premises.sides, nets, steps, premises.names.all)
