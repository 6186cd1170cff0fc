"""The states and channels on counts that users write, with the checks of their parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from catprob import Channel, Dist, SpaceError, WeightError
from catprob.counts.branches import Branches
from catprob.counts.expressions import described, from_text, read_number
from catprob.counts.forms import ONE, ClosedForm, exp, total, variable
from catprob.counts.naturals import Branching, Nat, WeightedSum
from catprob.counts.semantics import Counts, PartialCounts
from catprob.counts.series_checks import checked_weights
from catprob.counts.signs import Requirement, is_zero
from catprob.counts.state import CountState, branches_of
from catprob.extend import Space, channel_of

_Z = variable(0)


def _required(complaint: str, *requirements: Requirement) -> tuple[Requirement, ...]:
    if any(requirement.fails() for requirement in requirements):
        raise WeightError(complaint)
    return requirements


def _chance(p: ClosedForm, what: str, positive: bool = False) -> tuple[Requirement, ...]:
    bounds = "above 0, and at most 1" if positive else "from 0 to 1"
    complaint = f"{what} cannot be {described(p)}: give a number {bounds}"
    return _required(complaint, Requirement(p, positive), Requirement(ONE - p))


def _state(form: ClosedForm, requirements: Iterable[Requirement], wires: int = 1) -> CountState:
    return CountState(Nat**wires, Counts, Branches.of([({}, form)], requirements))


def poisson(rate: object) -> CountState:
    """The Poisson distribution with this mean, which may be 0.

    >>> from catprob.counts import poisson
    >>> poisson(2)[3], poisson(0.5).variance()
    (4*exp(-2)/3, Fraction(1, 2))
    """
    mean = read_number(rate)
    complaint = f"the rate of poisson cannot be {described(mean)}: give a number, 0 or more"
    return _state(exp(mean * (_Z - ONE)), _required(complaint, Requirement(mean)))


def negative_binomial(r: object, p: object) -> CountState:
    """The number of failures before the r-th success, if each trial succeeds with the chance p.

    r need not be a whole number.

    >>> from catprob.counts import negative_binomial
    >>> negative_binomial(2, "1/3")[1], negative_binomial("1/2", "1/3").mean()
    (Fraction(4, 27), Fraction(1, 1))
    """
    times, chance = read_number(r), read_number(p)
    complaint = f"the number of successes cannot be {described(times)}: give a number, 0 or more"
    requirements = _required(complaint, Requirement(times))
    requirements += _chance(chance, "the chance of success", positive=True)
    return _state((chance / (ONE - (ONE - chance) * _Z)) ** times, requirements)


def geometric(p: object) -> CountState:
    """The number of failures before the first success, if each trial succeeds with the chance p.

    >>> from catprob.counts import geometric
    >>> geometric("1/3")[0], geometric("1/3").mean()
    (Fraction(1, 3), Fraction(2, 1))
    """
    return negative_binomial(1, p)


class Offspring(Branching):
    """The sum of n independent draws from a state."""

    def __init__(self, each: CountState, name: str, latex: str | None = None) -> None:
        super().__init__(name, Nat, each.space, Counts, latex)
        self.each = each

    def apply(self, *inputs: int) -> CountState:
        branches = self.each.branches
        return attrs.evolve(
            self.each, branches=branches.changed((k, g ** inputs[0]) for k, g in branches)
        )

    def with_values(self, values: Mapping[Any, Any]) -> Offspring:
        return Offspring(self.each.substituted(values), self.name, self.latex)


def offspring(state: Any, name: str | None = None, *, latex: str | None = None) -> Channel:
    """The channel that sends n to the sum of n independent draws from a state on counts.

    The state may have several wires, and may be a finite state or a mapping on natural numbers.

    >>> from catprob.counts import offspring, poisson
    >>> offspring(poisson(2))(3)
    poisson(6)
    >>> (offspring({0: "1/4", 2: "3/4"}) @ poisson(2)).mean()
    Fraction(3, 1)
    """
    if isinstance(state, Channel) and not state.dom.wires:
        state = state()
    value = Counts.coerce(state)
    space = Nat ** len(value.space.wires)
    each = CountState(
        space, Counts, branches_of(value, space).arranged(range(len(space.wires)), space)
    )
    if name is None:
        shown = str(each if isinstance(state, CountState) else value)
        name = f"offspring({shown})" if len(shown) <= 40 else "offspring"
    return channel_of(Offspring(each, name, latex))


def thin(p: object) -> Channel:
    """The channel `Nat -> Nat` that keeps each item with the chance p.

    >>> from catprob.counts import thin
    >>> thin("1/2")(3)[1]
    Fraction(3, 8)
    """
    chance = read_number(p)
    each = _state(ONE + chance * (_Z - ONE), _chance(chance, "the chance of being kept"))
    return channel_of(Offspring(each, f"thin({described(chance)})"))


def split(weights: Iterable[Any]) -> Channel:
    """The channel `Nat -> Nat ** k` that deals each item to wire i with the chance `weights[i]`.

    >>> from catprob.counts import poisson, split
    >>> split(["1/3", "2/3"]) @ poisson(3) == poisson(1) * poisson(2)
    True
    """
    if (
        isinstance(weights, str | set | frozenset)
        or not isinstance(weights, Iterable)
        or hasattr(weights, "items")
    ):
        raise WeightError(f"cannot split by {weights!a}: give a list with a chance for each wire")
    given = list(weights)
    chances = list(map(read_number, given))
    if not is_zero(total(chances) - ONE):
        try:  # floats that miss 1 only by rounding are read as they are in a state
            row = Dist(dict(enumerate(given)))
        except WeightError:
            raise WeightError(
                f"the chances of split sum to {described(total(chances))}: give chances that sum "
                "to 1, with a wire of its own for what is lost"
            ) from None
        chances = [read_number(row[i]) for i in range(len(given))]
    requirements = [r for p in chances for r in _chance(p, "the chance of a wire")]
    each = _state(total(p * variable(i) for i, p in enumerate(chances)), requirements, len(given))
    shown = ", ".join(map(described, chances))
    return channel_of(Offspring(each, f"split([{shown}])" if len(shown) <= 40 else "split"))


plus = channel_of(WeightedSum("plus", [1, 1]))
plus.__doc__ = """The channel `Nat * Nat -> Nat` that adds. In a diagram, `m + n` will do.

