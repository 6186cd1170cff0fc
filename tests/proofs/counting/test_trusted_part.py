"""Each declared weight against its box, and each rule against brute force."""

import functools
import itertools
import math
from collections import defaultdict
from fractions import Fraction

import pytest

from catprob import *
from catprob.algebra.declared.formulas import Formula, Op, fact, factor, where
from catprob.algebra.declared.linear_forms import (
    ONE,
    Colours,
    Kind,
    RefusedError,
    Variable,
    of_size,
)
from catprob.algebra.declared.vocabulary import Urn
from catprob.core.wiring import flatten
from catprob.proofs.counting.spot_checks import Values, WeightTest
from catprob.proofs.counting.trusted import bookkeeping, dual_rules, rules, sum_rules
from catprob.proofs.counting.trusted.cancelling import equal_sums
from catprob.proofs.counting.trusted.constraints import Sizes
from catprob.proofs.counting.trusted.replay import Plan, replayed
from catprob.urns.base import LibraryBox

K, L = sizes("K L")
X = objects("X")
URNS = M[L](X)

BOXES = [
    *(box.on(D(X)) for box in (mn[K], dmn[K], sam, iid[K], iid[2])),
    *(box.on(URNS) for box in (hg[K], pol[K], flrn, DD, DA, Dir, DDir, add_ones, arr[L])),
    *(add.on(M[K](X) * URNS), acc[K].on(X**K), acc[2].on(X * X), arr[2].on(M[2](X))),
    *(uf[space] for space in (X, URNS, URNS.full, D(X), X**K, X * M[K](X))),
    flrn.on(M[L](X * Fin(2))),
]


def compare_on_small_sizes(channel):
    for k, n, colours in [(0, 1, 1), (1, 2, 2), (2, 3, 2), (2, 4, 3), (3, 3, 2)]:
        instance = {"K": k, "L": n, "X": Fin(colours)}
        (node,), (made,) = (flatten(c.term).nodes for c in (channel, channel.subs(**instance)))
        test = WeightTest(node.term, Sizes())
        test.run(made.term, instance)
        assert test.conclusive


@pytest.mark.parametrize("channel", BOXES, ids=repr)
def test_a_declared_weight_is_what_the_box_computes(channel):
    compare_on_small_sizes(channel)


def with_weights(kind):
    """The built-in boxes that declare a weight. Each needs an entry in `BOXES`."""
    own = [kind] * bool(vars(kind).get("formula") and kind.__module__.startswith("catprob.urns."))
    return own + [found for child in kind.__subclasses__() for found in with_weights(child)]


@pytest.mark.parametrize("kind", with_weights(LibraryBox), ids=lambda kind: kind.__name__)
def test_changing_any_weight_is_noticed(kind, monkeypatch):
    right = kind.formula

    def wrong(*args, **named):
        result = right(*args, **named)
        return result + result.ones if isinstance(result, Urn) else result * Fraction(9, 10)

    monkeypatch.setattr(kind, "formula", wrong)
    with pytest.raises((WeightError, AssertionError)):
        compare_on_small_sizes(next(c for c in BOXES if type(flatten(c.term).nodes[0].box) is kind))


# Rules. Every use that the search makes of one, in vain or not, is evaluated before and after.

CORPUS = [
    (shg[K], hg[K], URNS),
    (hg[K] @ DD, hg[K], URNS),
    (flrn @ DA, flrn, URNS),
    (DD @ pol[K + 1], pol[K], URNS),
    (DD @ pol[K + 1], pol[K], URNS.full),
    (mn[K] @ Dir, pol[K], URNS.full),
    (hg[K] @ mn[K + L], mn[K], D(X)),
    (acc[K] @ iid[K], mn[K], D(X)),
    (discard @ uf[URNS], discard @ uf[X**K], I),
    (pol[K] @ add_ones @ dmn[K], mn[K], D(X)),
    (DDir @ mn[K], Dir @ add_ones @ dmn[K], D(X)),
    (DDir @ point(zero(X)), uf[D(X)], I),
    (flrn @ add_ones @ hg[K + 1], flrn @ add_ones @ pol[K + 1], URNS),
    (hg[K] @ DA @ hg[L], hg[K] @ DA, URNS),
    (pol[K], shg[K], M[L](Fin(1))),
]
RULES = [rule for rule in rules.SumRule.__subclasses__() if rule is not bookkeeping.Dirac]


