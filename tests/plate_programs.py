"""Random programs with plates, and their values at small sizes.

`python tests/plate_programs.py 0 200` makes a larger run of the tests that use them.
"""

import itertools
import random
import sys
from collections import Counter
from contextlib import suppress

from catprob import *
from catprob.channels.channel import of_term
from catprob.core.spaces.space import beside
from catprob.errors import CatProbError
from catprob.proofs import counting
from catprob.proofs.claims import Claim
from catprob.proofs.markov.nets import term_for
from catprob.proofs.markov.premises import Premises
from catprob.proofs.markov.rewrites import filled
from catprob.proofs.plates.normalising import MOVES, Normaliser, cut_out, layers
from catprob.proofs.plates.printing import plates_text
from catprob.proofs.plates.trusted.rulebook import Rulebook

K, L = sizes("K L")
X = objects("X")
B = Fin(2)
f, g = Channel.abstract("f", X, X), Channel.abstract("g", X, X)
d = Channel.abstract("d", X, X, deterministic=True)
p = Channel.abstract("p", I, X)
MATRICES = {
    "f": Channel.from_matrix([["1/3", "2/3"], ["3/4", "1/4"]], B, B),
    "g": Channel.from_matrix([["1/5", "4/5"], ["6/7", "1/7"]], B, B),
    "d": Channel.deterministic(lambda x: 1 - x, B, B),
    "p": Channel.from_state(Dist("2/7|0> + 5/7|1>")),
}
SIGNED = Channel.from_matrix([["3/2", "-1/2"], ["1/3", "2/3"]], B, B, S, name="signed")
LEAKY = (idn * observe(Predicate({0: "1/2", 1: "1/3"}))) @ copy.on(B)


def boxes(colours, *inner):
    """The boxes to choose from, each with its number of inputs."""
    one = idn.on(colours)
    pairs = [one * discard.on(colours), discard.on(colours) * one, inner[0] * one, swap]
    lifted = [*inner, *pairs, copy.on(colours), pair(inner[0], one), dirac, flrn, mn[K], mn[1]]
    lifted += [acc[1], acc[2], add @ copy, pair(DD, idn), M.lift(inner[0]), flatten, mix]
    lifted += [mn[L] @ inner[-1].sharp(), add @ pair(idn, M.lift(inner[0]))]
    unary = [*map(M.lift, lifted), *map(M.lift, inner * 2), *inner, *(c**K for c in inner)]
    unary += [D.lift(inner[-1]), inner[-1].sharp(), mn[L].sharp(), D.lift(dirac), flrn.sharp()]
    unary += [hg[K], hg[1], hg[0], DD, flrn, arr[K], arr[L], arr[K + 1], arr[2], pol[K], DA] * 2
    unary += [mn[K], mn[L], mn[1], mn[2], mn[K + 1], iid[K], iid[2], iid[K + 1], sam, acc[K]] * 2
    unary += [acc[1], acc[L], pml, pml, flatten, flatten, flatten, dirac, mix]
    return [(c, 1) for c in unary] + [(c, 2) for c in (mzip, add, acc[2], acc[K + 1], outer) * 8]


ABSTRACT = X, boxes(X, f, g, d, p @ discard.on(X))
WORLDS = [
    ABSTRACT,
    ABSTRACT,
    (B, boxes(B, SIGNED, MATRICES["f"])),
    (B, boxes(B, LEAKY, MATRICES["f"])),
]


def domains(C):
    urn, point = M[K](C), D(C)
    return [urn, M[L](C), point, point, urn * urn, C**K, M[2](C), M[K](M[L](C)), M[K](point)]


def program(rng, dom, choices, length):
    """A channel of a few boxes, whose wires may be read several times or never."""
    wires, plan = list(dom.wires), []

    def recent():
        return len(wires) - 1 - min(int(rng.expovariate(0.9)), len(wires) - 1)

    for _ in range(40 * length):
        box, count = rng.choice(choices)
        ins = [recent() for _ in range(count)]
        with suppress(CatProbError):
            typed = box.on(beside([wires[i] for i in ins]))
            if (
                typed.cod.depth <= 4
                and len(typed.cod.wires) <= 2
                and "X * X * X" not in str(typed.cod)
            ):
                plan.append((typed, ins))
                wires += typed.cod.wires
        if len(plan) == length:
            break
    outputs = [len(wires) - 1, *(recent() for _ in range(rng.choice([0, 0, 1, 1, 2])))]
    return assembled(dom, plan, outputs), plan, outputs


def assembled(dom, plan, outputs):
    @diagram(dom=dom)
    def made(*given):
        wires = list(given)
        for box, ins in plan:
            result = box(*(wires[i] for i in ins))
            wires += result if len(box.cod.wires) > 1 else [result]
        return [wires[i] for i in outputs]

    return made


def near_miss(rng, dom, plan, outputs):
    """The program with a wire exchanged for a like one, or with a box run twice for its readers."""
    types = [*dom.wires, *(wire for box, _ in plan for wire in box.cod.wires)]
    plan, outputs = [(box, list(ins)) for box, ins in plan], list(outputs)
    place = rng.randrange(len(plan))
    start = len(dom.wires) + sum(len(box.cod.wires) for box, _ in plan[:place])
    box, ins = plan[place]
    if rng.random() < 0.5:
        port = rng.randrange(len(ins))
        ins[port] = rng.choice([w for w in range(start) if types[w] == types[ins[port]]])
        return assembled(dom, plan, outputs)
    width = len(box.cod.wires)

    def moved(wire):
        again = wire >= start + width or (wire >= start and rng.random() < 0.5)
        return wire + width * again

    later = [(other, list(map(moved, reads))) for other, reads in plan[place + 1 :]]
    return assembled(dom, [*plan[: place + 1], (box, ins), *later], list(map(moved, outputs)))


