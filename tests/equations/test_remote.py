"""Tasks in other processes see the user's classes as they are now, and leave them alone."""

import pickle
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from dataclasses import dataclass
from enum import Enum
from multiprocessing import get_context

import pytest
import sympy
from helpers import B

from catprob import *
from catprob.equations.remote import dumps


class Pickling(Executor):
    """It pickles tasks and answers but stays in this process, as Dask can."""

    def submit(self, fn, *args):
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(fn(*pickle.loads(pickle.dumps(args))))))
        return future


@pytest.fixture(scope="module", params=["processes", "this process"])
def pool(request):
    spawn = request.param == "processes"
    with ProcessPoolExecutor(1, get_context("spawn")) if spawn else Pickling() as executor:
        yield executor


def test_each_check_sees_the_attributes_that_a_class_has_now(pool):
    class Options:
        pass

    f = Channel.deterministic(lambda x: x ^ hasattr(Options, "flipped"), B, B)
    for _ in range(2):
        assert check(f, idn, executor=pool)
        Options.flipped = True
        assert not check(f, idn, executor=pool)
        del Options.flipped


def test_a_counterexample_is_of_the_users_own_classes(pool):
    class Suit(Enum):
        HEARTS = 1

    @dataclass(frozen=True)
    class Card:
        rank: int
        suit: Suit = Suit.HEARTS

        def high(self):
            return int(self.rank > 1)

    X, method = Fin([Card(i) for i in range(4)]), Card.high
    high, never = (Channel.deterministic(fn, X, B) for fn in (Card.high, lambda card: 0))
    assert check(high, never, executor=pool).counterexample.input == Card(2)
    assert pickle.loads(dumps(Card(2))).high() and Card.high is method


def test_an_error_is_of_the_users_own_class(pool):
    class Broken(Exception):
        pass

    def fail(x):
        raise Broken(x)

    with pytest.raises(Broken) as caught:
        check(Channel.deterministic(fail, B, B), idn, executor=pool)
    assert "in fail" in str(caught.value.__cause__)


def test_labels_that_are_equal_only_to_themselves_travel_with_their_space(pool):
    X = Fin([object(), object()])
    assert check(Channel.deterministic(lambda x: x, X, X), idn, executor=pool)


def test_a_state_takes_its_assumptions_to_another_process():
    t, two = sympy.Symbol("t"), Fin(2)
    posterior = Dist({0: 1 - t, 1: t}, over=two).update({1})
    with ProcessPoolExecutor(1) as pool:
        assert check(posterior, Dist({1: 1}, over=two), executor=pool).assumptions == (t,)
