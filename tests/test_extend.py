"""The extension interface, used as an outsider would use it."""

import ast
import dataclasses
import importlib
import pickle

import attrs
import pytest
import sympy
from helpers import NOISY, ROOT, B, X, urn

from catprob import *
from catprob.extend import (
    CustomBox,
    CustomState,
    Semantics,
    any_size,
    any_space,
    box,
    channel_of,
    family,
)

L, C = any_size("L"), any_space("C")


class Plain(Space):
    def __init__(self, n):
        self.n = n

    def elements(self):
        return reversed(range(self.n))


@attrs.frozen
class WithAttrs(Space):
    n: int

    def elements(self):
        return reversed(range(self.n))


@dataclasses.dataclass(frozen=True)
class WithDataclass(Space):
    n: int

    def elements(self):
        return reversed(range(self.n))


@pytest.mark.parametrize("kind", [Plain, WithAttrs, WithDataclass])
def test_a_space_has_its_own_elements_order_and_identity(kind):
    assert kind(3) == kind(3) != kind(4) and hash(kind(3)) == hash(kind(3))
    assert list(uniform(kind(3))) == [2, 1, 0] and 3 not in kind(3)
    for n in (2, 3):  # one generic channel must not serve the second space from its cache
        assert mn[1](uniform(kind(n))).space == M[1](kind(n))
        assert len(hg[1](one(kind(n))).support) == n
    state = mn[2](uniform(kind(3)))
    assert pickle.loads(pickle.dumps(state)).space == state.space
    assert check(flrn @ hg[2], flrn, on=[M[3](kind(2)), M[3](kind(3))]).cases == 14
    assert kind(sizes("K")).subs(K=2) == kind(2)
    with pytest.raises(SpaceError):
        idn.on(kind(2)) @ idn.on(kind(3))


def test_a_called_box_knows_the_size_of_its_result():
    class Words(Space):
        def __init__(self, length):
            self.length = length

        def read(self, value):
            if self.length not in (None, len(value)):
                raise self.outside(value, "give a word of that length")
            return value

        def sized_for(self, value):
            return Words(len(value)) if self.length is None else self

    longer = box(lambda word: {word + "a": 1}, Words(L), Words(L + 1))
    assert [(longer @ longer)(word).space for word in ("b", "bb")] == [Words(3), Words(4)]
    assert box(lambda u: {2 * u: 1}, M[L](B), M[2 * L](B))(Multiset([0, 1])).space == M[4](B)


def test_subs_on_a_state_refuses_what_its_semantics_cannot_reach():
    class Opaque(Semantics):
        def run_wiring(self, wiring, args):
            return wiring.nodes[0].run(())

    @attrs.frozen(slots=False)
    class Held(CustomState):
        number: object
        space, monad = B, Opaque()

    for holder in (Held(sympy.Symbol("p")), Channel.from_state(Held(sympy.Symbol("p")))):
        with pytest.raises(UndecidableError, match="substitute"):
            holder.subs(p=1)


def test_pearl_updates_a_state_of_a_theory_that_can_observe():
    from catprob.counts import poisson, thin

    assert pearl(poisson(10), thin("1/5"), {1}) == thin("1/5").dagger(poisson(10))(1)


def test_two_kinds_of_space_with_one_name_stay_apart():
    Other = type("Plain", (Space,), {"__init__": Plain.__init__, "elements": lambda s: iter("ab")})
    assert Other(2) != Plain(2)
    assert [flrn(one(space)).space for space in (Plain(2), Other(2))] == [Plain(2), Other(2)]


def _keep(K, urn, *, C):
    return {urn - draw: weight for draw, weight in hg[K](urn).items() if draw.space == C}


@family
def remove(K):
    return box(lambda urn, *, C: _keep(K, urn, C=C), M[L + K](C), M[L](C), name=f"remove[{K}]")


