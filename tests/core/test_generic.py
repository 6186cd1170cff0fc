"""The cache of matched signatures gives what matching gives."""

import itertools

import pytest

from catprob import *
from catprob.core.generic import GenericBox, any_size, any_space
from catprob.core.spaces.holes import RUN

N, Z = any_size("N"), any_space("Z")
K, X = sizes("K"), objects("X")
AB, BA = Fin(["a", "b"]), Fin(["b", "a"])
LISTED = [Fin([Multiset(["a"], over=over)]) for over in (AB, BA, Fin(["a"]))]
COLOURS = [AB, BA, Fin(2), Fin([False, True]), Fin([0.0, 1.0]), X, M[2](AB), M[2](BA), *LISTED]
COLOURS += [M[2](AB).full, Fin(M[2](AB)), AB * BA, BA * AB]
WIRES = [
    *COLOURS,
    *(make(base) for base in COLOURS for make in (M, M[1], M[2], M[K], D)),
    *(M[2](base).full for base in COLOURS),
]
SIGNATURES = [
    (Z, D(Z)),
    (M[N](Z), M[N + 1](Z)),
    (M[N](Z).full, M[N + 1](Z)),
    (M[N](Z), M[N + 1](Z).full),
    (M[N](M[2](Z)), M[2 * N](Z)),
    (M[N](AB), M[N](AB)),
    (M[N](BA), M[N](AB)),
]


class Declared(GenericBox):
    def __init__(self, signature):
        self.signature = signature

    def run(self, args, cod):
        raise NotImplementedError

    def afresh(self, dom, cod):
        return self.match_signature(dom, cod).filled(self.signature)


def shown(find, ends):
    """A `repr` has the order of the labels, their types, their colours and `.full`."""
    try:
        return repr(find(*ends))
    except SpaceError:
        return None


@pytest.mark.parametrize("from_the_output", [False, True])
def test_the_cache_tells_apart_types_that_are_equal_or_alike(from_the_output):
    matched = 0
    for wire, signature in itertools.product(WIRES, SIGNATURES):
        box, ends = Declared(signature), (RUN, wire) if from_the_output else (wire, RUN)
        fresh = shown(box.afresh, ends)
        assert shown(box.infer, ends) == fresh
        matched += fresh is not None
    assert matched > 200
