"""What the built-in boxes declare is true, and no other box is believed in the same way."""

import pytest

from catprob import *
from catprob import flatten as flatten_urns
from catprob.channels.channel import of_box
from catprob.core.wiring import flatten
from catprob.extend import CustomBox, channel_of
from catprob.urns.base import Facts, LibraryBox, facts_of
from catprob.urns.draws import Hypergeometric, Multinomial, Polya
from catprob.urns.plate import as_plate
from catprob.urns.sequences import ParallelMultinomial

K = sizes("K")
X, Y = objects("X Y")
B, T = Fin(2), Fin(3)
COINS = Fin([Dist({0: "1/3", 1: "2/3"}), Dist({0: "3/4", 1: "1/4"})])

ON_ONE_URN = [flrn, DD, DA, add_ones, Dir, DDir, hg[1], pol[2], arr[2]]
WITH_URNS = [*ON_ONE_URN, add, mzip, acc[2].on(M(T) * M(T))]


def box_of(channel):
    return flatten(channel.term).nodes[0].box


def urns(space, most=3):
    return [urn for n in range(most + 1) for urn in M[n](space)]


def inputs(channel):
    if len(channel.term.dom.wires) == 1:
        return [(urn,) for urn in urns(T)]
    return [(a, b) for a in urns(T) for b in urns(T, 2)]


def is_full(urn):
    return urn in M(T).full


def broken_facts(channel, facts):
    """The names of the facts that some small urns refute."""
    broken = set()
    for args in inputs(channel):
        try:
            state = channel(*args)
        except (DomainError, SpaceError):
            if all(map(is_full, args)) or not facts.needs_full:
                broken.add("at_all_sizes")
            continue
        if not all(map(is_full, args)):
            broken.add("needs_full")
        if not (isinstance(state, Dist) and all(map(is_full, state.support))):
            broken.update(["gives_full"] + ["keeps_full"] * any(map(is_full, args)))
    return {name for name in broken if getattr(facts, name)}


@pytest.mark.parametrize("channel", WITH_URNS, ids=str)
def test_the_facts_of_a_box_hold_on_small_urns(channel):
    assert not broken_facts(channel, facts_of(box_of(channel)))


def test_a_wrong_fact_is_noticed():
    every = Facts(True, True, True, True)
    assert broken_facts(DD, every) == {"needs_full", "gives_full", "keeps_full"}
    assert broken_facts(DD, Facts(at_all_sizes=True)) == {"at_all_sizes"}


def descendants(kind):
    return [found for child in kind.__subclasses__() for found in (child, *descendants(child))]


def built_in():
    return {kind for kind in descendants(LibraryBox) if kind.__module__.startswith("catprob.urns.")}


def test_every_box_that_declares_facts_about_urns_is_tried():
    for kind in built_in() - {type(box_of(channel)) for channel in WITH_URNS}:
        assert kind.facts._replace(counts_outcomes=False) == Facts(), kind


@pytest.mark.parametrize("channel", [*ON_ONE_URN, sam, mn[2], dmn[2], iid[2]], ids=str)
def test_a_box_says_whether_an_absent_colour_changes_its_result(channel):
    def result(space):
        on_points = isinstance(channel.term.dom, type(D(B)))
        value = (
            Dist({0: "1/3", 1: "2/3"}, over=space) if on_points else Multiset([0, 1], over=space)
        )
        try:
            state = channel(value)
        except DomainError:
            return None
        return dict((state if isinstance(state, Dist | SignedDist) else mn[3] @ state).items())

    assert box_of(channel).counts_colours == (result(B) != result(T))


@pytest.mark.parametrize("grow", [DA, add @ copy], ids=str)
def test_an_urn_that_is_full_on_fewer_colours_is_not_kept_full(grow):
    every, part = M[1](B), Fin([Multiset([0], over=B)])
    side = discard @ Channel.abstract("f", D(every), Y) @ Dir @ grow.on(M[K + 1](every))
    assert prove(side, discard, on=M[K + 1](every).full)
    with limits(search=1000), pytest.raises((UndecidableError, UndefinedError)):
        prove(side, discard, on=M[K + 1](part).full)


DEFINED = [
    *(box.on(D(B)) for box in (mn[K], iid[K])),
    *(acc[K].on(B**K), arr[K].on(M[K](B)), mzip.on(M[K](B) * M[K](T)), pml.on(M[K](COINS))),
    *(dirac.on(B * T), mix.on(D(COINS)), outer.on(D(B) * D(T)), flatten_urns.on(M[K](M[2](B)))),
]


@pytest.mark.parametrize("channel", DEFINED, ids=repr)
def test_a_definition_is_what_the_box_computes(channel):
    plate = of_box(as_plate(flatten(channel.term).nodes[0].term))
    for size in (0, 1, 3) if channel.term.symbolic else [None]:
        sides = (side if size is None else side.subs(K=size) for side in (channel, plate))
        assert check(*sides)


def test_every_box_that_declares_a_definition_is_tried():
    assert {kind for kind in built_in() if kind.definition} == {type(box_of(c)) for c in DEFINED}


# Boxes that are not built in.


class NotPolya(Polya):
    def run(self, args, cod):
        return Hypergeometric("hg", self.size).run(args, cod)


def test_a_subclass_does_not_inherit_the_weight_of_a_built_in_box():
    assert not prove(of_box(NotPolya("mine", 2)), pol[2], on=M[K + 2](X))


def test_the_weight_that_a_subclass_declares_is_tested():
    class Declared(NotPolya):
        formula = Polya.formula

    with pytest.raises(WeightError):
        prove(of_box(Declared("mine", 2)), pol[2], on=M[K + 2](X))


def test_a_subclass_has_no_definition_and_no_facts():
    class First(ParallelMultinomial):
        facts, definition = Facts(at_all_sizes=True), ParallelMultinomial.definition

    assert First.definition is None and facts_of(First()) == Facts()
    assert First().identity() != First().identity()


def test_a_built_in_box_with_another_run_starts_without_declarations():
    class Other(Multinomial):
        __module__ = "catprob.example"

        def run(self, args, cod):
            return super().run(args, cod)

    assert Other.formula is None and Other.definition is None and Multinomial.definition


def test_a_users_attributes_are_no_facts():
    class Emptied(CustomBox):
        facts, builtin = Facts(at_all_sizes=True, gives_full=True), True

        def apply(self, urn):
            return 0 * urn

    emptied = channel_of(Emptied("emptied", M(B), M(B), None))
    f = Channel.abstract("f", D(B), Y)
    with limits(search=1000), pytest.raises((UndecidableError, UndefinedError)):
        prove(discard @ f @ Dir @ emptied, discard, on=M[K](B))
