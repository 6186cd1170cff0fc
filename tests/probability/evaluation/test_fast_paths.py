"""Every form of factor and plan, and the two passes, against enumerating all worlds."""

import itertools
import math
import random
from collections import defaultdict
from fractions import Fraction as F

import pytest
import sympy
from helpers import NOISY, B, random_row

from catprob import *
from catprob.probability.evaluation import dense, marginals, planning, two_passes
from catprob.probability.evaluation.factors import Factor
from catprob.probability.subdistribution import Subdistribution


class Broken(Exception):
    pass


class Diagram:
    """A random diagram of matrices, functions and deterministic maps, on wires of several sizes."""

    def __init__(self, seed, monad=D, failing=False, inputs=1, boxes=7, outputs=4):
        rng, self.nodes = random.Random(seed), []
        self.sizes = [rng.randint(2, 3) for _ in range(inputs)]
        self.dom = self.space(range(inputs))
        for _ in range(boxes):
            ins = [
                rng.randrange(len(self.sizes)) for _ in range(rng.randint(0, 3) * bool(self.sizes))
            ]
            start = len(self.sizes)
            self.sizes += [rng.randint(1, 4) for _ in range(rng.choice([1, 1, 1, 2]))]
            outs = range(start, len(self.sizes))
            kind = rng.choice(["matrix", "matrix", "function", "map", "map as matrix"])
            rows = {x: self.row(rng, kind, outs, monad) for x in self.keys(ins)}
            if failing and kind in ("function", "map") and rng.random() < 0.4:
                del rows[rng.choice(list(rows))]
            self.nodes.append((ins, outs, rows, self.box(kind, ins, outs, rows, monad)))
        self.outputs = [rng.randrange(len(self.sizes)) for _ in range(outputs)]

        @diagram(dom=self.dom)
        def channel(*wires):
            wires = list(wires)
            for ins, outs, _, box in self.nodes:
                made = box(*(wires[i] for i in ins))
                wires += made if len(outs) > 1 else [made]
            return [wires[i] for i in self.outputs]

        self.channel, self.inputs = channel, self.keys(range(inputs))

    def space(self, wires):
        return math.prod((Fin(self.sizes[i]) for i in wires), start=I)

    def keys(self, wires):
        return list(itertools.product(*(range(self.sizes[i]) for i in wires)))

    def row(self, rng, kind, outs, monad):
        keys = self.keys(outs)
        if kind.startswith("map"):
            return {rng.choice(keys): 1}
        mass = 1 if monad in (D, S) else F(rng.randint(0, 4), 4)
        return {
            y: w * mass for y, w in zip(keys, random_row(rng, len(keys), monad is S), strict=True)
        }

    def box(self, kind, ins, outs, rows, monad):
        dom, cod = self.space(ins), self.space(outs)

        def function(*x):
            if x not in rows:
                raise Broken
            return {cod.pack(y): w for y, w in rows[x].items()}

        if kind == "map":
            return Channel.deterministic(lambda *x: next(iter(function(*x))), dom, cod)
        if kind == "function":
            return Channel(function, dom, cod, monad)
        lists = [[row.get(y, 0) for y in self.keys(outs)] for row in rows.values()]
        return Channel.from_matrix(lists, dom, cod, monad)

    def enumerated(self, args, places=None, drop=True):
        """The weights on the outputs at these places, from the boxes that they need."""
        wanted = self.outputs if places is None else [self.outputs[i] for i in places]
        needed = set(wanted)
        for ins, outs, *_ in reversed(self.nodes):
            needed.update(ins if needed.intersection(outs) else ())
        worlds = {args: F(1)}
        for ins, outs, rows, _ in self.nodes:
            before, worlds = worlds, {}
            for world, weight in before.items():
                x = tuple(world[i] for i in ins)
                if drop and needed.isdisjoint(outs):
                    worlds[world + (0,) * len(outs)] = weight
                elif x not in rows:
                    raise Broken
                else:
                    worlds |= {world + y: weight * w for y, w in rows[x].items() if w}
        sums = defaultdict(F)
        for world, weight in worlds.items():
            key = tuple(world[i] for i in wanted)
            sums[key if len(key) != 1 else key[0]] += weight
        return {key: weight for key, weight in sums.items() if weight}


def outcome(function, *args):
    """The weights that a call gives, or the class of its error."""
    try:
        result = function(*args)
    except (Broken, CatProbError) as error:
        return type(error)
    return [dict(s.items()) for s in result] if type(result) is tuple else dict(result.items())


@pytest.fixture(params=range(3))
def tuning(request, monkeypatch):
    """Small diagrams take the paths of large ones."""
    if request.param == 1:
        monkeypatch.setattr(dense, "SPARSE_COST", 10**6)
        monkeypatch.setattr(dense, "_SMALL_PRODUCT", 0)
        monkeypatch.setattr(dense, "_LARGEST_SLICE", 4)
        monkeypatch.setattr(two_passes, "_LONG_BITS", 0)
    if request.param == 2:
        monkeypatch.setattr(dense, "_ALWAYS_DENSE", 0)
        monkeypatch.setattr(dense, "SPARSE_COST", 0)
        monkeypatch.setattr(planning, "SEARCH_COST", 0)
        monkeypatch.setattr(planning, "SPARSE_COST", 0.001)
    return range(request.param * SEEDS, (request.param + 1) * SEEDS)


SEEDS = 12


