"""Exact conditioning inside a diagram, with `equate`.

It follows D. Stein and S. Staton, "Compositional semantics for probabilistic programs with exact
conditioning". An exact condition mostly has probability 0, so there is no chance of success to
keep. A diagram with no input just means its posterior, or else that its conditions cannot be met.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from catprob import I, UndecidableError, ZeroEvidenceError
from catprob.extend import CustomState, Semantics, Space, Wiring, channel_of
from catprob.gaussian.gauss import (
    GAUSS,
    Gaussian,
    R,
    finite_choices,
    has_real_inputs,
    spanning_inputs,
    with_reals,
)
from catprob.gaussian.kernels import Kernel
from catprob.gaussian.matrices import entry, published
from catprob.gaussian.running import EqualityBox, PosteriorBox, Unfixed, kernel_of


def _agree(kernels: Sequence[Kernel]) -> bool:
    return all(kernels[0].agrees_with(other) for other in kernels[1:])


def _with_inputs_shown(wiring: Wiring) -> Wiring:
    real = tuple(wire for wire in wiring.inputs if not wiring.spaces[wire].finite)
    return Wiring(wiring.nodes, wiring.inputs, (*real, *wiring.outputs), wiring.spaces)


def _possible_inputs(choice: Sequence[Any], joint: Kernel) -> Iterator[tuple[Any, ...]]:
    """Inputs that span those at which the conditions can be met."""
    for step in [[0] * joint.outputs, *joint.covariance()]:
        point = (published(entry(m + x)) for m, x in zip(joint.offset, step, strict=True))
        yield with_reals(choice, point)


class ConditionedGauss(Semantics):
    """Gaussian diagrams with conditions. A box whose outputs are unused still counts."""

    commutative = True

    def embeds(self, other: object) -> bool:
        return other == GAUSS

    def runs_boxes_of(self, other: object) -> bool:
        return other == GAUSS

    def of_conditionals(self) -> Semantics:
        return GAUSS

    def coerce(self, value: Any) -> Conditioned:
        return value if isinstance(value, Conditioned) else Conditioned(GAUSS.coerce(value).kernel)

    def run_wiring(self, wiring: Wiring, args: tuple[Any, ...]) -> Conditioned:
        return Conditioned(kernel_of(wiring, args))

    def cases(self, wirings: Sequence[Wiring]) -> Iterable[tuple[Any, ...]] | None:
        """Values at fixed inputs are not enough, since conditions also tell about the input.

        Two diagrams are equal exactly if they give one joint posterior of their inputs and outputs,
        when the inputs are standard normals. The cases then only confirm that, or show a witness.
        """
        if not has_real_inputs(wirings[0]):
            return None
        cases = []
        for choice in finite_choices(wirings[0].dom.wires, Unfixed.RANDOM):
            joints = [kernel_of(_with_inputs_shown(wiring), choice) for wiring in wirings]
            cases += spanning_inputs(choice)
            if not _agree(joints):
                cases += [args for joint in joints for args in _possible_inputs(choice, joint)]
                if all(_agree([kernel_of(wiring, args) for wiring in wirings]) for args in cases):
                    raise UndecidableError(
                        "the sides are not equal, since their conditions favour different inputs, "
                        "but no single input shows it. For a counterexample, compare "
                        "pair(idn, side) @ prior for the two sides, with a standard normal prior"
                    )
                break
        return cases

    def conditional(self, joint: Wiring, given: int) -> PosteriorBox:
        return PosteriorBox(joint, given, GAUSS)

    def substitute(self, value: Conditioned, values: Any) -> Conditioned:
        return Conditioned(value.kernel.substituted(values))

    def __repr__(self) -> str:
        return "Cond(Gauss)"


CONDITIONED = ConditionedGauss()


class Conditioned(CustomState):
    """The value of a diagram that holds `equate`: its posterior, or else a failure.

    >>> from catprob.gaussian import equate, normal
    >>> value = (equate * idn) @ normal([0, 0, 0], [[1, 0, 1], [0, 1, 0], [1, 0, 1]])
    >>> value.possible, value.normalised()
    (True, normal(0, '1/2'))
    >>> equate(1, 2).possible
    False
    """

    monad = CONDITIONED

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel

    @property
    def space(self) -> Space:  # type: ignore[override]
        """`R ** n`, with one wire for each output."""
        return R**self.kernel.outputs

    @property
    def possible(self) -> bool:
        """Whether the conditions can be met."""
        return not self.kernel.support

    def normalised(self) -> Gaussian:
        """The posterior. If the conditions cannot be met, it raises `ZeroEvidenceError`."""
        if not self.possible:
            raise ZeroEvidenceError(
                "the conditions cannot be met, so there is no posterior: equate values that can "
                "be equal, or add some noise"
            )
        return Gaussian.of_kernel(self.kernel)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Conditioned):
            return NotImplemented
        return self.space == other.space and self.kernel.agrees_with(other.kernel)

    def __hash__(self) -> int:
        return hash(self.normalised() if self.possible else self.space)

    def __repr__(self) -> str:
        if not self.possible:
            return "<conditions that cannot be met>"
        posterior = f", giving {self.normalised()!r}" * bool(self.kernel.outputs)
        return f"<conditions that can be met{posterior}>"


equate = channel_of(EqualityBox("equate", R * R, I, CONDITIONED, latex="{=}{:}{=}"))
equate.__doc__ = """`R * R -> I`: condition exactly on the two inputs' being equal.

A diagram that holds it becomes a Gaussian channel again by `normalised()`.

>>> from catprob.gaussian import equate, normal
>>> @diagram
... def model():
...     x, y = normal(0, 1)(), normal(0, 1)()
...     equate(x + y, 3)
...     return x
>>> model.normalised()()
normal('3/2', '1/2')
"""
