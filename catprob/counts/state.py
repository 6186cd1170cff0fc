"""States on counts, and what can be read from their generating functions."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Number
from typing import Any

import attrs
import sympy
from sympy.core.assumptions import check_assumptions

from catprob import (
    Channel,
    Dist,
    DomainError,
    SpaceError,
    SubDist,
    WeightError,
    idn,
    observe,
    pair,
)
from catprob.counts import display, sampling
from catprob.counts.branches import Branches, at_values, outcome_of
from catprob.counts.expressions import published, read_number, to_sympy
from catprob.counts.forms import ClosedForm, product, total, variable
from catprob.counts.naturals import Nat
from catprob.counts.quotients import Expr
from catprob.counts.signs import is_zero
from catprob.extend import CustomState, Semantics, Space, assume_nonzero, substituted


@attrs.frozen(slots=False, repr=False, eq=False)
class CountState(CustomState):
    """A state with at least one wire in `Nat`. `state[k]` is the exact weight of an outcome.

    States come from `poisson` and its like, and from the channels that are applied to them. One
    that has passed through `observe` can fail, so that its `mass()` may be less than 1.

    >>> from catprob.counts import poisson, thin
    >>> seen = thin("1/2") @ poisson(4)
    >>> seen, seen[3], seen.generating_function()
    (poisson(2), 4*exp(-2)/3, exp(2*z - 2))
    """

    _internal = "branches substituted"
    space: Space
    monad: Semantics
    branches: Branches

    def _weight(self, outcome: object) -> ClosedForm:
        part = self.branches
        for wire, value in enumerate(self.space.unpack(self.space.read(outcome))):
            part = Branches.of(found for b in part for found in at_values(b, wire, [value]))
        return part.mass()

    def __getitem__(self, outcome: object) -> Any:
        return published(self._weight(outcome))

    def __call__(self, *outcome: object) -> Any:
        """The weight of an outcome. Inside a diagram, `state()` is a draw from the state."""
        if not outcome:
            return super().__call__()
        return self[outcome[0] if len(outcome) == 1 else outcome]

    def __contains__(self, outcome: object) -> bool:
        return outcome in self.space and not is_zero(self._weight(outcome))

    def __iter__(self) -> Any:
        raise SpaceError(
            "a state on Nat cannot be listed: ask for single weights with state[k], or use its "
            "mean(), variance() or generating_function()"
        )

    def mass(self) -> Any:
        """The total weight. It is 1 unless the state can fail."""
        return published(self.branches.mass())

    def normalised(self) -> Any:
        """The state given success. If failure is certain, that is a `ZeroEvidenceError`."""
        return self if self.monad.affine else Channel.from_state(self).normalised()()

    def update(self, evidence: Any) -> Any:
        """The state given evidence, which is a finite set of outcomes or a table of weights."""
        return (pair(idn.on(self.space), observe(evidence)) @ self).normalised()

    def _whole(self, what: str) -> Branches:
        if not self.monad.affine:
            raise DomainError(f"this state can fail, so it has no {what}: use its normalised()")
        return self.branches

    def _label(self, label: object, wire: int) -> Any:
        if not isinstance(label, Number):
            raise SpaceError(
                f"wire {wire} of this state carries {label!a}, which is no number: take the "
                "marginal on the other wires"
            )
        return label

    def _moment(self, *wires: int) -> ClosedForm:
        """The mean of the product of these wires. `z * d/dz` multiplies a weight by its count."""
        parts = []
        for known, form in self._whole("moments"):
            for wire in wires:
                if wire in known:
                    form *= read_number(self._label(known[wire], wire))
                else:
                    form = form.derivative(wire) * variable(wire)
            parts.append((known, form))
        return Branches.of(parts).mass()

    def _covariance(self, i: int, j: int) -> Any:
        return published(self._moment(i, j) - self._moment(i) * self._moment(j))

    def mean(self) -> Any:
        """The mean: a number for one wire, and else a tuple."""
        return self.space.pack([published(self._moment(i)) for i in range(len(self.space.wires))])

    def variance(self) -> Any:
        """The variance of each wire, in the shape of `mean()`."""
        return self.space.pack([self._covariance(i, i) for i in range(len(self.space.wires))])

    def covariance(self) -> Expr:
        """The SymPy matrix of covariances between the wires."""
        wires = range(len(self.space.wires))
        return sympy.Matrix([[self._covariance(i, j) for j in wires] for i in wires])

    def generating_function(self, *variables: Any) -> Expr:
        """The mean of `z0 ** n0 * z1 ** n1 * ...` over the outcomes, as a SymPy expression.

        Give a symbol for each wire, or none. Then they are named `z`, or `z0`, `z1`, and so on.
        """
        count = len(self.space.wires)
        if len(variables) not in (0, count) or not all(
            isinstance(z, sympy.Symbol) for z in variables
        ):
            raise SpaceError(
                f"{variables!a} are not the variables of {self.space!r}: give one SymPy symbol for "
                "each wire, or none"
            )

        def marks(known: Mapping[int, Any]) -> ClosedForm:
            return product(variable(w) ** Nat.read(self._label(x, w)) for w, x in known.items())

        form = total(form * marks(known) for known, form in self.branches)
        names = variables or display.variables_for(self.branches, count)
        return to_sympy(form, dict(enumerate(names)))

    def sample(self, count: int, *, seed: Any = None) -> list[Any]:
        """Independent draws, with exact probabilities. The same seed gives the same draws."""
        return sampling.sample(self._whole("samples"), self.space, count, seed)

    def plot(self, ax: Any = None, *, up_to: int | None = None, **style: Any) -> Any:
        """Draw one wire as bars, or two as a heat map, on a Matplotlib `Axes`, and return that.

        It shows the counts `up_to` some number, and says below how much weight lies beyond them.
        Other keywords, such as `label`, go to Matplotlib.
        """
        return display.plot(self._whole("plot"), self.space, ax, up_to, style)

    def to_latex(self) -> str:
        """The state as a formula: its name if it has one, else its kets or generating function."""
        return display.to_latex(self.branches, self.space)

    def _repr_latex_(self) -> str | None:
        return f"${self.to_latex()}$" if display.fits_a_line(self.branches) else None

    def substituted(self, values: Mapping[Any, Any]) -> CountState:
        """`subs`, with its arguments as a semantics gets them."""
        images = {s: sympy.sympify(substituted(s, values)) for s in self.branches.symbols}
        images = {symbol: value for symbol, value in images.items() if value != symbol}
        for symbol, value in images.items():
            if check_assumptions(value, symbol) is False:
                raise WeightError(
                    f"{symbol} = {value} breaks the assumptions of {sympy.srepr(symbol)}: choose "
                    "another value"
                )
        try:
            return attrs.evolve(self, branches=self.branches.substituted(images))
        except ZeroDivisionError:
            at = ", ".join(f"{symbol} = {value}" for symbol, value in images.items())
            raise DomainError(f"a denominator is zero at {at}: choose other values") from None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, CountState | Dist | SubDist):
            return NotImplemented
        try:
            return self.monad.same(self, other, self.space)
        except SpaceError:
            return False

    def __hash__(self) -> int:
        return hash(len(self.space.wires))  # equal states may be written in different ways

    def __str__(self) -> str:
        return display.summary(self.branches, self.space)

    def __format__(self, spec: str) -> str:
        if spec:
            raise DomainError(
                f"a state on Nat has no end to its weights, so it cannot be shown as {spec!a}: "
                "format one of them, as in f'{float(state[3]):.3f}', or use plot()"
            )
        return str(self)

    def __repr__(self) -> str:
        return display.code(self.branches, self.space, self.monad.affine)


def branches_of(value: Any, space: Space) -> Branches:
    """A state on counts, or a table of weights, with its wires numbered from 0."""
    if not isinstance(value, CountState):
        return Branches.of_weights(value, space)
    if len(value.space.wires) != len(space.wires):
        raise SpaceError(f"a state on {value.space!r} is not on {space!r}: make the wires agree")
    _note_divisors(value.branches)
    wires = range(len(space.wires))
    return value.branches if value.space == space else value.branches.arranged(wires, space)


def _note_divisors(branches: Branches) -> None:
    """Let a verdict that rests on these branches list what they were divided by."""
    for requirement in branches.requirements:
        if requirement.strict:
            assume_nonzero(published(requirement.value.without_units()))


def state_of(branches: Branches, space: Space, monad: Semantics) -> Any:
    """Branches that are `arranged` on a space, as users get them: finite if it has no `Nat`."""
    if Nat in space.wires:
        return CountState(space, monad, branches)
    _note_divisors(branches)
    weights = {outcome_of(known, space): published(form) for known, form in branches}
    return Dist(weights, over=space) if monad.affine else SubDist(weights)
