"""B. Jacobs and D. Stein, "Overdrawing Urns using Categories of Signed Probabilities", ACT 2023.

Places are the paper's numbers. `docs/paper.md` lists where a statement corrects the print.
"""

from __future__ import annotations

from fractions import Fraction
from math import factorial

from catprob.catalog import overdrawing_examples
from catprob.catalog.statement import (
    DRAWS,
    FULL_URNS,
    NO_OVERDRAW,
    PIPONI,
    POINTS,
    ROOM_FOR_ONE_MORE,
    SOME_DRAWN,
    SOME_DRAWN_OF_HELD,
    SOME_HELD,
    URNS,
    Condition,
    Domain,
    Same,
    Statement,
    generic_weights,
    recolourings,
    urn,
    witness,
)
from catprob.channels.channel import Channel
from catprob.channels.structure import copy, diagram, discard, idn, pair, point
from catprob.equations.checking import Equation
from catprob.equations.properties import is_deterministic, is_nonnegative
from catprob.monads.probability import D, S
from catprob.reasoning.predicates import Predicate
from catprob.urns.basis import dual_basis, dual_basis_by_inversion, multinomial_basis
from catprob.urns.bivariate import (
    bernstein,
    bias_to_coin,
    bn,
    bshg,
    coin_to_bias,
    count_to_urn,
    dual_bernstein,
    urn_to_count,
)
from catprob.urns.dirichlet import DDir, Dir, dmn, shg, uf
from catprob.urns.draws import DD, add, add_ones, flrn, hg, mn, pol, sam
from catprob.values.dist import SignedDist
from catprob.values.measure import uniform
from catprob.values.multiset import M, Multiset, multichoose, one, zero
from catprob.values.polynomial import Polynomial
from catprob.values.spaces import Fin, Interval, Space


def conjugacy(K: int) -> Equation:
    """Figure 1, left: the multinomial is a sufficient statistic for Dirichlet."""
    updated = ((Dir @ add) * idn) @ (idn * copy) @ (idn * pol[K]) @ copy
    return Equation((idn * mn[K]) @ copy @ Dir, updated)


def dagger_chain(X: Space, K: int) -> Equation:
    """Figure 1, right: the proof that Dirichlet and the multinomial are each other's daggers."""
    ones, drawn = point(one(X), over=M(X)), pair(idn, mn[K])

    @diagram
    def points_copied() -> object:
        urn, draw = ones(), pol[K](ones())
        return Dir(add(urn, draw)), draw

    @diagram
    def uniform_draw() -> object:
        urn, draw = ones(), uf[M[K](X)]()
        return Dir(add(urn, draw)), draw

    updated = conjugacy(K).sides[1] @ ones
    return Equation(drawn @ uf[D(X)], drawn @ Dir @ ones, updated, points_copied, uniform_draw)


def swapping(X: Space, K: int, L: int) -> Equation:
    """The diagram that swaps dual and ordinary Dirichlet."""
    return Equation(
        pair(idn, mn[L] @ DDir) @ uf[M[K](X)], pair(dmn[K] @ Dir @ add_ones, idn) @ uf[M[L](X)]
    )


def _step(number: int, reason: str) -> Statement:
    return Statement(
        f"dirichlet.chain-{number}",
        "Figure 1, right",
        f"step {number}: {reason}",
        lambda X, K: Equation(*dagger_chain(X, K).sides[number - 1 : number + 1]),
    )


def _monomial(powers: Multiset) -> Polynomial:
    return multinomial_basis(powers) / powers.coefficient()


def _integrated(K: int, density: Polynomial) -> SignedDist:
    return SignedDist({d: multinomial_basis(d).inner(density) for d in M[K](density.colours)})


def _flatten(X: Space) -> Channel:
    return Channel.deterministic(
        lambda bags: sum((n * bag for bag, n in bags.items()), zero(X)), M(M(X)), M(X), "flatten"
    )


