"""Equations without types range over all the sizes and colours that they leave open."""

import itertools
from contextlib import suppress

import pytest

from catprob import *

K = sizes("K")
B = Fin(2)


def test_the_papers_line_needs_no_types():
    assert mn[K] @ DDir == hg[K] and mn[2] @ DDir == hg[2] and mn[2] @ DDir != pol[2]


@pytest.mark.parametrize(
    ("lhs", "rhs", "range_"),
    [
        (mn[2] @ DDir, hg[2], "on M[L](X), for all L and X with L >= 2"),
        (add, add @ swap, "on M[L](X) * M[L1](X), for all L, L1 and X"),
        (mzip, mzip, "on M[L](X) * M[L](Y), for all L, X and Y"),
        (swap @ swap, idn * idn, "on X * Y, for all X and Y"),
        (acc[3], acc[3] @ (swap * idn), "on X ** 3, for all X"),
        (flatten, flatten, "on M[L](M(X)), for all L and X"),
        (hg[sizes("L")], shg[sizes("L")], "on M[L1](X), for all L, L1 and X with L <= L1"),
        (DD, hg[2], "on M[3](X), for all X"),
    ],
)
def test_the_verdict_names_the_most_general_type(lhs, rhs, range_):
    assert prove(lhs, rhs).headline().endswith(range_)


def test_a_generic_prior_ranges_too():
    assert "(add on M[L](X) * M[L1](X))" in prove(flrn @ DD, flrn, almost_surely=add).headline()


@pytest.mark.parametrize(
    ("lhs", "rhs"), [(DD, hg[2]), (hg[2], idn), (DD, DA), (discard @ Dir, discard)]
)
def test_what_holds_on_part_of_the_type_only_is_not_true(lhs, rhs):
    with pytest.raises(UndecidableError):
        lhs == rhs


def test_inputs_are_not_taken_to_be_alike():
    assert swap != idn * idn and add @ (idn * DD) != DD @ add


def test_what_is_true_without_types_is_true_at_each_type():
    draws = [hg[2], shg[2], pol[2], hg[2] @ DD, hg[2] @ DA, mn[2] @ flrn.sharp()]
    colours = [flrn, flrn @ DD, flrn @ DA, flrn @ shg[2]]
    domains = [M[3](B), M[4](B).full, M[3](B * B), M[3](M[1](B)), M[3](Fin(1))]
    true = 0
    for lhs, rhs in (*itertools.combinations(draws, 2), *itertools.combinations(colours, 2)):
        with limits(search=600), suppress(UndecidableError):
            if lhs == rhs:
                true += 1
                assert all(check(lhs, rhs, on=dom) for dom in domains)
    assert true >= 9