def agree(lhs, rhs, conditions=(), instances=((0, 1), (2, 2), (1, 3))):
    """What `check` says at each small instance at which it can run."""
    equation, answers = Equation(lhs, rhs), []
    names = lhs.term.variables | rhs.term.variables
    for k, l in instances:
        values = {"K": k, "L": l, "X": B} | MATRICES
        if all(condition.subs(**values) for condition in conditions):
            with suppress(DomainError, TooLargeError, UndecidableError), limits(table=3000):
                concrete = equation.subs(**{name: values[name] for name in names})
                answers.append(concrete.check().counterexample is None)
    return answers


def sides_of(rule):
    return [of_term(term_for(net, "side")) for net in (rule.lhs, rule.rhs)]


def wrong_moves(seed):
    """`offered`, for a random program."""
    rng = random.Random(seed)
    colours, choices = rng.choice(WORLDS)
    channel = program(rng, rng.choice(domains(colours)), choices, rng.randint(3, 5))[0]
    return offered(channel, fed=seed % 2 == 0)


def wrong_pours(seed):
    """`offered`, for a random program each of whose runs makes urns that are poured together."""
    rng = random.Random(seed)
    colours, last = rng.choice([(X, f), (X, d), (B, SIGNED), (B, LEAKY)])
    unary = [mn[L], mn[1], acc[1], sam, dirac, last, M.lift(last), flatten, mn[L].sharp()]
    choices = [(c, 1) for c in unary] + [(c, 2) for c in (add, add, acc[2], mzip)]
    while True:
        run = program(rng, colours * D(colours), choices, rng.randint(2, 4))[0]
        if len(run.cod.wires) <= 2 and run.cod.wires[0].colour_space == colours:
            with suppress(CatProbError):
                rest = beside(run.cod.wires[1:])
                parts = (
                    idn.on(run.cod.wires[0]) * discard.on(rest),
                    discard.on(run.cod.wires[0]) * idn.on(rest),
                )
                outs = pair(flatten @ M.lift(parts[0]), M.lift(parts[1]))
                ins = mzip @ (idn.on(M[K](colours)) * (mn[K] @ dirac.on(D(colours))))
                return offered(outs @ M.lift(run) @ ins, fed=seed % 2 == 0)


def offered(channel, fed):
    """Offer each move all boxes and all pairs of boxes on the way to a program's normal form.

    The result counts the moves that `check` has confirmed, and lists those that it has refuted.
    """
    term = channel.term
    try:
        conditions = counting.conditions_for([term], None, ())
    except DomainError:
        return [], []
    book = Rulebook(Premises(Claim(term, term, None, conditions)))
    start = ((fed and book.fed()) or book.premises.ends)[0]
    steps, end = Normaliser(book).steps(start)
    assert book.checked(start, steps, end)
    nets = [start, *(filled(step.context, step.rule.rhs) for step in steps)]
    rules = {}
    for net in dict.fromkeys(layer for each in nets for layer in layers(each, book.frames)):
        for move, pieces in MOVES:
            count = len(next(iter(pieces(net, book.frames)), ()))
            fixed = move.name not in ("one run", "merge plates", "reorder a sum")
            offers = itertools.combinations(net.nodes, count) if count and fixed else ()
            for nodes in [*pieces(net, book.frames), *offers]:
                if (place := cut_out(net, nodes, book.frames)) and (
                    rule := book.move(move, place[1])
                ):
                    rules[rule.lhs, rule.rhs] = move, rule
    confirmed, refuted = [], []
    for move, rule in rules.values():
        answers = agree(*sides_of(rule), conditions)
        confirmed += [move.make.__name__] * bool(answers)
        if not all(answers):
            texts = (plates_text(net, book.frames) for net in (rule.lhs, rule.rhs))
            refuted.append((move.name, *texts))
    return confirmed, refuted


def verdicts(seed):
    """For some pairs of like programs: what `prove` says, and what `check` says of instances."""
    rng = random.Random(seed)
    colours, choices = rng.choice(WORLDS)
    dom = rng.choice(domains(colours))
    made = [program(rng, dom, choices, rng.randint(2, 4)) for _ in range(12)]
    pairs = [(c, near_miss(rng, dom, *how)) for c, *how in made[:4] if how[0]]
    pairs += [(a[0], b[0]) for a, b in itertools.combinations(made, 2) if a[0].cod == b[0].cod][:6]
    for lhs, rhs in pairs:
        with suppress(UndecidableError, DomainError), limits(search=200):
            verdict = prove(lhs, rhs)
            if verdict:
                yield True, agree(lhs, rhs, verdict.conditions)
            else:
                concrete = Equation(lhs, rhs).subs(**verdict.counterexample.instance)
                yield False, [bool(concrete.check())]


if __name__ == "__main__":
    tally = Counter()
    for seed in range(*map(int, sys.argv[1:3])):
        confirmed, refuted = (wrong_pours if seed % 3 == 0 else wrong_moves)(seed)
        tally.update(confirmed)
        for entry in refuted:
            print(f"A wrong move at the seed {seed}:", *entry, sep="\n  ")
        for said, checked in verdicts(seed) if seed % 4 == 0 else ():
            tally[f"prove said {said}"] += 1
            if any(answer != said for answer in checked):
                print("prove and check disagree at the seed", seed)
    print(dict(tally))
