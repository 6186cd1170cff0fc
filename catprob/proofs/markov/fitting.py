"""Finding diagrams that can stand for the boxes of an axiom or a lemma.

A side of a schema is laid onto a net of the problem. A box that the schema ranges over then covers
a part of that net, and each of its wires covers a *bundle* of wires. This is second-order matching,
of which only the likely solutions are tried. Nothing here is trusted: `schemas.py` checks a guess.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from catprob.channels.abstract import AbstractBox, abstract_boxes
from catprob.channels.substitution import Substitution
from catprob.core.spaces.objects import AbstractObject
from catprob.core.spaces.space import Space, beside
from catprob.core.types.patterns import Match
from catprob.errors import CatProbError
from catprob.proofs.markov.nets import Kind, Net, Node, all_within
from catprob.proofs.markov.schemas import Schema

Bundle: TypeAlias = tuple[int, ...]

_MOST_BUNDLES = 40
_MOST_ATTEMPTS = 1500
"""How many bundles are tried for one side on one net."""


class Guess(NamedTuple):
    """Values for some of the names that a schema ranges over."""

    types: Mapping[str, Any] = {}
    boxes: Mapping[str, Net] = {}

    @property
    def key(self) -> Hashable:
        return frozenset(self.types.items()), frozenset(self.boxes.items())


def with_type(
    schema: Schema, guess: Guess, pattern: Space, spaces: Sequence[Space]
) -> Guess | None:
    """The guess with the objects and sizes that make a space of the schema these wires."""
    wires = tuple(space.unrestricted() for space in spaces)
    if not (unknown := (pattern.variables & schema.types) - guess.types.keys()):
        wanted = Substitution(types=guess.types).space(pattern).unrestricted()
        return guess if all_within(wires, wanted.wires) else None
    if isinstance(pattern, AbstractObject):
        return Guess({**guess.types, pattern.name: beside(wires)}, guess.boxes)
    try:
        found = Match(pattern.variables & schema.types, [(pattern, beside(wires))]).settled(unknown)
    except CatProbError:
        return None
    grown = Guess({**guess.types, **found}, guess.boxes)
    return with_type(schema, grown, pattern, spaces) if found.keys() == unknown else None


def with_box(schema: Schema, guess: Guess, box: AbstractBox, value: Net) -> Guess | None:
    """The guess with this diagram for a box, if its kind and its type allow that."""
    if box.total and not all(node.kind.droppable for node in value.nodes):
        return None
    if box.name in guess.boxes:
        return guess if guess.boxes[box.name] == value else None
    types = value.types()
    typed = with_type(schema, guess, box.dom, value.inputs)
    typed = typed and with_type(schema, typed, box.cod, [types[w] for w in value.outputs])
    return typed and Guess(typed.types, {**typed.boxes, box.name: value})


class _Laid(NamedTuple):
    """A side that is partly laid onto a net."""

    guess: Guess
    bundles: Mapping[int, Bundle]
    """The wires of the net that each wire of the side covers."""
    used: frozenset[int]
    """The places of the random nodes that are covered, each of which can be covered only once."""
    added: Mapping[int, Space]
    """The wires of those boxes of the side that the net has dropped."""


class Fitting:
    """The ways to lay one side of a schema onto one net. `work` counts the attempts."""

    def __init__(self, schema: Schema, side: Net, net: Net) -> None:
        self.schema, self.side, self.net, self.work = schema, side, net, 0
        self.side_types, self.types, self.makers = side.types(), net.types(), net.makers()
        self.readers: dict[int, set[int | None]] = defaultdict(set)
        for i, node in enumerate(net.nodes):
            for wire in node.ins:
                self.readers[wire].add(i)
        for wire in net.outputs:
            self.readers[wire].add(None)

    def as_whole(self, guess: Guess) -> Iterator[Guess]:
        """The guesses under which the side is the whole net."""
        start = _Laid(guess, {}, frozenset(), {})
        inputs = (tuple(range(len(net.inputs))) for net in (self.side, self.net))
        for begun in self._shared_out(start, *inputs):
            for laid in self._shared_out(begun, self.side.outputs, self.net.outputs):
                yield from self._from_node(0, laid)

    def as_part(self, guess: Guess) -> Iterator[Guess]:
        """The guesses under which the side is a part of the net."""
        return self._from_node(0, _Laid(guess, {}, frozenset(), {}))

    def _bound(self, laid: _Laid, wire: int, bundle: Bundle) -> _Laid | None:
        self.work += 1
        if wire in laid.bundles:
            return laid if laid.bundles[wire] == bundle else None
        spaces = [self.types[w] if w in self.types else laid.added[w] for w in bundle]
        guess = with_type(self.schema, laid.guess, self.side_types[wire], spaces)
        return guess and _Laid(guess, {**laid.bundles, wire: bundle}, laid.used, laid.added)

    def _shared_out(self, laid: _Laid, wires: Bundle, bundle: Bundle) -> Iterator[_Laid]:
        """Each way to cut a bundle into one piece for each of these wires of the side."""
        if not wires:
            yield from [laid] * (not bundle)
            return
        lengths = [*range(1, len(bundle) + 1), 0] if wires[1:] else [len(bundle)]
        for length in lengths:
            if (grown := self._bound(laid, wires[0], bundle[:length])) is not None:
                yield from self._shared_out(grown, wires[1:], bundle[length:])

    def _from_node(self, at: int, laid: _Laid) -> Iterator[Guess]:
        if at == len(self.side.nodes):
            yield laid.guess
            return
        node = self.side.nodes[at]
        box = node.kind.leaf.box
        if isinstance(box, AbstractBox) and box.name in self.schema.boxes:
            ways = self._over_parts(laid, node, box)
        else:
            ways = self._over_nodes(laid, node)
        for grown in ways:
            yield from self._from_node(at + 1, grown)

    def _is_like(self, kind: Kind, other: Kind) -> bool:
        """Whether a box of the side may become this one, once the schema's names have values."""
        box = kind.leaf.box
        if any(inner.name in self.schema.boxes for inner in abstract_boxes(kind.leaf)):
            return False
        if kind.abstract or self.schema.types.isdisjoint(kind.leaf.variables):
            return kind is other
        return type(box) is type(other.leaf.box)

    def _over_nodes(self, laid: _Laid, node: Node) -> Iterator[_Laid]:
        """A box that the schema does not range over lies on a node, or else was dropped."""
        for i, image in enumerate(self.net.nodes):
            if i not in laid.used and self._is_like(node.kind, image.kind):
                taken = laid._replace(used=laid.used | self._random([i]))
                for fed in self._shared_out(taken, node.ins, image.ins):
                    yield from self._shared_out(fed, node.outs, image.outs)
        if node.kind.droppable and laid.bundles.keys() >= set(node.ins):
            new = {-1 - wire: self.side_types[wire] for wire in node.outs}
            fixed = all(self.schema.types.isdisjoint(space.variables) for space in new.values())
            if fixed and laid.bundles.keys().isdisjoint(node.outs):
                grown = laid._replace(added={**laid.added, **new})
                yield from self._shared_out(grown, node.outs, tuple(new))

    def _random(self, places: Iterable[int]) -> frozenset[int]:
        return frozenset(i for i in places if not self.net.nodes[i].kind.deterministic)

    def _over_parts(self, laid: _Laid, node: Node, box: AbstractBox) -> Iterator[_Laid]:
        """A box that the schema ranges over covers all between its inputs and its outputs."""
        for fed in self._with_bundles(laid, node.ins, list(self.types), self._likely_inputs()):
            ins = [w for wire in node.ins for w in fed.bundles[wire]]
            # A bundle that is wider than it needs to be would only repeat another guess.
            chosen = {w for wire in node.ins if wire not in laid.bundles for w in fed.bundles[wire]}
            needed = set() if chosen == set(range(len(self.net.inputs))) else chosen
            made = self._made_from(ins, fed.used)
            for done in self._with_bundles(fed, node.outs, made + ins, self._likely_outputs(made)):
                outs = [w for wire in node.outs for w in done.bundles[wire]]
                if {*made, *ins}.issuperset(outs):
                    yield from self._covering(done, box, ins, outs, needed)

    def _covering(
        self, laid: _Laid, box: AbstractBox, ins: list[int], outs: list[int], needed: set[int]
    ) -> Iterator[_Laid]:
        places = self._between(ins, outs, laid.used)
        nodes = [self.net.nodes[i] for i in sorted(places)]
        hidden = (w for i in self._random(places) for w in self.net.nodes[i].outs if w not in outs)
        read = {*outs, *(wire for node in nodes for wire in node.ins)}
        if read >= needed and all(self.readers[wire] <= places for wire in hidden):
            # A wire that comes twice is read at its first place, and the second stays unread.
            spaces = {**self.types, **laid.added}
            inputs = {w if w not in ins[:i] else -1000 - i: spaces[w] for i, w in enumerate(ins)}
            inputs = {wire: space.unrestricted() for wire, space in inputs.items()}
            value = Net((), tuple(nodes), tuple(outs)).reading(inputs)
            if (guess := with_box(self.schema, laid.guess, box, value)) is not None:
                yield laid._replace(guess=guess, used=laid.used | self._random(places))

    def _made_from(self, ins: Sequence[int], used: frozenset[int]) -> list[int]:
        """The wires that nodes which are not yet covered make of these."""
        made: list[int] = []
        for i, node in enumerate(self.net.nodes):
            if i not in used and {*ins, *made} >= set(node.ins) and set(ins).isdisjoint(node.outs):
                made += node.outs
        return made

    def _between(self, ins: Sequence[int], outs: Sequence[int], used: frozenset[int]) -> set[int]:
        """The places of the nodes behind the outputs, and of the tests on the wires there."""
        wires = self.net.behind(outs, cut=ins)
        places = {self.makers[wire] for wire in wires if wire in self.makers}
        for i, (kind, reads, made) in enumerate(self.net.nodes):
            unread = not kind.droppable and not any(self.readers[wire] for wire in made)
            if unread and i not in used and wires.issuperset(reads) and reads:
                places.add(i)
        return places

    def _likely_inputs(self) -> Iterator[Bundle]:
        yield tuple(range(len(self.net.inputs)))
        yield from (node.ins for node in self.net.nodes)
        yield from ((wire,) for wire in self.types)
        yield from (node.outs for node in self.net.nodes)

    def _likely_outputs(self, made: Sequence[int]) -> Iterator[Bundle]:
        yield from ((wire,) for wire in made)
        yield from (node.outs for node in self.net.nodes)
        yield from (node.ins for node in self.net.nodes if node.ins)
        yield self.net.outputs
        yield from itertools.combinations(made, 2)

    def _with_bundles(
        self, laid: _Laid, wires: Bundle, pool: Sequence[int], likely: Iterable[Bundle]
    ) -> Iterator[_Laid]:
        """Bundles for these wires: any of the right type, or `likely` ones if that is open."""
        wire = next((wire for wire in wires if wire not in laid.bundles), None)
        if wire is None:
            yield laid
            return
        pattern, likely = self.side_types[wire], list(dict.fromkeys(likely))
        bundles: Iterable[Bundle] = likely
        if pattern.variables & self.schema.types <= laid.guess.types.keys():
            spaces = {**self.types, **laid.added}
            wanted = Substitution(types=laid.guess.types).space(pattern).unrestricted().wires
            bundles = itertools.product(
                *([w for w in pool if spaces[w].lies_within(space)] for space in wanted)
            )
        for bundle in itertools.islice(bundles, _MOST_BUNDLES):
            if self.work < _MOST_ATTEMPTS and (grown := self._bound(laid, wire, bundle)):
                yield from self._with_bundles(grown, wires, pool, likely)
