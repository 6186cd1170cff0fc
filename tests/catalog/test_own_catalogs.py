"""Statements as a user writes them, and what may count as a proof of one."""

import functools
import importlib
import sys
from fractions import Fraction

import cloudpickle
import pytest

from catprob import *
from catprob.catalog import Bounds, Condition, Same, Statement, statement, verify

SMALL = Bounds(colours=range(1, 3), sizes=range(3))
K, L = sizes("K L")
X = objects("X")


def run(claims, *args, bounds=SMALL, **options):
    return verify(Statement("name", "place", "text", claims, *args, **options), bounds)


def cone(n):
    return Equation(DD @ mn[n + 1], mn[n])


@pytest.fixture
def prover(monkeypatch):
    """A prover that proves everything, unless a test gives it another answer."""

    def answer(equation, on=None, given=(), *_):
        answer.asked.append((str(equation), repr(on), list(map(str, given))))
        return answer.give(equation)

    answer.asked, answer.give = [], lambda equation: Proof(str(equation), (), 0)
    monkeypatch.setattr(Equation, "prove", answer)
    return answer


def test_names_annotations_and_declarations_decide_what_parameters_range_over():
    seen = set()

    def claims(Y, steps, S: Space, A: int, t, *, T, fixed=7):
        seen.add((Y, steps, S, A, t, T, fixed))
        return True

    result = run(claims, parameters={"t": iter([1, "1/2"]), "T": "colours"})
    assert result.covered == "|S| 1..2, |T| 1..2, |Y| 1..2, A 0..2, steps 0..2, t in {1, 1/2}"
    assert result.cases == len(seen) == 144
    assert (Fin(2), 0, Fin(1), 2, "1/2", Fin(2), 7) in seen
    assert run(functools.partial(lambda K, L: K == 1, K=1)).covered == "L 0..2"


@pytest.mark.parametrize(
    ("on", "when", "text"),
    [
        (lambda X, L: M[L](X), lambda K, L: [K >= 1, K <= L], "K >= 1, K <= L"),
        (M[L](X), [K >= 1, K <= L], "K >= 1, K <= L"),
        (lambda X, L: M[L](X), lambda K, L: 1 <= K <= L, "1 <= K <= L"),
        (M[L](X), Condition("some are drawn", lambda K, L: 1 <= K <= L), "some are drawn"),
    ],
)
def test_domains_and_conditions_get_a_text(on, when, text):
    result = run(lambda K: Equation(flrn @ hg[K], flrn), on, when)
    assert (result.status, result.cases) == ("holds", 11)
    assert result.covered == f"on M[L](X), |X| 1..2, K 0..2, L 0..2, {text}"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"m": "size"}}, "'m', which no function"),
        ({"parameters": {"n": "number"}}, "cannot range over"),
        ({"parameters": {"n": []}}, "cannot range over"),
        ({"parameters": ["n"]}, "no dict"),
        ({"on": 3}, "no domain"),
        ({"when": "n > 1"}, "no condition"),
    ],
)
def test_bad_statements_are_refused(options, message):
    with pytest.raises(CatProbError, match=message):
        Statement("name", "place", "text", cone, **options)


def test_a_fault_in_the_statement_is_a_failure_with_its_place():
    result = run(lambda n: 1 / (n - 1) < 0)
    assert result.status == "FAILED" and result.detail.startswith("at n = 1: ZeroDivisionError")
    assert __file__ in result.traceback
    assert "None is no claim" in run(lambda: None).detail


def test_what_a_check_assumed_is_shown():
    result = run(lambda n: Verdict("", ("",), 1, None, ("f is pure",) if n == 1 else ()))
    assert (result.status, result.detail) == ("holds", "assuming f is pure")


def test_a_size_limit_is_no_failure_and_hides_none():
    def claims(n, last=True):
        return Equation(hg[1], shg[1]).on(M[50](Fin(50))) if n == 1 else n == 0 or last

    result = run(claims)
    assert (result.status, result.too_large) == ("skipped", True)
    assert "too large at n = 1" in str(result)
    assert run(functools.partial(claims, last=False)).status == "FAILED"


def test_the_prover_gets_the_symbolic_statement_once(prover):
    tracer = sys.gettrace()
    result = run(
        lambda K: Equation(flrn @ hg[K], flrn), statement.URNS, statement.SOME_DRAWN_OF_HELD
    )
    assert prover.asked == [("flrn @ hg[K] = flrn", "M[L](X)", ["K >= 1", "K <= L"])]
    assert isinstance(result.proof, Proof) and str(result).endswith("; proved for all X, K, L]")
    assert cloudpickle.loads(cloudpickle.dumps(result)).proof.claim == result.proof.claim
    assert sys.gettrace() is tracer


def catching(n):
    try:
        return [cone(k) for k in range(n + 1)]
    except CatProbError:
        return cone(0)


def through_a_helper(n):
    return cone(special(n))


def special(n):
    return {7: 0}.get(n, n)


@pytest.mark.parametrize(
    "claims",
    [
        lambda n: cone(n if n < 7 else 0),
        lambda n: [cone(k) for k in range(n + 1)],
        lambda n, X: [cone(n) for _ in X],
        lambda n: cone(0 if n in {7, 8} else n),
        lambda n, X: cone(0 if X == Fin(7) else n),
        lambda n, X: cone(0 if Fin(7) == X else n),
        lambda n, X: [cone(n) for _ in "a" if D(X) != D(Fin(7))],
        lambda n: cone(n if isinstance(n, int) else 0),
        lambda n: [cone(n), Same(1, 1)],
        catching,
        through_a_helper,
    ],
)
def test_a_function_that_looks_at_its_parameters_is_only_checked(prover, claims):
    result = run(claims, lambda X: D(X))
    assert (result.status, result.proof, prover.asked) == ("holds", None, [])
    assert result.obstacle and str(result).endswith("checked only]")


