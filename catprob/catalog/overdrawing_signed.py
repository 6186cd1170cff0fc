"""Jacobs and Stein's paper from Section 6 on: dual bases, and all that is built on them."""

from __future__ import annotations

from fractions import Fraction
from math import factorial

from catprob.catalog.figures import swapping
from catprob.catalog.statement import (
    DRAWS,
    NO_OVERDRAW,
    POINTS,
    ROOM_FOR_ONE_MORE,
    SOME_HELD,
    URNS,
    Condition,
    Domain,
    Same,
    Statement,
    urn,
    witness,
)
from catprob.channels.structure import discard, idn, point
from catprob.core.spaces.fin import Fin
from catprob.equations.checking import Equation
from catprob.equations.properties import is_nonnegative
from catprob.probability.monads import D
from catprob.states.dist import SignedDist
from catprob.states.even_urns import one, zero
from catprob.states.interval import Interval
from catprob.states.measures.polynomial import Polynomial
from catprob.states.multiset import Multiset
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
from catprob.urns.draws import DD, add_ones, flrn, hg, mn, pol, sam
from catprob.urns.functors import M
from catprob.urns.sequences import arr, iid


def _monomial(powers: Multiset) -> Polynomial:
    return multinomial_basis(powers) / powers.coefficient()


def _integrated(K: int, density: Polynomial) -> SignedDist:
    draws = M[K](density.colours)
    return SignedDist({d: multinomial_basis(d).inner(density) for d in draws}, over=draws)


