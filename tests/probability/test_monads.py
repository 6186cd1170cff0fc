import random
from fractions import Fraction as F

import pytest
from helpers import MERGE, NOISY, B, Network, X, urn, wired

from catprob import *
from catprob.probability.backends import by_bind


class Writer(Monad):
    """Neither commutative nor affine."""

    def unit(self, x):
        return x, ""

    def bind(self, m, f):
        y, log = f(m[0])
        return y, m[1] + log

    def examples(self, elements):
        return [(elements[0], "a"), (elements[1], "b")]


def say(word, monad):
    return Channel(lambda x: (x, word), B, B, monad)


def test_boxes_run_in_the_order_written_and_none_is_dropped():
    a, b, c = (say(word, Writer()) for word in "abc")
    assert ((c * a) @ (a * b))(0, 1) == ((0, 1), "abca")
    assert (discard @ a)(0) == ((), "a") and discard @ a != discard

    @diagram
    def story(x):
        c(x)
        late = b(x)
        return a(x), late

    assert story(1) == ((1, 1), "cba")
    found = check(a * b, swap @ (b * a) @ swap).counterexample
    assert (found.lhs, found.rhs) == (((0, 0), "ab"), ((0, 0), "ba"))


def test_only_deterministic_channels_lift_into_a_users_monad():
    assert (say("a", Writer()) @ MERGE)(2) == (1, "a") and say("", Writer()) == idn
    assert say("b", Writer()) @ (0, "a") == (0, "ab")
    with pytest.raises(SpaceError, match="no monad holds both"):
        say("a", Writer()) @ NOISY
    assert say("a", Writer()) != NOISY
    with pytest.raises(SpaceError, match="use one of"):
        Channel(lambda x: (7, ""), B, B, Writer())(0)


def test_values_without_equality_are_not_compared():
    class Reader(Monad):
        def unit(self, x):
            return lambda _: x

        def bind(self, m, f):
            return lambda e: f(m(e))(e)

    ask = Channel(lambda x: lambda e: e, B, B, Reader())
    assert (ask @ ask)(0)(1) == 1
    with pytest.raises(UndecidableError, match="identity"):
        check(ask, ask)


def test_flags_make_wide_diagrams_cheap():
    coin = Channel(lambda: {0: "1/2", 1: "1/4"}, I, B, Subdistribution())
    flip = Channel.deterministic(lambda x: 1 - x, B, B)
    assert ((idn * discard**59) @ flip**60 @ coin**60)()[1] == F(3, 4) ** 59 / 2
    step = Channel(lambda x: {x, (x + 1) % 3}, X, X, NonEmptyPowerset())
    assert ((idn * discard**59) @ step**60)(*[0] * 60) == {0, 1}


def test_shipped_monads_check_their_values():
    for monad, value in ((NonEmptyPowerset(), set()), (Subdistribution(), {0: 1, 1: 1})):
        with pytest.raises(WeightError):
            Channel(lambda x, value=value: value, B, B, monad)(0)
    assert eval(repr(SubDist({0: "1/3"}))) == {0: F(1, 3)}


@pytest.mark.parametrize(
    ("monad", "failures"),
    [
        (D, []),
        (S, ["positivity"]),
        (G, []),
        (SG, ["positivity"]),
        (NonEmptyPowerset(), []),
        (Subdistribution(), ["affineness"]),
        (Writer(), ["commutativity", "affineness"]),
    ],
    ids=str,
)
def test_which_laws_hold(monad, failures):
    assert (laws.markov_laws(monad) | laws.positivity(monad)).failures == failures


def test_broken_monads_are_caught():
    class Forgetful(Writer):
        def bind(self, m, f):
            return f(m[0])

    class Noisy(Writer):
        def unit(self, x):
            return x, "!"

    class Bracketing(Writer):
        def bind(self, m, f):
            y, log = f(m[0])
            return y, f"({m[1]}{log})" if m[1] and log else m[1] + log

    assert laws.monad_laws(Forgetful()).failures == ["right unit"]
    assert laws.monad_laws(Noisy()).failures == ["left unit", "right unit"]
    report = laws.monad_laws(Bracketing())
    assert report.failures == ["associativity"] and "((aa)a)" in str(report)
    assert "counit" in laws.comonoid_laws(Noisy()).failures


@pytest.mark.parametrize(
    ("flag", "law"), [("commutative", "commutativity"), ("affine", "affineness")]
)
def test_wrong_flags_are_caught(flag, law):
    boastful = type("Boastful", (Writer,), {flag: True})()
    assert laws.declared_laws(Writer()) and laws.declared_laws(boastful).failures == [law]


def test_laws_need_values_with_effects():
    with pytest.raises(DomainError, match="values="):
        laws.monad_laws(Writer(), values=[])
    assert laws.monad_laws(Writer(), values=[(2, "x")], over=X)


def test_the_laws_of_measure_monads_are_tried_on_measures():
    report = laws.monad_laws(G, values=[Dir(urn(1, 2))], over=D(B))
    assert report and "over D(Fin(2))" in str(report)

    class Centred(type(G)):
        """It forgets where a point was, which no finite value shows."""

        def unit(self, x):
            return super().unit(uniform(x.space) if isinstance(x, Dist) else x)

    broken = Centred("Centred", signed=False, continuous=True)
    assert "right unit" in laws.monad_laws(broken, values=[Dir(urn(1, 2))], over=D(B)).failures
    with pytest.raises(SpaceError, match="finite"):
        laws.monad_laws(D, over=D(B))


def plainly(channel, monad, *args):
    program, args = channel.program_at(args)
    return by_bind(program.whole, monad, args)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("monad", [D, S, G, SG], ids=str)
def test_the_evaluator_agrees_with_plain_bind_on_tables(monad, seed):
    channel = Network(random.Random(seed), boxes=5, signed=monad.signed).channel
    assert all(channel(x) == plainly(channel, monad, x) for x in B)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("monad", [G, SG], ids=str)
def test_the_evaluator_agrees_with_plain_bind_on_measures(monad, seed):
    rng, kinds, steps = random.Random(seed), ["urn"], []
    fractional = Channel(lambda u: dirichlet([u[0] + F(1, 2), F(1, 3) + u[1]]), M(B), D(B), G)
    boxes = {
        "urn": [(Dir @ add_ones, "point"), (fractional, "point"), (pol[1], "urn")],
        "point": [(mn[1], "urn"), (mn[2], "urn"), (coin_to_bias, "number")],
        "number": [(bias_to_coin, "point"), (count_to_urn[1] @ bn[1], "urn")],
    }
    if monad.signed:
        boxes["urn"].append((DDir, "point"))
        boxes["point"].append((dmn[1], "urn"))
    for _ in range(4):
        wire = rng.randrange(len(kinds) // 2, len(kinds))
        box, kind = rng.choice(boxes[kinds[wire]])
        steps.append((box, wire))
        kinds.append(kind)
    outputs = rng.choices(range(1, 5), k=rng.choice([1, 2]))
    model = wired(steps, outputs)

    assert model(urn(1, 1)) == plainly(model, monad, urn(1, 1))
