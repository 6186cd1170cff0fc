"""Induction, mixtures and two colours: what they prove, and what they must not."""

import pickle
from contextlib import suppress
from fractions import Fraction

import pytest

from catprob import *

K, L, N = sizes("K L N")
X, Y, Z = objects("X Y Z")
URNS, COINS = M[L](X), M[L](Fin(2)).full
f, f2, f3 = (Channel.abstract(name, X, Y) for name in ("f", "f2", "f3"))
g, r = Channel.abstract("g", Y, Z), Channel.abstract("r", Y, Y)
s, t = Channel.abstract("s", X, X), Channel.abstract("t", X, X)
p = Channel.abstract("p", I, X)
chain = Channel.from_matrix([["1/2", "1/2"], ["1/4", "3/4"]], Fin(2), Fin(2))
steady = Channel.from_state(chain.stationary())
COMMUTE, IDEMPOTENT, STEADY = Equation(s @ t, t @ s), Equation(s @ s, s), Equation(s @ p, p)


def mixed(weight, one, other):
    return mixture([(Fraction(weight), one), (1 - Fraction(weight), other)])


def law(lhs, rhs, on=None, given=(), **more):
    return pytest.param(lhs, rhs, dict(on=on, given=given, **more), id=f"{lhs} = {rhs}"[:80])


ITERATIONS = [
    law(DD.iterate(N), hg[K], M[K + N](X)),
    law(DD.iterate(L - K), hg[K], URNS),
    law(DD.iterate(N) @ mn[K + N], mn[K], D(X)),
    law(DD.iterate(K + N), DD.iterate(K) @ DD.iterate(N), URNS),
    law((add @ pair(idn, pol[K])).iterate(N), add @ pair(idn, pol[K * N]), URNS),
    law(Dir @ DA.iterate(N), Dir, URNS.full),
    law(hg[K].iterate(N + 1), hg[K], URNS),
    law(hg[K].iterate(N), hg[K], URNS, N >= 1),
    law(DD.iterate(N) @ pol[K + N], pol[K], URNS, N != 1),
    law(M.lift(s).iterate(N), M.lift(s.iterate(N)), URNS),
    law(M.lift(f) @ DD.iterate(N), DD.iterate(N) @ M.lift(f), URNS),
    law(chain.iterate(N) @ steady, steady),
    law(swap.on(X * X).iterate(2 * N), idn),
    law(s.iterate(N + 1), s.iterate(N) @ s),
    law(s.iterate(K) @ s.iterate(N), s.iterate(N) @ s.iterate(K)),
    law(s.iterate(K * L), s.iterate(K).iterate(L)),
    law((s * r).iterate(N), s.iterate(N) * r.iterate(N)),
    law(f @ s.iterate(N), r.iterate(N) @ f, given=Equation(f @ s, r @ f)),
    law((s @ t).iterate(N), s.iterate(N) @ t.iterate(N), given=COMMUTE),
    law(s.iterate(N), s, given=[IDEMPOTENT, N >= 1]),
    law(s.iterate(N), idn, given=Equation(s, idn, almost_surely=p), almost_surely=p),
]
MIXTURES = [
    law(g @ mixed("1/3", f, f2), mixed("2/3", g @ f2, g @ f)),
    law(mixed("1/3", f, f2) @ s, mixed("1/3", f @ s, f2 @ s)),
    law(mixed("1/3", f, f2) * g, mixed("1/3", f * g, f2 * g)),
    law(copy @ mixed("1/3", f, f2), mixed("1/3", copy @ f, copy @ f2)),
    law(mixed("1/3", f, f), f),
    law(mixed(1, f, f2), f),
    law(mixed("1/2", mixed("1/2", f, f2), f3), mixed("1/4", f, mixed("1/3", f2, f3))),
    law(mixed(2, mixed("1/2", f, f2), f2), f),
    law(mixed("1/2", idn, s).iterate(2), mixture([("1/4", idn), ("1/2", s), ("1/4", s @ s)])),
    law(mixed("1/2", idn, s).iterate(N) @ p, p, given=STEADY),
    law(flrn @ mixed("1/3", hg[K], pol[K]), flrn, URNS),
    law(g @ f3, mixed("1/3", g @ f, g @ f2), given=Equation(f3, mixed("1/3", f, f2))),
    law(mixed("1/3", f, f2), f, given=Equation(f, f2, almost_surely=p), almost_surely=p),
]
TWO_COLOURS = [
    law(bn[K] @ coin_to_bias @ Dir, urn_to_count[K] @ pol[K], COINS),
    law(bn[K] @ uf[Interval], uf[Fin(K + 1)]),
    law(bn[K].dagger(uf[Interval]), coin_to_bias @ Dir @ add_ones @ count_to_urn[K]),
    law(bshg[K + N, K] @ bshg[L, K + N], bshg[L, K]),
    law(bshg[L, K] @ bn[L], bn[K], given=K <= L),
    law(bshg[K, K].iterate(N), idn),
    law(count_to_urn[K] @ urn_to_count[K], idn),
]


