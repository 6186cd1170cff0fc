"""Seeded random pairs of chains and diagrams, to give to both `prove` and `check`.

Run as a script, it measures the share of the pairs that hold on small sizes which `prove` settles:

    python tests/random_claims.py FIRST_SEED LAST_SEED
"""

import itertools
import random
import sys
from collections import Counter, defaultdict
from functools import cached_property

from catprob import *
from catprob.core.spaces.sizes import Size
from catprob.core.spaces.space import Power
from catprob.proofs.counting import conditions_for
from catprob.states.dist import Simplex
from catprob.states.multiset_spaces import Multisets

K, L = sizes("K L")
X = objects("X")
SIZES = [K, K, K, L, L, K + 1, L + 1, K + L, 1, 2, 0]
DOMAINS = [M[L](X), M[L](X), M[L](X).full, D(X), D(X), I, M[K](X) * M[L](X)]
GRID = [{"K": k, "L": n, "X": Fin(2)} for k in range(4) for n in range(4)]
GRID += [{"K": k, "L": n, "X": Fin(c)} for k, n, c in [(1, 3, 3), (1, 1, 3), (2, 2, 1), (1, 4, 2)]]
POINTS = {1: [[1]], 2: [["2/7", "5/7"], [0, 1]], 3: [["1/7", "2/7", "4/7"], ["1/3", 0, "2/3"]]}


def box_for(rng, wire):
    """A random box that reads this wire."""
    size = rng.choice(SIZES)
    if isinstance(wire, Power):
        return acc[wire.exponent]
    if isinstance(wire, Simplex):
        return rng.choice([mn[size]] * 5 + [dmn[size], dmn[size], sam, iid[rng.choice([K, L])]])
    if not isinstance(wire, Multisets):
        return acc[1]
    choices = [hg[size], hg[size], pol[size], pol[size], shg[size], DD, DD, DA, flrn, add_ones]
    choices += [DDir, Dir @ add_ones] + [Dir] * wire.is_full
    choices += [arr[wire.balls]] * isinstance(wire.balls, Size)
    if rng.random() < 0.1:
        forward, source = rng.choice(
            [
                (mn[wire.balls], uf[D(X)]),
                (hg[wire.balls], uf[M[wire.balls + size](X)]),
                (pol[wire.balls] @ add_ones, uf[M[size](X)]),
                (shg[wire.balls], uf[M[size](X)]),
            ]
        )
        return forward.dagger(source)
    return rng.choice(choices)


def source(rng):
    size = rng.choice(SIZES)
    return rng.choice([uf[D(X)], uf[M[size](X)], uf[X], point(one(X)), point(zero(X))])


def chain(rng, dom):
    """Up to four boxes in a row."""
    channel = {0: source(rng), 1: idn.on(dom), 2: add.on(M[K](X) * M[L](X))}[len(dom.wires)]
    for i in range(rng.randint(1, 4)):
        wire = dom if not i and len(dom.wires) == 1 else channel.cod
        box = box_for(rng, wire)
        channel = box.on(dom) if wire is dom else box @ channel
    return channel


def network(rng, dom):
    """A diagram in which a wire may be read twice, be added to another, or be discarded."""
    spaces, plan = list(dom.wires), []
    for _ in range(rng.randint(2, 4)):
        urns = [i for i, space in enumerate(spaces) if isinstance(space, Multisets)]
        if not spaces:
            box, ins = source(rng), []
        elif len(urns) > 1 and rng.random() < 0.35:
            box, ins = add, rng.sample(urns, 2)
        else:
            ins = [rng.choice([len(spaces) - 1, rng.randrange(len(spaces))])]
            box = box_for(rng, spaces[ins[0]])
        typed = box
        if ins:
            typed = box.on(spaces[ins[0]] * spaces[ins[1]] if box is add else spaces[ins[0]])
        plan.append((box, ins))
        spaces.append(typed.cod.unrestricted())
    outs = [len(spaces) - 1] + [rng.randrange(len(spaces))] * (rng.random() < 0.4)
    rng.shuffle(outs)

    def wired(*wires):
        wires = list(wires)
        for box, ins in plan:
            wires.append(box(*(wires[i] for i in ins)))
        return tuple(wires[i] for i in outs)

    steps = (f"{box}{tuple(ins)}" for box, ins in plan)
    wired.__name__ = f"<{'; '.join(steps)} -> {outs}>"
    return diagram(wired, dom=dom)


