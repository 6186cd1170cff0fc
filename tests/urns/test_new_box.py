"""A built-in box is one class: the rest of the library needs no word about it."""

from fractions import Fraction

import pytest

from catprob import *
from catprob.algebra.declared.vocabulary import binomial, factorial
from catprob.algebra.table import Table
from catprob.channels.channel import of_box
from catprob.channels.families import family
from catprob.core.types.unification import colours
from catprob.states.dist import Simplex
from catprob.states.multiset_spaces import Multisets
from catprob.urns import base
from catprob.urns.base import Facts, LibraryBox
from catprob.urns.ports import Definition, Mode, ports


class Immigration(LibraryBox):
    """Add one ball, whose colour is uniformly random."""

    __module__ = "catprob.example"  # only a class of the package is trusted
    name, latex, monad, counts_colours = "imm", r"\mathit{imm}", D, True
    signature = Multisets(base.X, base.K), Multisets(base.X, base.K + 1)
    facts = Facts(at_all_sizes=True, keeps_full=True)

    def formula(self, urn, after):
        return factorial(after - urn) / urn.ones.size

    def run(self, args, cod):
        every = colours(cod)
        return Table.of([(cod.read(args[0] + Multiset([x])), 1) for x in every], every.size)


class Diracs(LibraryBox):
    """Replace each ball by the point that is certainly its colour."""

    __module__ = "catprob.example"
    name = "diracs"
    signature = Multisets(base.X, base.K), Multisets(Simplex(base.X), base.K)

    def definition(self, dom, cod):
        return Definition(dirac.on(colours(dom)).term, dom.balls, ports(Mode.URN, dom), Mode.URN)

    def run(self, args, cod):
        (urn,) = args
        return cod.read(Multiset({Dist({x: 1}, over=urn.space): n for x, n in urn.items()}))


class Reinforce(LibraryBox):
    """Draw so many balls, and put each back with a copy."""

    __module__ = "catprob.example"
    monad, facts = D, Facts(keeps_full=True)

    def __init__(self, count):
        self.name, self.count = f"reinforce[{count}]", count
        self.set_signature(Multisets(base.X, base.K), Multisets(base.X, base.K + count))

    def formula(self, urn, after):
        return binomial(urn, after - urn) / binomial(urn.size, self.count)

    def run(self, args, cod):
        return Table.of(
            [(cod.read(args[0] + draw), w) for draw, w in hg[self.count](*args).items()]
        )


@family
def reinforce(count):
    return of_box(Reinforce(count))


imm, diracs = of_box(Immigration()), of_box(Diracs())
K = sizes("K")
X, B = objects("X"), Fin(2)


def test_it_composes_and_checks():
    assert (imm @ mn[2]).on(D(B)).cod == M[3](B)
    assert (hg[3].on(M[3](B)) @ imm).dom == M[2](B)
    assert imm(Multiset([0], over=B))[Multiset([0, 1])] == Fraction(1, 2)
    assert check(imm, add @ (idn * (acc[1] @ uf[B])), on=M[2](B))
    assert not check(imm, DA, on=M[2](B))


def test_it_is_proved_from_its_weight():
    proof = prove(imm, add @ (idn * (acc[1] @ uf[X])), on=M[K](X))
    assert proof and not any("imm" in fact for fact in proof.facts)
    assert prove(imm @ mn[K] @ point(uniform(B)), mn[K + 1] @ point(uniform(B)))
    assert not prove(imm, DA, on=M[K + 1](X))


def test_a_box_is_proved_from_its_definition():
    assert check(pml @ diracs, idn, on=M[2](B))
    assert prove(pml @ diracs, idn, on=M[K](X))
    assert not prove(pml @ diracs, mn[K + 1] @ flrn.sharp(), on=M[K + 1](X))


def test_a_family_of_boxes_has_a_signature_for_each_index():
    L = sizes("L")
    assert (reinforce[2] @ mn[3]).on(D(B)).cod == M[5](B)
    assert check(reinforce[1], DA, on=M[2](B)) and not check(reinforce[2], DA @ DA, on=M[2](B))
    assert prove(reinforce[L], add @ pair(idn, hg[L]), on=M[K + L](X))
    assert not prove(reinforce[L], add @ pair(idn, pol[L]), on=M[K + L + 1](X))


def test_rewriting_reads_its_facts(monkeypatch):
    def dropped():
        f = Channel.abstract("f", D(X), objects("Y"))
        return prove(discard @ f @ Dir @ imm, discard, on=M[K](X).full)

    assert dropped()
    monkeypatch.setattr(Immigration, "facts", Facts())
    with limits(search=1000), pytest.raises(UndecidableError):
        dropped()


def test_it_is_drawn_and_exported():
    channel = (flrn @ imm).on(M[1](B))
    assert r"\mathit{imm}" in channel.to_latex() and r"\mathit{imm}" in channel.to_tikz()
    assert "imm" in channel.to_svg()
    pytest.importorskip("discopy")
    assert "imm" in [box.name for box in channel.to_discopy().boxes]
