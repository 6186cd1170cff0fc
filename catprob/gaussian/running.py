"""From a diagram to its kernel: each box of the wiring is applied to a `Joint`, in order."""

from __future__ import annotations

import enum
import functools
import operator
from collections.abc import Iterable, Sequence
from typing import Any

from catprob import I, SpaceError, UndecidableError, WeightError, ZeroEvidenceError
from catprob.extend import CustomBox, Node, Semantics, Wiring
from catprob.gaussian.joint import Joint, input_text, outside_support
from catprob.gaussian.kernels import Kernel
from catprob.gaussian.matrices import ONE, ZERO, Entry, Row, entry, published, unit_row


class Unfixed(enum.Enum):
    """What may stand in place of a value, among the inputs of a diagram."""

    PARAMETER = enum.auto()
    """Any real number. The kernel of the diagram has one input for each of these."""
    RANDOM = enum.auto()
    """A draw from the standard normal distribution."""


def real_number(value: object) -> Entry | None:
    """The number that a value is, if it is one."""
    try:
        return entry(value)
    except WeightError:
        return None


class KernelBox(CustomBox):
    """A box that is known to be affine with Gaussian noise, because it holds its kernel."""

    kernel: Kernel


class EqualityBox(CustomBox):
    """A box with no output, which conditions on its two inputs' being equal."""


class PosteriorBox(CustomBox):
    """The conditional of a diagram, given its first outputs. It runs the diagram at each use."""

    def __init__(self, joint: Wiring, given: int, monad: Semantics) -> None:
        wires = joint.cod.wires
        seen, rest = (functools.reduce(operator.mul, w, I) for w in (wires[:given], wires[given:]))
        super().__init__("a conditional", seen * joint.dom, rest, monad)
        self.joint, self.given = joint, given

    def kernel_at(self, inputs: Sequence[Any]) -> Kernel:
        """The kernel from those inputs that are parameters. The others are values."""
        kernel = kernel_of(self.joint, inputs[self.given :], inputs[: self.given])
        if not kernel.is_nowhere_defined:
            return kernel
        at = input_text(["?" if isinstance(x, Unfixed) else x for x in inputs])
        if self.given:
            raise outside_support(self.name, at)
        raise ZeroEvidenceError(
            f"the conditions of {self.name} cannot be met{f' at {at}' * bool(inputs)}: equate "
            "values that can be equal, or add some noise"
        )


_DIFFERENCE = -1
"""The number of a wire that no wiring has, for the difference of two that are equated."""