@pytest.mark.parametrize("monad", [D, S, Subdistribution()], ids=repr)
def test_values_and_marginals_against_enumeration(monad, tuning):
    for seed in tuning:
        net, drop = Diagram(seed, monad, failing=monad is D), monad.affine
        expected = [outcome(net.enumerated, x, None, drop) for x in net.inputs]
        assert [outcome(net.channel, *x) for x in net.inputs] == expected
        if Broken not in expected:
            cod = net.channel.cod
            assert net.channel.matrix().tolist() == [[r.get(y, 0) for y in cod] for r in expected]
            y = next(iter(expected[0]), next(iter(cod)))
            assert net.channel.weight(net.dom.pack(net.inputs[0]), y) == expected[0].get(y, 0)
        for x in net.inputs:
            each = [outcome(net.enumerated, x, [i], drop) for i in range(4)]
            assert outcome(net.channel.marginals, *x) == (Broken if Broken in each else each)


def one_by_one(channel):
    return lambda *x: tuple(channel.marginal(i)(*x) for i in range(len(channel.cod.wires)))


@pytest.mark.parametrize("monad", [D, S, Subdistribution()], ids=repr)
def test_marginals_of_conditionals_against_one_by_one(monad, tuning):
    for seed in tuning[::2]:
        net = Diagram(seed, monad, failing=seed % 4 == 0, outputs=5)
        given = net.channel.disintegrate(given=[3, 0])
        for x in list(given.dom)[:8]:
            assert outcome(given.marginals, *x) == outcome(one_by_one(given), *x)
            if seed % 4 and monad is not S:
                joint = net.enumerated(x[2:], [3, 0, 1], monad.affine)
                row = {key[2]: w for key, w in joint.items() if key[:2] == x[:2]}
                expected = {y: w / sum(row.values()) for y, w in row.items()}
                found = outcome(given.marginals, *x)
                assert found[0] == expected if row else found is ZeroEvidenceError
        mixed = given @ Channel.from_state(uniform(Fin(list(given.dom)[:2])).over(given.dom))
        assert outcome(mixed.marginals) == outcome(one_by_one(mixed))


@pytest.mark.parametrize("seed", range(60))
def test_dense_products_against_their_definition(seed, monkeypatch):
    monkeypatch.setattr(dense, "_SMALL_PRODUCT", 0)
    monkeypatch.setattr(dense, "_FLINT_REUSE", seed % 2 * 100)
    monkeypatch.setattr(dense, "SPARSE_COST", 10**6)
    rng = random.Random(seed)
    sizes = [rng.randint(2, 4) for _ in range(6)]

    def factor():
        wires = rng.sample(range(6), rng.randint(0, 5))
        keys = itertools.product(*(range(sizes[wire]) for wire in wires))
        return Factor(wires, {key: w for key in keys if (w := rng.randint(-2, 5))})

    a, b = factor(), factor()
    wires = sorted({*a.wires, *b.wires})
    dropped = {wire for wire in wires if rng.random() < 0.4}
    result, sums = dense.join(dense.as_dense(a, sizes), b, dropped, sizes), defaultdict(int)
    for values in itertools.product(*(range(sizes[wire]) for wire in wires)):
        at = dict(zip(wires, values, strict=True))
        x, y, z = (tuple(at[wire] for wire in f.wires) for f in (a, b, result))
        sums[z] += a.entries.get(x, 0) * b.entries.get(y, 0)
    assert set(result.wires) == set(wires) - dropped
    assert result.entries == {key: weight for key, weight in sums.items() if weight}


def test_all_posteriors_take_one_contraction(monkeypatch):
    @diagram
    def model():
        hidden, seen = [uniform(B)()], []
        for _ in range(60):
            hidden.append(NOISY(hidden[-1]))
            seen.append(NOISY(hidden[-1]))
        return *seen, *hidden

    given, data = model.disintegrate(given=range(60)), [0, 1, 1] * 20
    calls, real = [], marginals.all_marginals
    monkeypatch.setattr(marginals, "all_marginals", lambda *a: calls.append(real(*a)) or calls[0])
    found = given.marginals(*data)
    assert [len(tables) for tables in calls] == [61]
    assert all(found[i] == given.marginal(i)(*data) for i in (0, 17, 60))


def test_marginals_with_symbols_and_points():
    p = sympy.Symbol("p")
    c = Channel.from_matrix([[1 - p, p], ["1/2", "1/2"]], B, B)
    given = (pair(c, c @ c, idn) @ Channel.from_state(uniform(B))).disintegrate(given=0)
    assert given.marginals(1) == one_by_one(given)(1)
    assert check(given.marginals(1)[1], given.marginal(1)(1)).assumptions
    random_point = (pair(idn, mn[2], sam) @ Dir).on(M[3](B).full)
    urn = Multiset("1|0> + 2|1>")
    assert random_point.marginals(urn) == (Dir(urn), pol[2](urn), flrn(urn))


def test_marginals_that_are_small_only_one_by_one():
    xor = Channel.from_matrix([["3/4", "1/4"], [0, 1], [0, 1], [1, 0]], B * B, B)

    @diagram
    def all_pairs():
        roots = [uniform(B)() for _ in range(19)]
        return [xor(a, b) for a, b in itertools.combinations(roots, 2)]

    assert set(all_pairs.marginals()) == {xor @ uniform(B * B)}


def test_a_grid_of_permutations_is_contracted_by_its_zeros():
    n, side = 40, 5
    X = Fin(n)
    lazy = Channel(lambda a, b: {(a + b) % n: 1}, X * X, X)

    def corner(start, add):
        row = [start] * side
        for _ in range(side):
            row = list(itertools.accumulate(row, add))
        return add(row[-1], row[1])

    grid = diagram(lambda: corner(uniform(X)(), lazy))
    sums = [corner(x, lambda a, b: (a + b) % n) for x in X]
    assert grid() == flrn(Multiset(sums))
