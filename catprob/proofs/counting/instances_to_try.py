"""Looking for a counterexample: values for the sizes and objects, the smallest first."""

from __future__ import annotations

import heapq
import itertools
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import attrs

from catprob import _limits
from catprob.algebra.declared.linear_forms import ZERO, Linear, size_variable
from catprob.channels.abstract import abstract_boxes
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.sizes import SizeVariable
from catprob.core.spaces.space import Space
from catprob.core.terms import all_leaves
from catprob.equations.verdict import Verdict
from catprob.errors import (
    CatProbError,
    TooLargeError,
    UndecidableError,
    UndefinedError,  # noqa: F401 (pickles of format 2 name it here)
)
from catprob.proofs.claims import Claim, listing
from catprob.proofs.counting.size_conditions import sizes_of, unknowns
from catprob.proofs.counting.trusted.constraints import Sizes
from catprob.states.dist import Simplex
from catprob.states.multiset import multichoose
from catprob.states.multiset_spaces import Multisets

_STEPS_FOR_AN_INSTANCE = 40
_WEIGHTS_IN_A_STEP = 25
_SECONDS_IN_A_STEP = 0.0004


def _least(sizes: Sizes, form: Linear, start: int) -> int | None:
    """The least value of the form from `start` on, if it has any."""
    sizes = sizes.assuming(form - start)
    if not sizes.possible:
        return None
    low, step = start, 1
    while not sizes.assuming(-form + low + step - 1).possible:
        low, step = low + step, 2 * step
    while step > 1:
        step //= 2
        low += 0 if sizes.assuming(-form + low + step - 1).possible else step
    return low


def _solutions(sizes: Sizes, forms: Sequence[Linear]) -> Iterator[tuple[int, ...]]:
    """The values that the forms can take together, in lexicographic order."""
    if not forms:
        yield ()
        return
    value = _least(sizes, forms[0], 0)
    while value is not None:
        fixed = sizes.assuming(forms[0] - value, -forms[0] + value)
        yield from ((value, *rest) for rest in _solutions(fixed, forms[1:]))
        value = _least(sizes, forms[0], value + 1)


def numbers(sizes: Sizes, variables: Sequence[SizeVariable]) -> Iterator[tuple[int, ...]]:
    """Values of the variables that meet the conditions, each after their sum, by that sum."""
    forms = [size_variable(variable).form for variable in variables]
    return _solutions(sizes, [sum(forms, ZERO), *forms])


def instance_of(variables: Sequence[SizeVariable], values: Sequence[int]) -> dict[str, Any]:
    return {v.name: Fin(n) if v.of_object else n for v, n in zip(variables, values, strict=True)}


def meets(claim: Claim, instance: dict[str, Any]) -> bool:
    """Whether the conditions hold. `numbers` takes a product of sizes for a variable of its own."""
    return all(condition.subs(**instance) is True for condition in claim.conditions)


def instance_text(instance: dict[str, Any]) -> str:
    return listing(f"{name} = {value!r}" for name, value in instance.items())


def _extent(space: Space, instance: dict[str, Any]) -> int:
    """Roughly how many numbers a state on the space takes."""
    total = 1
    for wire in space.subs(**instance).wires:
        if isinstance(wire, Multisets) and wire.balls is not None and wire.base.finite:
            total *= multichoose(wire.base.size, int(wire.balls))
        elif isinstance(wire, Multisets) and wire.balls is not None:
            total *= (2 * _extent(wire.base, {})) ** int(wire.balls)
        elif isinstance(wire, Simplex) and wire.base.finite:
            total *= wire.base.size
        elif wire.finite:
            total *= wire.size
    return max(total, 1)


def _few_colours(sizes: Sizes, variables: Sequence[SizeVariable]) -> Sizes:
    """Most false claims fail on two or three colours, so larger sizes are tried on those."""
    for count in (size_variable(v).form for v in variables if v.of_object):
        for fact in (count - 2, -count + 3):
            sizes = sizes.assuming(fact) if sizes.assuming(fact).possible else sizes
    return sizes


class Findings(NamedTuple):
    """What came of a search. `complete` is the largest sum up to which nothing was left out."""

    refuted: Verdict | None
    undefined: str
    checked: int
    complete: int | None
    largest: dict[str, Any]


