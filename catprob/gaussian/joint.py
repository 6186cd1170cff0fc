"""The joint Gaussian of some wires, to which boxes and observations are applied one at a time.

This is the Kalman filter for any diagram. A step costs only as much as the wires that are
correlated with it, and a wire is forgotten once it is no longer needed. So the number of operations
grows in proportion to the length of a chain.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from catprob import ZeroEvidenceError
from catprob.extend import Scalar, assume_nonzero
from catprob.gaussian.kernels import Kernel
from catprob.gaussian.matrices import (
    ZERO,
    Entry,
    Row,
    Rows,
    plus_product,
    published,
    solve,
    transposed,
)


def outside_support(name: str, what: str) -> ZeroEvidenceError:
    return ZeroEvidenceError(
        f"{name} is defined only on the support of what it conditions on, and not at {what}. "
        "Observe a value that can happen, add some noise, or check with almost_surely="
    )


def input_text(values: Sequence[object]) -> str:
    texts = [text if len(text := str(value)) < 40 else f"{text[:40]}..." for value in values[:8]]
    return f"the input ({', '.join(texts)}{', ...' * (len(values) > 8)})"


class Joint:
    """Wires are numbers. The mean of each is an affine function of some parameters.

    Such a function is a row: one slope for each parameter, and then the constant.
    """

    def __init__(self, parameters: int) -> None:
        self.parameters = parameters
        self.mean: dict[int, Row] = {}
        self.covariance: dict[int, dict[int, Entry]] = {}  # which leaves out the zeros
        self.support: list[Row] = []
        self.divisors: dict[Entry, None] = {}

    def constant(self, number: Entry) -> Row:
        return [ZERO] * self.parameters + [number]

    def put(self, wire: int, mean: Row) -> None:
        """Add a wire that is not random."""
        self.mean[wire], self.covariance[wire] = mean, {}

    def forget(self, wire: int) -> None:
        del self.mean[wire]
        for other in self.covariance.pop(wire):
            if other != wire:
                del self.covariance[other][wire]

    def is_fixed(self, wire: int) -> bool:
        """Whether the wire carries one number, whatever the parameters are."""
        return not self.covariance[wire] and not any(self.mean[wire][:-1])

    def assume(self, divisors: Iterable[Entry]) -> None:
        """Note formulas that the result was divided by."""
        for divisor in divisors:
            if isinstance(divisor, Scalar):
                assume_nonzero(divisor)
                self.divisors[divisor] = None

    def _near(self, wires: Sequence[int]) -> list[int]:
        """The wires that are correlated with any of these."""
        return list({other: None for wire in wires for other in self.covariance[wire]})

    def _block(self, rows: Sequence[int], columns: Sequence[int]) -> Rows:
        lines = (self.covariance[wire] for wire in rows)
        return [[line.get(wire, ZERO) for wire in columns] for line in lines]

    def _set_block(self, rows: Sequence[int], columns: Sequence[int], block: Rows) -> None:
        for wire, numbers in zip(rows, block, strict=True):
            line = self.covariance[wire]
            for other, number in zip(columns, numbers, strict=True):
                if number:
                    line[other] = self.covariance[other][wire] = number
                elif other in line:
                    del line[other]
                    self.covariance[other].pop(wire, None)

    def _moments(self, maps: Rows, ins: Sequence[int], near: Sequence[int]) -> tuple[Rows, Rows]:
        """Of affine maps of the wires `ins`: their means, and their covariances with `near`."""
        width = self.parameters + 1
        base = [[*self.constant(row[-1]), *[ZERO] * len(near)] for row in maps]
        lines = zip(ins, self._block(ins, near), strict=True)
        read = [[*self.mean[wire], *line] for wire, line in lines]
        both = plus_product(base, [row[:-1] for row in maps], read)
        return [row[:width] for row in both], [row[width:] for row in both]

    def extend(self, maps: Rows, noise: Rows, ins: Sequence[int], outs: Sequence[int]) -> None:
        """Add the wires `outs`, which are affine maps of the wires `ins` plus noise."""
        near = self._near(ins)
        means, cross = self._moments(maps, ins, near)
        for wire, mean in zip(outs, means, strict=True):
            self.put(wire, mean)
        self._set_block(outs, near, cross)
        slopes = transposed([row[:-1] for row in maps])
        self._set_block(outs, outs, plus_product(noise, self._block(outs, ins), slopes))

    def require(self, support: Rows, ins: Sequence[int], name: str) -> None:
        """Insist that the wires `ins` lie in the support of the box with this name."""
        means, cross = self._moments(support, ins, self._near(ins))
        if any(map(any, cross)):
            raise outside_support(name, "a random input that leaves it")
        for demand in filter(any, means):
            if not any(demand[:-1]):
                numbers = [published(self.mean[wire][-1]) for wire in ins]
                raise outside_support(name, input_text(numbers))
            self.support.append(demand)

    def observe(self, wires: Sequence[int], values: Rows) -> None:
        """Condition on the wires' having these values. What cannot happen limits the support."""
        seen = set(wires)
        rest = [wire for wire in self._near(wires) if wire not in seen]
        width, cross = self.parameters + 1, self._block(wires, rest)
        right = [
            [*line, *(m - v for m, v in zip(self.mean[wire], value, strict=True))]
            for line, wire, value in zip(cross, wires, values, strict=True)
        ]
        solution = solve(self._block(wires, wires), right)
        self.assume(solution.divisors)
        for row in solution.leftover:
            self.support.append(row[-width:])
            if not any(row[:-1]):
                self.assume(row[-1:])  # the observation is impossible only if this is not zero
        lines = zip(self._block(rest, rest), rest, strict=True)
        before = [[*line, *self.mean[wire]] for line, wire in lines]
        gains = transposed([[-x for x in cross[i]] for i in solution.pivots])
        after = plus_product(before, gains, solution.rows)
        self._set_block(rest, rest, [row[:-width] for row in after])
        self.mean.update((wire, row[-width:]) for wire, row in zip(rest, after, strict=True))
        for wire, value in zip(wires, values, strict=True):
            self.forget(wire)
            self.put(wire, value)

    def kernel(self, wires: Sequence[int]) -> Kernel:
        """The kernel from the parameters to these wires, which may repeat."""
        places: dict[int, list[int]] = {}
        for place, wire in enumerate(wires):
            places.setdefault(wire, []).append(place)
        noise = tuple(
            {j: x for other, x in self.covariance[wire].items() for j in places.get(other, ())}
            for wire in wires
        )
        mean = [self.mean[wire] for wire in wires]
        return Kernel(self.parameters, mean, noise, self.support, tuple(self.divisors))
