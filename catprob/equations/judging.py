"""Deciding a claim at a batch of inputs. A batch can be sent to another process."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

import attrs

from catprob import _limits
from catprob._lazy import cached_property
from catprob.algebra.calculus import homogeneous, trial_points
from catprob.algebra.ledger import Ledger, recording
from catprob.algebra.probing import unseen_branch
from catprob.algebra.ratio import FREE, Block, Ratio, Weight, make, settle, total
from catprob.algebra.rings import polynomial, require_factorable, terms
from catprob.algebra.signs import plainly_nonnegative, plainly_nonzero
from catprob.algebra.symbols import Expr, to_sympy
from catprob.algebra.variables import blocks_of, letters, substitute_in
from catprob.channels.unused_boxes import audit_inner_terms
from catprob.core.box import Args
from catprob.core.program import Program
from catprob.core.semantics import Semantics
from catprob.core.spaces.space import Space, beside
from catprob.core.terms import Term
from catprob.core.types.unification import widen
from catprob.equations.verdict import Counterexample
from catprob.errors import (
    DomainError,
    NoDaggerError,
    TooLargeError,
    UndecidableError,
    ZeroEvidenceError,
)
from catprob.probability.backends import backend
from catprob.states.measures.second_look import concrete_inputs, is_excluded, landmarks
from catprob.states.user_functions import arguments_text, evaluating

_WITNESS_TRIES = 200


@attrs.frozen
class Finding:
    """`step` is the equals sign of the chain at which `counterexample` stands."""

    cases: int
    counterexample: Counterexample | None = None
    step: int = 0
    assumptions: tuple[Expr | str, ...] = ()
    interior_only: bool = False
    entries: int = 0


def generic_blocks(args: object) -> list[Block]:
    """The generic points of an input, from left to right."""
    return sorted((block for block in blocks_of(args) if block.base), reverse=True)


def _all_negative(weight: Weight) -> bool:
    return all(c < 0 for c in weight.num.coeffs()) if isinstance(weight, Ratio) else weight < 0


def _condition(factor: Ratio) -> Weight | None:
    """What must be nonzero for a factor to vanish on a null set at most; None if nothing must.

    As a polynomial in its random points, the factor must keep one coefficient that is not zero.
    """
    kept = tuple(block for block in factor.blocks if block.kind < FREE)
    if not kept:
        return None
    width = sum(block.size for block in kept)  # the blocks are sorted by kind
    columns: dict[tuple[int, ...], list[tuple[tuple[int, ...], Fraction]]] = {}
    for powers, c in terms(factor.num):
        columns.setdefault(powers[width:], []).append((powers[:width], c))
    parts = [make(kept, polynomial(kept, column)) for column in columns.values()]
    parts = [-part if _all_negative(part) else part for part in dict.fromkeys(parts)]
    plain = len(parts) == 1 or all(map(plainly_nonnegative, parts))
    condition = homogeneous(total(part if plain else part * part for part in parts))
    return None if any(map(plainly_nonzero, [*parts, condition])) else condition


def _assumptions(book: Ledger, inputs: Sequence[Args]) -> Iterator[Expr]:
    """The factors of the denominators that can vanish, other than on a null set."""
    names: dict[Block, list[str]] = {}
    for args in inputs if book.nonzero else ():
        for letter, block in zip(letters(), generic_blocks(args), strict=False):
            names[block] = [f"{letter}{i}" for i in range(block.size)]
    for denominator in list(book.nonzero.values()):
        require_factorable(denominator.num)
        for poly, _ in denominator.num.factor()[1]:
            factor = homogeneous(settle(make(denominator.blocks, poly)))
            if isinstance(factor, Ratio) and (condition := _condition(factor)) is not None:
                yield to_sympy(condition, names)


class Judge:
    """Decides that all terms are equal. Subclasses decide other claims about their values."""

    def __init__(self, terms: Sequence[Term], monad: Semantics) -> None:
        self.terms, self.monad, self.limits = terms, monad, _limits.current()
        self.dom = terms[0].dom
        self._book = Ledger()  # rows are shared between batches, and so is what they rest on
        self._looks = itertools.count()

    @cached_property
    def programs(self) -> list[Program]:
        return [backend(self.monad).program(term) for term in self.terms]

    @cached_property
    def cod(self) -> Space:
        """Where one side lists its points and another has a simplex, the simplex."""
        columns = zip(*(program.cod.wires for program in self.programs), strict=True)
        return beside(next((w for w in wires if w.continuous), wires[0]) for wires in columns)

    def refute(self, args: Args, values: Sequence[Any]) -> tuple[int, Counterexample] | None:
        """The first equals sign that fails at this input, and how."""
        generic = self.dom.continuous and generic_blocks(args)
        for step, (a, b) in enumerate(itertools.pairwise(values)):
            if generic:
                if not self.monad.same(a, b, self.cod):
                    return step, self.witness(args, step)
            elif gap := backend(self.monad).difference(a, b, self.cod):
                found = Counterexample(self.input(args), gap.outcome, gap.lhs, gap.rhs, gap.kind)
                return step, found
        return None

    def input(self, args: Args) -> Any:
        """The input as users get it. A listed urn or point gets the colours of the whole list."""
        wide = beside(map(widen, self.dom.wires))
        return wide.export(wide.read(wide.pack(args)))

    def witness(self, args: Args, step: int) -> Counterexample:
        """Sides that differ at a generic point are refuted only by a concrete one."""
        for images in trial_points(generic_blocks(args), _WITNESS_TRIES):
            concrete = self.dom.unpack(self.dom.read(self.dom.pack(substitute_in(args, images))))
            with suppress(DomainError, ZeroEvidenceError, NoDaggerError):
                values = [program.at(concrete) for program in self.programs[step : step + 2]]
                if found := self.refute(concrete, values):
                    return found[1]
        raise UndecidableError(
            "the sides differ in form at a generic point, but at no concrete point that was tried. "
            "Use exact numbers in your functions, or check on=Fin([...]) of concrete points"
        )

    def _second_look(self, inputs: Sequence[Args]) -> tuple[int, Counterexample] | None:
        """Test at concrete points what the runs of a user's function at generic ones proved."""
        dom, marks = self.dom, landmarks(self._book)
        for args in inputs:
            for element, images in concrete_inputs(dom, dom.pack(args), marks, next(self._looks)):
                concrete = dom.unpack(element)
                try:
                    found = self.refute(concrete, [p.at(concrete) for p in self.programs])
                    for program in self.programs:
                        program.audit([concrete])
                except (TooLargeError, UndecidableError):
                    continue
                except Exception as error:  # a user's function may raise anything
                    if is_excluded(self._book, images):
                        continue
                    raise unseen_branch("a function", arguments_text(concrete), error) from error
                if found and any(block.kind == FREE for block in images):
                    raise unseen_branch("a function", arguments_text(concrete))  # it has weight 0
                if found:
                    return found
        return None

    @cached_property
    def _trusted_inside(self) -> list[str]:
        """Audit the terms that boxes are made from, such as the joint of a dagger."""
        return audit_inner_terms(self.terms)

    def __call__(self, inputs: Sequence[Args]) -> Finding:
        with _limits.limits(**attrs.asdict(self.limits)), evaluating(), recording() as book:
            rows = zip(inputs, *(program.at_each(inputs) for program in self.programs), strict=True)
            entries = 0
            for count, (args, *values) in enumerate(rows, 1):
                if found := self.refute(args, values):
                    return Finding(count, found[1], found[0])
                entries += self.programs[0].entries(values[0])
            trusted = [note for program in self.programs for note in program.audit(inputs)]
            assumed = {*trusted, *self._trusted_inside, *_assumptions(book, inputs)}
            if self.dom.continuous:
                self._book.watched.update(book.watched)
                self._book.nonzero.update(book.nonzero)
            with recording(shared=False):
                if self._book.watched and (found := self._second_look(inputs)):
                    return Finding(len(inputs), found[1], found[0])
            notes = tuple(sorted(assumed, key=str))
            return Finding(len(inputs), None, 0, notes, book.interior, entries)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process gets the claim, and nothing of what this judge has computed."""
        return type(self), (self.terms, self.monad), {"limits": self.limits}
