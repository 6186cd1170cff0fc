"""Laws of the kind found in Jacobs's papers on multisets, and claims that only look like them."""

import pytest
from helpers import NOISY

from catprob import *

K, L, N = sizes("K L N")
X, Y, Z, W = objects("X Y Z W")
f, f2 = Channel.abstract("f", X, Y), Channel.abstract("f2", X, Y)
g, h = Channel.abstract("g", Y, Z), Channel.abstract("h", Z, W)
d = Channel.abstract("d", X, Y, deterministic=True)
e = Channel.abstract("e", Y, X, deterministic=True)
p, q = Channel.abstract("p", I, X), Channel.abstract("q", I, Y)
first, second = idn.on(X) * discard.on(Y), discard.on(X) * idn.on(Y)
PRIOR = Dist("1/3|0> + 2/3|1>")
URN, POINT, URNS = M[K](X), D(X), M[K](X) * M[K](Y)


LAWS = {
    # The functors.
    "M keeps identities": lambda: prove(M.lift(idn), idn, on=URN),
    "M keeps composites": lambda: prove(M.lift(g @ f), M.lift(g) @ M.lift(f), on=URN),
    "M on urns of any size": lambda: prove(M.lift(g @ f), M.lift(g) @ M.lift(f)),
    "D keeps identities": lambda: prove(D.lift(idn), idn, on=POINT),
    "D keeps composites": lambda: prove(D.lift(g @ f), D.lift(g) @ D.lift(f)),
    "powers keep composites": lambda: prove((g @ f) ** K, g**K @ f**K),
    "powers keep identities": lambda: prove(idn.on(X) ** K, idn, on=X**K),
    "a lifted function is deterministic": lambda: prove(
        copy @ M.lift(d), pair(M.lift(d), M.lift(d)), on=URN
    ),
    "M of a product of channels": lambda: prove(
        M.lift(f * h), M.lift(f * idn.on(W)) @ M.lift(idn.on(X) * h), on=M[K](X * Z)
    ),
    # Naturality of the draws.
    "mn is natural": lambda: prove(M.lift(f) @ mn[K], mn[K] @ D.lift(f), on=POINT),
    "hg is natural": lambda: prove(M.lift(f) @ hg[K], hg[K] @ M.lift(f), on=M[L](X)),
    "DD is natural": lambda: prove(M.lift(f) @ DD, DD @ M.lift(f), on=M[K + 1](X)),
    "flrn is natural": lambda: prove(flrn @ M.lift(f), f @ flrn),
    "sam is natural": lambda: prove(sam @ D.lift(f), f @ sam),
    "acc is natural": lambda: prove(acc[K] @ f**K, M.lift(f) @ acc[K], on=X**K),
    "acc[3] is natural": lambda: prove(acc[3] @ f**3, M.lift(f) @ acc[3]),
    "arr is natural": lambda: prove(f**K @ arr[K], arr[K] @ M.lift(f), on=URN),
    "arr[K + 1] is natural": lambda: prove(f ** (K + 1) @ arr[K + 1], arr[K + 1] @ M.lift(f)),
    "shuffling is natural": lambda: prove(arr[K] @ acc[K] @ f**K, f**K @ arr[K] @ acc[K]),
    "a lifted Polya draw is a mixture of draws": lambda: prove(
        M.lift(f) @ pol[K], mn[K] @ D.lift(f) @ Dir, on=M[L](X).full
    ),
    "a lifted draw from a given point": lambda: prove(
        M.lift(NOISY) @ mn[K] @ point(PRIOR), mn[K] @ point(NOISY @ PRIOR)
    ),
    "M keeps the dagger of a matrix": lambda: prove(
        M.lift(NOISY).dagger(mn[K] @ point(PRIOR)),
        M.lift(NOISY.dagger(PRIOR)),
        almost_surely=M.lift(NOISY) @ mn[K] @ point(PRIOR),
    ),
    "iid is natural": lambda: prove(f**K @ iid[K], iid[K] @ D.lift(f), on=POINT),
    "add is natural": lambda: prove(
        M.lift(f) @ add, add @ (M.lift(f) * M.lift(f)), on=M[K](X) * M[L](X)
    ),
    "a draw beside its urn is natural in functions": lambda: prove(
        pair(hg[K], idn) @ M.lift(d), (M.lift(d) * M.lift(d)) @ pair(hg[K], idn), on=M[L](X)
    ),
    "a draw from a lifted sequence": lambda: prove(
        hg[K] @ acc[L] @ f**L, M.lift(f) @ hg[K] @ acc[L], on=X**L
    ),
    "two draws through a lift": lambda: prove(
        hg[K] @ M.lift(f) @ hg[N], M.lift(f) @ hg[K], on=M[L](X)
    ),
    "the frequencies of a lifted Polya draw": lambda: prove(
        flrn @ M.lift(f) @ pol[K], f @ flrn, on=M[L](X)
    ),
    "a lifted draw of a state": lambda: prove(
        M.lift(f) @ mn[K] @ p.sharp(), mn[K] @ (f @ p).sharp()
    ),
    "mn of a state": lambda: prove(mn[K] @ p.sharp(), acc[K] @ p**K),
    "a marginal of mn": lambda: prove(M.lift(first) @ mn[K], mn[K] @ D.lift(first), on=D(X * Y)),
    "frequencies are natural as points": lambda: prove(
        flrn.sharp() @ M.lift(d), D.lift(d) @ flrn.sharp(), on=URN
    ),
    # Draws from sums.
    "a draw from a sum is natural": lambda: prove(
        M.lift(g) @ hg[N] @ add @ (M.lift(f) * M.lift(f2)),
        hg[N] @ add @ (M.lift(g @ f) * M.lift(g @ f2)),
        on=URN * M[L](X),
    ),
    "a ball of a sum is natural": lambda: prove(
        flrn @ add @ (pml * pml), sam @ flrn @ add, on=M[K](D(X)) * M[L](D(X))
    ),
    "a draw from flatten is natural": lambda: prove(
        DD @ flatten @ M.lift(M.lift(f)), M.lift(f) @ DD @ flatten, on=M[K](M[L](X))
    ),
    # The multizip.
    "mzip is natural": lambda: prove(
        mzip @ (M.lift(f) * M.lift(h)), M.lift(f * h) @ mzip, on=M[K](X) * M[K](Z)
    ),
    "mzip is commutative": lambda: prove(M.lift(swap) @ mzip, mzip @ swap, on=URNS),
    "mzip is associative": lambda: prove(
        mzip @ (mzip * idn), mzip @ (idn * mzip), on=URNS * M[K](Z)
    ),
    "mzip has its inputs as marginals": lambda: prove(
        pair(M.lift(first), M.lift(second)) @ mzip, idn, on=URNS
    ),
    "mzip with a constant urn": lambda: prove(
        mzip @ (idn * (mn[K] @ dirac)), mzip @ (idn * (mn[K] @ idn.on(Y).sharp())), on=URN * Y
    ),
    "mzip and mn": lambda: prove(mzip @ (mn[K] * mn[K]), mn[K] @ outer, on=D(X) * D(Y)),
    "mzip and pol": lambda: prove(
        mzip @ (pol[K] * pol[K]), mn[K] @ outer @ (Dir * Dir), on=M[L](X).full * M[N](Y).full
    ),
    "mzip and hg": lambda: prove(hg[N] @ mzip, mzip @ (hg[N] * hg[N]), on=URNS),
    "mzip and DD": lambda: prove(DD @ mzip, mzip @ (DD * DD), on=URNS),
    "mzip and flrn": lambda: prove(flrn @ mzip, flrn * flrn, on=URNS),
    "mzip and pml": lambda: prove(
        mzip @ (pml * pml), pml @ M.lift(outer) @ mzip, on=M[K](D(X)) * M[K](D(Y))
    ),
    "mzip with a state": lambda: prove(
        mzip @ (idn.on(URN) * (mn[K] @ q.sharp())), M.lift(idn.on(X) * q), on=URN
    ),
    # The parallel multinomial law.
    "pml is natural": lambda: prove(pml @ M.lift(D.lift(f)), M.lift(f) @ pml, on=M[K](D(X))),
    "pml and dirac": lambda: prove(pml @ M.lift(dirac), idn, on=URN),
    "pml and mix": lambda: prove(pml @ M.lift(mix), pml @ pml, on=M[K](D(D(X)))),
    "pml and acc": lambda: prove(pml @ acc[K], acc[K] @ sam**K, on=D(X) ** K),
    "pml and arr": lambda: prove(arr[K] @ pml, sam**K @ arr[K], on=M[K](D(X))),
    "pml of one point": lambda: prove(pml @ acc[1], acc[1] @ sam, on=POINT),
    "pml of copies is mn": lambda: prove(pml @ mn[K] @ dirac, mn[K], on=POINT),
    "pml and mn": lambda: prove(pml @ mn[K], mn[K] @ mix, on=D(D(X))),
    "pml and hg": lambda: prove(hg[K] @ pml, pml @ hg[K], on=M[L](D(X))),
    "pml and DD": lambda: prove(DD @ pml, pml @ DD, on=M[K + 1](D(X))),
    "pml and flrn": lambda: prove(flrn @ pml, sam @ flrn, on=M[K](D(X))),
    "pml and add": lambda: prove(pml @ add, add @ (pml * pml), on=M[K](D(X)) * M[L](D(X))),
    "pml and flatten": lambda: prove(
        pml @ flatten, flatten @ pml @ M.lift(pml.sharp()), on=M[K](M[L](D(X)))
    ),
    "a lift is pml after a function": lambda: prove(M.lift(f), pml @ M.lift(f.sharp()), on=URN),
    # The monad M.
    "flatten is natural": lambda: prove(
        M.lift(f) @ flatten, flatten @ M.lift(M.lift(f)), on=M[K](M[L](X))
    ),
    "flatten is associative": lambda: prove(
        flatten @ flatten, flatten @ M.lift(flatten), on=M[K](M[L](M[N](X)))
    ),
    "flatten of urns of any sizes": lambda: prove(
        flatten @ flatten, flatten @ M.lift(flatten), on=M(M(M(X)))
    ),
    "flatten of one urn": lambda: prove(flatten @ acc[1], idn, on=URN),
    "flatten of single balls": lambda: prove(flatten @ M.lift(acc[1]), idn, on=URN),
    "flatten of two urns": lambda: prove(flatten @ acc[2], add, on=URN * URN),
    "flatten and add": lambda: prove(
        flatten @ add, add @ (flatten * flatten), on=M[K](M[N](X)) * M[L](M[N](X))
    ),
    "flatten and flrn": lambda: prove(flrn @ flatten, flrn @ flrn, on=M[K](M[L](X))),
    "sums of draws": lambda: prove(flatten @ mn[K] @ mn[L].sharp(), mn[K * L], on=POINT),
    "sums of sums of draws": lambda: prove(
        flatten @ mn[K] @ mn[L + 1].sharp(), add @ pair(mn[K * L], mn[K]), on=POINT
    ),
    "a sum of lifted draws": lambda: prove(
        add @ pair(M.lift(f) @ mn[K], mn[L] @ D.lift(f)), M.lift(f) @ mn[K + L], on=POINT
    ),
    # The monad D.
    "sam undoes dirac": lambda: prove(sam @ dirac, idn, on=X),
    "sam undoes sharp": lambda: prove(sam @ f.sharp(), f),
    "dirac is a left unit": lambda: prove(mix @ dirac, idn, on=POINT),
    "dirac is a right unit": lambda: prove(mix @ D.lift(dirac), idn, on=POINT),
    "dirac is natural": lambda: prove(D.lift(d) @ dirac, dirac @ d),
    "mix is associative": lambda: prove(mix @ mix, mix @ D.lift(mix), on=D(D(D(X)))),
    "mix is natural": lambda: prove(D.lift(f) @ mix, mix @ D.lift(D.lift(f)), on=D(D(X))),
    "Kleisli composition": lambda: prove((g @ f).sharp(), mix @ D.lift(g.sharp()) @ f.sharp()),
    "outer is natural": lambda: prove(D.lift(f * h) @ outer, outer @ (D.lift(f) * D.lift(h))),
    "outer is commutative": lambda: prove(D.lift(swap) @ outer, outer @ swap, on=D(X) * D(Y)),
    "outer is associative": lambda: prove(
        outer @ (outer * idn), outer @ (idn * outer), on=D(X) * D(Y) * D(Z)
    ),
    "outer has its inputs as marginals": lambda: prove(
        pair(D.lift(first), D.lift(second)) @ outer, idn, on=D(X) * D(Y)
    ),
    "outer and mix": lambda: prove(
        outer @ (mix * mix), mix @ D.lift(outer) @ outer, on=D(D(X)) * D(D(Y))
    ),
    "the mean of a draw": lambda: prove((flrn @ mn[K]).sharp(), idn, on=POINT),
    "the mean of the frequencies": lambda: prove(
        mix @ D.lift(flrn.sharp()) @ mn[K].sharp(), idn, on=POINT
    ),
    # Hypotheses and daggers inside a plate.
    "M keeps inverses": lambda: prove(
        M.lift(e) @ M.lift(d), idn, on=URN, given=Equation(e @ d, idn.on(X))
    ),
    "D keeps inverses": lambda: prove(
        D.lift(e) @ D.lift(d), idn, on=POINT, given=Equation(e @ d, idn.on(X))
    ),
    "M keeps almost-sure equality": lambda: prove(
        M.lift(f),
        M.lift(f2),
        almost_surely=mn[K] @ p.sharp(),
        given=Equation(f, f2, almost_surely=p),
    ),
    "M keeps daggers": lambda: prove(
        M.lift(f).dagger(mn[K] @ p.sharp()),
        M.lift(f.dagger(p)),
        almost_surely=M.lift(f) @ mn[K] @ p.sharp(),
    ),
    "powers keep daggers": lambda: prove(
        (f**K).dagger(p**K), f.dagger(p) ** K, almost_surely=(f @ p) ** K
    ),
    "the dagger of acc is arr": lambda: prove(
        acc[K].dagger(p**K), arr[K], almost_surely=mn[K] @ p.sharp()
    ),
    "a law of urns inside a lift": lambda: prove(
        M.lift(flrn @ pol[N]), M.lift(flrn), on=M[K](M[L](X))
    ),
}

