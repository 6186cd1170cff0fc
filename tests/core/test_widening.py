"""Untyped `idn`, `copy` and `discard` take as many wires as a typed neighbour has."""

import pytest
from helpers import NOISY, B, X

from catprob import *

BX = B * X
JOINT = Channel.from_state(Dist({(0, 1): "1/3", (1, 2): "2/3"}, over=BX))
FOUR = Channel.deterministic(lambda a, b, c, d: (a + b + c + d) % 2, BX * BX, B)
TWO = Channel.deterministic(lambda a, b: (a + b) % 2, BX, B)


@pytest.mark.parametrize(
    ("loose", "typed"),
    [
        (lambda: copy @ JOINT, lambda: copy.on(BX) @ JOINT),
        (lambda: copy @ JOINT(), lambda: copy.on(BX) @ JOINT()),
        (lambda: discard @ JOINT, lambda: discard.on(BX) @ JOINT),
        (lambda: TWO @ idn, lambda: TWO),
        (lambda: FOUR @ copy, lambda: FOUR @ copy.on(BX)),
        (lambda: pair(idn, TWO), lambda: pair(idn.on(BX), TWO)),
        (lambda: pair(idn, discard, idn) @ JOINT, lambda: copy.on(BX) @ JOINT),
        (lambda: (idn * NOISY).on(BX * B), lambda: idn.on(BX) * NOISY),
        (lambda: diagram(lambda: copy(JOINT())), lambda: copy.on(BX) @ JOINT),
        (lambda: idn @ discard.on(B), lambda: discard.on(B)),
        (lambda: discard.dagger(JOINT), lambda: JOINT),
        (lambda: M.lift(idn) @ mn[2] @ JOINT.sharp(), lambda: mn[2] @ JOINT.sharp()),
    ],
)
def test_it_is_the_typed_structure(loose, typed):
    assert check(loose(), typed())


def test_calls_and_sides_widen_too():
    assert copy(0, 1) == D.unit((0, 1, 0, 1))
    assert check(discard @ idn, discard @ TWO)


def test_one_wire_stays_the_default():
    assert ((idn * discard) @ JOINT).cod == B


@pytest.mark.parametrize("unclear", [idn * discard, swap, idn * idn * idn * idn * swap])
def test_a_split_that_is_open_or_impossible_is_an_error(unclear):
    with pytest.raises(SpaceError):
        unclear @ Channel.from_state(uniform(B**3))


@pytest.mark.parametrize("operate", [lambda a, b: a | b, lambda a, b: a & b, lambda a, b: -a])
def test_operators_on_wires_say_what_to_do(operate):
    with pytest.raises(SpaceError, match="pass it to a channel"):
        diagram(operate)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: NOISY**3 @ uniform(B),
        lambda: (NOISY**3)(0),
        lambda: NOISY**3 @ NOISY,
        lambda: NOISY @ NOISY**2,
        lambda: diagram(lambda x: (NOISY**3)(x)),
    ],
)
def test_a_power_that_does_not_fit_mentions_iterate(mistake):
    with pytest.raises(SpaceError, match=r"noisy\.iterate\(\d\)"):
        mistake()


def test_a_state_in_a_diagram_is_drawn_from_by_calling_it():
    prior, points = Dist("1/4|0> + 3/4|1>"), uniform(D(B))
    assert diagram(lambda: (NOISY(prior()), prior()))() == (NOISY @ prior) * prior
    assert diagram(lambda: sam(prior))() == prior
    assert diagram(lambda: mn[2](points()))() == mn[2] @ points
    for bare in (
        lambda: NOISY(prior),
        lambda: sam(points),
        lambda: NOISY(SignedDist("2|0> - 1|1>")),
    ):
        with pytest.raises(SpaceError, match=r"prior\(\)"):
            diagram(bare)
    with pytest.raises(SpaceError, match="diagram"):
        prior()
