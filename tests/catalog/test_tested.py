"""A result says which equation was tested, whatever the text of its statement says."""

import json

from catprob import *
from catprob.__main__ import main
from catprob.catalog import Bounds, Statement, verify

SMALL = Bounds(colours=range(2, 3), sizes=range(3))


def claim_of(claims, **options):
    statement = Statement("law", "here", "a wrong description", claims, lambda A: D(A), **options)
    (about,) = verify(statement, SMALL).tested
    return [side.text for side in about.sides], about.domains[0].space.text


def cone(k):
    return Equation(DD @ mn[k + 1], mn[k])


def test_the_claim_as_it_was_proved_checked_or_refuted():
    assert claim_of(cone) == (["DD @ mn[k + 1]", "mn[k]"], "D(A)")
    assert claim_of(cone, prove=False) == (["DD @ mn[3]", "mn[2]"], "D(Fin(2))")
    assert claim_of(lambda k: Equation(DA @ mn[k + 1], mn[k + 2]))[0] == ["DA @ mn[1]", "mn[2]"]


def test_json_has_the_equation_with_its_conditions(capsys, tmp_path):
    (tmp_path / "draws.py").write_text(
        "from catprob import *\nfrom catprob.catalog import Statement\n"
        "STATEMENTS = [Statement('a', 'b', 'c', lambda k: Equation(shg[k], hg[k]),"
        " lambda A, n: M[n](A), lambda k, n: k <= n)]\n"
    )
    main(["--catalog", str(tmp_path / "draws.py"), "--json", "--sizes", "1", "--jobs", "1"])
    (about,) = json.loads(capsys.readouterr().out)["statements"][0]["tested"]
    assert [side["text"] for side in about["sides"]] == ["shg[k]", "hg[k]"]
    assert about["conditions"] == [{"text": "k <= n", "latex": r"k \leq n"}]