class _Run:
    """One pass over a wiring. A wire whose value is known joins the `Joint` only if it has to."""

    def __init__(self, wiring: Wiring, inputs: Sequence[Any], observed: Sequence[Any]) -> None:
        self.wiring, self.results = wiring, wiring.outputs[len(observed) :]
        self.joint = Joint(sum(x is Unfixed.PARAMETER for x in (*observed, *inputs)))
        self.places = iter(range(self.joint.parameters))
        self.values: dict[int, Any] = {}
        self.observed: dict[int, list[Row]] = {}
        self.last_read = {wire: i for i, node in enumerate(wiring.nodes) for wire in node.ins}
        self.last_read |= dict.fromkeys(self.results, len(wiring.nodes))
        for wire, value in zip(wiring.outputs, observed, strict=False):
            self.observed.setdefault(wire, []).append(self._mean(wire, value))
        for wire, value in zip(wiring.inputs, inputs, strict=True):
            if value is Unfixed.RANDOM:
                self.joint.extend([[ZERO]], [[ONE]], (), [wire])
            elif value is Unfixed.PARAMETER:
                self.joint.put(wire, self._mean(wire, value))
            else:
                self.values[wire] = value

    def _mean(self, wire: int, value: object) -> Row:
        if value is Unfixed.PARAMETER:
            return unit_row(next(self.places), self.joint.parameters + 1)
        if (number := real_number(value)) is None:
            raise SpaceError(
                f"a Gaussian cannot have a wire of type {self.wiring.spaces[wire]!r}: use R on "
                "each output. Other wires may only choose what a Python function returns"
            )
        return self.joint.constant(number)

    def _joined(self, wires: Sequence[int]) -> Sequence[int]:
        """The wires, once all of them are in the joint."""
        for wire in wires:
            if wire not in self.joint.mean:
                self.joint.put(wire, self._mean(wire, self.values[wire]))
        return wires

    def _value(self, wire: int) -> Any:
        if wire in self.values:
            return self.values[wire]
        fixed = self.joint.is_fixed(wire)
        return published(self.joint.mean[wire][-1]) if fixed else Unfixed.PARAMETER

    def _forget_unread(self, wires: Iterable[int], step: int) -> None:
        for wire in wires:
            if self.last_read.get(wire, -1) <= step and wire in self.joint.mean:
                self.joint.forget(wire)

    def _made(self, wires: Sequence[int], step: int) -> None:
        """Take the observations of these new wires at once, so that they need not be carried."""
        seen = [(wire, value) for wire in wires for value in self.observed.get(wire, ())]
        if seen:
            self.joint.observe(self._joined([wire for wire, _ in seen]), [v for _, v in seen])
        self._forget_unread(wires, step)

    def _apply(self, kernel: Kernel, ins: Sequence[int], node: Node, step: int) -> None:
        self.joint.assume(kernel.divisors)
        self._joined(ins)
        if kernel.support:
            self.joint.require(kernel.support, ins, node.box.name)
        for batch in kernel.batches():
            outs = node.outs[batch.start : batch.stop]
            maps = kernel.mean[batch.start : batch.stop]
            self.joint.extend(maps, kernel.covariance(batch), ins, outs)
            self._made(outs, step)

    def _call(self, node: Node, step: int) -> None:
        """A box that is plain Python can only be run, and so needs fixed inputs."""
        args = [self._value(wire) for wire in node.ins]
        if any(arg is Unfixed.PARAMETER for arg in args):
            raise UndecidableError(
                f"{node.box.name} is not known to be affine, so it can run only at fixed numbers: "
                "write it with linear(...), or with arithmetic inside a @diagram"
            )
        result = node.run(args)
        if node.box.monad is None:
            self.values.update(zip(node.outs, node.cod.unpack(result), strict=True))
            self._made(node.outs, step)
            return
        state: Kernel = result.kernel
        if state.outputs != len(node.outs):
            raise SpaceError(
                f"{node.box.name} gives {result!r}, which is not on {node.cod!r}: mend it"
            )
        if state.support:  # its own conditions failed, and so do those of the whole diagram
            self.joint.support.append(self.joint.constant(ONE))
        self._apply(Kernel(0, state.mean, state.noise, (), state.divisors), (), node, step)

    def kernel(self) -> Kernel:
        self._made(self.wiring.inputs, -1)
        for step, node in enumerate(self.wiring.nodes):
            match node.box:
                case KernelBox() as box:
                    self._apply(box.kernel, node.ins, node, step)
                case PosteriorBox() as box:
                    inputs = [self._value(wire) for wire in node.ins]
                    free = [node.ins[i] for i, x in enumerate(inputs) if x is Unfixed.PARAMETER]
                    self._apply(box.kernel_at(inputs), free, node, step)
                case EqualityBox():
                    ins = self._joined(node.ins)
                    self.joint.extend([[ONE, -ONE, ZERO]], [[ZERO]], ins, [_DIFFERENCE])
                    self.joint.observe([_DIFFERENCE], [self.joint.constant(ZERO)])
                case _:
                    self._call(node, step)
            self._forget_unread(node.ins, step)
        return self.joint.kernel(self._joined(self.results))


def kernel_of(wiring: Wiring, inputs: Sequence[Any], observed: Sequence[Any] = ()) -> Kernel:
    """The kernel of a diagram at these inputs, given that its first outputs are `observed`.

    Its outputs are the other ones. Its inputs are the parameters, first those among `observed`.
    """
    return _Run(wiring, inputs, observed).kernel()