@pytest.mark.parametrize(("lhs", "rhs", "options"), [*ITERATIONS, *MIXTURES, *TWO_COLOURS])
def test_a_law_is_proved(lhs, rhs, options):
    proof = prove(lhs, rhs, **options)
    assert isinstance(proof, Proof) and all(step.rule for step in proof.steps)
    assert proof.to_latex() and proof._repr_html_()
    assert str(pickle.loads(pickle.dumps(proof))) == str(proof)


@pytest.mark.parametrize(
    ("lhs", "rhs", "options"),
    [
        law(DD.iterate(N), pol[K], M[K + N](X)),
        law(chain.iterate(N), chain, given=N >= 1),
        law((s @ t).iterate(N), s.iterate(N) @ t.iterate(N)),
        law(s.iterate(K * L), s.iterate(K + L)),
        law(s.iterate(N), s, given=IDEMPOTENT),  # only the base fails
        law(s.iterate(N), s, given=[IDEMPOTENT, N <= 3]),
        law(s.iterate(N), s.iterate(K), given=IDEMPOTENT),
        law(s.iterate(N) @ p, p, given=Equation(s.iterate(N + 1) @ p, p)),
        law(s.iterate(N), idn, given=N != 1),
        law(s.iterate(N + 1) @ p, p, given=Equation(s.iterate(N) @ p, p)),
        law(copy @ s.iterate(N), pair(s.iterate(N), s.iterate(N))),
        law(mixed("1/3", f, f2), mixed("1/3", f2, f)),
        law(copy @ mixed("1/3", f, f2), mixed("1/3", pair(f, f), pair(f2, f2))),
        law(pair(mixed("1/3", f, f2), mixed("1/3", f, f2)), mixed("1/3", pair(f, f), pair(f2, f2))),
        law(M.lift(mixed("1/3", f, f2)), mixed("1/3", M.lift(f), M.lift(f2)), URNS),
        law(bshg[L, K] @ bn[L], bn[K]),
        law(bn[K] @ coin_to_bias @ Dir, urn_to_count[K] @ shg[K], COINS),
    ],
)
def test_a_non_law_is_refuted(lhs, rhs, options):
    assert prove(lhs, rhs, **options).counterexample is not None


def test_an_induction_shows_its_base_and_its_step():
    proof = prove(s.iterate(N) @ p, p, given=Equation(s @ p, p, name="stationary"))
    assert [step.rule for step in proof.steps][-2:] == ["induction hypothesis", "stationary"]
    assert "Base, N = 0" in str(proof) and "Assume: s.iterate(N) @ p = p" in str(proof)
    assert proof.facts[0] == "induction on N" and "induction hypothesis" not in proof.facts


def test_the_steps_bring_their_conditions():
    assert prove(DD.iterate(K), DD.iterate(K), on=M[20](X)).conditions == (K <= 20,)
    assert prove(discard @ DD.iterate(N), discard, on=URNS).conditions == (N <= L,)
    assert prove(discard @ DA.iterate(N), discard, on=URNS).conditions == (L >= 1,)
    assert (N < L) in prove(flrn @ DD.iterate(N), flrn, on=URNS).conditions


def is_proved(*sides, **options):
    with suppress(UndecidableError), limits(search=1500):
        return bool(prove(*sides, **options))
    return False


def test_a_step_that_may_fail_is_not_dropped():
    fails = Channel(lambda x: {x: "1/2"}, Fin(2), Fin(2), monad=Subdistribution())
    assert not is_proved(discard @ fails.iterate(N), discard)
    assert not is_proved(discard @ (mn[L] @ Dir).iterate(N), discard, on=URNS, given=L >= 1)


def test_a_term_that_cancels_must_be_defined():
    partial = mn[K] @ Dir
    assert not is_proved(mixture([(1, pol[K]), (1, partial), (-1, partial)]), pol[K], on=URNS)
    assert is_proved(mixture([(1, pol[K]), (1, partial), (-1, partial)]), pol[K], on=URNS.full)


def test_a_size_in_a_hypothesis_or_a_channel_stays_fixed():
    q = Channel.abstract("q", I, M[K + N](X))
    assert not is_proved(DD.iterate(N) @ q, mn[K] @ uf[D(X)], given=Equation(q, q))
    own = Channel.abstract("own", I, M[K](X))
    given = Equation(hg[K] @ mn[K + 1] @ uf[D(X)], own)
    assert not is_proved(DD.iterate(N) @ pol[K + N] @ DA @ own, own, given=given)


def test_a_proof_keeps_what_the_evaluation_of_a_part_has_assumed():
    c, prior = Channel.symbolic("c", Fin(2), Fin(2)), Channel.symbolic("w", I, Fin(2))
    back, later = c.dagger(prior) @ c @ prior, chain.iterate(N) @ prior
    proof = prove(mixed("1/2", back, later), mixed("1/2", prior, later))
    assert proof.assumptions == check(back, prior).assumptions != ()
    assert "assuming" in proof.headline()
