"""Which boxes of a diagram its wires depend on. Evaluators and provers ask this of their nodes."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Protocol, TypeVar


class Wired(Protocol):
    """A box with the numbers of the wires that it reads and of those that it makes."""

    @property
    def ins(self) -> Sequence[int]: ...
    @property
    def outs(self) -> Sequence[int]: ...


N = TypeVar("N", bound=Wired)


def needed_nodes(
    nodes: Sequence[N],
    wires: Iterable[int],
    always: Callable[[N], bool] | None = None,
    cut: Collection[int] = (),
) -> list[N]:
    """The nodes that the wires depend on, in their order. Each comes after those that it reads.

    A node of which `always` holds is needed too, with all that it depends on. The search does not
    go back through the wires in `cut`.
    """
    read, needed = set(wires).difference(cut), []
    for node in reversed(nodes):
        if not read.isdisjoint(node.outs) or (always and always(node)):
            read.update([wire for wire in node.ins if wire not in cut] if cut else node.ins)
            needed.append(node)
    return needed[::-1]
