"""Sums over the fibres of a function: the laws that they prove, and each rule by brute force."""

import functools
import itertools
import math
from collections import defaultdict
from fractions import Fraction

import pytest

from catprob import *
from catprob.algebra.declared.formulas import Formula, Op, fact, factor, where
from catprob.algebra.declared.linear_forms import (
    Colours,
    Kind,
    Recolouring,
    RefusedError,
    Variable,
    of_size,
)
from catprob.proofs.counting.spot_checks import Values
from catprob.proofs.counting.trusted import bookkeeping, rules, sum_rules
from catprob.proofs.counting.trusted.constraints import Sizes

K, L = sizes("K L")
X, Y, Z = objects("X Y Z")
URNS, THREE = M[L](X), M[L](Fin(3))
d = Channel.abstract("d", X, Y, deterministic=True)
e = Channel.abstract("e", Y, Z, deterministic=True)
s = Channel.abstract("s", X, X, deterministic=True)
f, back = Channel.abstract("f", X, Y), Channel.abstract("back", Y, X)
first = idn.on(X) * discard.on(Y)
merge = Channel.deterministic(lambda x: x // 2, Fin(3), Fin(2), "merge")
miss = Channel.deterministic(lambda x: x // 2, Fin(3), Fin(3), "miss")
matrix = Channel.from_matrix([[1, 0], [1, 0], [0, 1]], Fin(3), Fin(2))


def natural(box, function, functor=M):
    return functor.lift(function) @ box, box @ M.lift(function)


LAWS = [
    (*natural(pol[K], d), URNS),
    (*natural(pol[K], d), URNS.full),
    (*natural(DA, d), URNS),
    (*natural(DA @ DA, s), URNS),
    (*natural(pol[K], e @ d), URNS),
    (*natural(pol[K], copy), URNS),
    (*natural(pol[K], miss), THREE),
    (*natural(Dir, merge, D), THREE.full),
    (*natural(Dir, first, D), M[L](X * Y).full),
    (*natural(Dir, idn.on(X) * merge, D), M[L](X * Fin(3)).full),
    (M.lift(e @ d) @ pol[K], M.lift(e) @ pol[K] @ M.lift(d), URNS),
    (M.lift(matrix) @ pol[K], pol[K] @ M.lift(merge), THREE),
    (M.lift(d) @ pol[K] @ mn[L], pol[K] @ mn[L] @ D.lift(d), D(X)),
    (mn[K] @ D.lift(d) @ Dir, pol[K] @ M.lift(d), URNS.full),
    (mn[K] @ D.lift(d) @ DDir, hg[K] @ M.lift(d), URNS),
    (d @ sam @ Dir, flrn @ M.lift(d), URNS.full),
]


@pytest.mark.parametrize(("lhs", "rhs", "on"), LAWS, ids=lambda part: str(part)[:40])
def test_a_law_under_a_function(lhs, rhs, on):
    assert isinstance(prove(lhs, rhs, on=on), Proof)


def test_a_proof_names_its_function_and_its_rule():
    proof = prove(*natural(Dir, first, D), on=M[L](X * Y).full)
    assert proof.facts == ("Dirichlet's integral on each fibre",)
    assert "with p = idn * discard" in str(proof) and "p(" in proof.to_latex()


@pytest.mark.parametrize(
    ("lhs", "rhs", "on"),
    [
        (*natural(pol[K], f), URNS),
        (*natural(DA, f), URNS),
        (*natural(shg[K], d), URNS),
        (*natural(shg[K], merge), THREE),
        (*natural(add_ones, s), URNS),
        (M.lift(s) @ pol[K], pol[K], URNS),
        (M.lift(s) @ pol[K], pol[K] @ M.lift(s @ s), URNS),
        (M.lift(miss) @ pol[K], pol[K] @ M.lift(idn), THREE),
    ],
    ids=lambda part: str(part)[:40],
)
def test_a_non_law_gets_a_counterexample(lhs, rhs, on):
    assert prove(lhs, rhs, on=on).counterexample is not None


def test_dir_needs_a_function_that_is_onto():
    with pytest.raises(DomainError, match="undefined"):
        prove(*natural(Dir, miss, D), on=THREE.full)
    with pytest.raises(DomainError, match="undefined"):
        prove(*natural(Dir, merge, D), on=THREE)
    with limits(search=300):
        for given in [(), Equation(back @ d, idn), Equation(d @ back, d @ back)]:
            with pytest.raises(UndecidableError, match="may miss a colour"):
                prove(*natural(Dir, d, D), on=URNS.full, given=given)
    proof = prove(*natural(Dir, d, D), on=URNS.full, given=Equation(d @ back, idn))
    assert "d is onto, since it has a right inverse" in proof.facts


def test_a_box_inside_a_lift_brings_its_conditions():
    lifted = M.lift(flrn @ hg[K])
    assert set(prove(lifted, lifted, on=M[2](URNS)).conditions) == {K >= 1, K <= L}


# The rules. Each use on fibres is evaluated before and after, for every function on few colours.


@functools.cache
def uses():
    found, apply = defaultdict(dict), rules.SumRule.apply

    def recording(rule, formula, known):
        results = apply(rule, formula, known)
        if "fibre" in rule.name:
            found[type(rule)][rule, formula, known] = None
        return results

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rules.SumRule, "apply", recording)
        assert prove(*natural(pol[K], d), on=URNS) and prove(*natural(DA, d), on=URNS)
        assert prove(M.lift(d) @ pol[K] @ mn[L], pol[K] @ mn[L] @ D.lift(d), on=D(X))
        assert prove(mn[K] @ D.lift(d) @ Dir, pol[K] @ M.lift(d), on=URNS.full)
    return found


class WithImages(dict):
    """Values of variables. That of an image is computed from the table of the one function."""

    def __init__(self, values, table):
        super().__init__(values)
        self.table = table

    def __missing__(self, image):
        counts = self[image.argument] if image.argument else [1] * len(self.table)
        fibres = range(Values(self).size(image.colours.count))
        return tuple(sum(n for n, y in zip(counts, self.table) if y == z) for z in fibres)  # noqa: B905


def range_of(variable, values):
    """Points get one value, as the rules that are tested so do not integrate."""
    n = values.size(variable.colours.count)
    if variable.kind is Kind.POINT:
        return [tuple(Fraction(2 * i + 2, n * (n + 1)) for i in range(n))]
    size = values.size(variable.size)
    heads = itertools.product(range(-1, size + 1), repeat=n - 1)
    return [(*head, size - sum(head)) for head in heads]


def assignments(variables, given):
    variables = list(variables)
    for choice in itertools.product(*(range_of(v, Values(given)) for v in variables)):
        yield WithImages(given | dict(zip(variables, choice, strict=True)), given.table)


def value(formula, given):
    return sum(Values(each).product(formula) for each in assignments(formula.bound, given))


def agrees_with_brute_force(kind):
    tried = 0
    rule, formula, known = min(uses()[kind], key=lambda use: len(use[1].bound))
    results = rule.apply(formula, known)
    forms = [*formula.support, *(arg for this, _ in formula.factors for arg in this.args)]
    free = {v for form in forms for v in form.mentioned if v.colours and not v.function}
    numbers = {of_size(n).variable: x for n, x in [(K, 2), (L, 3), (X.size, 3), (Y.size, 2)]}
    for table in [(0, 0, 1), (1, 0, 1), (1, 1, 1)]:
        for given in assignments(free - formula.bound, WithImages(numbers, table)):
            before = value(formula, given)
            tried += before != 0
            if before != sum(value(result, given) for result in results):
                return False
    assert tried
    return True


SUMS = [sum_rules.Multinomial, sum_rules.Vandermonde, sum_rules.Multichoose, sum_rules.RaiseDegree]


@pytest.mark.parametrize("kind", SUMS, ids=lambda kind: kind.__name__)
def test_a_sum_on_fibres_agrees_with_brute_force(kind, monkeypatch):
    assert agrees_with_brute_force(kind)
    right, off = kind.terms, Formula(coefficient=Fraction(9, 10))
    monkeypatch.setattr(kind, "terms", lambda *args: [term * off for term in right(*args)])
    assert not agrees_with_brute_force(kind)


SOURCE, TARGET = Colours(0, "X", of_size(3)), Colours(1, "Y", of_size(2))
ONTO, INTO = (Recolouring(i, "d", SOURCE, TARGET, onto) for i, onto in enumerate([True, False]))
ENDO = Recolouring(2, "s", SOURCE, SOURCE, False)
A, U = Variable(1, Kind.URN, SOURCE, of_size(K)), Variable(2, Kind.URN, SOURCE, of_size(L))
B = Variable(3, Kind.URN, TARGET, of_size(K))
R, S = Variable(4, Kind.POINT, SOURCE, None, True), Variable(5, Kind.POINT, TARGET, None, True)
a, u, b, r = A.form, U.form, B.form, R.form


def test_the_integral_on_fibres_agrees_with_polynomials():
    formula = (factor(Op.POWER, r, u) * factor(Op.POWER, ONTO(r), b) * where(u, b)).over([R])
    (result,) = sum_rules.Integrate(R, rules.Fibres(ONTO, S)).apply(formula, Sizes())
    for counts, powers in itertools.product([(0, 0, 0), (2, 0, 1), (1, 3, 2)], [(0, 0), (2, 1)]):
        numbers = {of_size(L).variable: sum(counts), of_size(K).variable: sum(powers)}
        values = Values(WithImages(numbers | {U: counts, B: powers, S: (1, 1)}, (0, 0, 1)))

        def monomial(point, exponents):
            return math.prod(point[i] ** n for i, n in enumerate(exponents))

        before = Polynomial(
            lambda w: monomial(w, counts) * monomial([w[0] + w[1], w[2]], powers),  # noqa: B023
            Fin(3),
        )
        exponents = values.counts(result.exponent_of(S.form))
        after = Polynomial(lambda w: monomial(w, exponents), Fin(2))  # noqa: B023
        assert before.integral() == values.product(result) * after.integral()


MONOMIALS = (factor(Op.POWER, r, a) / fact(a) * where(a, u)).over([A])
ON_FIBRES = sum_rules.Multinomial(A, a, r, rules.Fibres(ONTO, B))


@pytest.mark.parametrize(
    ("rule", "formula"),
    [
        (sum_rules.Multinomial(A, a, r), MONOMIALS * fact(ONTO(a))),
        (sum_rules.Multinomial(A, a, r), MONOMIALS * where(ONTO(u - a))),
        (ON_FIBRES, MONOMIALS * fact(INTO(a))),
        (ON_FIBRES, MONOMIALS * where(u - a)),
        (ON_FIBRES, MONOMIALS * where(b)),
        (bookkeeping.Solve(A, a - ENDO(a)), where(a, a - ENDO(a)).over([A])),
        (sum_rules.Integrate(R), (factor(Op.POWER, ONTO(r), b) * where(b)).over([R])),
        (
            sum_rules.Integrate(R, rules.Fibres(INTO, S)),
            (factor(Op.POWER, INTO(r), b) * where(b)).over([R]),
        ),
        (bookkeeping.Dirac(R, (r, ENDO(r))), factor(Op.SAME, r, ENDO(r)).over([R])),
    ],
)
def test_a_rule_sees_a_variable_through_a_function(rule, formula):
    assert ON_FIBRES.apply(MONOMIALS * fact(ONTO(a)) * where(ONTO(u - a)), Sizes())
    with pytest.raises(RefusedError):
        rule.apply(formula, Sizes())


def test_an_image_is_full_only_under_a_function_that_is_onto():
    full = frozenset([u - 1])
    assert Sizes().implies(full, ONTO(u) - 1) and not Sizes().implies(full, INTO(u) - 1)
    assert Sizes().implies(full, INTO(ENDO(u))) and not Sizes().implies(full, ONTO(ENDO(u)) - 1)