class Sample:
    """A channel, and its states at some inputs of each instance in `GRID`."""

    def __init__(self, channel, dom):
        self.channel, self.dom = channel, dom
        self.known = {}

    @cached_property
    def conditions(self):
        return conditions_for([self.channel.term], None, ())

    def at(self, number):
        """None where the sizes do not fit, and "undefined" where a box fails for another reason."""
        if number not in self.known:
            self.known[number] = self._states(GRID[number])
        return self.known[number]

    def _states(self, instance):
        if not all(condition.subs(**instance) for condition in self.conditions):
            return None
        dom = self.dom.subs(**instance)
        if dom.finite:
            inputs = [dom.unpack(x) for x in list(dom)[:: 1 + dom.size // 5]]
        else:
            inputs = [(Dist(dict(enumerate(p)), over=dom.base),) for p in POINTS[dom.base.size]]
            inputs = [args for args in inputs if args[0] in dom]
        if not inputs:
            return None
        try:
            concrete = self.channel.subs(**instance)
            return [concrete(*args) for args in inputs]
        except (DomainError, SpaceError, ZeroEvidenceError, NoDaggerError):
            return "undefined"


def hold_on_small_sizes(one, other):
    """Whether they agree wherever the sizes fit. None if they fit nowhere with two colours."""
    compared = False
    for number in [10, 7, 13, *range(len(GRID))]:
        if (mine := one.at(number)) is not None and (theirs := other.at(number)) is not None:
            if isinstance(mine, str) or isinstance(theirs, str) or mine != theirs:
                return False
            compared = compared or GRID[number]["X"].size > 1
    return compared or None


def pairs(seed, count=60, true=20, false=4):
    """At most so many pairs that hold on small sizes and that do not, each with that flag."""
    rng, by_type = random.Random(seed), defaultdict(dict)
    dom, make = DOMAINS[seed % len(DOMAINS)], [chain, network][seed % 2]
    while sum(map(len, by_type.values())) < count:
        try:
            sample = Sample(rng.choice([make, make, chain])(rng, dom), dom)
            _ = sample.conditions
        except (DomainError, SpaceError, SymbolicError):
            continue
        by_type[sample.channel.cod.unrestricted()][str(sample.channel)] = sample
    found = [p for group in by_type.values() for p in itertools.combinations(group.values(), 2)]
    rng.shuffle(found)
    left = {True: true, False: false}
    for one, other in found:
        if left.get(holds := hold_on_small_sizes(one, other)):
            left[holds] -= 1
            yield one, other, holds
        if not any(left.values()):
            return


def settle(one, other, holds):
    """What `prove` says, after holding it against evaluation."""
    equation = Equation(one.channel, other.channel).on(one.dom)
    try:
        verdict = equation.prove()
    except (UndecidableError, DomainError):
        return "open"
    if not verdict:
        assert not equation.subs(**verdict.counterexample.instance).check(), verdict
        return "refuted"
    for number, instance in enumerate(GRID):
        if all(condition.subs(**instance) for condition in verdict.conditions):
            states = one.at(number), other.at(number)
            assert states[0] == states[1] and not isinstance(states[0], str), (verdict, instance)
            if states[0] is not None and number in (6, 11):
                assert equation.subs(**instance).check(), (verdict, instance)
    return "proved"


def inversion(seed):
    """A random dagger, whose prior may have a parameter, after something that it may not expect."""
    rng = random.Random(seed)
    dom = rng.choice([I, M[L](X), M[L](X).full, D(X), D(X).full])
    while True:
        try:
            prior = source(rng) if dom is I else idn.on(dom)
            for _ in range(rng.randint(dom is not I, 2)):
                prior = box_for(rng, prior.cod) @ prior
            forward = box_for(rng, prior.cod).on(prior.cod)
            seen = rng.choice([forward @ prior, uf[forward.cod] @ discard.on(dom)])
            sample = Sample(forward.dagger(prior) @ pair(seen, idn.on(dom)), dom)
            _ = sample.conditions
        except (DomainError, SpaceError, SymbolicError):
            continue
        return sample


def main(first, last):
    tally = Counter()
    for seed in range(first, last + 1):
        for one, other, holds in pairs(seed):
            tally[holds, outcome := settle(one, other, holds)] += 1
            if holds and outcome == "open":
                print(f"open (seed {seed}): {one.channel} = {other.channel} on {one.dom}")
    for (holds, outcome), count in sorted(tally.items()):
        print(f"{count:5} {'hold' if holds else 'do not hold'} on small sizes, and are {outcome}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
