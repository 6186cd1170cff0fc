"""The search for the instances of axioms and lemmas that a proof needs. Nothing here is trusted.

A guess starts from a side of a schema that fits into a net of the problem. The boxes that this side
lacks are found from the other sides. Above all, once one side of a premise is known, it is
rewritten until it has the shape of the other side. Then the premises are proved, as claims are.
"""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress

from catprob._lazy import cached_property
from catprob.channels.abstract import abstract_boxes
from catprob.channels.substitution import Substitution
from catprob.core.terms import Term, bottom_up
from catprob.errors import CatProbError
from catprob.proofs.markov import schemas
from catprob.proofs.markov.chain_text import net_text, value_term
from catprob.proofs.markov.fitting import Fitting, Guess, with_box
from catprob.proofs.markov.lemmas import chains_of, title_of
from catprob.proofs.markov.matcher import recipes
from catprob.proofs.markov.meeting import Search
from catprob.proofs.markov.nets import Net
from catprob.proofs.markov.premises import Premises
from catprob.proofs.markov.rewrites import Rewrite, Rule
from catprob.proofs.markov.schemas import Instantiation, Schema, UnfitError
from catprob.proofs.markov.vacuity import require_true_instance

_LARGEST_NET = 30
_NEARBY_NETS = 6
_STEPS_A_LOOK = 25
"""The rewrites for a premise, or for a look around a net. Both numbers grow with the effort."""
_COMPLETIONS = 3
_STEPS_AN_INSTANCE, _STEPS_AN_ATTEMPT = 8, 0.05
"""What these cost of `limits(search=)`."""


def _size(guess: Guess) -> float:
    """Single boxes say the most, since they can be used in any context. Bare wires come next."""
    return sum(len(net.nodes) or 1.5 for net in guess.boxes.values())


def _is_different(grown: Guess, guess: Guess) -> bool:
    """Whether the new values lack a box of the old ones. If not, they only elaborate on those."""
    old = {node.kind for net in guess.boxes.values() for node in net.nodes}
    new = (net for name, net in grown.boxes.items() if name not in guess.boxes)
    return not old or not old <= {node.kind for net in new for node in net.nodes}


def _in_turn(sources: Iterable[Iterator[Rule | None]]) -> Iterator[Rule | None]:
    """One item of each source at a time, so that no schema uses up the steps of the others."""
    for row in itertools.zip_longest(*sources):
        yield from row


