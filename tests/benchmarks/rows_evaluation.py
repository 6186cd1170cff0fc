"""Rows on posteriors in networks, long walks, circuits, sums of dice and powers of a matrix."""

import functools
import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import networks
from rows_basics import by_counts, decimal, stochastic
from work import Row, Side


def _asked(size):
    name, count = size
    nodes = networks.load(name)
    return nodes, *networks.question(nodes, count)


def _by_place(states):
    return {(i, x): w for i, state in enumerate(states) for x, w in state.items() if w}


def one_posterior(building, marginal_first=False):
    def side(size):
        from catprob import Channel  # noqa: F401 (not timed)

        nodes, findings, asked = _asked(size)
        built = None if building else networks.as_channel(nodes)

        def work():
            net = networks.as_channel(nodes) if building else built
            if marginal_first:
                given = net.marginal(*findings, asked).disintegrate(given=range(len(findings)))
            else:
                place = asked - sum(i < asked for i in findings)
                given = net.disintegrate(given=findings).marginal(place)
            return dict(given(*findings.values()).items())

        return Side(work)

    return side


def one_posterior_by_elimination(size):
    nodes, findings, asked = _asked(size)
    arrays = networks.as_arrays(nodes)
    return Side(lambda: networks.by_elimination(nodes, arrays, findings, asked))


def posteriors(size):
    nodes, findings, _ = _asked(size)
    net = networks.as_channel(nodes)
    return Side(lambda: _by_place(net.disintegrate(given=findings).marginals(*findings.values())))


def posteriors_by_two_passes(size):
    nodes, findings, _ = _asked(size)
    arrays = networks.as_arrays(nodes)
    return Side(lambda: _by_place(networks.by_two_passes(nodes, arrays, findings)))


def posteriors_by_pyagrum(size):
    import pyagrum

    nodes, findings, _ = _asked(size)
    net = pyagrum.BayesNet()
    for i, node in enumerate(nodes):
        net.add(f"v{i}", node.size)
        for parent in reversed(node.parents):
            net.addArc(parent, i)
        net.cpt(i).fillWith([float(w / sum(row)) for row in node.rows for w in row])

    def work():
        engine = pyagrum.LazyPropagation(net)
        engine.setEvidence(findings)
        engine.makeInference()
        return [engine.posterior(i).tolist() for i in range(len(nodes)) if i not in findings]

    return Side(work, lambda lists: _by_place([dict(enumerate(row)) for row in lists]))


def long_network(count):
    """Most nodes lead to no finding, so the numbers have long common divisors."""
    nodes = networks.generated(count, 7, 2, 10, 0, 0.5)
    net, (findings, _) = networks.as_channel(nodes), networks.question(nodes, 5)
    given = net.disintegrate(given=findings)
    return Side(lambda: given.marginals(*findings.values()), _by_place)


def all_pairs(count):
    """Each output reads two of the roots, so the marginals are small only one by one."""
    from catprob import Channel, Fin, diagram, uniform

    B = Fin(2)
    gate = Channel.from_matrix([["3/4", "1/4"], [0, 1], [0, 1], [1, 0]], B * B, B)

    @diagram
    def model():
        roots = [uniform(B)() for _ in range(count)]
        return [gate(a, b) for a, b in itertools.combinations(roots, 2)]

    return Side(lambda: _by_place(model.marginals()))


def _wide_grid(size):
    side, values = size
    rng, nodes = random.Random(2), []
    for i in range(side * side):
        parents = (*([i - side] if i >= side else []), *([i - 1] if i % side else []))
        nodes.append(networks.Node(values, parents, decimal(rng, values ** len(parents), values)))
    return nodes


def wide_grid(size):
    net = networks.as_channel(nodes := _wide_grid(size))
    return Side(lambda: dict(net.marginal(len(nodes) - 1)().items()))


def wide_grid_by_elimination(size):
    arrays = networks.as_arrays(nodes := _wide_grid(size))
    return Side(lambda: networks.by_elimination(nodes, arrays, {}, len(nodes) - 1))


def dense_joint(states):
    from catprob import Channel, Fin, idn, pair, uniform

    X = Fin(states)
    c = Channel.from_matrix(_square(states, "decimals"), X, X)
    return Side(lambda: (pair(idn, c @ c @ c @ c) @ uniform(X))[0, 0])


def _step(states):
    up, down, stay = Fraction(1, 2), Fraction(1, 3), Fraction(1, 6)
    return lambda x: {(x + 1) % states: up, (x - 1) % states: down, x: stay}