STATEMENTS = (
    Statement(
        "dirichlet.normalisation",
        "Definition 4",
        "the integral of r^u is u! / (|u| + |X| - 1)!",
        lambda X, L: (
            Same(_monomial(u).integral(), Fraction(u.factorial(), factorial(L + len(X) - 1)), u)
            for u in M[L](X)
        ),
        no_proof="proofs by counting use it as a rule",
    ),
    Statement(
        "basis.multinomial",
        "Definition 7",
        "m_d(r) = mn[K](r)[d]",
        lambda X, K: (
            Same(multinomial_basis(d), Polynomial(lambda r, d=d: mn[K](r)[d], X), d)
            for d in M[K](X)
        ),
        no_proof="it compares numbers, not channels",
    ),
    Statement(
        "basis.inner-product",
        "Section 6",
        "<m_a, m_b> = (a) (b) (a + b)! / (2K + |X| - 1)!",
        lambda X, K: (
            Same(
                multinomial_basis(a).inner(multinomial_basis(b)) * factorial(2 * K + len(X) - 1),
                a.coefficient() * b.coefficient() * (a + b).factorial(),
                (a, b),
            )
            for a in M[K](X)
            for b in M[K](X)
        ),
        no_proof="it compares numbers, not channels",
    ),
    Statement(
        "basis.duality",
        "Definition 9",
        "<m_a, d_b> is 1 if a = b, and else 0",
        lambda X, K: (
            Same(multinomial_basis(a).inner(dual_basis(b)), int(a == b), (a, b))
            for a in M[K](X)
            for b in M[K](X)
        ),
        no_proof="proofs by counting use it as a rule",
    ),
    Statement(
        "basis.inversion",
        "Section 6",
        "inverting FS gives the explicit dual basis",
        lambda X, K: (Same(dual_basis_by_inversion(u), dual_basis(u), u) for u in M[K](X)),
        no_proof="it compares numbers, not channels",
    ),
    Statement(
        "basis.density",
        "Proposition 10",
        "d_u integrates to 1",
        lambda: Equation(discard @ DDir, discard),
        DRAWS,
        numbers=lambda X, K: (Same(dual_basis(u).integral(), 1, u) for u in M[K](X)),
    ),
    Statement(
        "basis.partition",
        "Proposition 10, proof",
        "the m_u sum to 1",
        lambda X, K: Same(sum(map(multinomial_basis, M[K](X))), 1),
        no_proof="proofs by counting use it as a rule",
    ),
    Statement(
        "basis.dual-sum",
        "Proposition 11",
        "the d_u sum to (K + |X| - 1)! / K!",
        lambda K: Equation(discard @ dmn[K], discard),
        POINTS,
        numbers=lambda X, K: Same(
            sum(map(dual_basis, M[K](X))), factorial(K + len(X) - 1) // factorial(K)
        ),
    ),
    Statement(
        "shg.definition",
        "Definition 12",
        "shg[K](u)[d] = <m_d, d_u>, with d_u from FS",
        lambda X, K, L: (
            Same(shg[K](u), _integrated(K, dual_basis_by_inversion(u)), u) for u in M[L](X)
        ),
        no_proof="it compares numbers, not channels",
    ),
    Statement(
        "shg.extends-hg",
        "Theorem 13",
        "shg[K] = hg[K]",
        lambda K: Equation(shg[K], hg[K]),
        URNS,
        NO_OVERDRAW,
    ),
    Statement(
        "shg.nonnegative",
        "after Theorem 13",
        "shg[K] has no negative weight",
        lambda X, K, L: is_nonnegative(shg[K], on=M[L](X)),
        URNS,
        NO_OVERDRAW,
        no_proof="it is an inequality",
    ),
    Statement(
        "shg.moments",
        "Corollary 14.1",
        "the integral of r^d d_u is u! (L - K)! / ((u - d)! L!)",
        # At a sequence with the multiset d, the sides have these two numbers as their weights.
        lambda K: Equation(iid[K] @ DDir, arr[K] @ hg[K]),
        URNS,
        Condition("L >= 1, K <= L", lambda K, L: [L >= 1, K <= L]),
        numbers=lambda X, K, L: (
            Same(
                _monomial(d).inner(dual_basis(u)),
                Fraction(u.factorial() * factorial(L - K), (u - d).factorial() * factorial(L)),
                (u, d),
            )
            for u in M[L](X)
            for d in u.subsets(K)
        ),
    ),
    Statement(
        "shg.means",
        "Corollary 14.2",
        "the integral of r_i d_u is flrn(u)[i], for every i",
        lambda: Equation(sam @ DDir, flrn),
        URNS,
        SOME_HELD,
        numbers=lambda X, L: (
            Same(Polynomial(f"r{i}", X).inner(dual_basis(u)), flrn(u)[i], (u, i))
            for u in M[L](X)
            for i in X
        ),
    ),
    Statement(
        "ddir.zero",
        "Proposition 15.1",
        "DDir(0) = Dir(1) = uniform",
        lambda X: Equation(DDir @ point(zero(X)), Dir @ point(one(X)), uf[D(X)]),
    ),
    Statement(
        "ddir.sample",
        "Proposition 15.2",
        "sam @ DDir = flrn",
        lambda: Equation(sam @ DDir, flrn),
        URNS,
        SOME_HELD,
    ),
    Statement(
        "shg.zero",
        "Proposition 16.1",
        "shg[K](0) = pol[K](1) = uniform",
        lambda X, K: Equation(shg[K] @ point(zero(X)), pol[K] @ point(one(X)), uf[M[K](X)]),
    ),
    Statement(
        "shg.flrn",
        "Proposition 16.2",
        "flrn @ shg[K] = flrn",
        lambda K: Equation(flrn @ shg[K], flrn),
        URNS,
        Condition("K, L >= 1", lambda K, L: [K >= 1, L >= 1]),
    ),
    Statement(
        "shg.mn",
        "Proposition 16.3",
        "shg[K] @ mn[L+K] = mn[K]",
        lambda K, L: Equation(shg[K] @ mn[L + K], mn[K]),
        POINTS,
    ),
    Statement(
        "shg.shg",
        "Proposition 16.4",
        "shg[K] @ shg[K+N] = shg[K]",
        lambda K, N: Equation(shg[K] @ shg[K + N], shg[K]),
        URNS,
    ),
    Statement(
        "shg.DD-after",
        "Proposition 16.5",
        "DD @ shg[K+1] = shg[K]",
        lambda K: Equation(DD @ shg[K + 1], shg[K]),
        URNS,
    ),
    Statement(
        "shg.DD-before",
        "after Proposition 16",
        "shg[2] @ DD = shg[2]",
        lambda: Equation(shg[2] @ DD, shg[2]),
        witness(urn(1, 1)),
        holds=False,
    ),
    Statement(
        "shg.DD-before-large",
        "after Proposition 16",
        "shg[K] @ DD = shg[K]",
        lambda K: Equation(shg[K] @ DD, shg[K]),
        URNS,
        ROOM_FOR_ONE_MORE,
    ),
    Statement(
        "dagger.swapping",
        "Theorem 18.1",
        "pair(idn, mn[L] @ DDir) @ uf = pair(dmn[K] @ Dir @ add_ones, idn) @ uf",
        swapping,
    ),
    Statement(
        "dagger.shg",
        "Theorem 18.2",
        "shg[L] = (dmn[K] @ Dir @ add_ones).dagger(uf[M[L](X)])",
        lambda X, K, L: Equation(shg[L], (dmn[K] @ Dir @ add_ones).dagger(uf[M[L](X)])),
        DRAWS,
    ),
    Statement(
        "bivariate.isomorphisms",
        "Appendix C",
        "D(2) is the interval, and M[K](2) is {0, ..., K}",
        lambda K: (
            Equation(back @ forth, idn)
            for a, b in [(bias_to_coin, coin_to_bias), (count_to_urn[K], urn_to_count[K])]
            for forth, back in [(a, b), (b, a)]
        ),
    ),
    Statement(
        "bivariate.binomial",
        "Appendix C",
        "by definition, bn[K] = urn_to_count[K] @ mn[K] @ bias_to_coin",
        lambda K: Equation(bn[K], urn_to_count[K] @ mn[K] @ bias_to_coin),
        Domain("Interval", lambda: Interval),
    ),
    Statement(
        "bivariate.bernstein",
        "Appendix C",
        "the Bernstein polynomials are the m_u of two colours",
        lambda K: (
            Same(bernstein(K, i), multinomial_basis(urn(i, K - i)), i) for i in range(K + 1)
        ),
        no_proof="it compares numbers, not channels",
    ),
    Statement(
        "bivariate.dual",
        "Appendix C",
        "inverting B S gives the d_u of two colours",
        lambda K: (Same(dual_bernstein(K, i), dual_basis(urn(i, K - i)), i) for i in range(K + 1)),
        no_proof="it compares numbers, not channels",
    ),
    Statement(
        "bivariate.bshg",
        "Appendix C",
        "by definition, bshg[L, K] = urn_to_count[K] @ shg[K] @ count_to_urn[L]",
        lambda K, L: Equation(bshg[L, K], urn_to_count[K] @ shg[K] @ count_to_urn[L]),
        Domain("Fin(L+1)", lambda L: Fin(L + 1)),
    ),
    Statement(
        "bivariate.formula",
        "Appendix C",
        "the explicit formula for bshg gives the weights of shg",
        lambda K, L: (
            Same(bshg[L, K](j)[i], shg[K](urn(j, L - j))[urn(i, K - i)], (j, i))
            for j in range(L + 1)
            for i in range(K + 1)
        ),
        no_proof="proofs take bshg by its definition, and no rule gives this formula",
    ),
    Statement(
        "bivariate.bshg-bn",
        "Proposition 16.3, for two colours",
        "bshg[L+K, K] @ bn[L+K] = bn[K]",
        lambda K, L: Equation(bshg[L + K, K] @ bn[L + K], bn[K]),
        Domain("Interval", lambda: Interval),
    ),
    Statement(
        "bivariate.beta-binomial",
        "Theorem 5.1, for two colours",
        "bn[K] @ coin_to_bias @ Dir = urn_to_count[K] @ pol[K]",
        lambda K: Equation(bn[K] @ coin_to_bias @ Dir, urn_to_count[K] @ pol[K]),
        Domain("M[L](2).full", lambda L: M[L](Fin(2)).full),
    ),
)
