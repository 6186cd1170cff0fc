"""Abstract boxes that may fail: they are never dropped, and their models lose weight."""

import pickle

import pytest

from catprob import *

X, Y, Z = objects("X Y Z")
K, L = sizes("K L")
B = Fin(2)
p, g, trial = Channel.abstract("p", I, X), Channel.abstract("g", Y, Z), Channel.abstract("t", X, B)
k, loop = Channel.abstract("k", X, Y, total=False), Channel.abstract("loop", X, X, total=False)
function = Channel.abstract("function", X, Y, deterministic=True, total=False)
see = observe({1})


@pytest.mark.parametrize(
    "claim",
    [
        Equation(discard @ k, discard),
        Equation(discard @ function, discard),
        Equation(pair(discard @ k, k), k),
        Equation(k, k.normalised()),
        Equation(discard @ loop.iterate(K), discard),
        Equation(discard.on(Y**K) @ k**K, discard.on(X**K)),
        Equation(discard @ M.lift(k), discard).on(M[K](X)),
        Equation(flrn @ M.lift(k), k @ flrn).on(M[K + 1](X)),
        Equation(hg[K] @ M.lift(function), M.lift(function) @ hg[K]).on(M[L](X)),
    ],
    ids=str,
)
def test_laws_of_total_boxes_fail_in_subdistributions(claim):
    verdict = claim.prove()
    values = verdict.counterexample.instance
    assert Subdistribution() in [v.monad for v in values.values() if isinstance(v, Channel)]
    assert not claim.subs(values) and "(may fail)" in str(verdict)


@pytest.mark.parametrize(
    "claim",
    [
        Equation(discard @ g @ k, discard @ k),
        Equation(copy @ function, pair(function, function)),
        Equation(k, pair(discard @ k, k.normalised())),
        Equation(pair(see, see) @ trial, see @ trial),
        Equation(pair(observe({0, 1}), idn) @ trial, trial),
        Equation(pair(see, observe({0})) @ trial, observe(set()).on(B) @ trial),
        Equation(pair(see, idn) @ trial @ p, (see @ trial @ p) * point(1, over=B)),
    ],
    ids=str,
)
def test_laws_of_partial_boxes_and_observations(claim):
    assert claim.prove()


def test_bayes_theorem_needs_the_right_observation():
    wrong = trial.dagger(p) @ point(0, over=B)
    assert not prove(pair(idn, see @ trial) @ p, (see @ trial @ p) * wrong)


def test_a_normalisation_is_not_taken_to_be_total():
    with pytest.raises(UndecidableError), limits(search=300):
        prove(discard @ k.normalised(), discard)


def test_independence_is_not_read_off_a_diagram_that_may_fail():
    # Two causes depend on each other, given that a test of both has passed.
    passes = Channel.abstract("passes", X * X, I, total=False)
    joint = pair(idn.on(X * X), passes) @ (p * p)
    with pytest.raises(UndecidableError, match="Equation.independent"):
        is_independent(joint)
    assert not Equation.independent(joint).prove()


def test_the_verdict_names_the_category():
    proof = pickle.loads(pickle.dumps(prove(discard @ g @ k, discard @ k)))
    assert "k: X -> Y (may fail), in any copy-discard category" in str(proof)
    assert [channel.total for channel in proof.about.channels] == [True, False]


def test_subs_keeps_the_kind_of_a_box():
    assert not check(discard @ k.subs(X=B, Y=B), discard.on(B))
    with pytest.raises(SpaceError, match="cannot fail"):
        g.subs(g=k)
    with pytest.raises(SpaceError, match="deterministic"):
        function.subs(function=k)