class Instances:
    """Adds instances to `rules`. `notes` tells, for each schema, why one was not used."""

    def __init__(self, premises: Premises, rules: Sequence[Rule]) -> None:
        self.premises, self.rules = premises, list(rules)
        self.helpers: list[Rule] = []
        """Rules that only the proofs of premises may use, until one of those needs them."""
        self.notes: dict[str, str] = {}
        self.schemas = list(self._schemas())
        self.spent, self.effort = 0.0, 1
        self._made: dict[Hashable, Instantiation | None] = {}
        self._around: dict[Net, list[Net]] = {}
        self._open_goals: dict[Net, None] = {}

    def _schemas(self) -> Iterator[Schema]:
        claim = self.premises.claim
        for number, axiom in enumerate(claim.axioms, 1):
            name = axiom.name or f"axiom{f' {number}' * (len(claim.axioms) > 1)}"
            yield from self._usable(schemas.of_axiom(axiom, name))
        for number, lemma in enumerate(claim.lemmas, 1):
            name = title_of(lemma, number, len(claim.lemmas))[0]
            for links in chains_of(lemma) if lemma.about.channels or lemma.axioms else ():
                with suppress(UnfitError):
                    yield from self._usable(schemas.of_lemma(lemma, links, name))

    def _usable(self, schema: Schema) -> Iterator[Schema]:
        try:
            schemas.require_category(self.premises, schema)
        except UnfitError as error:
            self.notes[schema.name] = str(error)
        else:
            yield schema

    def found(self, steps: float, effort: int) -> Iterator[Rule]:
        """The rules that are added within so many steps. Guesses that failed are tried again."""
        self.effort, end = effort, self.spent + steps
        self._around.clear()
        ends = [self._nearby(end)[: _NEARBY_NETS * effort] for end in self.premises.ends]
        near = (net for row in itertools.zip_longest(*ends) for net in row if net)
        hosts = [*near, *list(self._open_goals)[: _NEARBY_NETS * effort]][2:]
        for rule in _in_turn(self._attempts(schema, hosts) for schema in self.schemas):
            if rule is not None:
                yield rule
            if self.spent > end:
                return

    def _search(self, ends: Sequence[Net]) -> Search:
        supply = recipes(ends[0].inputs, list(self.premises.kinds))
        return Search(ends, [*self.rules, *self.helpers], supply)

    def _nearby(self, net: Net) -> list[Net]:
        """The net, and others that it can be rewritten to."""
        if net not in self._around:
            search = self._search([net, net])
            self._around[net] = search.explore(_STEPS_A_LOOK * self.effort)
            self.spent += search.spent + 1
        return self._around[net]

    def _stated(self) -> list[Net]:
        """The two ends, and the sides of the rules."""
        sides = (side for rule in self.rules for side in (rule.lhs, rule.rhs))
        return list(dict.fromkeys([*self.premises.ends, *sides]))

    @cached_property
    def _written(self) -> list[Net]:
        """The parts of the problem as they were written, from the smallest."""
        inner = (term for each in self.premises.names.leaves for term in each.box.inner_terms())
        roots = [*self.premises.sides, *itertools.chain(*self.premises.assumed), *inner]
        parts = (part for root in roots for part in bottom_up(root))
        small = (part for part in parts if part.known and part.size <= _LARGEST_NET)
        nets = dict.fromkeys(self.premises.signature.nets([part])[0] for part in small)
        return sorted(nets, key=lambda net: len(net.nodes) or 1.5)

    # Guessing.

    def _fits(
        self, schema: Schema, side: Term, nets: Iterable[Net], guess: Guess, whole: bool
    ) -> Iterator[Guess]:
        (pattern,) = self.premises.signature.nets([side])
        for net in nets:
            if len(net.nodes) <= _LARGEST_NET:
                fitting = Fitting(schema, pattern, net)
                found = list(fitting.as_whole(guess) if whole else fitting.as_part(guess))
                self.spent += fitting.work * _STEPS_AN_ATTEMPT
                yield from (each for each in found if len(each.boxes) > len(guess.boxes))

    def _beginnings(self, schema: Schema, hosts: Sequence[Net]) -> Iterator[Guess]:
        """Guesses from one side. A whole side of the claim is the most likely, and comes first."""
        conclusions = list(itertools.chain(*schema.conclusions))
        for side in conclusions:
            yield from self._fits(schema, side, self.premises.ends, Guess(), whole=True)
        for side in itertools.chain(*schema.premises):
            yield from self._fits(schema, side, self._stated()[2:], Guess(), whole=True)
        hides_boxes = any(self._is_hidden(schema, side) for side in conclusions)
        yield from self._from_written(schema, Guess()) if hides_boxes else ()
        for nets in (self.premises.ends, *([net] for net in [*hosts, *self._stated()[2:]])):
            parts = (self._fits(schema, side, nets, Guess(), whole=False) for side in conclusions)
            yield from sorted(itertools.chain(*parts), key=_size)
        yield from self._from_written(schema, Guess())

    def _is_hidden(self, schema: Schema, side: Term) -> bool:
        """Whether a box that the schema ranges over stands inside another, such as a dagger."""
        kinds = (node.kind for node in self.premises.signature.nets([side])[0].nodes)
        inner = (term for kind in kinds for term in kind.leaf.box.inner_terms())
        return any(box.name in schema.boxes for term in inner for box in abstract_boxes(term))

    def _from_written(self, schema: Schema, guess: Guess) -> Iterator[Guess]:
        """Parts that were written, for all boxes that have no value yet."""
        box = next((box for name, box in schema.boxes.items() if name not in guess.boxes), None)
        if box is None:
            yield guess
            return
        for net in self._written:
            self.spent += _STEPS_AN_ATTEMPT
            if (grown := with_box(schema, guess, box, net)) is not None:
                yield from self._from_written(schema, grown)

    def _is_settled(self, schema: Schema, guess: Guess, side: Term) -> bool:
        return side.variables & {*schema.boxes, *schema.types} <= {*guess.boxes, *guess.types}

    def _at(self, guess: Guess, side: Term) -> list[Net]:
        """A side at the values of a guess, unless it is ill typed there."""
        self.spent += _STEPS_AN_INSTANCE / 2
        boxes = {name: value_term(net) for name, net in guess.boxes.items()}
        with suppress(CatProbError):
            return self.premises.signature.nets([Substitution({}, guess.types, boxes).term(side)])
        return []

    def _extensions(self, schema: Schema, guess: Guess) -> Iterator[Iterator[Guess]]:
        """For each source of values, the guesses that have more boxes than this one."""
        for sides in (*schema.conclusions, *schema.premises):
            for known, other in (sides, sides[::-1]):
                if self._is_settled(schema, guess, other):
                    continue
                yield self._fits(schema, other, self._stated(), guess, whole=True)
                if sides in schema.premises and self._is_settled(schema, guess, known):
                    nets = (near for net in self._at(guess, known) for near in self._nearby(net))
                    found = self._fits(schema, other, nets, guess, whole=True)
                    yield (grown for grown in found if _is_different(grown, guess))
        yield self._from_written(schema, guess)

    def _completions(self, schema: Schema, guess: Guess, seen: set[Hashable]) -> Iterator[Guess]:
        """Guesses for all boxes that agree with this one, and that were not seen before."""
        if guess.key in seen:
            return
        seen.add(guess.key)
        if len(guess.boxes) == len(schema.boxes):
            yield guess
            return
        for source in self._extensions(schema, guess):
            new = (grown for grown in source if grown.key not in seen)
            for grown in itertools.islice(new, _COMPLETIONS * self.effort):
                yield from self._completions(schema, grown, seen)

    # Proving.

    def _attempts(self, schema: Schema, hosts: Sequence[Net]) -> Iterator[Rule | None]:
        """The new rules from a schema. None reports an attempt in vain."""
        seen: set[Hashable] = set()
        for beginning in self._beginnings(schema, hosts):
            yield None
            for guess in self._completions(schema, beginning, seen):
                instance = self._instance(schema, guess)
                yield from self._admitted(instance) if instance else ()
                yield None

    def _instance(self, schema: Schema, guess: Guess) -> Instantiation | None:
        if (key := (schema, guess.key)) not in self._made:
            self.spent += _STEPS_AN_INSTANCE
            self._made[key] = None
            boxes = {name: value_term(net) for name, net in guess.boxes.items()}
            try:
                self._made[key] = schemas.instantiate(self.premises, schema, guess.types, boxes)
            except UnfitError as error:
                self.notes.setdefault(schema.name, str(error))
            except CatProbError:
                pass  # it is ill typed
        return self._made[key]

    def _proof(self, goal: Sequence[Net]) -> list[Rewrite] | None:
        search = self._search(goal)
        steps = search.run(2 * _STEPS_A_LOOK * self.effort)
        self.spent += search.spent + 1
        texts = [f"[{net_text(net)}]" for net in goal] if steps is None else []
        if steps is None and (rule := self.premises.compute(goal[0], goal[1], texts)):
            return Search(goal, [rule], {}).run(_STEPS_A_LOOK)
        return steps

    def _is_needless(self, instance: Instantiation) -> bool:
        """Whether each conclusion is one of its own goals, or follows at once without it."""
        for sides in instance.conclusions:
            if set(sides) not in map(set, instance.goals):
                search = self._search(sides)
                steps = search.run(_STEPS_A_LOOK / 2)
                self.spent += search.spent
                if steps is None:
                    return False
        return True

    def _admitted(self, instance: Instantiation) -> list[Rule]:
        """The rules of an instance, if they say something new and its goals can be proved."""
        known = {frozenset([rule.lhs, rule.rhs]) for rule in self.rules}
        if known >= set(map(frozenset, instance.conclusions)) or self._is_needless(instance):
            return []
        proofs = []
        for goal in instance.goals:
            if (steps := self._proof(goal)) is None:
                self._open_goals.update(dict.fromkeys(goal))
                unproved = " = ".join(map(net_text, goal))
                self.notes.setdefault(instance.schema.name, f"it needs {unproved}")
                return []
            proofs.append(steps)
        rules = schemas.admit(self.premises, instance, proofs)
        for rule in rules:
            require_true_instance(self.premises, rule)
        needed = [rule for rule in self.helpers if any(s.rule is rule for p in proofs for s in p)]
        self.helpers = [rule for rule in self.helpers if rule not in needed]
        self.rules += [*needed, *rules]
        return rules
