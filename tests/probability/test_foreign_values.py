"""`subs` in a user's monad or semantics substitutes or refuses."""

from collections import Counter, namedtuple
from dataclasses import dataclass

import pytest
import sympy
from helpers import B

from catprob import *
from catprob.extend import CustomBox, Semantics, channel_of

t, u = sympy.symbols("t u")
Pair = namedtuple("Pair", "first second")


@dataclass(frozen=True)
class Sealed:
    content: object


class First(Semantics):
    def run_wiring(self, wiring, args):
        return wiring.nodes[0].run(args)


class Weighted(Monad):
    def unit(self, x):
        return {x: 1}

    def bind(self, m, f):
        return {y: sum(a * f(x).get(y, 0) for x, a in m.items()) for x in m for y in f(x)}

    def coerce(self, value):
        return {x: w for x, w in value.items() if w != 0}


def giving(value):
    return Channel(lambda x: value, B, B, First())


@pytest.mark.parametrize(
    "make",
    [
        lambda a: a + u,
        lambda a: (a, [a, {a}], "t", Sealed(u)),
        lambda a: Counter({a: a}),
        lambda a: Pair(a, None),
        lambda a: sympy.Matrix([a, u]),
        lambda a: SignedDist({0: a, 1: 1 - a}),
    ],
)
def test_symbols_are_replaced_in_containers(make):
    found, expected = giving(make(t)).subs(t, 2)(0), make(sympy.Integer(2))
    assert found == expected and type(found) is type(expected)


@pytest.mark.parametrize(
    "value", [Sealed(t), [lambda: t], {t: 1, 2: 1}], ids=["data", "code", "keys"]
)
def test_what_may_hide_a_symbol_is_refused(value):
    with pytest.raises(UndecidableError, match="substitute"):
        giving(value).subs(t, 2)(0)


def test_a_monad_reads_the_value_after_the_substitution():
    c = Channel(lambda x: {x: t, 1 - x: 1}, B, B, Weighted())
    assert c.subs(t, 0)(0) == {1: 1}
    assert c.subs(t, t + 1).subs(t=1)(0) == {0: 2, 1: 1}
    assert not check(c.subs(t, 2), c.subs(t, 3))
    with pytest.raises(DomainError):
        Channel(lambda x: {x: 1 / t}, B, B, Weighted()).subs(t, 0)(0)


def test_symbols_outside_the_results_are_refused():
    monad, box = Weighted(), CustomBox("gain", B, B, First())
    monad.discount = box.gain = t
    for channel in (Channel(monad.unit, B, B, monad), channel_of(box)):
        with pytest.raises(UndecidableError):
            channel.subs(t, 2)
