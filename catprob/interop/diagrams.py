"""To and from `discopy.markov` diagrams.

DisCoPy's functors take `@` for the tensor, so they cannot map into channels. This reads a diagram
box by box instead.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from catprob.channels.channel import Channel, as_channel, of_term
from catprob.core.messages import brief, shorten
from catprob.core.spaces.holes import RUN, WIRE
from catprob.core.spaces.space import Space, as_space, beside
from catprob.core.terms import Leaf
from catprob.core.tracing import Tracer
from catprob.core.types.inference import finished, refine
from catprob.core.wiring import flatten
from catprob.errors import SpaceError, import_extra


class _LayerWriter:
    """Builds layers on a row of wires, and copies, swaps and discards as they are needed."""

    def __init__(self, markov: Any, types: list[Any], row: list[int], uses: Counter[int]) -> None:
        self.markov, self.types, self.row, self.uses = markov, types, row, uses
        self.layers: list[tuple[Any, int]] = []

    def type_of(self, wires: Any) -> Any:
        return self.markov.Ty().tensor(*(self.types[wire] for wire in wires))

    def put(self, box: Any, offset: int, wires: list[int]) -> None:
        self.layers.append((box, offset))
        self.row[offset : offset + len(box.dom)] = wires

    def discard_unused(self) -> None:
        for wire in [wire for wire in self.row if not self.uses[wire]]:
            self.put(self.markov.Discard(self.types[wire]), self.row.index(wire), [])

    def gather(self, wires: tuple[int, ...]) -> int:
        """Bring one copy of each wire together, in order, and return where they start."""
        start = len(self.row)
        for count, wire in enumerate(wires):
            others = [
                i for i, w in enumerate(self.row) if w == wire and not start <= i < start + count
            ]
            at = others[0]
            self.uses[wire] -= 1
            if self.uses[wire]:
                self.put(self.markov.Copy(self.types[wire]), at, [wire, wire])
                start, at = (start + 1, at + 1) if at < start else (start, at)
            start = start if count else at
            goal = start + count - (at < start)
            for i in range(at, goal) if at < goal else reversed(range(goal, at)):
                left, right = self.row[i : i + 2]
                self.put(self.markov.Swap(self.types[left], self.types[right]), i, [right, left])
            start = goal - count
        return start


def to_discopy(channel: Channel) -> Any:
    markov = import_extra("discopy.markov", "discopy")
    wiring = flatten(finished(channel.term), lambda graph: graph.label.form == "named")
    uses = Counter([*wiring.outputs, *(wire for node in wiring.nodes for wire in node.ins)])
    names: dict[Space, str] = {}
    types = [markov.Ty(names.setdefault(space, repr(space))) for space in wiring.spaces]
    writer = _LayerWriter(markov, types, list(wiring.inputs), uses)
    meanings: dict[str, list[Hashable]] = {}
    writer.discard_unused()
    for term, ins, outs in wiring.nodes:
        # DisCoPy knows a box by its name, so different boxes must not share one.
        name, meaning = (
            (term.box.name, term.box.identity())
            if isinstance(term, Leaf)
            else (term.label.name, term)
        )
        namesakes = meanings.setdefault(name, [])
        namesakes += [meaning] * (meaning not in namesakes)
        number = namesakes.index(meaning)
        box = markov.Box(
            f"{name}_{number + 1}" if number else name, writer.type_of(ins), writer.type_of(outs)
        )
        box.channel = of_term(term)
        writer.put(box, writer.gather(ins), list(outs))
        writer.discard_unused()
    writer.gather(wiring.outputs)
    return markov.Diagram.decode(writer.type_of(wiring.inputs), writer.layers)


def _look_up(table: Mapping[Any, Any] | Callable[[Any], Any], key: Any, name: str) -> Any:
    return table.get(key, table.get(name)) if isinstance(table, Mapping) else table(key)


def _placed_boxes(diagram: Any) -> Iterator[tuple[Any, int]]:
    """Each box with the number of wires to its left. A layer of a foliation has several boxes."""
    for layer in diagram.inside:
        parts, offset = list(layer), 0
        for wires, box in zip(parts[::2], parts[1::2], strict=False):
            yield box, offset + len(wires)
            offset += len(wires) + len(box.cod)


_WITHOUT_MEANING = {
    "Merge": "a merge, the dagger of a copy or a discard",
    "Trace": "a trace",
    "Bubble": "a bubble",
    "Sum": "a formal sum",
}


def _special(box: Any) -> str | None:
    """What a box is, if it is of a kind that channels have no counterpart of."""
    kinds = (kind.__name__ for kind in type(box).__mro__ if kind.__module__.startswith("discopy"))
    return next((_WITHOUT_MEANING[kind] for kind in kinds if kind in _WITHOUT_MEANING), None)


def _channel_of(box: Any, boxes: Mapping[Any, Any] | Callable[[Any], Any]) -> Any:
    """What the user gave for a box. A dagger box has the name of another, but not its meaning."""
    found = _look_up(boxes, box, str(box) if box.is_dagger else box.name)
    if box.is_dagger and found is not None and not isinstance(boxes, Mapping):
        with suppress(LookupError):
            found = None if found is boxes(box.dagger()) else found
    found = getattr(box, "channel", None) if found is None else found
    if found is not None:
        return found
    if kind := _special(box):
        raise SpaceError(
            f"the box {shorten(str(box))!a} is {kind}, which has no meaning for channels: take "
            "it out, or give it a channel with boxes={box: channel}"
        )
    if box.is_dagger:
        raise SpaceError(
            f"the box {str(box)!a} is the dagger of {box.name!a}, and that depends on a prior: "
            f"add {str(box)!a}: channel.dagger(prior) to the dict boxes="
        )
    raise SpaceError(f"the box {box.name!a} has no channel: add it to boxes=")


def from_discopy(
    diagram: Any,
    spaces: Mapping[Any, Space] | Callable[[Any], Space] | None = None,
    boxes: Mapping[Any, Any] | Callable[[Any], Any] | None = None,
) -> Channel:
    """The channel of a `discopy.markov` diagram, given a space a type and a channel a box.

    The keys are DisCoPy's types and boxes, or their names. Boxes from `Channel.to_discopy`
    remember their channels. Without `spaces`, each type is one wire that the boxes type. The
    dagger of a box `f` needs a channel of its own, under the key `f.dagger()` or `"f[::-1]"`.

    >>> c = pair(flrn, DD).on(M[2](Fin(2)))
    >>> from_discopy(c.to_discopy()) == c
    True
    """
    markov = import_extra("discopy.markov", "discopy")
    if not isinstance(diagram, markov.Diagram) or isinstance(diagram, markov.Sum):
        what = f"{kind}, and " if (kind := _special(diagram)) else ""
        raise SpaceError(
            f"{brief(diagram)} is {what}no single Markov diagram: give a discopy.markov.Diagram"
        )
    for role, table in (("spaces", spaces), ("boxes", boxes)):
        if not (table is None or isinstance(table, Mapping) or callable(table)):
            raise SpaceError(f"{role}= is {brief(table)}: give a dict by name, or a function")

    def spaces_of(types: Any) -> list[Space]:
        if spaces is None:
            return [WIRE] * len(types)
        return [as_space(_look_up(spaces, x, str(x)), f"spaces[{str(x)!a}]") for x in types]

    def bundles(wires: list[Any], types: Any) -> list[list[Any]]:
        rest = iter(wires)
        return [[next(rest) for _ in space.wires] for space in spaces_of(types)]

    tracer = Tracer("from_discopy", beside(spaces_of(diagram.dom)).wires)
    row = bundles(tracer.inputs, diagram.dom)
    for box, offset in _placed_boxes(diagram):
        ins = row[offset : offset + len(box.dom)]
        if isinstance(box, markov.Copy | markov.Swap):
            outs = ins * len(box.cod) if isinstance(box, markov.Copy) else ins[::-1]
        else:
            found = _channel_of(box, boxes or {})
            dom, cod = (beside(spaces_of(side)) for side in (box.dom, box.cod))
            try:
                term = refine(as_channel(found).on(dom).term, RUN, cod)
            except SpaceError as error:
                raise SpaceError(f"the box {box.name!a} is {dom!r} -> {cod!r}: {error}") from None
            wires = tracer.call(term, [wire for bundle in ins for wire in bundle])
            outs = bundles(list(wires) if isinstance(wires, tuple) else [wires], box.cod)
        row[offset : offset + len(box.dom)] = outs
    return of_term(tracer.finish([wire for bundle in row for wire in bundle]))
