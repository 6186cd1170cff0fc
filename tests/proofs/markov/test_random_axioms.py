"""Seeded random axioms, against matrices that meet them.

The matrices are drawn first. An axiom is kept if brute force, which shares no code with the prover,
finds that it holds of them for every box of its kind. The claims are its instances at any diagrams,
whatever their kind and whether or not the premises hold. None that fails may be proved.
"""

import itertools
import random
from collections import Counter
from fractions import Fraction

from catprob import *
from catprob import axioms

B, HALF = Fin(2), Fraction(1, 2)
FUNCTIONS = [[{x: 1}, {y: 1}] for x in B for y in B]
PARTIAL_FUNCTIONS = [list(rows) for rows in itertools.product([{}, {0: 1}, {1: 1}], repeat=2)]
BOXES = {
    "f": Channel.abstract("f", B, B),
    "g": Channel.abstract("g", B, B),
    "d": Channel.abstract("d", B, B, deterministic=True),
    "k": Channel.abstract("k", B, B, total=False),
    "id": idn.on(B),
}
KINDS = [
    (Channel.abstract("a", B, B, deterministic=True), FUNCTIONS),
    (Channel.abstract("a", B, B), FUNCTIONS),
    (Channel.abstract("a", B, B, total=False), PARTIAL_FUNCTIONS),
]
"""A side that runs `a` at most once is affine in it, so the functions stand for all matrices."""

# A word is a row of boxes, run from left to right. A side is a first word, and then some words that
# each read its result and give one output.


def random_model(rng):
    rows = [{0: 1}, {1: 1}, {0: HALF, 1: HALF}]
    model = {name: rng.choices(rows, k=2) for name in "fg"}
    partial = rng.sample([rng.choice(rows), rng.choice([{}, {1: HALF}])], 2)
    return model | {"d": rng.choice(FUNCTIONS), "k": partial, "id": [{0: 1}, {1: 1}]}


def run(word, x, model):
    weights = Counter({x: 1})
    for name in word:
        before, weights = weights, Counter()
        for y, weight in before.items():
            weights.update({z: weight * w for z, w in model[name][y].items()})
    return weights


def value(side, model):
    first, *branches = side
    table = Counter()
    for x in B:
        for y, weight in run(first, x, model).items():
            for picks in itertools.product(*(run(word, y, model).items() for word in branches)):
                share = weight
                for _, w in picks:
                    share *= w
                table[x, *(z for z, _ in picks)] += share
    return +table


def holds(sides, model):
    return value(sides[0], model) == value(sides[1], model)


def equation(sides, boxes=BOXES):
    def row(word):
        channel = BOXES["id"]
        for name in word:
            channel = boxes[name] @ channel
        return channel

    return Equation(*(pair(*map(row, rest)) @ row(first) for first, *rest in sides))


def random_word(rng, names, longest=2):
    return tuple(rng.choices(names, k=rng.randint(0, longest)))


def random_sides(rng, names):
    words = rng.choice([2, 2, 3])
    return [[random_word(rng, names) for _ in range(words)] for _ in range(2)]


def at(sides, **words):
    def put(word):
        return tuple(new for name in word for new in words.get(name, [name]))

    return [list(map(put, side)) for side in sides]


def random_axiom(rng, kind):
    """A model and an axiom that holds of it, with its two sides and those of its premises."""
    box, candidates = kind
    while True:
        model = random_model(rng)
        sides, *premises = (random_sides(rng, "aafgdk") for _ in range(rng.choice([1, 2])))
        uses = [sum(word.count("a") for word in side) for side in sides]
        if not any(uses) or (kind is not KINDS[0] and (premises or max(uses) > 1)):
            continue
        models = (model | {"a": matrix} for matrix in candidates)
        allowed = [m for m in models if all(holds(premise, m) for premise in premises)]
        if not (allowed and all(holds(sides, m) for m in allowed)) or sides[0] == sides[1]:
            continue
        # Unless it ranges over all boxes, it should fail at a box of another kind.
        misused = model | {"a": model["f" if kind is KINDS[0] else "k"]}
        tempting = all(holds(premise, misused) for premise in premises)
        if kind is KINDS[2] or (tempting and not holds(sides, misused)) or rng.random() < 0.02:
            boxes = BOXES | {"a": box}
            given = [equation(premise, boxes) for premise in premises]
            return model, equation(sides, boxes).for_all(box, given=given), sides, premises


def is_proved(sides, given):
    try:
        with limits(search=150):
            return bool(equation(sides).prove(given=given))
    except UndecidableError:
        return False


def test_no_instance_of_a_random_axiom_is_proved_where_it_fails(seed=0):
    rng, seen = random.Random(seed), Counter()
    for kind in [KINDS[0], *KINDS] * 3:
        model, axiom, sides, premises = random_axiom(rng, kind)
        for word in ["d", "f", "k", random_word(rng, "fgdk", 3)]:
            true = [each for each in (at(p, a=word) for p in premises) if holds(each, model)]
            claim = at(sides, a=word)
            proved = is_proved(claim, [axiom, *map(equation, true)])
            assert holds(claim, model) or not proved, (model, axiom, word)
            seen[holds(claim, model), proved] += 1
    assert seen[True, True] >= 10 and seen[False, False] >= 5


def named_axioms(rng, model):
    """Those of the four that the model meets, and a conclusion and a premise of each of them."""
    word = ("f", *random_word(rng, "gd", 1))
    rows = [run(word, x, model) for x in B]
    possible = {y for row in rows for y in +row}
    channel = equation([[word, ()], [word, ()]]).sides[0]
    surely = [[word, (), ("a",)], [word, (), ("b",)]]
    yield axioms.positivity, [["a", "b", ()], [(), "ab", "a"]], [["ab", (), ()], [(), "ab", "ab"]]
    yield axioms.causality, [["f", (), "ga"], ["f", (), "gb"]], [["fg", (), "a"], ["fg", (), "b"]]
    full = axioms.full_support(channel) if len(possible) == 2 else None
    yield full, [[(), "a"], [(), "b"]], surely
    complete = axioms.complete(channel) if len(possible) == 1 or rows[0] != rows[1] else None
    yield complete, surely, [[word, "a"], [word, "b"]]


def test_the_named_axioms_prove_nothing_that_fails_in_a_model_of_them(seed=0):
    rng, seen = random.Random(seed), Counter()
    for _ in range(8):
        model = random_model(rng)
        cases = list(named_axioms(rng, model))
        met = [axiom for axiom, _, _ in cases if axiom is not None]
        for _, sides, premise in cases:
            words = {name: random_word(rng, "fggdk") for name in "ab"}
            claim, premise = at(sides, **words), at(premise, **words)
            proved = is_proved(claim, [*met, *[equation(premise)] * holds(premise, model)])
            assert holds(claim, model) or not proved, (model, claim)
            seen[holds(claim, model), proved] += 1
    assert seen[True, True] >= 5 and seen[False, False] >= 5
