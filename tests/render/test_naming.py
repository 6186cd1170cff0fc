"""Different boxes never share a name in a verdict, and the same box keeps its own."""

import pytest
from helpers import NOISY, B

from catprob import *
from catprob.channels.naming import texts
from catprob.gaussian import linear, normal


def matrix(top):
    return Channel.from_matrix([[top, 1 - top], [0, 1]], B, B)


FUNCTIONS = [lambda x: {0: 1}, lambda x: {1: 1}]
MAKERS = {
    "c": matrix,
    "f": lambda k: Channel(FUNCTIONS[k], B, B),
    "state": lambda k: Channel.from_state(Dist({k: 1}, over=B)),
    "diagram": lambda k: diagram(lambda x: matrix(k)(x)),
    "late": lambda k: Channel.from_matrix([[1, 0]] * 19 + [[k, 1 - k]], Fin(20), B, name="late"),
    "linear": lambda k: linear([[k]], noise=1),
    "step": lambda k: (NOISY @ matrix(k)).named("step"),
}


@pytest.mark.parametrize("name", MAKERS)
def test_names_follow_the_ingredients(name):
    terms = [MAKERS[name](k).term for k in (0, 1, 0)]
    assert texts(terms) == [f"{name}_1", f"{name}_2", f"{name}_1"]
    assert texts(terms[::2]) == [name, name]


def test_numbers_reach_inside_boxes_and_skip_names_in_use():
    a, b, prior = matrix(0), matrix(1), Dist("1/3|0> + 2/3|1>")
    assert texts([a.dagger(prior).term, b.dagger(uniform(B)).term, M.lift(b).term]) == [
        "c_1.dagger(prior_1)",
        "c_2.dagger(prior_2)",
        "M.lift(c_2)",
    ]
    assert texts([(a @ b @ NOISY.named("c_1")).term]) == ["c_2 @ c_3 @ c_1"]


def test_states_of_another_semantics_are_told_apart():
    first, second = (Channel.from_state(normal(mean, 1)) for mean in (0, 1))
    assert texts([first.term, second.term]) == ["state_1", "state_2"]
    assert Equation(first, second).to_latex().count(r"\mathcal{N}") == 2


def test_a_family_member_made_twice_is_one_box():
    for make in (lambda: shg[2], lambda: count_to_urn[2], lambda: urn_to_count[2]):
        assert texts([make().term, make().term]) == [str(make())] * 2
