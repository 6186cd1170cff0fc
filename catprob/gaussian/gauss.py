"""The real line, Gaussian states, and the semantics that gives diagrams on them a meaning."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sympy

from catprob import Channel, DomainError, SpaceError, WeightError
from catprob.extend import (
    CustomState,
    Semantics,
    Space,
    Wiring,
    as_size,
    channel_of,
    in_base,
    random_source,
    require_limit,
)
from catprob.gaussian.approximate import Spread, plot
from catprob.gaussian.arithmetic import operator_kernel
from catprob.gaussian.information import density, entropy, expression, kl_divergence
from catprob.gaussian.iteration import IterationBox, can_be_squared
from catprob.gaussian.kernels import Kernel
from catprob.gaussian.matrices import Entry, Row, entry, published
from catprob.gaussian.reading import read_state
from catprob.gaussian.running import KernelBox, PosteriorBox, Unfixed, kernel_of, real_number


def finite_choices(wires: Sequence[Space], real: Unfixed) -> Iterator[tuple[Any, ...]]:
    """Each choice of values for the finite wires, with `real` on the others."""
    return itertools.product(*(wire if wire.finite else [real] for wire in wires))


def with_reals(choice: Sequence[Any], numbers: Iterable[Any]) -> tuple[Any, ...]:
    """One of the `finite_choices`, with these numbers on its real wires."""
    rest = iter(numbers)
    return tuple(next(rest) if isinstance(x, Unfixed) else x for x in choice)


def spanning_inputs(choice: Sequence[Any]) -> list[tuple[Any, ...]]:
    """One of the `finite_choices`, with the origin and each unit vector on its real wires."""
    count = sum(isinstance(x, Unfixed) for x in choice)
    return [with_reals(choice, (int(i == k) for i in range(count))) for k in range(-1, count)]


def has_real_inputs(wiring: Wiring) -> bool:
    """Whether some input is real, and all the others are finite."""
    return {wire for wire in wiring.dom.wires if not wire.finite} == {R}


class Gauss(Semantics):
    """A diagram of affine maps with Gaussian noise is again such a map."""

    commutative = affine = True

    def coerce(self, value: Any) -> Gaussian:
        if not isinstance(value, Gaussian):
            raise WeightError(f"{value!a} is not a Gaussian: give normal(mean, variance)")
        return value

    def run_wiring(self, wiring: Wiring, args: tuple[Any, ...]) -> Gaussian:
        return Gaussian.of_kernel(kernel_of(wiring, args))

    def cases(self, wirings: Sequence[Wiring]) -> Iterable[tuple[Any, ...]] | None:
        """An affine map is determined by its values at the origin and at the unit vectors."""
        if not has_real_inputs(wirings[0]):
            return None
        choices = list(finite_choices(wirings[0].dom.wires, Unfixed.PARAMETER))
        for wiring, choice in itertools.product(wirings, choices):
            kernel_of(wiring, choice)  # which refuses what is not affine
        return [args for choice in choices for args in spanning_inputs(choice)]

    def conditional(self, joint: Wiring, given: int) -> PosteriorBox:
        return PosteriorBox(joint, given, self)

    def iterated(self, step: Wiring, count: int) -> IterationBox | None:
        return IterationBox(step, count, self) if can_be_squared(step) else None

    def substitute(self, value: Gaussian, values: Any) -> Gaussian:
        return Gaussian.of_kernel(value.kernel.substituted(values))

    def __repr__(self) -> str:
        return "Gauss"


GAUSS = Gauss()


class Reals(Space):
    """The real line. Its elements are exact rationals, or SymPy expressions.

    Inside a `@diagram`, its wires can be added, subtracted, and multiplied or divided by numbers.

    >>> from catprob.gaussian import R
    >>> R ** 3, "1/3" in R
    (R ** 3, True)
    >>> diagram(lambda x, y: 2 * x - y + 1, dom=R * R)(5, 3)
    normal(8, 0)
    """

    default_monad = GAUSS

    def read(self, value: Any) -> Any:
        if (number := real_number(value)) is None:
            raise self.outside(value, "give a number, such as 2, 0.5 or '1/3', or a SymPy symbol")
        return published(number)

    def sort_key(self, element: Any) -> Any:
        return (1, str(element)) if isinstance(element, sympy.Expr) else (0, element)

    def operator(self, symbol: str, operands: Sequence[Any]) -> Channel:
        numbers = [None if isinstance(x, Space) else entry(self.read(x)) for x in operands]
        return channel_of(Linear(*operator_kernel(symbol, numbers)))

    def to_latex(self) -> str:
        return r"\mathbb{R}"

    def __repr__(self) -> str:
        return "R"


R: Space = Reals()


def _code(number: Entry, spec: str) -> str:
    value = expression(number)
    if spec and value.is_number:
        return format(float(value), spec)
    return f"'{value}'" if value.is_Rational and not value.is_Integer else str(value)


class Gaussian(CustomState):
    """A Gaussian state on `R ** n`, as `normal` makes it. Its covariance may be singular.

    >>> from catprob.gaussian import normal
    >>> twice = copy @ normal(1, "1/2")
    >>> twice.mean(), twice.covariance().tolist()
    ((Fraction(1, 1), Fraction(1, 1)), [[1/2, 1/2], [1/2, 1/2]])
    """

    _internal = "kernel of_kernel"
    monad = GAUSS

    def __init__(self, mean: object, covariance: object) -> None:
        self._kernel = read_state(mean, covariance)

    @staticmethod
    def of_kernel(kernel: Kernel) -> Gaussian:
        """For this package's own modules: the state that a kernel with no input is."""
        state = object.__new__(Gaussian)
        state._kernel = kernel
        return state

    @property
    def kernel(self) -> Kernel:
        """For this package's own modules: its numbers."""
        return self._kernel

    @property
    def space(self) -> Space:  # type: ignore[override]
        """`R ** n`, with one wire for each coordinate."""
        return R**self.kernel.outputs

    def mean(self) -> Any:
        """The mean: a number for one wire, and else a tuple."""
        return self.space.pack(list(map(published, self.kernel.offset)))

    def variance(self) -> Any:
        """The variance of each wire, in the shape of `mean()`."""
        return self.space.pack(list(map(published, self.kernel.variances())))

    def covariance(self) -> Any:
        """The SymPy matrix of covariances between the wires."""
        return sympy.Matrix([list(map(expression, row)) for row in self.kernel.covariance()])

    def density(self, *point: object) -> Any:
        """The exact density at a point, which is a vector or one argument for each wire.

        With no argument it is a formula in `x0, x1, ...`. If `x0` is a symbol of yours, it uses
        `x0_`. A singular Gaussian has no density.

        >>> from catprob.gaussian import normal
        >>> normal(0, "1/2").density(1), normal(0, "1/2").density()
        (exp(-1)/sqrt(pi), exp(-x0**2)/sqrt(pi))
        """
        if not point:
            point = self._coordinates()
        if len(point) == 1 and isinstance(point[0], Iterable) and not isinstance(point[0], str):
            point = tuple(point[0])
        read = self.space.read(point[0] if len(point) == 1 else point)
        return density(self.kernel, list(map(entry, self.space.unpack(read))))

    def _coordinates(self) -> tuple[Any, ...]:
        numbers = sympy.Tuple(*map(expression, self.kernel.offset), *self.covariance())
        taken = {symbol.name for symbol in numbers.free_symbols}
        names = [f"x{i}" for i in range(self.kernel.outputs)]
        while not taken.isdisjoint(names):
            names = [f"{name}_" for name in names]
        return tuple(map(sympy.Symbol, names))

    def entropy(self, base: Any = None) -> Any:
        """The differential entropy, in nats unless `base` is given; `-sympy.oo` if it is singular.

        >>> from catprob.gaussian import normal
        >>> normal(0, "1/2").entropy()
        1/2 + log(pi)/2
        """
        return in_base(entropy(self.kernel), base)

    def kl_divergence(self, other: Gaussian, base: Any = None) -> Any:
        """The Kullback-Leibler divergence from `other`; `sympy.oo` if their supports differ.

        >>> from catprob.gaussian import normal
        >>> normal(0, 1).kl_divergence(normal(3, 1))
        9/2
        """
        if not isinstance(other, Gaussian) or other.space != self.space:
            found = getattr(other, "space", type(other).__name__)
            raise SpaceError(
                f"the KL divergence needs two Gaussians on {self.space!r}, but the second is on "
                f"{found}: give one with as many wires"
            )
        return in_base(kl_divergence(self.kernel, other.kernel), base)

    def sample(self, count: int, *, seed: Any = None) -> list[Any]:
        """Independent draws, as floats or tuples of them. The same seed gives the same draws.

        >>> from catprob.gaussian import normal
        >>> [x == y for x, y in (copy @ normal(0, 1)).sample(2, seed=0)]
        [True, True]
        """
        if not isinstance(size := as_size(count, "the number of samples"), int):
            raise DomainError(f"the number of samples cannot be the symbol {size}: give an int")
        require_limit("table", size * self.kernel.outputs, "this sample")
        spread, source, space = Spread(self.kernel), random_source(seed), self.space
        return [space.pack(spread.draw(source)) for _ in range(size)]

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw on a Matplotlib `Axes`, or on a new one, and return it.

        One wire gives the curve of the density. Two give ellipses at one and two standard
        deviations from the mean. Keywords such as `label` go to Matplotlib.
        """
        return plot(self.kernel, ax, style)

    def to_latex(self) -> str:
        """The state as a formula."""
        parts = sympy.Matrix(list(map(expression, self.kernel.offset))), self.covariance()
        shown = (sympy.latex(part[0] if self.kernel.outputs == 1 else part) for part in parts)
        return rf"\mathcal{{N}}\left({', '.join(shown)}\right)"

    def _repr_latex_(self) -> str:
        return f"${self.to_latex()}$"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Gaussian):
            return NotImplemented
        return self.kernel.agrees_with(other.kernel)

    def __hash__(self) -> int:
        return hash((self.kernel.mean, *self.kernel.variances()))

    def __repr__(self) -> str:
        return format(self, "")

    def __format__(self, spec: str) -> str:
        """With a format such as `.3f`, the numbers are rounded for display."""

        def listed(numbers: Row) -> str:
            return ", ".join(_code(number, spec) for number in numbers)

        mean, rows = listed(self.kernel.offset), list(map(listed, self.kernel.covariance()))
        if len(rows) == 1:
            return f"normal({mean}, {rows[0]})"
        return f"normal([{mean}], [{', '.join(f'[{row}]' for row in rows)}])"

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_mean" in state:  # release 0.2 stored two SymPy matrices
            state = {"_kernel": read_state(state["_mean"], state["_covariance"])}
        vars(self).update(state)


class Linear(KernelBox):
    """The box that `linear` makes."""

    def __init__(self, kernel: Kernel, name: str, latex: str | None = None) -> None:
        super().__init__(name, R**kernel.inputs, R**kernel.outputs, GAUSS, latex)
        self.kernel = kernel

    def with_values(self, values: Any) -> Linear:
        return Linear(self.kernel.substituted(values), self.name, self.latex)
