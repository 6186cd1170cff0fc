"""A user's rows last for one call, unless the user asks for a table."""

import pickle
from fractions import Fraction as F

import pytest
import sympy
from helpers import NOISY, B

from catprob import *
from catprob.catalog import Statement, verify
from catprob.core.caches import BoundedCache
from catprob.errors import SymbolicError
from catprob.probability.evaluation import rows
from catprob.probability.powerset import NonEmptyPowerset
from catprob.probability.subdistribution import Subdistribution

START = uniform(B)
p = sympy.Symbol("p")


def coin(bias):
    return {0: bias, 1: 1 - bias}


def lazy_walk(space, calls):
    return Channel(
        lambda x: calls.append(x) or {x: "1/2", (x + 1) % len(space): "1/2"}, space, space
    )


WRAPPERS = {
    "alone": lambda c: c,
    "composite": lambda c: NOISY @ c @ c,
    "diagram": lambda c: pair(c, c @ c),
    "iterate": lambda c: c.iterate(40),
    "dagger": lambda c: (NOISY @ c).dagger(START),
    "lift": lambda c: M[2].lift(c) @ acc[2] @ copy.on(B),
    "observed": lambda c: (pair(idn, observe({0}) @ c)).normalised() * c @ copy.on(B),
    "called": lambda c: Channel(lambda x: (c @ c)(x), B, B),
}


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
def test_each_call_sees_what_a_function_reads(wrap):
    bias = [F(1, 2)]
    changing = wrap(Channel(lambda x: coin(bias[0] / (x + 1)), B, B))
    for bias[0] in (F(1, 2), F(1, 3), F(1, 2)):
        fixed = wrap(Channel.from_matrix([coin(bias[0]), coin(bias[0] / 2)], B, B))
        assert changing(0) == fixed(0) and changing @ START == fixed @ START
        assert check(changing, fixed)


def test_a_function_may_change_what_the_channels_that_it_calls_read():
    X, shift = Fin(20), [0]
    inner = Channel.deterministic(lambda x: (x + shift[0]) % 20, X, X)

    def twice(k):
        shift[0] = k
        return (inner @ inner)(0).support[0]

    doubled = Channel.deterministic(lambda k: 2 * k % 20, X, X)
    assert check(Channel.deterministic(twice, X, X), doubled)
    assert Channel.deterministic(twice, X, X) @ uniform(X) == doubled @ uniform(X)


def test_the_claims_of_a_statement_share_no_rows():
    shift = [0]
    f = Channel.deterministic(lambda x: x ^ shift[0], B, B)

    def claim(k):
        shift[0] = k
        return check(f, idn.on(B))

    assert verify(Statement("shift", "", "", claim, parameters={"k": [0, 1]})).status == "FAILED"


def test_a_conditional_that_a_monad_computes_at_once_is_computed_in_each_call():
    from catprob.extend import CustomBox

    class Converse(CustomBox):
        def apply(self, y):
            return {x for seen, x in self.pairs if seen == y}

    class Relations(NonEmptyPowerset):
        def conditional(self, joint, given):
            box = Converse("converse", B, B, self)
            box.pairs = self.run_wiring(joint, ())
            return box

    monad, flip = Relations(), [0]
    both = Channel(lambda: {0, 1}, I, B, monad)
    back = Channel(lambda x: {x ^ flip[0]}, B, B, monad).dagger(both)
    assert [back(0) for flip[0] in (0, 1, 0)] == [{0}, {1}, {0}]


def test_one_call_runs_each_row_once_within_its_bound(monkeypatch):
    X, calls = Fin(50), []
    c = lazy_walk(X, calls)
    expected = (c @ c @ c) @ uniform(X)
    assert sorted(calls) == list(X)
    monkeypatch.setattr(rows, "_MOST_ENTRIES", 100)
    assert (c @ c @ c) @ uniform(X) == expected and len(calls) > 150


def test_a_bounded_cache_empties_itself():
    cache = BoundedCache(3)
    assert [cache.keep(n, -n) for n in range(4)] == [0, -1, -2, -3]
    assert cache == {3: -3}


def test_a_table_runs_its_function_once():
    X, calls = Fin(50), []
    c, state = lazy_walk(X, calls).tabulated(), Dist({0: 1}, over=X)
    for _ in range(30):
        state = c @ state
    assert calls == list(X)
    assert state[7] == F(int(sympy.binomial(30, 7)), 2**30)


@pytest.mark.parametrize(
    "channel",
    [
        NOISY @ NOISY,
        pair(NOISY, idn),
        Channel.from_state(START),
        shg[3].on(M[2](B)),
        DD.on(M[3](B).full),
        Dir.on(M[3](B).full),
        flrn.on(M[2](B)).sharp(),
        swap.on(B * Fin(["a", "b", "c"])),
        discard.on(B),
        mn[2].on(Fin([START])),
        Channel(lambda x: {x: "1/3"}, B, B, Subdistribution()),
        Channel(lambda x: {0, x}, B, B, NonEmptyPowerset()),
        Channel(lambda x: coin(p), B, B),
    ],
    ids=str,
)
def test_a_table_is_the_same_channel(channel):
    table = channel.tabulated()
    assert (table.dom, table.cod, table.monad) == (channel.dom, channel.cod, channel.monad)
    assert check(table, channel) and check(pickle.loads(pickle.dumps(table)), channel)
    assert check(table.subs(p, "1/3"), channel.subs(p, "1/3"))


def test_a_deterministic_table_lifts_into_every_monad():
    flip = Channel.deterministic(lambda x: 1 - x, B, B).tabulated()
    assert (flip @ Channel(lambda x: {x}, B, B, NonEmptyPowerset()))(0) == {1}


def test_a_table_keeps_its_undefined_rows():
    back = Channel.from_matrix([[1, 0], [1, 0]], B, B).dagger(START).tabulated()
    assert back(0) == START
    for attempt in (lambda: back(1), lambda: back @ START, lambda: (discard @ back)(1)):
        with pytest.raises(ZeroEvidenceError):
            attempt()


def test_a_table_assumes_in_each_row_what_that_row_divided_by():
    inner = Channel.from_matrix([[1 - p, p], [1, 0]], B, B).dagger(START)
    c = Channel(lambda x: inner(1) if x else {0: 1}, B, B)
    sure, table = Channel.from_matrix([[1, 0], [1, 0]], B, B), c.tabulated()
    assert check(sure @ table, sure).assumptions == check(sure @ c, sure).assumptions != ()
    assert not check(table @ point(0), sure @ point(0)).assumptions


def test_a_table_does_not_hide_a_box_that_is_no_channel():
    with pytest.raises(WeightError):
        (discard @ Channel(lambda x: {x: 2}, B, B)).tabulated()


def test_what_cannot_be_tabulated_is_refused():
    with pytest.raises(SpaceError, match="finite domain"):
        sam.on(D(B)).tabulated()
    with pytest.raises(SymbolicError):
        hg[sizes("K")].tabulated()


def test_equal_subdistributions_keep_their_own_labels():
    for label in (1, True):
        [inner] = idn(SubDist({label: "1/2"})).support
        assert [type(x) for x in inner] == [type(label)]