def walk(size):
    from catprob import Channel, Dist, Fin

    states, steps = size

    def work():
        X = Fin(states)
        c, s = Channel(_step(states), X, X).tabulated(), Dist({states // 2: 1}, over=X)
        for _ in range(steps):
            s = c @ s
        return dict(s.items())

    return Side(work)


def walk_by_hand(size):
    states, steps = size

    def work():
        rows = list(map(_step(states), range(states)))
        den = math.lcm(*{w.denominator for row in rows for w in row.values()})
        rows = [[(y, int(w * den)) for y, w in row.items()] for row in rows]
        state = {states // 2: 1}
        for _ in range(steps):
            after = {}
            for x, n in state.items():
                for y, k in rows[x]:
                    after[y] = after.get(y, 0) + n * k
            state = after
        total = den**steps
        return {x: Fraction(n, total) for x, n in state.items()}

    return Side(work)


def dice(size):
    from catprob import Channel, Fin, diagram, uniform

    count, kind = size

    def work():
        faces = Fin(range(1, 7))
        die, totals = uniform(faces), Fin(6 * count + 1)
        plus = Channel.deterministic(lambda a, b: a + b, totals * faces, totals)

        def adder(k):
            before, after = Fin(6 * k + 1), Fin(6 * k + 7)
            return Channel.deterministic(lambda a, b: a + b, before * faces, after)

        @diagram
        def total():
            result = 0
            for k in range(count):
                result = (plus if kind == "one adder" else adder(k))(result, die())
            return result

        return dict(total().items())

    return Side(work)


def dice_by_icepool(size):
    import icepool

    def work():
        total = size[0] @ icepool.d(6)
        return dict(zip(total.outcomes(), total.probabilities(), strict=True))

    return Side(work)


def _circuit(seeds, width, depth, gate):
    """Layers of gates, each of which reads two random wires of the layer before."""
    rng, row = random.Random(0), [seeds[i % len(seeds)] for i in range(width)]
    for _ in range(depth):
        row = [gate(*rng.sample(row, 2)) for _ in range(width)]
    return functools.reduce(gate, row)


def circuit(size):
    from catprob import Channel, Fin, diagram, uniform

    values, seeds, *shape = size

    def work():
        X = Fin(values)
        gate = Channel.deterministic(lambda a, b: (a * a + b) % values, X * X, X)
        model = diagram(lambda: _circuit([uniform(X)() for _ in range(seeds)], *shape, gate))
        return dict(model().items())

    return Side(work)


def circuit_by_listing(size):
    values, seeds, *shape = size

    def work():
        worlds = itertools.product(range(values), repeat=seeds)
        ends = Counter(_circuit(w, *shape, lambda a, b: (a * a + b) % values) for w in worlds)
        return {y: Fraction(count, values**seeds) for y, count in ends.items()}

    return Side(work)


def orders(size):
    from catprob import Fin, acc, arr, mn, uniform

    K, colours = size
    return Side(lambda: (acc[K] @ arr[K] @ mn[K])(uniform(Fin(colours))).items(), by_counts)


def orders_by_listing(size):
    K, colours = size

    def work():
        draws = itertools.product(range(colours), repeat=K)
        bags = Counter(tuple(map(draw.count, range(colours))) for draw in draws)
        return {bag: Fraction(count, colours**K) for bag, count in bags.items()}

    return Side(work)


def _square(states, kind):
    return (decimal if kind == "decimals" else stochastic)(random.Random(3), states, states)


def _residues(weights):
    """The numbers are long, so they are compared by their remainders for a large prime."""
    return [(int(w.p) % (2**127 - 1), int(w.q) % (2**127 - 1)) for w in weights]


def power(size):
    import sympy  # noqa: F401 (not timed)

    from catprob import Channel, Fin

    states, count, kind = size
    rows, X = _square(states, kind), Fin(states)
    return Side(lambda: Channel.from_matrix(rows, X, X).iterate(count).matrix(), _residues)


def power_by_flint(size):
    from flint import fmpq, fmpq_mat

    states, count, kind = size
    rows = _square(states, kind)

    def work():
        top, den = fmpq_mat(
            [[fmpq(*w.as_integer_ratio()) for w in row] for row in rows]
        ).numer_denom()
        return (fmpq_mat(top**count) / den**count).entries()

    return Side(work, _residues)


_NETWORK = "(network, findings)" if networks.FOLDER else "(generated stand-in, findings)"

ROWS = [
    Row("hepar2", f"one posterior, with building the diagram {_NETWORK}", one_posterior(True),
        one_posterior_by_elimination, "elimination", 1 / 30, (("hepar2", 20), ("alarm", 11))),
    Row("munin2", f"one posterior: `disintegrate`, then `marginal` {_NETWORK}",
        one_posterior(False), one_posterior_by_elimination, "elimination", 1 / 4,
        (("munin2", 20),)),
    Row("munin2-marginal", "the same: `marginal`, then `disintegrate`", one_posterior(False, True),
        one_posterior_by_elimination, "elimination", 1 / 4, (("munin2", 20),)),
    Row("pathfinder", f"all posteriors, by `marginals` {_NETWORK}", posteriors,
        posteriors_by_two_passes, "two passes", 1 / 4, (("pathfinder", 20), ("hepar2", 20))),
    Row("pathfinder-floats", "the same", posteriors, posteriors_by_pyagrum, "pyAgrum floats", None,
        (("pathfinder", 20),), exact=False),
    Row("long-network", "all posteriors of a generated network (nodes)", long_network, None, "",
        None, (400,)),
    Row("all-pairs", "`marginals` of a gate on each pair of n roots", all_pairs, None, "", None,
        (20,)),
    Row("wide-grid", "marginal of an n by n grid (n, values)", wide_grid, wide_grid_by_elimination,
        "elimination", None, ((5, 8),)),
    Row("dense-joint", "the joint of both ends of four dense n by n matrices", dense_joint, None,
        "", None, (120,)),
    Row("walk", "`s = c @ s` on a sparse walk, `tabulated` (states, steps)", walk, walk_by_hand,
        "integer rows", 1 / 6, ((1000, 450), (100, 45))),
    Row("dice", "a sum of dice with `@diagram`", dice, dice_by_icepool, "icepool", 1 / 3,
        ((100, "one adder"), (100, "an adder a die"))),
    Row("circuit", "a random circuit of functions (values, random inputs, width, depth)", circuit,
        circuit_by_listing, "all inputs", None, ((16, 2, 8, 8), (2, 10, 30, 12))),
    Row("orders", "`acc[K] @ arr[K] @ mn[K]` at a point (K, colours)", orders, orders_by_listing,
        "all inputs", None, ((9, 3),)),
    Row("iterate", "the matrix of `c.iterate(n)` (states, n, weights)", power, power_by_flint,
        "FLINT squaring", 1 / 2, ((30, 1000, "decimals"), (30, 100, "ratios"))),
]  # fmt: skip