NON_LAWS = {
    "a lift is deterministic": lambda: prove(copy @ M.lift(f), pair(M.lift(f), M.lift(f)), on=URN),
    "mzip pairs a copy with itself": lambda: prove(mzip @ copy, M.lift(copy), on=URN),
    "mzip undoes the marginals": lambda: prove(
        mzip @ pair(M.lift(first), M.lift(second)), idn, on=M[K](X * Y)
    ),
    "outer undoes the marginals": lambda: prove(
        outer @ pair(D.lift(first), D.lift(second)), idn, on=D(X * Y)
    ),
    "arr undoes acc": lambda: prove(arr[K] @ acc[K] @ f**K, f**K),
    "pol is natural in channels": lambda: prove(M.lift(f) @ pol[K], pol[K] @ M.lift(f), on=M[L](X)),
    "shg is natural in functions": lambda: prove(
        M.lift(d) @ shg[K], shg[K] @ M.lift(d), on=M[L](X)
    ),
    "dirac is natural in channels": lambda: prove(D.lift(f) @ dirac, dirac @ f),
    "dirac undoes sam": lambda: prove(dirac @ sam, idn, on=POINT),
    "a draw beside its urn is natural in channels": lambda: prove(
        pair(hg[K], idn) @ M.lift(f), (M.lift(f) * M.lift(f)) @ pair(hg[K], idn), on=M[L](X)
    ),
    "a copied draw is a second draw": lambda: prove(
        add @ copy @ M.lift(f) @ mn[K], M.lift(f) @ mn[2 * K], on=POINT
    ),
    "a shared sample is drawn in each run": lambda: prove(mn[K] @ dirac @ sam, mn[K], on=POINT),
    "runs that share a point are independent": lambda: prove(
        flatten @ M.lift(mn[L]) @ mn[K], mn[K * L] @ mix, on=D(D(X))
    ),
    "mix keeps one point": lambda: prove(mn[K] @ mix, mn[K] @ sam, on=D(D(X))),
    "mzip and add": lambda: prove(
        mzip @ (add * add) @ (copy * copy), add @ pair(mzip, mzip), on=URNS
    ),
}


@pytest.mark.parametrize("name", LAWS)
def test_a_law_is_proved_without_a_hint(name):
    assert isinstance(LAWS[name](), Proof)


@pytest.mark.parametrize("name", NON_LAWS)
def test_a_false_claim_gets_a_counterexample(name):
    assert NON_LAWS[name]().counterexample is not None


def test_a_product_of_sizes_follows_its_factors():
    assert prove(flrn @ flatten, flrn @ flrn, on=M[K](M[L](X))).conditions == (K >= 1, L >= 1)
    assert prove(hg[K] @ mn[K * L], mn[K], on=POINT, given=L >= 1).conditions == (L >= 1,)
    assert prove(hg[K] @ mn[K * L], mn[K], on=POINT).conditions == (K <= K * L,)
    with pytest.raises(DomainError, match="no sizes meet"):
        prove(flrn @ mn[K * L], sam, on=POINT, given=K == 0)
