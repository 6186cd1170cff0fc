"""Every number printed in the examples of Jacobs and Stein's paper, beside its computation."""

from __future__ import annotations

from catprob.catalog.statement import Same, Statement, urn
from catprob.core.spaces.fin import Fin
from catprob.states.dist import Dist, SignedDist
from catprob.states.even_urns import one
from catprob.states.measures.polynomial import Polynomial
from catprob.states.multiset import Multiset
from catprob.urns.basis import dual_basis, fs_matrix
from catprob.urns.bivariate import bshg
from catprob.urns.dirichlet import dmn, shg
from catprob.urns.draws import hg
from catprob.urns.functors import M

X = Fin(3)

TRIPLES = [
    "3|a>", "3|b>", "3|c>", "2|a> + 1|b>", "2|a> + 1|c>", "1|a> + 2|b>", "2|b> + 1|c>",
    "1|a> + 2|c>", "1|b> + 2|c>", "1|a> + 1|b> + 1|c>",
]  # fmt: skip
PAIRS = ["2|0>", "1|0> + 1|1>", "2|1>", "1|0> + 1|2>", "1|1> + 1|2>", "2|2>"]
FS = [
    [24, 6, 4, 6, 2, 4],
    [6, 4, 6, 2, 2, 2],
    [4, 6, 24, 2, 6, 4],
    [6, 2, 2, 4, 2, 6],
    [2, 2, 6, 2, 4, 6],
    [4, 2, 4, 6, 6, 24],
]
FS_INVERSE_TIMES_60 = [
    [6, -8, 1, -8, 2, 1],
    [-8, 44, -8, -6, -6, 2],
    [1, -8, 6, 2, -8, 1],
    [-8, -6, 2, 44, -6, -8],
    [2, -6, -8, -6, 44, -8],
    [1, 2, 1, -8, -8, 6],
]
DUALS = [
    "72*r0^2 - 96*r0*r1 + 12*r1^2 - 96*r0*r2 + 24*r1*r2 + 12*r2^2",
    "-48*r0^2 + 264*r0*r1 - 48*r1^2 - 36*r0*r2 - 36*r1*r2 + 12*r2^2",
    "12*r0^2 - 96*r0*r1 + 72*r1^2 + 24*r0*r2 - 96*r1*r2 + 12*r2^2",
    "-48*r0^2 - 36*r0*r1 + 12*r1^2 + 264*r0*r2 - 36*r1*r2 - 48*r2^2",
    "12*r0^2 - 36*r0*r1 - 48*r1^2 - 36*r0*r2 + 264*r1*r2 - 48*r2^2",
    "12*r0^2 + 24*r0*r1 + 12*r1^2 - 96*r0*r2 - 96*r1*r2 + 72*r2^2",
]
DUAL_SUM = "12*r0^2 + 24*r0*r1 + 12*r1^2 + 24*r0*r2 + 24*r1*r2 + 12*r2^2"
DUAL_MULTINOMIAL = """
    -1/4|2|0>> + 1/6|1|0> + 1|1>> - 1/4|2|1>> + 11/6|1|0> + 1|2>> + 1/6|1|1> + 1|2>> - 2/3|2|2>>"""
TWO_DRAWS = "1/3|1|0> + 1|1>> + 1/3|1|0> + 1|2>> + 1/3|1|1> + 1|2>>"
FOUR_DRAWS = """
    7/126|4|0>> - 14/126|3|0> + 1|1>> - 21/126|2|0> + 2|1>> - 14/126|1|0> + 3|1>> + 7/126|4|1>>
    - 14/126|3|0> + 1|2>> + 84/126|2|0> + 1|1> + 1|2>> + 84/126|1|0> + 2|1> + 1|2>>
    - 14/126|3|1> + 1|2>> - 21/126|2|0> + 2|2>> + 84/126|1|0> + 1|1> + 2|2>>
    - 21/126|2|1> + 2|2>> - 14/126|1|0> + 3|2>> - 14/126|1|1> + 3|2>> + 7/126|4|2>>"""
BIVARIATE = {
    4: "17/210|0> - 34/105|1> + 17/35|2> + 106/105|3> - 53/210|4>",
    5: "1/6|0> - 3/7|1> + 1/21|2> + 16/21|3> + 37/42|4> - 3/7|5>",
}

STATEMENTS = (
    Statement(
        "example.multisets",
        "Section 2",
        "ten multisets of size 3, one with full support",
        lambda: [
            Same(set(M[3](Fin(["a", "b", "c"]))), set(map(Multiset, TRIPLES))),
            Same(list(M[3](Fin(["a", "b", "c"])).full), [Multiset(TRIPLES[-1])]),
        ],
    ),
    Statement(
        "example.signed",
        "Section 5",
        "1/2|a> - 1/4|b> + 3/4|c> is a signed distribution",
        lambda: Same(sum(w for _, w in SignedDist("1/2|a> - 1/4|b> + 3/4|c>").items()), 1),
    ),
    Statement(
        "example.dmn",
        "Section 8",
        "dmn[2](1/2|0> + 1/6|1> + 1/3|2>)",
        lambda: Same(dmn[2](Dist("1/2|0> + 1/6|1> + 1/3|2>")), SignedDist(DUAL_MULTINOMIAL)),
    ),
    Statement(
        "example.FS",
        "Example 19",
        "the order of M[2](3), the matrix FS and its inverse",
        lambda: [
            Same(list(M[2](X)), list(map(Multiset, PAIRS))),
            Same(fs_matrix(2, X).tolist(), FS),
            Same((60 * fs_matrix(2, X).inv()).tolist(), FS_INVERSE_TIMES_60),
        ],
    ),
    Statement(
        "example.dual-basis",
        "Example 19",
        "the six dual polynomials",
        lambda: (
            Same(dual_basis(u), Polynomial(p, X), u) for u, p in zip(M[2](X), DUALS, strict=True)
        ),
    ),
    Statement(
        "example.dual-sum",
        "Example 19",
        "their sum is 12",
        lambda: [
            Same(sum(map(dual_basis, M[2](X))), Polynomial(DUAL_SUM, X)),
            Same(Polynomial(DUAL_SUM, X), 12),
        ],
    ),
    Statement(
        "example.two-draws",
        "Example 20",
        "shg[2] and hg[2] on (1, 1, 1)",
        lambda: (Same(draw[2](one(X)), Dist(TWO_DRAWS)) for draw in (shg, hg)),
    ),
    Statement(
        "example.three-draws",
        "Example 20",
        "shg[3] and hg[3] on (1, 1, 1) give the whole urn",
        lambda: (Same(draw[3](one(X)), Dist({urn(1, 1, 1): 1})) for draw in (shg, hg)),
    ),
    Statement(
        "example.four-draws",
        "Example 20",
        "shg[4] on (1, 1, 1)",
        lambda: Same(shg[4](one(X)), SignedDist(FOUR_DRAWS)),
    ),
    Statement(
        "example.bivariate",
        "Example 21",
        "bshg[3, 4](2) and bshg[3, 5](2)",
        lambda: (Same(bshg[3, K](2), SignedDist(text), K) for K, text in BIVARIATE.items()),
    ),
)