@pytest.mark.parametrize(
    "options",
    [
        {"prove": False},
        {"parameters": {"n": range(3)}},
        {"when": lambda n: n not in {7}},
        {"on": lambda X: D(X if X != Fin(7) else Fin(1))},
    ],
)
def test_listed_values_and_branching_conditions_give_no_proof(prover, options):
    result = run(cone, **{"on": D(X)} | options)
    assert (result.status, result.proof, prover.asked) == ("holds", None, [])


def test_every_claim_must_be_proved(prover):
    def both(n):
        return (cone(n + k) for k in (0, 1))

    assert len(run(both, D(X)).proofs) == 2

    def give(equation):
        if "n + 2" in str(equation):
            raise UndecidableError("stuck")
        return Proof("", (), 0)

    prover.give = give
    result = run(both, D(X))
    assert (result.status, result.proof, result.obstacle) == ("holds", None, "stuck")


def test_numbers_are_checked_beside_the_proof(prover):
    result = run(cone, D(X), numbers=lambda n, X: [Same(n, n) for _ in X])
    assert result.proof and result.cases == 6 + 9
    wrong = run(cone, D(X), numbers=lambda n: n < 2)
    assert (wrong.status, wrong.proof) == ("FAILED", None)


def test_conditions_that_the_proof_adds_are_shown(prover):
    prover.give = lambda _: Proof("", (), 0, conditions=(K + 1 <= L, L >= 2, L <= 9, K != 5))
    result = run(lambda K: cone(K), D(X), lambda K, L: [K < L, K >= 1])
    assert result.scope == "proved for all X, K, L, provided L <= 9, K != 5"


def test_a_disagreement_fails(prover):
    wrong = run(lambda K: Equation(hg[K], pol[K]), M[2](X).full)
    assert (wrong.status, wrong.proof) == ("FAILED", None) and "disagrees" in wrong.detail
    assert run(lambda n: Equation(hg[2], pol[2]), M[2](Fin(2)), holds=False).status == "FAILED"
    prover.give = lambda _: Verdict("", ("",), 1, Counterexample(0, 0, 1, 2, instance={"n": 9}))
    refuted = run(cone, D(X))
    assert refuted.status == "FAILED" and "n 9" in refuted.detail


def test_the_real_prover_proves_and_refutes_beyond_the_bounds():
    def deleting(k):
        return Equation(shg[k] @ DD, shg[k])

    def urns(A, n):
        return M[n](A)

    law = run(deleting, urns, lambda k, n: k < n)
    assert law.scope == "proved for all A, k, n" and law.proof.steps
    narrow = run(deleting, urns, lambda n: n >= 1, bounds=Bounds(range(1, 2), range(3)))
    assert narrow.status == "FAILED" and "the prover refutes it" in narrow.detail
    added = run(lambda k: Equation(shg[k], hg[k]), urns, bounds=Bounds(sizes=range(1)))
    assert added.scope == "proved for all A, k, n, provided k <= n"


def test_statements_that_call_the_prover_keep_proofs_and_counter_models():
    proof = Proof("lemma", ("I",), 0)
    assert run(lambda: proof).proof is proof
    assert run(lambda: [proof, Same(1, 1)]).proof is None
    assert run(lambda n: [proof for _ in range(n)]).proof is None
    model = Counterexample((), 0, 1, 2, instance={"X": Fin(2)})
    result = run(lambda: Verdict("", ("",), 0, model), holds=False)
    assert (result.status, result.counterexample) == ("refuted", model)
    assert "X Fin(2)" in str(result)


def test_a_catalog_runs_under_pytest(pytester):
    pytester.makepyfile(
        """
from catprob import *
from catprob.catalog import Bounds, Statement, catalog_tests
test_all = catalog_tests([
    Statement("true", "", "", lambda n: n >= 0),
    Statement("false", "", "", lambda: Equation(hg[2], pol[2]), M[2](Fin(2))),
    Statement("large", "", "", lambda n: False, when=lambda n: n > 2),
], Bounds(sizes=range(3)))
"""
    )
    result = pytester.runpytest_subprocess("-v")
    result.assert_outcomes(passed=1, failed=1, skipped=1)
    result.stdout.fnmatch_lines(["*test_all[[]true] PASSED*", "*right weight:*1/3"])


THIRD = Fraction(1, 3)


@pytest.mark.parametrize("written", [1 / 3, "1/3", "2/6", THIRD])
def test_same_reads_a_number_as_a_weight_is_read(written):
    assert run(lambda: [Same(THIRD, written), Same(written, THIRD)]).status == "holds"


@pytest.mark.parametrize(
    "values",
    [
        *((THIRD, other) for other in (0.333, "0.333", "a third", float("nan"), 1 - 2 / 3)),
        (THIRD + Fraction(1, 10**30), 1 / 3),
        (1, 1 - 2**-53),
        ("1/3", "2/6"),
        (True, "1"),
    ],
)
def test_same_has_no_tolerance(values):
    assert run(lambda: Same(*values)).status == "FAILED"


@pytest.mark.parametrize("package", ["catalog", "counts", "gaussian", "partitions"])
def test_a_built_in_statement_says_why_it_seeks_no_proof(package):
    statements = importlib.import_module(f"catprob.{package}").STATEMENTS
    assert [s.name for s in statements if not s.prove] == []
