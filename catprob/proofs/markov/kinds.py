"""From terms to nets: when two boxes are the same, and what may be done to a box.

This file is part of what a proof trusts. A box is dropped only if it is known to be defined at
every input. One that may be undefined is noted, since the proof holds only where it is defined.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import attrs

from catprob.algebra.formal_sums import raw_items
from catprob.channels.abstract import AbstractBox, AbstractCategory, abstract_boxes
from catprob.channels.channel import Channel, of_term
from catprob.channels.conditionals import Conditional
from catprob.channels.function_box import CustomBox
from catprob.channels.inner import Wrapper
from catprob.channels.matrix_box import MatrixBox
from catprob.channels.state_box import StateBox
from catprob.channels.structure import discard
from catprob.core.box import Box
from catprob.core.constants import PointBox
from catprob.core.pruning import needed_nodes
from catprob.core.spaces.fingerprints import fingerprint_of
from catprob.core.spaces.sizes import SizeCondition, same_size
from catprob.core.spaces.space import Space
from catprob.core.terms import Graph, Leaf, Term, all_leaves, bottom_up, unwrapped
from catprob.core.types.unification import widen
from catprob.core.wiring import flatten
from catprob.equations.checking import check
from catprob.errors import CatProbError
from catprob.probability.monads import Probability, semantics_of
from catprob.probability.subdistribution import Subdistribution
from catprob.proofs import counting
from catprob.proofs.markov.nets import CLOCK, Kind, Net, Node, is_full, normal, output_types
from catprob.states.even_urns import EvenUrnBox
from catprob.states.multiset import Multiset
from catprob.states.multiset_spaces import Multisets
from catprob.urns.base import LibraryBox, facts_of
from catprob.urns.bivariate import Conversion

_LARGEST_TABLE = 20_000
_MERE_DATA = (AbstractBox, MatrixBox, StateBox, PointBox, EvenUrnBox, LibraryBox)
_SPELLING = ("name", "latex", "notation", "dom", "cod")

Table = frozenset[tuple[Any, Any, Any]]


def _table(leaf: Leaf) -> Table | None:
    """The weights of a small concrete box, if it gives numbers at every input."""
    dom, cod = leaf.dom.unrestricted(), leaf.cod.unrestricted()
    if not (leaf.known and dom.finite and cod.finite):
        return None
    if not isinstance(semantics_of(leaf), Probability | Subdistribution):
        return None
    try:
        if dom.size * cod.size > _LARGEST_TABLE:
            return None
        channel = of_term(Leaf(leaf.box, dom, cod))
        rows = [(x, channel.at(*dom.unpack(x))) for x in dom]
    except Exception:  # a user's function may raise anything
        return None
    if not all(row.table.numeric and not getattr(row, "assumed", None) for _, row in rows):
        return None
    return frozenset((x, y, w) for x, row in rows for y, w in raw_items(row) if w)


def _runs_everywhere(leaf: Leaf) -> bool:
    """Whether `check` confirms that a concrete box followed by discarding is discarding."""
    try:
        if leaf.dom.finite and leaf.dom.size > _LARGEST_TABLE:
            return False
        channel = of_term(leaf)
        verdict = check(discard.on(channel.cod) @ channel, discard.on(leaf.dom))
    except Exception:  # a user's function may raise anything
        return False
    return verdict.counterexample is None and not verdict.assumptions


def _is_users(box: Box) -> bool:
    return isinstance(box, CustomBox) or not type(box).__module__.startswith("catprob.")


def _boxes_with_code(term: Term) -> list[Box]:
    """The boxes of a term, other than those that are known to hold no code of a user's."""
    boxes = dict.fromkeys(leaf.box for leaf in all_leaves(term))
    return [
        box
        for box in boxes
        if _is_users(box) or not (box.builtin or box.inner_terms() or isinstance(box, _MERE_DATA))
    ]


