"""Compare orders of contraction: `python tests/benchmarks/planners.py [FOLDER]`.

FOLDER holds BIF files, as for run.py. It needs `pip install opt_einsum cotengra`.
"""

import math
import sys
import time

import attrs
import cotengra
import networks
import opt_einsum

from catprob.core.pruning import pruned
from catprob.core.wiring import flatten
from catprob.probability.evaluation.elimination_order import better_plan, quick_plan
from catprob.probability.evaluation.network import Network


def problem(name, everything):
    """The wires of each factor and the size of each wire, for one posterior or for all."""
    nodes = networks.load(name)
    wiring = flatten(networks.as_channel(nodes).term)
    findings, asked = networks.question(nodes, 20)
    observed = {wiring.outputs[i]: value for i, value in findings.items()}
    if not everything:
        wiring = pruned(attrs.evolve(wiring, outputs=(wiring.outputs[asked], *observed)))
    network = Network(wiring, [()], observed)
    scopes = [factor.wires for factor in network.pool.factors if factor.wires]
    return scopes, {wire: network.sizes[wire] for scope in scopes for wire in scope}


def ours(scopes, sizes):
    factors = [(set(scope), 0) for scope in scopes]
    logs, wires = {wire: math.log2(size) for wire, size in sizes.items()}, sorted(sizes)
    return better_plan(quick_plan(factors, logs, wires), factors, logs, wires, 1).order


def as_tree(order, scopes, sizes):
    """The products that catprob takes, two factors at a time, for an order of the wires."""
    live, path = dict(enumerate(map(set, scopes))), []
    for wire in order:
        held = [i for i in live if wire in live[i]]
        result, *others = sorted(held, key=lambda i: math.prod(sizes[w] for w in live[i]))
        for other in others:
            path.append((result, other))
            result = len(scopes) + len(path) - 1
            live[result] = live.pop(path[-1][0]) | live.pop(other)
        live[result].remove(wire)
    return cotengra.ContractionTree.from_path(scopes, (), sizes, ssa_path=path, autocomplete=True)


def by_opt_einsum(search):
    def tree(path, scopes, sizes):
        return cotengra.ContractionTree.from_path(scopes, (), sizes, path=path)

    return lambda scopes, sizes: search()(list(map(set, scopes)), set(), sizes, None), tree


def by_cotengra(search):
    def plan(scopes, sizes):
        return cotengra.array_contract_tree(scopes, (), sizes, optimize=search())

    return plan, lambda tree, *_: tree


PLANNERS = {
    "catprob": (ours, as_tree),
    "opt_einsum, greedy": by_opt_einsum(lambda: opt_einsum.paths.greedy),
    "opt_einsum, best of 32": by_opt_einsum(lambda: opt_einsum.RandomGreedy(max_repeats=32)),
    "cotengra, greedy": by_cotengra(lambda: "greedy"),
    "cotengra, best of 32": by_cotengra(
        lambda: cotengra.RandomGreedyOptimizer(max_repeats=32, parallel=False, seed=0)
    ),
}


def main():
    networks.FOLDER = sys.argv[1] if sys.argv[1:] else None
    print("| Posteriors | " + " | ".join(PLANNERS) + " |\n" + "|---" * (1 + len(PLANNERS)) + "|")
    for name, everything in [("munin2", False), ("munin2", True), ("pathfinder", True)]:
        cells, given = [f"{'all' if everything else 'one'} in {name}"], problem(name, everything)
        for plan, tree in PLANNERS.values():
            start = time.process_time()
            found = plan(*given)
            seconds = time.process_time() - start
            cells.append(f"{int(tree(found, *given).contraction_cost()):,} in {seconds:.3f}")
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
