import itertools
from fractions import Fraction as F

import pytest

from catprob import *
from catprob.__main__ import main
from catprob.algebra.table import Table
from catprob.catalog import STATEMENTS, Bounds, verify
from catprob.states.measures import dirichlet_laws as moments
from catprob.urns import bivariate, dirichlet, draws, sequences

SMALL = Bounds(colours=range(2, 3), sizes=range(3))
UNUSED_LIMITS = itertools.count(10**8 + 1)


@pytest.fixture
def fresh_rows():
    """Boxes keep their rows for as long as the limits stay, even if their class is patched."""
    with limits(domain=next(UNUSED_LIMITS)):
        yield


@pytest.mark.parametrize("statement", STATEMENTS, ids=lambda s: s.name)
def test_statement(statement):
    result = verify(statement)
    assert result.status == ("holds" if statement.holds else "refuted"), result


def test_names_are_distinct():
    assert len({s.name for s in STATEMENTS}) == len(STATEMENTS)


@pytest.mark.parametrize(
    ("owner", "method", "broken"),
    [
        (draws.Hypergeometric, "run", ["draws.flrn-hg", "draws.hg-mn", "shg.extends-hg"]),
        (draws.Polya, "run", ["dirichlet.polya", "dirichlet.conjugacy", "draws.DD-pol"]),
        (draws.Multinomial, "run", ["draws.flrn-mn", "acc.iid", "bivariate.binomial"]),
        (draws.DrawOne, "run", ["draws.hg-DD", "shg.DD-after", "DA.flrn"]),
        (moments.DirichletLaw, "moments", ["dirichlet.polya", "dirichlet.sample"]),
        (moments.DualLaw, "moments", ["shg.extends-hg", "shg.definition", "example.four-draws"]),
        (dirichlet.DualMultinomial, "run", ["example.dmn"]),
        (dirichlet.DualMultinomial, "push", ["dagger.swapping", "dagger.shg"]),
        (bivariate.BivariateSigned, "run", ["bivariate.bshg", "example.bivariate"]),
        (sequences.Multizip, "run", ["mzip.definition"]),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_the_catalog_can_fail(fresh_rows, monkeypatch, owner, method, broken):
    original = getattr(owner, method)

    def perturbed(*args):
        table, nudge = original(*args), F(1, 10**9)
        shifts = itertools.chain(
            [nudge, -nudge] if len(table.nums) > 1 else [], itertools.repeat(0)
        )
        return Table(
            table.keys, [n + d for n, d in zip(table.nums, shifts, strict=False)], table.den
        )

    monkeypatch.setattr(owner, method, perturbed)
    results = [verify(s, SMALL) for s in STATEMENTS if s.name in broken]
    assert [r.status for r in results] == ["FAILED"] * len(broken)
    assert all("left" in r.detail for r in results)
    assert main([broken[0], "--sizes", "2"]) == 1
