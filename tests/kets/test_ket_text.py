import contextlib
import enum
import itertools
import random
from fractions import Fraction

import pytest
import sympy
from helpers import B, X, python, urn
from hypothesis import given, settings
from hypothesis import strategies as st

from catprob import *

SPELLINGS = [
    "1/4|a> + 3/4|b>",
    "\ufeff1/4|a\u27e9\u00a0+\u202f3/4\u2223b\u3009\r\n",
    "\u00bc|a> + \u00be|b>",
    "\u00b9\u2044\u2084|a> + 3\u20444|b>",
    "0.25 * | a > +\n .75 \u00b7 |b>",
    "25%|a> + 75 %|b>",
    "2.5e-1|a> + 7.5E\u22121|b>",
    "|a> \u2212 3/4|a> + 3/4|b>",
    "1/2|a> + -1/4|a> + (3/4)|'b'>",
    '1/4|"a"> + 3/4|\u2018b\u2019>',
    r"$\frac{1}{4}\ket{a} + \tfrac34\bigket{b}$",
    r"\[ 25\%\,\Bigket{ a } \\[+0.2em] & & \; + \, \frac{3}{4}\cdot\left|\text{b}\right\rangle. \]",
]


@pytest.mark.parametrize("text", SPELLINGS)
def test_spellings_give_one_value(text):
    assert Dist(text) == Dist({"a": "1/4", "b": "3/4"})


def test_nesting_and_tuples():
    pasted = r"-\frac{1}{4}\Bigket{2\ket{0}} + \frac{5}{4}\Bigket{1\ket{0} + 1\ket{1}}"
    assert SignedDist(pasted) == SignedDist({urn(2): -0.25, urn(1, 1): 1.25})
    assert Dist("1|0,a>") == Dist("1|(0, a)>") == Dist({(0, "a"): 1})
    assert Dist("||0> + |1>>") == Dist({urn(1, 1): 1})
    assert Multiset("2|1/2|0> + 1/2|1>>") == Multiset({uniform(B): 2})
    assert Dist("1|1|0>>", over=D(B)) == Dist({Dist({0: 1}): 1}) != Dist("1|1|0>>")
    assert Multiset("|+> + |-> + |00> + |dark  red>").support == ("+", "-", "00", "dark red")
    assert SignedDist("1\u00bd|a> - \u00bd|b>")["a"] == Fraction(3, 2)


@pytest.mark.parametrize(
    ("text", "cause", "column"),
    [
        ("0,5|a> + 0,5|b>", "decimal comma", 2),
        ("1 1/2|a>", "two numbers", 3),
        ("1/2/3|a>", "two slashes", 4),
        ("1/0|a>", "division by zero", 3),
        ("1|a", "expected >", 4),
        ("1|$5>", "LaTeX or text", 4),
        ("1|>", "empty ket", 3),
        ("1/2|a> 1/2|b>", r"expected \+ or -", 8),
        ("1|'a>", "never closed", 3),
        (r"\alpha|a>", "unknown LaTeX", 1),
        ("\frac{1}{1}|a>", "raw string", 1),
        ("__import__('os').getpid()|a>", "expected a ket", 11),
    ],
)
def test_errors_point_at_the_place(text, cause, column):
    with pytest.raises(ParseError, match=rf"{cause}.*\(at column {column}\)\n.*\n *\^"):
        Dist(text)


atoms = st.one_of(
    st.integers(-3, 3),
    st.sampled_from(["1", "", " ", "a|b", "x>", "a,b", "caf\u00e9", "e\u0301", "True", None, "{}"]),
    st.text(max_size=4),
    st.fractions(max_denominator=5),
    st.floats(allow_nan=False, allow_infinity=False),
)


def containers(inner):
    some = st.lists(inner, max_size=3)
    return st.one_of(
        some.map(tuple),
        some.map(Multiset),
        st.lists(inner, min_size=1, max_size=2).map(
            lambda xs: Dist(dict.fromkeys(xs, 1), normalise=True)
        ),
    )


@settings(max_examples=300)
@given(st.lists(st.recursive(atoms, containers, max_leaves=5), min_size=1, max_size=4))
def test_str_and_repr_round_trip(labels):
    weights = {label: i + 1 for i, label in enumerate(labels)}
    for value in (Multiset(weights), Dist(weights, normalise=True)):
        assert str(value).isascii() and repr(value).isascii()
        assert type(value)(str(value)) == value == eval(repr(value))
        assert eval(repr(value)).space == value.space