def test_a_family_is_generic_in_sizes_and_colours():
    assert check(remove[2], DD @ DD, on=[M[3](B), M[4](X), M[2](B * B)])
    assert (remove[1] @ mn[3]).on(D(X)).cod == M[2](X)
    assert (arr[2] @ remove[3] @ hg[5]).on(M[6](B)).cod == B * B
    assert remove[1](urn(2, 0)) == D.unit(urn(1, 0))
    with pytest.raises(SpaceError, match="not of the form"):
        remove[3] @ mn[2]


def test_a_family_takes_symbolic_sizes_of_any_name():
    size, colours = sizes("L"), objects("C")  # named like the box's own variables
    symbolic = (remove[size] @ mn[2 * size]).on(D(colours))
    assert symbolic.cod == M[size](colours)
    concrete = symbolic.subs(C=B)
    assert str(concrete.subs(L=2)) == "remove[2] @ mn[4]" and concrete.subs(L=2) == mn[2]


def test_a_generic_box_is_checked_like_any_function():
    wrong_size = box(lambda urn: urn, M[L](C), M[L + 1](C), None)
    with pytest.raises(SpaceError, match="balls"):
        wrong_size.on(M[1](B))(urn(1, 0))
    branching = box(lambda r: r if r[0] > 0 else None, D(C), D(C), None)
    with pytest.raises(UndecidableError):
        check(branching, idn, on=D(B))


class Possible(Monad):
    """Sets of outcomes. A distribution embeds as its support."""

    commutative = affine = True

    def unit(self, x):
        return frozenset([x])

    def bind(self, m, f):
        return frozenset(y for x in m for y in f(x))

    def embeds(self, other):
        return other is D

    def embed(self, value, source):
        return frozenset(value.support)

    def condition(self, value, wires, observed):
        return frozenset(x[1] for x in value if x[:1] == observed)


STEP = Channel(lambda x: frozenset([x, min(x + 1, 2)]), X, X, Possible(), "step")


def test_a_monad_that_d_embeds_in():
    assert (STEP @ flrn)(urn(0, 2, 1)) == {1, 2} == STEP @ Dist({1: 1}, over=X)
    assert (STEP @ (sam @ Dir))(urn(1, 1, 1)) == {0, 1, 2}
    assert check(STEP @ STEP @ point(0), uniform(X)) and not check(STEP, idn.on(X))
    with pytest.raises(SpaceError, match="no monad holds"):
        STEP @ flrn @ shg[2]


def test_a_monad_that_conditions():
    assert STEP.dagger(Channel.from_state(uniform(X)))(1) == {0, 1}
    with pytest.raises(SpaceError, match="condition"):
        Channel(lambda x: {x}, X, X, NonEmptyPowerset()).dagger(point(0))


def test_a_wrong_affine_flag_is_caught_by_a_check():
    empty = Channel(lambda x: frozenset(), X, X, Possible(), "empty")
    with pytest.raises(DomainError, match="affine"):
        check(discard @ empty, discard)


class Counting(Semantics):
    """A value is the number of boxes that ran, and only its parity matters."""

    def run_wiring(self, wiring, args):
        return len(wiring.nodes)

    def same(self, a, b, space):
        return (a - b) % 2 == 0


class Tick(CustomBox):
    def apply(self, x):
        return 1


def test_a_semantics_with_its_own_equality():
    tick = channel_of(Tick("tick", B, B, Counting()))
    assert tick @ tick @ tick == tick != tick @ tick
    with pytest.raises(SpaceError):
        tick @ NOISY


@pytest.mark.parametrize("package", ["partitions", "gaussian"])
def test_the_two_theories_use_only_public_names(package):
    paths = list((ROOT / "catprob" / package).glob("*.py"))
    assert paths
    for node in (node for path in paths for node in ast.walk(ast.parse(path.read_text()))):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("catprob") for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("catprob"):
            if not node.module.startswith(f"catprob.{package}."):
                assert node.module in ("catprob", "catprob.extend", "catprob.catalog")
                public = importlib.import_module(node.module).__all__
                assert {alias.name for alias in node.names} <= set(public)
        elif isinstance(node, ast.Attribute):
            assert node.attr not in ("term", "table", "raw_items", "program", "unchecked")