STATEMENTS = (
    Statement("multisets.count", "Section 2", "M[K](X) has multichoose(|X|, K) elements",
       lambda X, K: Same(len(set(M[K](X))), multichoose(len(X), K))),
    Statement("multisets.binomial", "Definition 1.5", "binomial(u, d) = u! / (d! (u - d)!)",
       lambda X, K, L: (
           Same(u.binomial(d) * d.factorial() * (u - d).factorial(), u.factorial(), (u, d))
           for u in M[L](X) for d in u.subsets(K))),
    Statement("multisets.multichoose", "Definition 1.6", "multichoose(u, d) = (u + d - 1)! / (d! (u - 1)!)",
       lambda X, K, L: (
           Same(u.multichoose(d) * d.factorial() * (u - one(X)).factorial(),
                (u + d - one(X)).factorial(), (u, d))
           for u in M[L](X).full for d in M[K](X))),
    Statement("flrn.natural", "Section 3", "flrn @ M.lift(f) = f @ flrn",
       lambda X: (Equation(flrn @ M.lift(f), f @ flrn) for f in recolourings(X)), URNS, SOME_HELD),
    Statement("flrn.not-monad-map", "Section 3", "flrn @ flatten = flrn @ flrn",
       lambda: Equation(flrn @ _flatten(Fin(2)), flrn @ flrn),
       witness(Multiset([urn(1, 0), urn(0, 2)])), holds=False),

    Statement("draws.flrn-hg", "Proposition 3.1", "flrn @ hg[K] = flrn",
       lambda K: Equation(flrn @ hg[K], flrn), URNS, SOME_DRAWN_OF_HELD),
    Statement("draws.flrn-mn", "Proposition 3.2", "flrn @ mn[K] = sam",
       lambda K: Equation(flrn @ mn[K], sam), POINTS, SOME_DRAWN),
    Statement("draws.hg-mn", "Proposition 3.3", "hg[K] @ mn[K+L] = mn[K]",
       lambda K, L: Equation(hg[K] @ mn[K + L], mn[K]), POINTS),
    Statement("draws.hg-hg", "Proposition 3.4", "hg[K] @ hg[K+N] = hg[K]",
       lambda K, N: Equation(hg[K] @ hg[K + N], hg[K]), URNS,
       Condition("K + N <= L", lambda K, L, N: K + N <= L)),
    Statement("draws.hg-DD", "Proposition 3.5", "hg[K] @ DD = hg[K]",
       lambda K: Equation(hg[K] @ DD, hg[K]), URNS, ROOM_FOR_ONE_MORE),
    Statement("draws.DD-hg", "Proposition 3.6", "DD @ hg[K+1] = hg[K]",
       lambda K: Equation(DD @ hg[K + 1], hg[K]), URNS, ROOM_FOR_ONE_MORE),
    Statement("draws.DD-mn", "Proposition 3.7", "DD @ mn[K+1] = mn[K]",
       lambda K: Equation(DD @ mn[K + 1], mn[K]), POINTS),
    Statement("draws.DD-pol", "Proposition 3.8", "DD @ pol[K+1] = pol[K]",
       lambda K: Equation(DD @ pol[K + 1], pol[K]), FULL_URNS),

    Statement("dirichlet.normalisation", "Definition 4", "the integral of r^u is u! / (|u| + |X| - 1)!",
       lambda X, L: (
           Same(_monomial(u).integral(), Fraction(u.factorial(), factorial(L + len(X) - 1)), u)
           for u in M[L](X))),
    Statement("dirichlet.polya", "Theorem 5.1", "mn[K] @ Dir = pol[K]",
       lambda K: Equation(mn[K] @ Dir, pol[K]), FULL_URNS),
    Statement("dirichlet.update", "Theorem 5.2", "Dir(u) updated with mn[K](-)[d] is Dir(u + d)",
       lambda X, K, L: (
           Same(Dir(u).update(mn[K].pull(Predicate({d: 1}))), Dir(u + d), (u, d))
           for u in M[L](X).full for d in M[K](X))),
    Statement("dirichlet.conjugacy", "Figure 1, left",
       "pair(idn, mn[K]) @ Dir = pair(Dir @ add, draw) @ pair(idn, pol[K])", conjugacy, FULL_URNS),
    _step(1, "the uniform measure is Dir(1)"),
    _step(2, "conjugacy"),
    _step(3, "points commute with copying"),
    _step(4, "pol[K](1) is uniform"),
    Statement("dirichlet.dagger", "Theorem 5.3", "(Dir @ add_ones).dagger(uf[M[K](X)]) = mn[K]",
       lambda X, K: Equation((Dir @ add_ones).dagger(uf[M[K](X)]), mn[K]), POINTS),
    Statement("dirichlet.dagger-converse", "Theorem 5.3", "mn[K].dagger(uf[D(X)]) = Dir @ add_ones",
       lambda X, K: Equation(mn[K].dagger(uf[D(X)]), Dir @ add_ones), DRAWS),
    Statement("dirichlet.sample", "Theorem 5.4", "sam @ Dir = flrn",
       lambda: Equation(sam @ Dir, flrn), FULL_URNS),

    Statement("signed.affine", "Section 5", "every signed state maps to the unit of S(1)",
       lambda X: Same(S.map(SignedDist(generic_weights("p", X)), lambda _: ()), S.unit(()))),
    Statement("signed.certain-wire", "Section 5", "the first wire of Piponi's boxes is certain",
       lambda: is_deterministic((idn * discard) @ PIPONI)),
    Statement("signed.not-strongly-affine", "Section 5", "Piponi's boxes are the product of their marginals",
       lambda: Equation(PIPONI, PIPONI.marginal(0) * PIPONI.marginal(1)), holds=False),

    Statement("basis.multinomial", "Definition 7", "m_d(r) = mn[K](r)[d]",
       lambda X, K: (
           Same(multinomial_basis(d), Polynomial(lambda r, d=d: mn[K](r)[d], X), d)
           for d in M[K](X))),
    Statement("basis.inner-product", "Section 6", "<m_a, m_b> = (a) (b) (a + b)! / (2K + |X| - 1)!",
       lambda X, K: (
           Same(multinomial_basis(a).inner(multinomial_basis(b)) * factorial(2 * K + len(X) - 1),
                a.coefficient() * b.coefficient() * (a + b).factorial(), (a, b))
           for a in M[K](X) for b in M[K](X))),
    Statement("basis.duality", "Definition 9", "<m_a, d_b> is 1 if a = b, and else 0",
       lambda X, K: (
           Same(multinomial_basis(a).inner(dual_basis(b)), int(a == b), (a, b))
           for a in M[K](X) for b in M[K](X))),
    Statement("basis.inversion", "Section 6", "inverting FS gives the explicit dual basis",
       lambda X, K: (Same(dual_basis_by_inversion(u), dual_basis(u), u) for u in M[K](X))),
    Statement("basis.density", "Proposition 10", "d_u integrates to 1",
       lambda X, K: (Same(dual_basis(u).integral(), 1, u) for u in M[K](X))),
    Statement("basis.partition", "Proposition 10, proof", "the m_u sum to 1",
       lambda X, K: Same(sum(map(multinomial_basis, M[K](X))), 1)),
    Statement("basis.dual-sum", "Proposition 11", "the d_u sum to (K + |X| - 1)! / K!",
       lambda X, K: Same(sum(map(dual_basis, M[K](X))), factorial(K + len(X) - 1) // factorial(K))),

    Statement("shg.definition", "Definition 12", "shg[K](u)[d] = <m_d, d_u>, with d_u from FS",
       lambda X, K, L: (
           Same(shg[K](u), _integrated(K, dual_basis_by_inversion(u)), u) for u in M[L](X))),
    Statement("shg.extends-hg", "Theorem 13", "shg[K] = hg[K]",
       lambda K: Equation(shg[K], hg[K]), URNS, NO_OVERDRAW),
    Statement("shg.nonnegative", "after Theorem 13", "shg[K] has no negative weight",
       lambda X, K, L: is_nonnegative(shg[K], on=M[L](X)), URNS, NO_OVERDRAW),
    Statement("shg.moments", "Corollary 14.1", "the integral of r^d d_u is u! (L - K)! / ((u - d)! L!)",
       lambda X, K, L: (
           Same(_monomial(d).inner(dual_basis(u)),
                Fraction(u.factorial() * factorial(L - K), (u - d).factorial() * factorial(L)), (u, d))
           for u in M[L](X) for d in u.subsets(K)), when=SOME_HELD),
    Statement("shg.means", "Corollary 14.2", "the integral of r_i d_u is flrn(u)[i], for every i",
       lambda X, L: (
           Same(Polynomial(f"r{i}", X).inner(dual_basis(u)), flrn(u)[i], (u, i))
           for u in M[L](X) for i in X), when=SOME_HELD),
    Statement("ddir.zero", "Proposition 15.1", "DDir(0) = Dir(1) = uniform",
       lambda X: Equation(DDir(zero(X)), Dir(one(X)), uniform(D(X)))),
    Statement("ddir.sample", "Proposition 15.2", "sam @ DDir = flrn",
       lambda: Equation(sam @ DDir, flrn), URNS, SOME_HELD),
    Statement("shg.zero", "Proposition 16.1", "shg[K](0) = pol[K](1) = uniform",
       lambda X, K: Equation(shg[K](zero(X)), pol[K](one(X)), uf[M[K](X)])),
    Statement("shg.flrn", "Proposition 16.2", "flrn @ shg[K] = flrn",
       lambda K: Equation(flrn @ shg[K], flrn), URNS,
       Condition("K, L >= 1", lambda K, L: min(K, L) >= 1)),
    Statement("shg.mn", "Proposition 16.3", "shg[K] @ mn[L+K] = mn[K]",
       lambda K, L: Equation(shg[K] @ mn[L + K], mn[K]), POINTS),
    Statement("shg.shg", "Proposition 16.4", "shg[K] @ shg[K+N] = shg[K]",
       lambda K, N: Equation(shg[K] @ shg[K + N], shg[K]), URNS),
    Statement("shg.DD-after", "Proposition 16.5", "DD @ shg[K+1] = shg[K]",
       lambda K: Equation(DD @ shg[K + 1], shg[K]), URNS),
    Statement("shg.DD-before", "after Proposition 16", "shg[2] @ DD = shg[2]",
       lambda: Equation(shg[2] @ DD, shg[2]), witness(urn(1, 1)), holds=False),
    Statement("shg.DD-before-large", "after Proposition 16", "shg[K] @ DD = shg[K]",
       lambda K: Equation(shg[K] @ DD, shg[K]), URNS, ROOM_FOR_ONE_MORE),

    Statement("dagger.swapping", "Theorem 18.1",
       "pair(idn, mn[L] @ DDir) @ uf = pair(dmn[K] @ Dir @ add_ones, idn) @ uf", swapping),
    Statement("dagger.shg", "Theorem 18.2", "shg[L] = (dmn[K] @ Dir @ add_ones).dagger(uf[M[L](X)])",
       lambda X, K, L: Equation(shg[L], (dmn[K] @ Dir @ add_ones).dagger(uf[M[L](X)])), DRAWS),

    Statement("bivariate.isomorphisms", "Appendix C", "D(2) is the interval, and M[K](2) is {0, ..., K}",
       lambda K: (
           Equation(back @ forth, idn)
           for a, b in [(bias_to_coin, coin_to_bias), (count_to_urn[K], urn_to_count[K])]
           for forth, back in [(a, b), (b, a)])),
    Statement("bivariate.binomial", "Appendix C", "bn[K] = urn_to_count[K] @ mn[K] @ bias_to_coin",
       lambda K: Equation(bn[K], urn_to_count[K] @ mn[K] @ bias_to_coin),
       Domain("Interval", lambda: Interval)),
    Statement("bivariate.bernstein", "Appendix C", "the Bernstein polynomials are the m_u of two colours",
       lambda K: (Same(bernstein(K, i), multinomial_basis(urn(i, K - i)), i) for i in range(K + 1))),
    Statement("bivariate.dual", "Appendix C", "inverting B S gives the d_u of two colours",
       lambda K: (Same(dual_bernstein(K, i), dual_basis(urn(i, K - i)), i) for i in range(K + 1))),
    Statement("bivariate.bshg", "Appendix C", "bshg[L, K] = urn_to_count[K] @ shg[K] @ count_to_urn[L]",
       lambda K, L: Equation(bshg[L, K], urn_to_count[K] @ shg[K] @ count_to_urn[L]),
       Domain("Fin(L+1)", lambda L: Fin(L + 1))),
    *overdrawing_examples.STATEMENTS,
)  # fmt: skip
