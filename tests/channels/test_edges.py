"""Edges of the extension interface and of surgery, at each of which an answer could be wrong."""

import dataclasses
import pickle
from collections import Counter, namedtuple
from fractions import Fraction

import pytest
import sympy

from catprob import *
from catprob.extend import CustomBox, any_size, any_space, box, channel_of
from catprob.gaussian import linear
from catprob.partitions import PDD

B, T = Fin(2), Fin(3)
t, s = sympy.symbols("t s")
c = Channel.from_matrix([["1/2", "1/2"], ["1/3", "2/3"]], B, B)
ct = Channel.from_matrix([[t, 1 - t], [s, 1 - s]], B, B, name="ct")
flip = Channel.deterministic(lambda x: 1 - x, B, B, name="flip")
prior, coin = Dist("1/4|0> + 3/4|1>"), Dist({0: t, 1: 1 - t})
p = Predicate({0: 1, 1: "1/2"})
ob = pair(idn, observe(p)).on(B)
X, L = any_space("X"), any_size("L")


class Cheapest(Monad):  # as in docs/extending.md
    commutative = True

    def unit(self, x):
        return {x: 0}

    def bind(self, m, f):
        best = {}
        for x, spent in m.items():
            for y, cost in f(x).items():
                best[y] = min(spent + cost, best.get(y, spent + cost))
        return best

    def embeds(self, other):
        return other is D

    def embed(self, value, source):
        return dict.fromkeys(value.support, 0)


step = Channel(lambda x: {x: 1, 1 - x: 2}, B, B, monad=Cheapest(), name="step")


@pytest.mark.parametrize(("draw", "on"), [(sam, D(B)), (bn[1], Interval)], ids=["D", "Interval"])
def test_embedding_at_a_generic_point_covers_the_corners(draw, on):
    assert (step @ sam)(Dist("1|0>", over=B)) != (step @ uf[B])()
    assert not check(step @ draw, step @ uf[B] @ discard, on=on)


def test_embedding_of_symbolic_weights_lists_its_assumptions():
    assert not check((step @ ct).subs(t=0, s=1), step @ c)
    assert check(step @ ct, step @ c).assumptions


def test_boxes_dropped_inside_an_embedded_part_are_audited():
    bad = Channel(lambda x: {0: 5}, B, B, name="bad")
    with pytest.raises(WeightError):
        check(step @ pair(c, discard @ bad), step @ c)


@dataclasses.dataclass(frozen=True, slots=True)
class Mod(Space):
    n: int

    def elements(self):
        return iter(range(self.n))


class Slotted(Space):
    __slots__ = ("n",)

    def __init__(self, n):
        self.n = n

    def elements(self):
        return iter(range(self.n))


def test_slotted_dataclass_spaces_do_not_share_rows():
    assert (uf[Mod(2)] * uf[Mod(3)])()[0, 0] == Fraction(1, 6)


def test_slotted_spaces_differ():
    assert uf[Slotted(2)] != uf[Slotted(3)]


def test_slotted_spaces_pickle():
    assert pickle.loads(pickle.dumps(Slotted(3))).n == 3


def test_slotted_monads_differ():
    class Capped(Cheapest):
        __slots__ = ("cap",)

        def __init__(self, cap):
            self.cap = cap

    assert Capped(1) != Capped(2)


@pytest.mark.parametrize("hashable", [True, False])
def test_dataclass_boxes_keep_their_substitutions_apart(hashable):
    @dataclasses.dataclass(unsafe_hash=hashable)
    class Bias(CustomBox):
        w: object

        def __post_init__(self):
            super().__init__("bias", B, B)

        def apply(self, x):
            return {x: self.w, 1 - x: 1 - self.w}

    b = channel_of(Bias(t))
    assert (b.subs(t="1/3") * b.subs(t="1/4"))(0, 0)[0, 0] == Fraction(1, 12)
    assert not check(b.subs(t="1/3"), b.subs(t="1/4"))