def _is_unsigned(box: Box, abstract: bool) -> bool:
    """Whether the monad of a box can have conditionals, as one with negative weights cannot."""
    if isinstance(box.monad, Probability):
        return not box.monad.signed
    return box.monad is None or (abstract and isinstance(box.monad, AbstractCategory))


def _may_be_undefined(box: Box, parts: Sequence[Kind], abstract: bool) -> bool:
    """Of a box that is not known to be total: whether it may lack a value, and not merely fail.

    A conditional of an abstract channel is taken to exist, and a conversion is a bijection.
    """
    if isinstance(box, Conversion):
        return False
    if isinstance(box, AbstractBox | Conditional):
        return not abstract
    if box.monad is not None and not box.monad.affine:
        return _is_users(box) or not (box.total or parts)
    return all(part.droppable for part in parts)


def _is_term(value: object) -> bool:
    parts = value if isinstance(value, tuple) and value else (value,)
    return all(isinstance(part, Leaf | Graph | Channel) for part in parts)


def _inner_terms(leaf: Leaf) -> Sequence[Term]:
    """The terms that the box is made from, at the type that it gives them if it tells that."""
    box = leaf.box
    if not (isinstance(box, Wrapper) and leaf.known):
        return box.inner_terms()
    return box.inner_at(leaf.dom.unrestricted(), leaf.cod)


def _wanted(leaf: Leaf) -> tuple[Space, ...]:
    """The spaces on which the box is defined, as far as full support goes."""
    box, wires = leaf.box, leaf.dom.unrestricted().wires
    if isinstance(box, AbstractBox | Conditional):
        return box.dom.wires
    if facts_of(box).needs_full:
        return tuple(w.full if isinstance(w, Multisets) and w.known else w for w in wires)
    declared = box.dom.wires
    if any(map(is_full, declared)):
        return leaf.dom.wires
    return wires


def _gives(leaf: Leaf) -> tuple[Space, ...]:
    """The spaces of the outputs, with `.full` where that is certain."""
    box, cod = leaf.box, leaf.cod
    full = facts_of(box).gives_full or (isinstance(box, EvenUrnBox) and box.value.each > 0)
    if isinstance(box, PointBox) and isinstance(cod, Multisets) and cod.known and cod.finite:
        full = isinstance(box.value, Multiset) and not cod.variables and box.value in cod.full
    return (cod.full,) if full and isinstance(cod, Multisets) and cod.known else cod.wires