@functools.cache
def uses():
    found, apply = defaultdict(dict), rules.SumRule.apply

    def recording(rule, formula, known):
        results = apply(rule, formula, known)
        if not formula.having(Op.SAME):
            found[type(rule)][rule, formula, known] = None
        return results

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rules.SumRule, "apply", recording)
        for lhs, rhs, on in CORPUS:
            assert prove(lhs, rhs, on=on)
    return found


@functools.cache
def quadrature(nodes=7):
    """Points and weights that integrate every polynomial of degree below `nodes` over [0, 1]."""
    from flint import fmpq, fmpq_mat

    xs = [fmpq(i + 1, nodes + 1) for i in range(nodes)]
    moments = fmpq_mat([[fmpq(1, k + 1)] for k in range(nodes)])
    weights = fmpq_mat([[x**k for x in xs] for k in range(nodes)]).solve(moments).entries()
    return [(Fraction(str(x)), Fraction(str(w))) for x, w in zip(xs, weights, strict=True)]


def range_of(variable, values, free=False):
    """The values of a variable with their measure. Urns go below 0, to test the support."""
    n = values.size(variable.colours.count)
    if variable.kind is Kind.POINT:
        nodes = [(Fraction(2, 7), 1), (Fraction(0), 1)][: 2 - variable.interior]
        return (
            [((x, 1 - x), w) for x, w in (nodes if free else quadrature())]
            if n > 1
            else [((1,), 1)]
        )
    size = values.size(variable.size)
    if variable.kind is Kind.SEQUENCE:
        words = itertools.product(range(n), repeat=size)
        return [(tuple(map(word.count, range(n))), 1) for word in words]
    heads = itertools.product(range(free - 1, size + 2 - free), repeat=n - 1)
    return [((*head, size - sum(head)), 1) for head in heads]


def value(formula, given):
    bound, total = list(formula.bound), 0
    for choice in itertools.product(*(range_of(v, Values(given)) for v in bound)):
        values = Values(given | {v: x for v, (x, _) in zip(bound, choice, strict=True)})
        total += math.prod(w for _, w in choice) * values.product(formula)
    return total


def assignments(formulas, known):
    forms = [form for f in formulas for form in f.support]
    forms += [arg for f in formulas for this, _ in f.factors for arg in this.args]
    bound = {v for f in formulas for v in f.bound}
    free = list({v for form in forms for v in form.variables if v.colours} - bound)
    for k, n in [(1, 2), (2, 2), (0, 1), (2, 3)]:
        given = {of_size(s).variable: x for s, x in [(K, k), (L, n), (X.size, 2)]}
        if all(Values(given).size(fact) >= 0 for fact in known.facts):
            for choice in itertools.product(*(range_of(v, Values(given), True) for v in free)):
                yield given | {v: x for v, (x, _) in zip(free, choice, strict=True)}


def agrees_with_brute_force(kind):
    tried = 0
    for rule, formula, known in sorted(uses()[kind], key=lambda use: len(use[1].bound))[:8]:
        results = rule.apply(formula, known)
        for given in assignments([formula, *results], known):
            before = value(formula, given)
            tried += before != 0
            if before != sum(value(result, given) for result in results):
                return False
    assert tried
    return True


@pytest.mark.parametrize("kind", RULES, ids=lambda kind: kind.__name__)
def test_a_rule_agrees_with_brute_force(kind):
    assert agrees_with_brute_force(kind)