def test_replace_finds_a_prior_that_a_dagger_has_recoloured():
    e = Channel.from_matrix([["1/2", "1/2"], ["1/3", "2/3"], ["1/4", "3/4"]], T, B, name="e")
    w, u = Dist({0: "1/3", 1: "2/3"}), Dist({0: "1/2", 1: "1/2"})

    def model(state):
        return diagram(lambda y: (state(), e.dagger(state)(y)))

    assert model(w).replace(w, u)(0) == model(u)(0)


def test_replace_leaves_the_hidden_idn_of_a_dagger():
    assert check((idn * c.dagger(prior)).replace(idn, flip), flip * c.dagger(prior))


def test_replace_of_a_daggers_hidden_pair_is_refused():
    with pytest.raises(SpaceError):
        c.dagger(prior).replace(pair(c, idn), copy.on(B))


def test_replace_does_not_open_shg():
    urn = Multiset([0, 1])
    cut = pair(mn[2] @ Dir, shg[2]).replace(mn[2], mn[2] @ D.lift(c))
    assert cut(urn).marginal(1) == shg[2](urn)


def test_replace_tells_named_observations_apart():
    first, second = observe(p, "a"), observe(p, "b")
    assert pair(first, second).on(B).replace(first, discard) == second.on(B)


def test_subdist_subs_keeps_assumptions():
    v = (ob @ ct.dagger(coin) @ ct @ Channel.from_state(coin))()
    state = v.subs(s="1/2").normalised()
    assert len(check(state, state).assumptions) > 1


def test_subdist_subs_checks_continuous_weights():
    v = pair(idn, observe(lambda r: t * r[0])) @ uniform(D(B))
    for value in (7, -1):
        with pytest.raises(WeightError):
            v.subs(t=value).mass()


def test_subs_refuses_to_change_listed_points():
    with pytest.raises(DomainError, match="labels"):
        sam.on(Fin([coin])).subs(t="1/2")


def test_a_signed_state_is_not_read_as_costs():
    with pytest.raises(SpaceError):
        step @ SignedDist({0: 2, 1: -1})


@pytest.mark.parametrize(
    ("f", "on"), [(idn * discard, B), (idn * idn, B**3), (c * idn * idn, B**4)]
)
def test_on_refuses_a_domain_that_it_cannot_share_out(f, on):
    with pytest.raises(SpaceError):
        f.on(on)


def test_check_on_the_wrong_width_is_a_space_error():
    with pytest.raises(SpaceError):
        check(idn * discard, discard * idn, on=B)


def test_almost_surely_with_a_parameter_and_structural_sides():
    assert check(idn * discard, discard * idn, almost_surely=idn.on(B))


def test_mixture_with_a_listed_codomain():
    u = Multiset([0, 0], over=B)
    listed = Channel.deterministic(lambda x: u, B, Fin([u]))
    assert mixture([("1/2", listed), ("1/2", mn[2] @ c.sharp())])(0)[u] == Fraction(5, 8)


def test_generic_box_at_product_colours():
    single = box(lambda x, *, X: Multiset([x], over=X), X, M[1](X), None)  # any_space's docstring
    assert single @ uniform(B * B) == acc[1].on(B * B) @ uniform(B * B)
    assert box(lambda x: (x, x), X, X * X, None).on(B * T) == copy.on(B * T)
    assert box(lambda x: {(x, x): 1}, X, X * X).on(B * T) == copy.on(B * T)


def test_generic_size_on_urns_of_several_sizes():
    f = box(lambda u, *, L: {0: Fraction(1, L + 1), 1: Fraction(L, L + 1)}, M[L](X), B)
    urns = Dist({Multiset([0]): "1/2", Multiset([0, 0]): "1/2"})
    assert (f @ urns)[0] == Fraction(5, 12)


def test_generic_power():
    with pytest.raises(DomainError, match="family"):
        box(lambda *xs: Multiset(xs), X**L, M[L](X), None)


