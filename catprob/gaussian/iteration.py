"""Many steps of an affine map with Gaussian noise, by repeated squaring of its kernel."""

from __future__ import annotations

from catprob.extend import Semantics, Wiring, require_limit
from catprob.gaussian.joint import Joint
from catprob.gaussian.kernels import Kernel
from catprob.gaussian.matrices import is_rational, unit_row
from catprob.gaussian.running import KernelBox, Unfixed, kernel_of


def can_be_squared(step: Wiring) -> bool:
    """Whether the step is affine with rational slopes. Powers of symbols would grow too long."""
    readers = (node.box for node in step.nodes if node.ins)
    return all(not wire.finite for wire in step.dom.wires) and all(
        isinstance(box, KernelBox) and not box.kernel.support and is_rational(box.kernel.slopes)
        for box in readers
    )


def _composite(first: Kernel, second: Kernel) -> Kernel:
    """One kernel after another. Both are defined everywhere, and on the same wires."""
    size = first.inputs
    bits = max((x.height_bits() for row in first.slopes for x in row), default=0)
    require_limit("digits", 2 * bits * 30103 // 100000, "this iteration")
    joint, wires = Joint(size), range(size)
    for wire in wires:
        joint.put(wire, unit_row(wire, size + 1))
    for kernel in (first, second):
        ins, wires = wires, range(wires.stop, wires.stop + size)
        joint.assume(kernel.divisors)
        joint.extend(kernel.mean, kernel.covariance(), ins, wires)
    return joint.kernel(wires)


class IterationBox(KernelBox):
    """A step that `can_be_squared`, after itself at least once."""

    def __init__(self, step: Wiring, count: int, monad: Semantics) -> None:
        super().__init__("iterate", step.dom, step.cod, monad)
        self.step, self.count = step, count

    @property
    def kernel(self) -> Kernel:  # type: ignore[override]
        """It is not kept, since a state in the step may come from a user's function."""
        result = step = kernel_of(self.step, [Unfixed.PARAMETER] * len(self.step.inputs))
        for digit in bin(self.count)[3:]:
            result = _composite(result, result)
            result = _composite(result, step) if digit == "1" else result
        return result