def test_symbolic_weights_round_trip():
    p, odd, positive = sympy.Symbol("p"), sympy.Symbol("\u03b1 1"), sympy.Symbol("q", positive=True)
    for weight in (p / (1 + p), odd**2):
        value = Dist({0: weight, 1: 1 - weight})
        assert Dist(str(value)) == value == eval(repr(value))
    value = Dist({0: sympy.exp(-positive), 1: 1 - sympy.exp(-positive)})
    assert eval(repr(value)) == value


def test_other_labels_are_read_back_over_their_space():
    Colour = enum.Enum("Colour", "RED BLUE")
    value = uniform(Fin(Colour))
    assert Dist(str(value), over=value.space) == value


PIECES = [
    *"|||>>>+-*/,.()[]{}%^'\"\\$ 0123eab",
    r"\ket{",
    r"\frac",
    "**",
    "1/2",
    "\u00bd",
    "\u00b2",
]


def test_any_text_gives_a_value_or_a_named_error():
    rng, read = random.Random(0), 0
    for _ in range(6000):
        text = list(rng.choice([*SPELLINGS, "2|1|a> + 1|b>, (1, {2})>", "(1-p)|a> + p|[p]>", ""]))
        for _ in range(rng.randint(1, 4)):
            at = rng.randint(0, len(text))
            text[at : at + rng.randint(0, 2)] = rng.choices(PIECES, k=rng.randint(0, 3))
        for kind in (SignedDist, Multiset, Measure):
            with contextlib.suppress(CatProbError):
                read += bool(str(kind("".join(text))))
    assert read > 100


@settings(max_examples=300)
@given(st.text(max_size=12), st.sampled_from(["{}", "1|{}>", "{}|a>"]))
def test_arbitrary_unicode_is_no_crash(text, template):
    with contextlib.suppress(CatProbError):
        value = Multiset(template.format(text))
        assert Multiset(str(value)) == value


def test_numbers_of_more_than_4300_digits():
    tiny = Fraction(1, 7**6000)
    for value in (Dist({0: tiny, 1: 1 - tiny}), Multiset({10**5000: 10**5000})):
        assert type(value)(str(value)) == value == eval(repr(value))
    verdict = check(Dist({0: tiny, 1: 1 - tiny}), uniform(B))
    assert "left weight" in str(verdict) and "Fraction" in repr(verdict.counterexample)
    assert "digits" in Dist({0: tiny, 1: 1 - tiny})._repr_latex_()


def test_order_of_display_is_the_spaces():
    assert str(Dist({"a": 0.5, "b": 0.5}, over=Fin(["b", "a"]))) == "1/2|b> + 1/2|a>"
    for channel in (hg[2], DD, pol[2], shg[2], hg[2] @ DA, add @ (hg[1] * hg[1]) @ copy):
        listed = channel(one(X)).support
        assert list(listed) == [m for m in M[2](X) if m in listed]


def test_output_is_ascii_and_free_of_hash_order():
    script = """
from catprob import *
X = Fin({"b", "a", "caf\\xe9", frozenset("xyz")})
step = Channel(lambda x: set(X), X, X, monad=NonEmptyPowerset(), name="\\u03b1")
print(X, shg[2](Multiset(set(X))), Multiset(set("hello")), check(step, idn), repr(step))
print(check(shg[2] @ DD, shg[2], on=M[2](X)), (pair(step, step) @ step).to_svg())
"""
    runs = [
        python("-c", script, PYTHONHASHSEED=seed, PYTHONIOENCODING="ascii").stdout for seed in "012"
    ]
    assert all(a == b for a, b in itertools.pairwise(runs))


def test_a_label_may_begin_with_a_plus():
    assert Dist("1/2|+1> + 1/2|-1>", over=Fin([1, -1])).mean() == 0
    assert Dist("1/2|+1> + 1/2|1>").support == ("+1", 1)
    assert Dist("1/2|+1/2> + 1/2|+0.25>").support == ("+1/2", "+0.25")
    assert Dist("1/2|+1/2> + 1/2|+0.25>", over=Fin([0.5, 0.25])).support == (0.5, 0.25)
    assert Dist("1|(+1, 2)>", over=Fin([(1, 2), (2, 1)])).support == ((1, 2),)
    assert Dist("1|+1, -1>", over=Fin([1, -1]) ** 2).support == ((1, -1),)
    assert Dist("1/2|+1> + 1/2|-1>", over=Fin(["+1", "-1"])).support == ("+1", "-1")
    assert Dist("1|+1>", over=Fin([1, "+1"])).support == ("+1",)
    assert Dist("1/2|+> + 1/2|+a>").support == ("+", "+a")


def test_a_label_may_end_in_a_dollar():
    state = Dist("1/2|US$> + 1/4|$> + 1/4|5$>")
    assert state.support == ("US$", "$", "5$")
    assert Dist(str(state)) == state
    with pytest.raises(ParseError, match="LaTeX or text"):
        Dist("|a$>$")
