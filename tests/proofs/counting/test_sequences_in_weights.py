"""A power is one argument of a declared weight, also if it falls into several wires."""

import pytest

from catprob import *
from catprob.extend import any_space, box, family

K, N = sizes("K N")
X, Y = objects("X"), any_space("Y")


@pytest.mark.parametrize("count", [K, K + 1, 2 * K, K + N + 1], ids=str)
def test_a_power_is_one_argument(count):
    @family
    def draws(k):
        return box(lambda r: iid[k](r), D(Y), Y**k, name=f"draws[{k}]", weight=lambda r, s: r**s)

    assert prove(acc[count] @ draws[count], mn[count], on=D(X))


@pytest.mark.parametrize(
    ("cod", "weight"),
    [
        (Y**K * Y * Y, lambda r, s, x, y: r**s * r[x] * r[y]),
        (Y ** (K + 1) * Y, lambda r, s, x: r**s * r[x]),
        (Y ** (K + 2), lambda r, s: r**s),
    ],
    ids=["apart", "mixed", "whole"],
)
def test_equal_types_keep_the_arguments_that_were_written(cod, weight):
    @family
    def draws(k):
        made = box(lambda r: iid[k + 2](r), D(Y), cod, name=f"draws[{k}]", weight=weight)
        return made.subs(K=k)

    assert prove(acc[N + 3] @ draws[N + 1], mn[N + 3], on=D(X))