def test_elements_may_be_a_list():
    class Upto(Space):
        def __init__(self, n):
            self.n = n

        def elements(self):
            return list(range(self.n))

    assert list(Upto(3)) == [0, 1, 2]


def test_set_parameters_have_no_order():
    class Some(Space):
        def __init__(self, xs):
            self.xs = set(xs)

        def elements(self):
            return iter(sorted(self.xs))

    assert Some([0, 8]) == Some([8, 0])


def test_subs_reaches_a_list_of_spaces():
    class Sum(Space):
        def __init__(self, spaces):
            self.spaces = spaces

    assert Sum([M[sizes("K")](B)]).subs(K=2) == Sum([M[2](B)])


def test_a_subdistribution_stands_where_a_state_does():
    v = ob @ prior
    assert Channel.from_state(v)() == v == diagram(lambda: v())()
    assert c.dagger(v) == c.dagger(v.normalised())
    assert (v * v)[1, 1] == v[1] ** 2 and (prior * v).mass() == v.mass() == (v * c)(0).mass()


def test_a_gaussian_has_no_weights():
    with pytest.raises(SpaceError, match="no weights"):
        linear([[1]], noise=1).weight(0, 0)


def test_a_partial_model_equals_its_value():
    assert ob @ Channel.from_state(prior) == ob @ prior


def test_a_partition_as_a_constant():
    value = Multiset([1, 2])
    assert diagram(lambda: PDD(value))() == PDD(value)


def test_mixture_advice_works():
    with pytest.raises(WeightError, match="normalise=True"):
        mixture([("1/3", c), ("1/3", flip)])
    assert mixture([(1, c), (1, flip)], normalise=True) == mixture([(0.5, c), (0.5, flip)])


def test_a_dagger_has_a_matrix_if_all_that_can_be_observed_has_one_size():
    def blurred(cod):
        keep = Channel.deterministic(lambda urn: urn, M[2](B), cod)
        return mixture([("1/3", keep), ("2/3", mn[2] @ flrn.sharp())])

    loose, sized = (blurred(cod).dagger(uniform(M[2](B))) for cod in (M(B), M[2](B)))
    assert loose.matrix() == sized.matrix() and loose.to_numpy().shape == (3, 3)
    assert loose.to_pandas().equals(sized.to_pandas())
    assert (c * loose).matrix() == (c * sized).matrix()
    other = blurred(M(B)).dagger(mn[2](prior))
    assert check(loose, loose).cases == 3 and loose != other
    with pytest.raises(UndecidableError, match="infinite"):
        check(loose, uniform(M[2](B)) @ discard.on(M(B)))
    growing = Channel.deterministic(lambda x: Multiset({0: x}), B, M(B))
    with pytest.raises(SpaceError, match="not finite"):
        growing.dagger(prior).matrix()


def test_an_abstract_channel_after_a_state_is_a_diagram():
    unknown = Channel.abstract("unknown", B, B)
    found = Equation(unknown @ Dist({0: 1}), prior).solve(unknown)
    assert found.channel(0) == prior and (unknown @ prior).subs(unknown=c)() == c @ prior


def test_slips_are_named():
    (K, L), (X, Y) = sizes("K L"), objects("X Y")
    with pytest.raises(SymbolicError, match="add_ones adds a ball for each element"):
        add_ones.on(M[L](M[K](X).full))
    with pytest.raises(SpaceError, match="has no wire X"):
        Equation.independent(Channel.abstract("joint", I, X * Y), X, Y)
    with pytest.raises(WeightError, match="as a set"):
        c.until([0, 1])


def test_counters_are_urns_in_each_form_of_the_arguments():
    both = Counter("aab"), Counter("ab")
    named = namedtuple("Urns", "left right")(*both)
    assert add(*both) == add(both) == add(named) == Dist({Multiset("3|a> + 2|b>"): 1})