def _cost(claim: Claim, types: Sequence[Space], instance: dict[str, Any]) -> int:
    """Roughly how many steps it takes to check an instance. `types` are those of the boxes."""
    cost = _STEPS_FOR_AN_INSTANCE
    with suppress(CatProbError):
        colours = sum(value.size for value in instance.values() if isinstance(value, Space))
        cost += _extent(claim.lhs.dom, instance) * (1 + colours // 4)
        cost += sum(_extent(space, instance) for space in types) // _WEIGHTS_IN_A_STEP
    return cost


def _affordable(
    claim: Claim, steps: int, regions: Sequence[Linear], cut: list[int]
) -> Iterator[tuple[int, ...]]:
    """The `numbers` that the steps pay for. `cut` gets the sum of each one that is left out."""
    sizes, variables = sizes_of(claim), unknowns(claim)
    parts = [_few_colours(sizes.assuming(*more), variables) for more in [(), *zip(regions)]]
    shares = [steps // 3] * 2 + [steps // (3 * max(1, len(regions)))] * len(regions) + [0]
    parts.append(parts[0].assuming(*(size_variable(v).form - 2 for v in variables)))
    leaves = [leaf for term in claim.terms for leaf in all_leaves(term)]
    types = list(dict.fromkeys(term.dom * term.cod for term in (*leaves, claim.lhs)))

    def within(region: Sizes, share: int) -> Iterator[tuple[int, ...]]:
        first = True
        for values in numbers(region, variables):
            cost = _cost(claim, types, instance_of(variables, values[1:]))
            if cost > share and not (first and cost <= 10 * steps):
                cut.extend(values[:1] if region is sizes else ())
                if share < _STEPS_FOR_AN_INSTANCE or cost > 4 * share:
                    return
                share -= _STEPS_FOR_AN_INSTANCE
                continue
            share, first = share - cost, False
            yield values

    streams = [within(*pair) for pair in zip([sizes, *parts], shares, strict=True)]
    return (values for values, _ in itertools.groupby(heapq.merge(*streams)))


def look(claim: Claim, steps: int, regions: Sequence[Linear] = ()) -> Findings:
    """Check instances for so many steps. Each region is a size that is to be at least 0.

    The regions get a share of the steps, so that a claim which only fails beyond some boundary is
    tried there, however large the sizes at that boundary are. So is one instance in which no size
    is below 2. A claim about abstract channels has no such instances.
    """
    if any(box for term in claim.terms for box in abstract_boxes(term)):
        return Findings(None, "", 0, None, {})
    variables, cut = unknowns(claim), list[int]()
    affordable = _affordable(claim, steps, regions, cut)
    deadline = time.process_time() + max(1, steps * _SECONDS_IN_A_STEP)
    undefined, checked, largest, total = "", 0, {}, None
    for values in affordable:
        instance, total = instance_of(variables, values[1:]), values[0]
        if not meets(claim, instance):
            continue
        if time.process_time() > deadline:  # the estimates know nothing of what a user's box costs
            cut.append(total)
            break
        try:
            verdict = claim.equation.subs(**instance).check()
        except (UndecidableError, TooLargeError):
            cut.append(total)
        except CatProbError as error:
            undefined = undefined or f"at {instance_text(instance)}: {error}"
        else:
            if verdict.counterexample is not None:
                found = attrs.evolve(verdict.counterexample, instance=instance)
                return Findings(attrs.evolve(verdict, counterexample=found), "", checked, None, {})
            checked, largest = checked + 1, instance
    return Findings(None, undefined, checked, min(cut) - 1 if cut else total, largest)


def report(findings: Findings) -> str:
    """How far a search for a counterexample went."""
    limit = f"limits(search={_limits.current().search})"
    if not findings.checked:
        return f"No instance was small enough to be checked within {limit}."
    text = f"No counterexample is among the {findings.checked} instances that were checked"
    text += f" within {limit}. The last had {instance_text(findings.largest)}"
    if findings.complete is not None and findings.complete > 0:
        text += (
            f", and they include all whose sizes and numbers of colours add up to "
            f"{findings.complete} or less"
        )
    return text + "."
