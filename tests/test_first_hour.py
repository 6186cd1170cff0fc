"""Slips that a newcomer makes. Each error gives advice, which works when it is followed."""

import re
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import sympy

import catprob
from catprob import *
from catprob import errors
from catprob.counts import plus, poisson, thin
from catprob.gaussian import linear, normal

K, L = sizes("K L")
X, Y = objects("X Y")
B = Fin(["a", "b"])
URN, COIN = Multiset("2|a> + 1|b>"), Dist("1/3|a> + 2/3|b>")
c = Channel.from_matrix([["1/2", "1/2"], ["1/4", "3/4"]], B, B)
f, p = Channel.abstract("f", X, Y), Channel.abstract("p", I, X)
k = sympy.Symbol("K")


def message(slip):
    with pytest.raises(CatProbError) as caught:
        slip()
    return str(caught.value)


def advice(slip, pattern, **names):
    """The value of the code that the error of the slip suggests."""
    found = re.search(pattern, text := message(slip))
    assert found, text
    return eval(found[1], globals() | names)


@pytest.mark.parametrize(
    ("channel", "state"),
    [
        (flrn, hg[2](URN)),
        (flrn @ DD, hg[2](URN)),
        (mn[2], DDir(URN)),
        (c, COIN),
        (c, Dist("1|a>")),
        (M.lift(c), hg[2](URN)),
    ],
)
def test_a_call_on_a_state_points_to_the_pushforward(channel, state):
    assert advice(lambda: channel(state), "write (.*)", state=state) == channel @ state


def test_so_does_a_call_in_another_theory():
    assert "@ state" in message(lambda: linear([[2]])(normal(0, 1)))
    assert "@ state" in message(lambda: thin("1/2")(poisson(2)))
    a, b = poisson(1), poisson(2)
    assert advice(lambda: plus(a, b), "write (.*)", state1=a, state2=b) == poisson(3)


@pytest.mark.parametrize(("second", "first"), [(flrn, hg[2]), (c, c), (f, p)])
def test_a_call_on_a_channel_points_to_the_composite(second, first):
    assert str(advice(lambda: second(first), "write (.*)", channel=first)) == str(second @ first)


def test_a_pushforward_of_an_input_points_to_the_call():
    for slip in (lambda: mn[2] @ COIN, lambda: COIN >> mn[2]):
        assert advice(slip, "write (.*)", state=COIN) == mn[2](COIN)


def test_neither_is_advised_where_it_would_fail_too():
    assert "@" not in message(lambda: hg[2](COIN))
    assert "(state)" not in message(lambda: hg[2] @ COIN)


@pytest.mark.parametrize(
    "slip",
    [
        lambda: mn[k],
        lambda: mn[k + 1],
        lambda: mn["K"],
        lambda: M[k](X),
        lambda: X**k,
        lambda: c**k,
        lambda: c.iterate(k),
        lambda: L + k,
        lambda: hg[L].subs(L=k),
    ],
)
def test_a_symbol_as_a_size_points_to_sizes(slip):
    assert advice(slip, r"K = (sizes\(.*\))") == K


def test_an_infinite_domain_is_narrowed_in_its_own_shape():
    sides = add, add @ swap
    dom = advice(lambda: check(*sides, on=M(B) * M(B)), "on=(.*) with a number", K=2)
    assert check(*sides, on=dom)
    assert "M[" not in message(lambda: check(idn, idn, on=D(D(B))))


def test_a_table_is_advised_a_finite_domain_that_fits():
    both = add.on(M(B) * M(B))
    assert both.on(advice(both.tabulated, r"as in \.on\((.*)\)")).tabulated()
    assert "M[3]" not in message(mn[2].on(D(B)).tabulated)


def test_check_takes_an_equation():
    chain = Equation(flrn @ hg[2] @ hg[3], flrn @ hg[2], flrn, name="one ball")
    with ThreadPoolExecutor(1) as pool:
        verdict = check(chain, on=M[4](B), executor=pool, progress=True)
    assert verdict and str(verdict) == str(chain.check(on=M[4](B)))
    almost = Equation(c, Channel.from_matrix([["1/2", "1/2"], [0, 1]], B, B))
    assert not check(almost)
    assert check(almost, almost_surely=Dist("1|a>"))
    assert "on=" in message(lambda: check(chain, M[4](B)))
    assert "one side" in message(lambda: check(c))
    assert "f, g" in message(lambda: check(c == c))


def test_prove_takes_an_equation():
    law = Equation(shg[K] @ DD, shg[K])
    assert prove(law, on=M[L](X), given=K < L)
    assert not prove(law, on=M[L](X)) and not check(law, on=M[L](X))
    twice = Equation(f.dagger(p).dagger(f @ p), f)
    assert prove(twice, almost_surely=p, conditionals=True)
    assert "by name" in message(lambda: prove(law, M[L](X)))