>>> from catprob.counts import plus, poisson
>>> plus @ (poisson(1) * poisson(2))
poisson(3)
"""


def from_generating_function(
    text: str | Mapping[Any, str],
    over: Space = Nat,
    *,
    partial: bool = False,
    nonnegative: Iterable[str] = (),
    positive: Iterable[str] = (),
) -> CountState:
    """The state with this generating function, as `repr` writes it. SymPy evaluates the text.

    The variable of wire i is `zi`, or `z` if there is one wire. If some wires are finite, give a
    mapping from their labels to such texts. `nonnegative` and `positive` list the formulas in its
    symbols that `subs` has to check; by default these are the first weights. A polynomial is
    checked in full. Of another function, the total and the first weights are checked, and it is
    taken on trust that no later weight is negative.

    >>> from catprob.counts import from_generating_function
    >>> from_generating_function("z * exp(z - 1)").mean()
    Fraction(2, 1)
    """
    wires = over.wires
    if Nat not in wires:
        raise SpaceError(f"{over!r} has no wire in Nat: for a finite state, use Dist")
    labelled = [i for i, wire in enumerate(wires) if wire != Nat]
    parts = []
    for key, formula in (text if isinstance(text, Mapping) else {(): text}).items():
        labels, form = (key,) if len(labelled) == 1 else key, from_text(formula, len(wires))
        if len(labels) != len(labelled) or not form.variables.isdisjoint(labelled):
            raise SpaceError(
                f"{key!a} and its formula do not fit {over!r}: give a label for each finite wire, "
                "and use a variable only for the others"
            )
        parts.append(({i: wires[i].read(x) for i, x in zip(labelled, labels, strict=True)}, form))
    requirements = [Requirement(from_text(value)) for value in nonnegative]
    requirements += [Requirement(from_text(value), strict=True) for value in positive]
    branches = Branches.of(parts, requirements)
    found = checked_weights(branches, [i for i, wire in enumerate(wires) if wire == Nat], partial)
    branches = Branches.of(branches, requirements or found)
    return CountState(over, PartialCounts if partial else Counts, branches)