@pytest.mark.parametrize("kind", RULES, ids=lambda kind: kind.__name__)
def test_changing_any_rule_is_noticed(kind, monkeypatch):
    right, off = kind.terms, Formula(coefficient=Fraction(9, 10))
    uses()
    monkeypatch.setattr(kind, "terms", lambda *args: [term * off for term in right(*args)])
    assert not agrees_with_brute_force(kind)


# The conditions of the rules.

COLOURS = Colours(0, "X", of_size(X.size))
A, U, V = (Variable(i, Kind.URN, COLOURS, of_size(s)) for i, s in enumerate([K, L, L], 1))
R = Variable(4, Kind.POINT, COLOURS)
a, u, v, r = A.form, U.form, V.form, R.form
FITS = Sizes().meeting([K <= L])
MONOMIALS = (factor(Op.POWER, r, a) / fact(a) * where(a, u)).over([A])
PAIRS = (where(a, u - a, u, v) / (fact(a) * fact(u - a))).over([A])
DUAL = (factor(Op.DUAL, u, r) * where(a, u, v)).over([R])


@pytest.mark.parametrize(
    ("rule", "fitting", "unfit", "known"),
    [
        (sum_rules.Multinomial(A, a, r), MONOMIALS, MONOMIALS * where(u - a), FITS),
        (sum_rules.Multinomial(A, a, r), MONOMIALS, MONOMIALS * fact(a + u), FITS),
        (sum_rules.Multinomial(A, a, r), MONOMIALS, MONOMIALS.over([]), FITS),
        (sum_rules.Vandermonde(A, a, u - a), PAIRS, PAIRS * where(v - a), FITS),
        (sum_rules.Vandermonde(A, a, u - a), PAIRS, PAIRS, Sizes()),
        (
            sum_rules.Multichoose(A, a, a * 0 + 1),
            where(a).over([A]),
            where(a, u - a).over([A]),
            FITS,
        ),
        (bookkeeping.Solve(V, u - v), where(u - v).over([V]), where(u).over([V]), FITS),
        (
            sum_rules.Integrate(R),
            factor(Op.POWER, r, u).over([R]) * where(u),
            factor(Op.POWER, r, u - 1).over([R]) * where(u),
            FITS,
        ),
        (
            dual_rules.Duality(R, u),
            DUAL * factor(Op.POWER, r, v),
            DUAL * factor(Op.POWER, r, a),
            FITS,
        ),
    ],
)
def test_a_rule_fires_only_on_its_own_range_and_summand(rule, fitting, unfit, known):
    assert rule.apply(fitting, FITS)
    with pytest.raises(RefusedError):
        rule.apply(unfit, known)


def test_only_an_urn_of_size_0_is_an_equation_and_only_one_of_size_1_a_ball():
    with pytest.raises(RefusedError):
        bookkeeping.Solve(A, u - a).apply(PAIRS, FITS)
    with pytest.raises(RefusedError):
        bookkeeping.OneBall(u, a, rising=False).apply(PAIRS * fact(u), FITS)


def test_equal_formulas_have_equal_supports():
    assert equal_sums([where(a, u - a)], [where(a, u - a, u)], FITS)
    assert not equal_sums([where(a, u - a)], [where(a, u)], FITS)


def test_factorials_of_nearby_sizes_cancel():
    k = of_size(K)
    grown = factor(Op.AMOUNT, k + 1) * fact(k)
    assert equal_sums([fact(k + 1)], [grown], Sizes())
    assert equal_sums([fact(k + 1)], [factor(Op.AMOUNT, k) * fact(k), fact(k)], Sizes())
    assert not equal_sums([fact(k + 2)], [grown], Sizes())
    assert not equal_sums([fact(k + k + ONE)], [grown], Sizes())


def test_the_check_does_not_take_the_word_of_the_search():
    lhs, rhs = hg[K].on(URNS).term, shg[K].on(URNS).term
    assert list(replayed(lhs, lhs, FITS, Plan([], [], [])))
    with pytest.raises(RefusedError):
        list(replayed(lhs, rhs, FITS, Plan([], [], [])))
