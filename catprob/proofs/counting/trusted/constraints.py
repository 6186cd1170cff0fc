"""Deciding what follows from linear constraints, exactly, with the z3 solver."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

import attrs

from catprob._lazy import cached_property
from catprob.algebra.declared.linear_forms import (
    Linear,
    RefusedError,
    Variable,
    of_size,
    order,
    size_variable,
)
from catprob.algebra.solver import has_integer_solution
from catprob.core.spaces.sizes import SizeCondition, SizeVariable


def _text(form: Linear, names: dict[Variable, str]) -> str:
    def number(n: int) -> str:
        return str(n) if n >= 0 else f"(- {-n})"

    terms = (f"(* {number(n)} {names.setdefault(v, f'v{len(names)}')})" for v, n in form.terms)
    return f"(+ 0 {number(form.constant)} {' '.join(terms)})"


def _of_product(product: Variable, factors: Sequence[str], names: dict[Variable, str]) -> str:
    """All that the solver knows of a product: it is 0 if a factor is, and else not below any."""
    whole = names[product]
    parts = [_text(size_variable(SizeVariable(name)).form, names) for name in factors]
    zero = " ".join(f"(= {part} 0)" for part in parts)
    large = " ".join(f"(>= {whole} {part})" for part in parts)
    return f"(ite (or {zero}) (= {whole} 0) (and {large}))"


def _solvable(at_least_zero: Iterable[Linear], not_zero: Iterable[Linear]) -> bool:
    """Whether integers meet the constraints. Sizes are at least 0, and numbers of colours 1."""
    names: dict[Variable, str] = {}
    facts = [f"(>= {_text(form, names)} 0)" for form in at_least_zero]
    facts += [f"(distinct {_text(form, names)} 0)" for form in not_zero]
    products = {v: v.source.factors for v in names if v.source and len(v.source.factors) > 1}
    facts += [_of_product(v, factors, names) for v, factors in products.items()]
    facts += [f"(>= {name} {int(v.source.of_object)})" for v, name in names.items() if v.source]
    return has_integer_solution(len(names), " ".join(facts))


@attrs.frozen(slots=False, cache_hash=True)
class Sizes:
    """What is known of the sizes: forms that are at least 0, and forms that are not 0."""

    facts: frozenset[Linear] = frozenset()
    nonzero: frozenset[Linear] = frozenset()

    def assuming(self, *facts: Linear) -> Sizes:
        return Sizes(self.facts.union(facts), self.nonzero)

    def meeting(self, conditions: Iterable[SizeCondition]) -> Sizes:
        facts, nonzero = set(self.facts), set(self.nonzero)
        for condition in conditions:
            gap = of_size(condition.lhs) - of_size(condition.rhs)
            meaning = {">=": [gap], ">": [gap - 1], "<=": [-gap], "<": [-gap - 1]}
            if condition.relation == "!=":
                nonzero.add(gap)
            else:
                facts.update(
                    [gap, -gap] if condition.relation == "==" else meaning[condition.relation]
                )
        return Sizes(frozenset(facts), frozenset(nonzero))

    @property
    def possible(self) -> bool:
        """Whether any sizes meet all that is known."""
        return not (self.facts or self.nonzero) or _solvable(self.facts, self.nonzero)

    def holds(self, size: Linear) -> bool:
        """Whether `size >= 0` for all sizes that meet what is known. Some are taken to do so."""
        if not size.terms:
            return size.constant >= 0
        return _holds(self, size)

    def require(self, size: Linear) -> None:
        if not self.holds(size):
            raise RefusedError("a size may be negative", wish=size)

    def implies(self, support: frozenset[Linear], urn: Linear) -> bool:
        """Whether no count of `urn` is negative wherever no count of an urn of `support` is."""
        return urn in support or _implies(self, support, urn)

    @cached_property
    def values(self) -> dict[Variable, Linear]:
        """The variables that the others determine, as `K <= L` and `L <= K` determine L."""
        found: dict[Variable, Linear] = {}
        for candidate in self._tight_candidates():
            form = candidate.substituted(found)
            units = [v for v, n in form.terms if abs(n) == 1]
            if units and self.holds(form) and self.holds(-form):
                pivot = min(units, key=lambda v: (bool(v.source and v.source.of_object), -v.number))
                solution = {pivot: form.solved_for(pivot)}
                found = {v: image.substituted(solution) for v, image in found.items()} | solution
        return found

    def _tight_candidates(self) -> Iterator[Linear]:
        forms = sorted(self.facts, key=order)
        yield from forms
        yield from (form - 1 for form in forms if self.nonzero)
        for variable in dict.fromkeys(v for form in forms for v in form.variables):
            yield from (variable.form, variable.form - 1)


@lru_cache(maxsize=2**14)
def _holds(sizes: Sizes, size: Linear) -> bool:
    if size in sizes.facts or (size.constant >= 0 and all(n > 0 for _, n in size.terms)):
        return True
    return not _solvable([*sizes.facts, -size - 1], sizes.nonzero)


def _with_images(support: frozenset[Linear], urn: Linear) -> set[Linear]:
    """The support, and more urns that are not negative on it: images of such urns are not."""
    urns = set(support)
    for variable in {v for form in (*support, urn) for v in form.variables if v.function}:
        functions = [image.function for image in variable.lineage if image.function]
        reached = list(support)
        for d in reversed(functions):
            ones = Linear((), 1, d.source)
            reached = [d(form) for form in {*reached, *support} if form.colours is d.source]
            reached.append(d(ones) - int(d.onto))
            urns.update(reached)
    return urns


def _implies(sizes: Sizes, support: frozenset[Linear], urn: Linear) -> bool:
    """It looks at one colour. There each urn of the support has from 0 to all of its balls."""
    if urn.constant >= 0 and all(n > 0 and v.form in support for v, n in urn.terms):
        return True
    facts = [*sizes.facts, -urn - 1]
    for known in _with_images(support, urn):
        if known.colours == urn.colours:
            count = Linear(known.terms, known.constant)
            facts += [count, known.size - count]
    return not _solvable(facts, sizes.nonzero)
