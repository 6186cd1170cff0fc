"""The numbers of an affine map with Gaussian noise, which is called a kernel."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import attrs

from catprob import DomainError
from catprob.extend import substituted
from catprob.gaussian.covariances import require_semidefinite, require_variances, shown
from catprob.gaussian.matrices import ZERO, Entry, Row, Rows, entry, published

SparseRows: TypeAlias = Sequence[Mapping[int, Entry]]
"""For each row, the entries that are not zero, by column."""

_BATCH = 8
"""So many outputs are enough to pay for the calls to FLINT that take them together."""


def sparse(rows: Rows) -> SparseRows:
    return tuple({j: x for j, x in enumerate(row) if x} for row in rows)


def _frozen(rows: Rows) -> Rows:
    return tuple(map(tuple, rows))


@attrs.frozen(slots=False, eq=False)
class Kernel:
    """The map from x to the Gaussian with the mean `mean * (x, 1)` and the covariance `noise`.

    A state is a kernel with no input. Only conditioning gives rows in `support`: the kernel is
    defined where `support * (x, 1)` is zero. `divisors` are the formulas that it was divided by.
    """

    inputs: int
    mean: Rows = attrs.field(converter=_frozen)
    noise: SparseRows
    support: Rows = attrs.field(converter=_frozen, default=())
    divisors: Row = ()

    @property
    def outputs(self) -> int:
        return len(self.mean)

    @property
    def slopes(self) -> Rows:
        return [row[:-1] for row in self.mean]

    @property
    def offset(self) -> Row:
        return [row[-1] for row in self.mean]

    @property
    def is_nowhere_defined(self) -> bool:
        """Whether one row of the support rules out every input."""
        return any(not any(row[:-1]) for row in self.support)

    @property
    def has_independent_noise(self) -> bool:
        return all(row.keys() <= {i} for i, row in enumerate(self.noise))

    def covariance(self, outputs: Sequence[int] | None = None) -> Rows:
        """The covariance of the listed outputs, or of all, with its zeros written out."""
        places = range(self.outputs) if outputs is None else outputs
        return [[self.noise[i].get(j, ZERO) for j in places] for i in places]

    def variances(self) -> Row:
        return [row.get(i, ZERO) for i, row in enumerate(self.noise)]

    def batches(self) -> Iterator[range]:
        """The outputs in groups that are independent given the input, and small if possible."""
        size = max(_BATCH, self.inputs if self.has_independent_noise else self.outputs)
        return (range(i, min(i + size, self.outputs)) for i in range(0, self.outputs, size))

    def agrees_with(self, other: Kernel) -> bool:
        """Whether two kernels with no input are the same state, or are both undefined."""
        if self.support or other.support:
            return bool(self.support and other.support)
        return self.mean == other.mean and list(self.noise) == list(other.noise)

    def _fields(self, change: Callable[[Any], Any]) -> dict[str, Any]:
        changed = ({j: change(x) for j, x in row.items()} for row in self.noise)
        return {
            "inputs": self.inputs,
            "mean": _frozen([list(map(change, row)) for row in self.mean]),
            "noise": tuple({j: x for j, x in row.items() if x} for row in changed),
            "support": _frozen([list(map(change, row)) for row in self.support]),
            "divisors": tuple(map(change, self.divisors)),
        }

    def substituted(self, values: Any) -> Kernel:
        """The kernel with values for its symbols, which must leave its noise a covariance."""

        def change(number: Entry) -> Entry:
            return entry(substituted(number, values))

        for divisor in self.divisors:
            if not change(divisor):
                raise DomainError(
                    f"a denominator is zero at these values, since conditioning divided by "
                    f"{shown(divisor)}: choose other values, or substitute before you condition"
                )
        made, what = Kernel(**self._fields(change)), "the substituted variance"
        if made.has_independent_noise:
            require_variances(made.variances(), what)
        else:
            require_semidefinite(made.covariance(), what)
        return made

    def __getstate__(self) -> dict[str, Any]:
        return self._fields(published)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "covariance" in state:  # release 0.2 stored three SymPy matrices
            mean, noise, support = (state[name] for name in ("mean", "covariance", "support"))
            rows = [row for row in support.tolist() if any(row)]
            stored = Kernel(mean.cols - 1, mean.tolist(), sparse(noise.tolist()), rows)
        else:
            stored = Kernel(**state)
        vars(self).update(stored._fields(entry))