def test_a_loop_is_advised_a_domain_that_it_stays_in():
    step = M.lift(c)
    assert advice(step.stationary, r"as in \.on\((.*)\)") == M[3](B)
    assert "M[3]" not in message(lambda: DD.on(M(B)).until(lambda urn: urn.size == 0))


@pytest.mark.parametrize("value", [3, ["a", "b"], range(2)])
def test_labels_in_place_of_a_space_point_to_fin(value):
    assert advice(lambda: uniform(value), "write (.*)") == Fin(value)


def test_a_space_without_colours_is_given_some():
    assert check(hg[2], hg[2], on=advice(lambda: check(hg[2], hg[2], on=M[3]), "as in (.*)"))


def test_a_weighted_sum_points_to_mixture():
    for slip in (lambda: c + c, lambda: 0.5 * c, lambda: COIN + COIN, lambda: 0.5 * COIN):
        assert advice(slip, r"write (mixture\(.*?\]\))", a=COIN, b=COIN) == COIN


@pytest.mark.parametrize(
    ("lhs", "rhs"),
    [
        (flrn @ mn[2], sam),
        (hg[7], shg[7]),
        (mn[2] @ Dir, pol[2]),
        (add, add @ swap),
        (mzip, mzip),
        (flrn @ acc[2], flrn @ acc[2] @ swap),
        (pml, pml),
    ],
)
def test_a_missing_domain_is_advised_one_that_fits(lhs, rhs):
    assert check(lhs, rhs, on=advice(lambda: check(lhs, rhs), r"as in on=(.*?)\. "))


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (lambda: flrn[2], "flrn(x)"),
        (lambda: idn[X], "idn.on(X)"),
        (lambda: mn(2), "square brackets"),
        (lambda: flrn @ mn, "mn[...]"),
        (lambda: hg[2] @ URN, "c(x)"),
        (lambda: c @ np.array([0.5, 0.5]), "Dist(array, over=X)"),
        (lambda: c @ Predicate({"a"}), "c.pull(p)"),
        (lambda: COIN / Predicate({"a"}), "state.update(p)"),
        (lambda: Predicate({"a"}) <= COIN, "state.validity(p)"),
        (lambda: M(c), "M.lift(c)"),
        (lambda: M.lift(lambda x: x), "Channel.deterministic"),
        (lambda: Channel(lambda x: x, B, B)("a"), "Channel.deterministic"),
        (lambda: prove(hg[K], hg[K], K < L), "given=K < L"),
        (lambda: prove(hg[K], hg[K], given=k < 3), "sizes("),
        (lambda: check(hg[2], hg[2], on=URN), "Fin([value])"),
        (lambda: COIN.update("a"), "{'a'}"),
        (lambda: c.weight("a"), "weight(x, y)"),
        (lambda: pearl(c, COIN, {"a"}), "pearl(prior, channel, evidence)"),
        (lambda: jeffrey(c, COIN, COIN), "jeffrey(prior, channel, observed)"),
        (lambda: prove(Equation(f, f).for_all(f)), "given="),
        (lambda: check(mix, mix), "Fin([...])"),
        (lambda: Equation.independent(pair(mn[1], mn[2])), ".on(space)"),
        (lambda: hg[L](URN), ".subs(L=...)"),
        (lambda: prove(Dir, Dir, on=M[1](B).full), "M[1](Fin(['a', 'b'])).full is empty"),
        (lambda: prove(mn[K] @ Dir, pol[K], on=M[0](X).full), "M[0](X).full is empty"),
    ],
)
def test_a_slip_is_told_what_to_write(slip, words):
    assert words in message(slip)


def test_a_space_as_the_input_of_a_generic_channel_warns():
    with pytest.warns(CatProbWarning, match=r"swap\.on\(X \* Y\)") as caught:
        swap(X, Y)
    assert caught[0].filename == __file__


def test_every_error_is_exported_and_documented():
    reference = (Path(__file__).parents[1] / "docs" / "reference.md").read_text(encoding="utf-8")
    found, kinds = [], [CatProbError, CatProbWarning]
    while kinds:
        found.append(kinds.pop())
        kinds += [kind for kind in found[-1].__subclasses__() if "catprob." in kind.__module__]
    assert len(found) > 10
    for kind in found:
        shown = traceback.format_exception_only(kind("why"))[0]
        assert shown == f"{errors.__name__}.{kind.__name__}: why\n"
        assert kind.__name__ in catprob.__all__ and f"`{kind.__name__}`" in reference
