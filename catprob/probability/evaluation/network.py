"""The forward pass: it runs each box on the inputs that can reach it, and makes a factor of them.

The values on each wire are numbered as they turn up. A wire with only one value is in no factor. A
continuous box puts a fresh symbolic point on its wire, and its density in the factor. No step takes
a marginal to decide what can happen: in S a zero marginal does not mean that.

The *hosts* of a box are factors made earlier that hold its input wires. Their keys say which values
can reach the box together, so that it is not run on its whole domain.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from operator import attrgetter, itemgetter, mul
from typing import Any, NamedTuple, TypeAlias

from catprob import _limits
from catprob.algebra.ratio import Block
from catprob.algebra.table import Keys, Table
from catprob.algebra.variables import blocks_of
from catprob.core.box import Args
from catprob.core.wiring import Node, Wiring
from catprob.errors import TooLargeError
from catprob.probability.evaluation.dense import Dense
from catprob.probability.evaluation.factors import Factor, Key, Undefined, added_up, nonzero
from catprob.probability.evaluation.flat_arrays import repeated
from catprob.probability.evaluation.pool import Pool
from catprob.probability.evaluation.products import shared_keys
from catprob.probability.evaluation.rows import entry_at, nearly_all_zeros, rows_of, stored_rows
from catprob.states.measures.normal_form import reopen

_FAILED = object()
"""The value on the outputs of a box that raised an error."""

_Row: TypeAlias = tuple[Sequence[Key | None], Sequence[Any], int]
"""Keys, numerators and their denominator. A key is None where it contradicts an observation."""


class _Inputs(NamedTuple):
    """The inputs that can reach a box, and their numbers on each wire that has several values."""

    args: Sequence[Args]
    numbers: Mapping[int, Sequence[int]]


class _Start(NamedTuple):
    """The input wires that stay in the factor of a box, with a key and a weight for each input."""

    wires: Sequence[int]
    keys: Iterable[Key]
    weights: Sequence[Any]
    points: frozenset[Block]


class _Host(NamedTuple):
    """A factor that tells which values some input wires of a box can carry together."""

    factor: Factor
    wires: Sequence[int]

    @property
    def whole(self) -> bool:
        """Whether the box reads all of the factor."""
        return len(self.wires) == len(self.factor.wires)

    def keys(self) -> list[Key]:
        factor = self.factor
        if isinstance(factor, Dense) and factor.count == factor.size:
            shape = dict(zip(factor.wires, factor.shape, strict=True))
            return list(itertools.product(*(range(shape[wire]) for wire in self.wires)))
        if self.whole:
            return list(factor.entries)
        return list(dict.fromkeys(map(factor.picker(self.wires), factor.entries)))


class Network:
    """The factors of a wiring at some inputs. Their product over `den` is the joint weight.

    `observed` fixes the values of some discrete wires. `starts` has the key of each input.
    """

    def __init__(self, wiring: Wiring, inputs: Sequence[Args], observed: Mapping[int, Any]) -> None:
        self.observed = observed
        self.numbers: list[dict[Any, int]] = [{} for _ in wiring.spaces]
        self.values: list[list[Any]] = [[] for _ in wiring.spaces]
        self.sizes = [1] * len(wiring.spaces)
        self.readers = Counter(wire for node in wiring.nodes for wire in node.ins)
        self.readers.update(wiring.inputs + wiring.outputs)
        self.pool = Pool((), self.sizes, self.readers)
        self.points: set[Block] = set()
        self.den = 1
        self.impossible = self.failed = False
        self.starts = [self._key(wiring.inputs, args) for args in inputs]
        start = Factor(wiring.inputs, {key: 1 for key in self.starts if key is not None})
        self._put(start.without(self._constant(wiring.inputs)))
        for node in wiring.nodes:
            if not self.impossible:
                self._add(node)

    def _key(self, wires: Sequence[int], values: Iterable[Any]) -> Key | None:
        """Number the values on their wires."""
        key = []
        for wire, value in zip(wires, values, strict=True):
            if wire in self.observed and value is not _FAILED and self.observed[wire] != value:
                return None
            number = self.numbers[wire].setdefault(value, len(self.values[wire]))
            if number == len(self.values[wire]):
                self.values[wire].append(value)
                self.sizes[wire] = number + 1
            key.append(number)
        return tuple(key)

    def _put(self, factor: Factor) -> None:
        self.impossible |= not factor.count
        if factor.wires or factor.entries != {(): 1}:
            self.pool.put(factor)

    def _constant(self, wires: Iterable[int]) -> list[int]:
        return [wire for wire in wires if self.sizes[wire] == 1]

    def _hosts(self, wires: Sequence[int]) -> list[_Host]:
        """A few factors that hold all these wires between them."""
        hosts, left = [], set(wires)
        for wire in wires:
            if wire in left:
                factor = min(
                    itertools.islice(self.pool.holders[wire], 20),
                    key=lambda f: (-len(left.intersection(f.wires)), f.count),
                )
                hosts.append(_Host(factor, [w for w in factor.wires if w in left]))
                left.difference_update(factor.wires)
        return hosts

    def _add(self, node: Node) -> None:
        hosts = self._hosts([wire for wire in node.ins if self.sizes[wire] > 1])
        for wire in node.ins:
            self.readers[wire] -= 1
        sound = not (self.failed and any(_FAILED in self.numbers[wire] for wire in node.ins))
        made = sound and (self._stored(node) or self._mapped(node, hosts))
        factor, function = made or self._computed(node, hosts)
        if len(hosts) == 1 and not factor.points:
            factor = self._merged(factor, hosts[0], function)
        self._put(self.pool.reduced(factor))

    def _merged(self, factor: Factor, host: _Host, function: bool) -> Factor:
        """The factor of a box times its one host, where that product is no larger than they are.

        That is so if the box reads all of the host, or is a function of part of it. Merging keeps
        chains short, and shows later boxes which values occur together.
        """
        narrow = len(host.factor.wires) < 32 and not isinstance(host.factor, Dense)
        if host.factor not in self.pool.factors or not (host.whole or (function and narrow)):
            return factor
        self.pool.take(host.factor)
        return self.pool.joined(host.factor, factor)

    def _stored_tables(self, node: Node, wires: Sequence[int]) -> list[Table] | None:
        """The rows of a dense matrix of numbers, at each combination of values on the wires."""
        leaf = node.term
        rows = stored_rows(leaf)
        if rows is None or leaf.dom.continuous or leaf.cod.continuous:
            return None
        inputs = itertools.product(*[self.values[wire] for wire in wires])
        elements = map(itemgetter(*map(wires.index, node.ins)), inputs) if wires else inputs
        try:
            tables = list(map(rows.__getitem__, elements))
        except KeyError:
            return None
        return None if nearly_all_zeros(tables[0]) or shared_keys(tables) is None else tables

    def _stored(self, node: Node) -> tuple[Factor, bool] | None:
        """The factor of a box that holds a matrix of numbers, and whether it is a function."""
        wires = sorted(set(node.ins))
        if (tables := self._stored_tables(node, wires)) is None:
            return None
        columns, dens = {}, list(map(attrgetter("den"), tables))
        every = zip(*map(attrgetter("nums"), tables), strict=True)
        for outcome, column in zip(tables[0].keys, every, strict=True):
            if any(column) and (key := self._key(node.outs, node.cod.unpack(outcome))) is not None:
                columns[key] = column
        den = math.lcm(*set(dens))
        scales = None if dens.count(den) == len(dens) else list(map(den.__floordiv__, dens))
        places = list(itertools.product(*[range(self.sizes[wire]) for wire in node.outs]))
        if (size := len(tables) * len(places)) > 10**4:
            what = f"the table of {node.box.name} in this diagram"
            _limits.require_table(size, what, den.bit_length())
        data = [0] * size
        for i, key in enumerate(places):
            if key in columns:
                data[i :: len(places)] = map(mul, columns[key], scales) if scales else columns[key]
        self.den *= den
        varying = [wire for wire in (*wires, *node.outs) if self.sizes[wire] > 1]
        factor = Dense(varying, [self.sizes[wire] for wire in varying], data)
        return factor, factor.count <= len(tables) and len(places) > 1

    def _reaching(self, node: Node, hosts: Sequence[_Host]) -> _Inputs:
        """Every combination of the hosts' keys."""
        groups = [host.keys() for host in hosts]
        count = math.prod(map(len, groups))
        _limits.require_table(count, "the inputs of a box in this diagram")
        numbers: dict[int, list[int]] = {}
        values: dict[int, list[Any]] = {}
        before = 1
        for host, keys in zip(hosts, groups, strict=True):
            after = count // before // len(keys)
            for wire, column in zip(host.wires, zip(*keys, strict=True), strict=True):
                numbers[wire] = repeated(list(column), 1, after) * before
                values[wire] = repeated([self.values[wire][n] for n in column], 1, after) * before
            before *= len(keys)
        columns = [values.get(wire) or self.values[wire] * count for wire in node.ins]
        return _Inputs(list(zip(*columns, strict=True)) if columns else [()], numbers)

    def _start(self, hosts: Sequence[_Host], inputs: _Inputs, merge: bool) -> _Start:
        """If the box reads all of its hosts, it takes their place, and spent wires go at once."""
        count = len(inputs.args)
        weights, points = [1] * count, frozenset[Block]()
        if merge and all(host.whole for host in hosts):
            weights = [1]
            for host in hosts:
                self.pool.take(host.factor)
                weights = [a * b for a in weights for b in host.factor.entries.values()]
                points |= host.factor.points
        spent = self.pool.spent(inputs.numbers)
        wires = [wire for wire in inputs.numbers if wire not in spent]
        columns = [inputs.numbers[wire] for wire in wires]
        return _Start(wires, zip(*columns, strict=True) if wires else [()] * count, weights, points)

    def _mapped(self, node: Node, hosts: Sequence[_Host]) -> tuple[Factor, bool] | None:
        """The factor of a deterministic box on discrete wires, from all its outputs at once."""
        leaf = node.term
        if leaf.box.monad is not None or leaf.dom.continuous or leaf.cod.continuous or not hosts:
            return None
        inputs = self._reaching(node, hosts)
        try:
            outputs = rows_of(leaf).outputs(inputs.args)
        except TooLargeError:
            raise
        except Exception:  # a user's function may raise anything
            return None  # row by row, the error is put where it belongs
        found = {y: self._key(node.outs, leaf.cod.unpack(y)) for y in dict.fromkeys(outputs)}
        tails: Iterable[Any] = map(found.__getitem__, outputs)
        wires, heads, weights, points = self._start(hosts, inputs, True)
        if None in found.values():  # some outputs contradict an observation
            weights = [0 if found[y] is None else w for y, w in zip(outputs, weights, strict=True)]
        if wires:
            tails = (None if y is None else x + y for x, y in zip(heads, tails, strict=True))
        factor = Factor([*wires, *node.outs], added_up(tails, weights), points)
        return factor.without(self._constant(node.outs)), True

    def _row_or_failure(self, node: Node) -> Callable[[Args], Table | Undefined | None]:
        """The row of a box as a function of its input. It is None after a box that has failed."""
        leaf, outs = node.term, node.outs
        table_at = rows_of(leaf).table
        if outs and all(wire in self.observed for wire in outs):
            seen = leaf.cod.pack([self.observed[wire] for wire in outs])
            table_at = partial(entry_at, leaf, outcome=seen)
        doubtful = any(_FAILED in self.numbers[wire] for wire in node.ins)

        def row_at(args: Args) -> Table | Undefined | None:
            if doubtful and any(arg is _FAILED for arg in args):
                return None
            try:
                return table_at(args)
            except TooLargeError:
                raise
            except Exception as error:  # a user's function may raise anything
                self.failed = True
                return Undefined(error)

        return row_at

    def _rows(self, node: Node, inputs: Sequence[Args]) -> list[_Row]:
        """The row of any box at each input. A row that fails has the weight `Undefined`."""
        leaf, outs = node.term, node.outs
        opens = leaf.cod.continuous and leaf.box.monad is not None
        fresh: dict[Block, Block] = {}
        known: dict[Keys, list[Key | None]] = {}  # rows often share their keys
        rows: list[_Row] = []
        count, next_look = 0, 10**4
        for table in map(self._row_or_failure(node), inputs):
            if not isinstance(table, Table):
                rows.append(([self._key(outs, [_FAILED] * len(outs))], [table or 1], 1))
                continue
            table = Table.of(reopen(table, fresh)) if opens else table
            if (keys := known.get(table.keys)) is None:
                keys = known[table.keys] = [self._key(outs, leaf.cod.unpack(y)) for y in table.keys]
            rows.append((keys, table.nums, table.den))
            count += len(keys) if len(keys) < 4 else sum(map(bool, table.nums))
            if count > next_look:
                what, next_look = f"the table of {leaf.box.name} in this diagram", count + 1000
                _limits.require_table(
                    count * len(inputs) // len(rows), what, table.den.bit_length()
                )
        self.points.update(fresh.values())
        return rows

    def _computed(self, node: Node, hosts: Sequence[_Host]) -> tuple[Factor, bool]:
        """The factor of any box, made a row at a time, and whether it is a function."""
        inputs = self._reaching(node, hosts)
        rows = self._rows(node, inputs.args)
        den = math.lcm(*set(map(itemgetter(2), rows)))
        self.den *= den
        own = frozenset[Block]()
        if self.points:
            own = frozenset(self.points & blocks_of(tuple(n for row in rows for n in row[1])))
        wires, heads, weights, points = self._start(hosts, inputs, not own)
        sums: dict[Key, Any] = {}
        count = 0
        for x, weight, (keys, nums, row_den) in zip(heads, weights, rows, strict=True):
            scale = weight if row_den == den else weight * (den // row_den)
            for y, n in zip(keys, nums):  # noqa: B905 (the keyword would slow the inner loop)
                if n and y is not None:
                    key, count = x + y, count + 1
                    sums[key] = sums[key] + n * scale if key in sums else n * scale
        factor = Factor([*wires, *node.outs], nonzero(sums), own | points)
        return factor.without(self._constant(node.outs)), count <= len(rows)
