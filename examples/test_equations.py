"""A complete equational suite. Copy it, put in your own laws, and run it with pytest."""

import sympy
from hypothesis import given, settings

from catprob import *
from catprob.strategies import channels, states

COLOURS = [Fin(n) for n in (1, 2, 3)]
POINTS = [D(X) for X in COLOURS]
URNS = [M[L](X) for X in COLOURS for L in (1, 2, 3)]

# One test for each equation and domain.
test_laws = equation_tests(
    [
        (Equation(flrn @ shg[4], flrn, name="overdrawing keeps frequencies"), URNS),
        (Equation(DD @ shg[3], shg[2], name="draws form a cone"), URNS),
        (Equation(add @ pair(mn[1], mn[2]), mn[3], name="draws add up"), POINTS),
    ]
)

# What must stay false.
test_non_laws = equation_tests(
    [(Equation(shg[2] @ DD, shg[2], name="deleting first"), M[2](Fin(2)))], holds=False
)


# A plain assert. If it fails, pytest shows the input and the two weights.
def test_conjugacy():
    @diagram
    def draw_then_update(urn):
        draw = pol[2](urn)
        return Dir(add(urn, draw)), draw

    assert check(pair(idn, mn[2]) @ Dir, draw_then_update, on=M[4](Fin(3)).full)


# Symbols prove a law for all weights at once.
def test_two_noisy_bits_commute():
    def noise(p):
        return Channel(lambda x: {x: 1 - p, 1 - x: p}, Fin(2), Fin(2))

    p, q = sympy.symbols("p q")
    assert noise(p) @ noise(q) == noise(q) @ noise(p)


# Hypothesis tries a law on generated channels, and shrinks any counterexample.
@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(states(Fin(3)), channels(dom=Fin(3)))
def test_a_dagger_gives_the_prior_back(prior, c):
    assert c.dagger(prior) @ (c @ prior) == prior