class Signature:
    """The kinds of box in one problem.

    `conditions` are those on sizes that may be assumed. `commutative` is false if some box of the
    problem lies in a monad that is not.
    """

    def __init__(self, conditions: Sequence[SizeCondition] = (), commutative: bool = True) -> None:
        self.conditions, self.commutative = tuple(conditions), commutative
        self.kinds: dict[Hashable, Kind] = {}
        self.partial: list[Leaf] = []
        """The boxes that may be undefined at an input, though the boxes in them are defined."""
        self._seen: dict[Hashable, tuple[Leaf, Kind]] = {}
        self._tables: dict[Hashable, Table | None] = {}
        self._members: dict[Box, Hashable] = {}

    def nets(self, terms: Sequence[Term], clocked: bool = False) -> list[Net]:
        """The normal forms of terms of one type. If one needs the clock, all get it."""
        plain = [self._laid_flat(term, terms[0].dom.wires) for term in terms]
        if clocked or any(node.kind.ordered for net in plain for node in net.nodes):
            return [normal(_with_clock(net)) for net in plain]
        return list(map(normal, plain))

    def _note_members(self, term: Term) -> None:
        """The code in a family's boxes may depend on a symbolic index, so it is never run.

        Boxes that it makes anew at each use are the same if their family, index and place are.
        """
        for part in bottom_up(term, lambda graph: graph.symbolic):
            if isinstance(part, Graph) and (origin := part.label.origin):
                boxes = _boxes_with_code(part)
                again = origin.make(origin.at) if boxes else part
                shared, plain = _boxes_with_code(again), not any(abstract_boxes(again))
                for place, box in enumerate(boxes):
                    self._members[box] = box.identity()
                    if plain and isinstance(box, CustomBox) and box not in shared:
                        values = fingerprint_of((origin.at, box.assignments))
                        self._members[box] = origin.make, values, place

    def _laid_flat(self, term: Term, inputs: tuple[Space, ...]) -> Net:
        self._note_members(term)
        wiring = flatten(term)
        types, nodes = dict(zip(wiring.inputs, inputs, strict=True)), []
        for leaf, ins, outs in wiring.nodes:
            read = [types[wire] for wire in ins]
            kind = self.kind(leaf, tuple(map(is_full, read)))
            types.update(zip(outs, output_types(kind, read), strict=False))
            nodes.append(Node(kind, ins, outs))
        return Net(inputs, tuple(nodes), wiring.outputs)

    def kind(self, leaf: Leaf, full: tuple[bool, ...] = ()) -> Kind:
        """The kind of a box, given which of its inputs are known to have full support."""
        if (seen := self._seen.get((id(leaf), full))) is None:
            seen = self._seen[id(leaf), full] = leaf, self._kind(leaf, full)
        return seen[1]

    def _kind(self, leaf: Leaf, full: tuple[bool, ...]) -> Kind:
        box, ins, outs = leaf.box, _wanted(leaf), _gives(leaf)
        if (place := (id(box), leaf.dom.fingerprint, leaf.cod.fingerprint)) not in self._tables:
            self._tables[place] = _table(leaf) if self._can_run(leaf) else None
        if (table := self._tables[place]) is not None:
            return self._tabulated(leaf, table, outs)
        served = all(full[i : i + 1] == (True,) for i, wire in enumerate(ins) if is_full(wire))
        ins = ins if served else tuple(wire.unrestricted() for wire in ins)
        inner = [self._inner(part) for part in _inner_terms(leaf)]
        if (key := (self._identity(leaf, inner), ins, outs)) in self.kinds:
            return self.kinds[key]
        parts = [node.kind for net in inner if isinstance(net, Net) for node in net.nodes]
        abstract = isinstance(box, AbstractBox) or any(part.abstract for part in parts)
        typed = all(isinstance(net, Net) for net in inner)
        kind = Kind(
            leaf,
            ins,
            outs,
            deterministic=box.deterministic if isinstance(box, AbstractBox) else box.monad is None,
            droppable=served and typed and self._is_total(leaf, parts, abstract),
            abstract=abstract,
            positive=_is_unsigned(box, abstract) and all(part.positive for part in parts),
        )
        if not kind.droppable and (not served or _may_be_undefined(box, parts, abstract)):
            self.partial.append(leaf)
        return self._added(key, kind)

    def _tabulated(self, leaf: Leaf, table: Table, outs: tuple[Space, ...]) -> Kind:
        """Boxes with one table are the same, whatever they were made from."""
        dom, whole = leaf.dom.unrestricted(), isinstance(semantics_of(leaf), Probability)
        if (key := (table, whole, dom.wires, outs)) in self.kinds:
            return self.kinds[key]
        certain, positive = len(table) == dom.size, all(weight > 0 for _, _, weight in table)
        kind = Kind(leaf, dom.wires, outs, whole and certain, True, positive=whole and positive)
        return self._added(key, kind)

    def _added(self, key: Hashable, kind: Kind) -> Kind:
        """The kind, with what its monad does not allow taken away."""
        box, monad = kind.leaf.box, kind.leaf.box.monad
        affine = monad is None or monad.affine
        central = (kind.deterministic and affine) or self.commutative
        clock = () if central and (monad is None or monad.commutative) else (CLOCK,)
        self.kinds[key] = attrs.evolve(
            kind,
            ins=kind.ins + clock,
            outs=kind.outs + clock,
            droppable=kind.droppable and affine,
            ordered=bool(clock),
            keeps_full=facts_of(box).keeps_full,
            number=len(self.kinds),
        )
        return self.kinds[key]

    def _can_run(self, leaf: Leaf) -> bool:
        return not leaf.symbolic and not any(p.box in self._members for p in all_leaves(leaf))

    def _inner(self, term: Term) -> Hashable:
        """A term that a box is made from: its normal form, if it is typed."""
        if not term.known:
            inner = unwrapped(term)
            return inner.key if isinstance(inner, Leaf) else term
        net = self._laid_flat(term, term.dom.unrestricted().wires)
        return normal(_with_clock(net) if any(node.kind.ordered for node in net.nodes) else net)

    def _identity(self, leaf: Leaf, inner: Sequence[Hashable]) -> Hashable:
        """Boxes with one identity and one type mean the same."""
        box = leaf.box
        if isinstance(box, AbstractBox):
            return box.identity()
        if isinstance(box, Conditional):
            (joint,) = inner
            assert isinstance(joint, Net)
            places = [*box.given, *box.rest, *range(len(box.joint.cod.wires), len(joint.outputs))]
            outputs = tuple(joint.outputs[place] for place in places)
            return Conditional, normal(joint._replace(outputs=outputs)), box.monad
        order = leaf.dom.unrestricted().fingerprint, leaf.cod.unrestricted().fingerprint
        if box in self._members:
            return self._members[box], order
        if inner and not _is_users(box):
            data = {
                name: value
                for name, value in vars(box).items()
                if name not in _SPELLING and not _is_term(value)
            }
            return type(box), tuple(inner), fingerprint_of(data), order
        if isinstance(box, PointBox):
            return PointBox, fingerprint_of(box.value), order
        return (id(box.state) if isinstance(box, StateBox) else box.identity()), order

    def _is_total(self, leaf: Leaf, parts: Sequence[Kind], abstract: bool) -> bool:
        """Whether a box that has no table is known to be defined at every input."""
        box = leaf.box
        if isinstance(box, AbstractBox):
            return box.total
        if not all(part.droppable for part in parts):
            return False
        if isinstance(box, Conditional) and abstract:
            return True
        if box.inner_terms() and not (_is_users(box) or isinstance(box, Conditional)):
            # `D.lift(f)` and `f.sharp()` make points of what `f` gives, and so need no signs.
            return box.monad is not None or all(p.deterministic or p.positive for p in parts)
        if not _is_users(box) and box.total and self._sizes_allow(leaf):
            return True
        return self._can_run(leaf) and _runs_everywhere(leaf)

    def _sizes_allow(self, leaf: Leaf) -> bool:
        """Whether the type of a built-in box shows that its urns have enough balls."""
        for wire in leaf.dom.wires:
            if isinstance(wire, Multisets):
                open_ = wire.balls is None or same_size(wire.balls, 0)
                if open_ and not facts_of(leaf.box).at_all_sizes:
                    return False
            elif isinstance(widen(wire), Multisets):
                return False
        try:
            needed = counting.conditions_for([leaf], None, self.conditions)
        except CatProbError:
            return False
        return all(c in self.conditions or counting.implies(self.conditions, c) for c in needed)


def _with_clock(net: Net) -> Net:
    """The net with a last input and a last output that run through its ordered boxes in turn."""
    live = needed_nodes(net.nodes, net.outputs, lambda node: not node.kind.droppable)
    now = count = len(net.inputs)

    def moved(wires: Sequence[int]) -> tuple[int, ...]:
        return tuple(wire + (wire >= count) for wire in wires)

    nodes = []
    for i, (kind, ins, outs) in enumerate(live):
        ins, outs = moved(ins), moved(outs)
        if kind.ordered:
            ins, outs, now = (*ins, now), (*outs, -1 - i), -1 - i
        nodes.append(Node(kind, ins, outs))
    return Net((*net.inputs, CLOCK), tuple(nodes), (*moved(net.outputs), now))
