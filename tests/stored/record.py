"""Record what a release stores, so that every later release can be tested against it.

Run `python tests/stored/record.py tests/stored/format-N.json` with that release installed. The
file holds, for each expression below, its `str`, its `repr` and its pickle. Never rewrite the file
of an earlier format.
"""

import base64
import json
import pickle
import sys

SETUP = """
import operator, sympy
from fractions import Fraction
from catprob import *
from catprob.catalog import Bounds, Same
B, X, AB = Fin(2), Fin(3), Fin(["a", "b"])
p, q = sympy.Symbol("p"), sympy.Symbol("q", positive=True)
u = Multiset({0: 2, 1: 1})
c = Channel.from_matrix([["1/2", "1/2"], ["1/3", "2/3"]], B, B, name="c")
prior = Dist("1/4|0> + 3/4|1>")
from catprob.catalog.figures import conjugacy, dagger_chain
from catprob.extend import any_size, any_space, box
from catprob.gaussian import R, linear, normal
from catprob.partitions import PDA, PDD, Partitions, ewens, mc
(K, L, N), (U, V, W) = sizes("K L N"), objects("U V W")
s, f, g = Channel.abstract("s", I, U), Channel.abstract("f", U, V), Channel.abstract("g", V, W)
d, e = Channel.abstract("d", U, V, deterministic=True), Channel.abstract("e", U, U, latex="e_1")
held, colours = any_size("held"), any_space("colours")
INSTANCE = dict(K=2, L=3, N=1, U=B, V=B, W=B, s=prior, f=c, g=c @ c, d=idn.on(B), e=c)
def used(channel):
    assert check(channel, channel)
    return channel
"""

VALUES = [
    *("B", "AB", "Fin(range(2, 9, 3))", "Fin([(0, 'a'), None, 0.5])", "Fin([u, 2 * u])", "I"),
    *("Interval", "B * AB", "B ** 3", "M(X)", "M[2](X)", "M[4](X).full", "D(X)", "D(X).full"),
    *("M[2](D(B))", "D(M[2](B))", "M", "M[3]", "D", "S", "G", "SG", "NonEmptyPowerset()"),
    *("Subdistribution()", "u", "zero(X)", "one(AB)", "Multiset([u, u, 2 * u])", "prior"),
    *("Multiset([prior, prior])", "prior * uniform(AB)", "mn[2](prior)", "shg[4](u)"),
    *("Dist({0: p, 1: 1 - p})", "Dist({0: 1 / (1 + q), 1: q / (1 + q)})", "D.unit(prior)"),
    *("Dist({0: 1 / sympy.sqrt(2), 1: 1 - 1 / sympy.sqrt(2)})", "SignedDist('2|a> - 1|b>')"),
    *("Dist({Fraction(1, 3): 1}, over=Interval)", "Dir(u)", "DDir(u)", "uniform(Interval)"),
    *("dirichlet(['1/2', 3])", "dual_dirichlet(base={0: '1/2', 1: 2})(u)", "uniform(D(X) * B)"),
    *("pair(idn, mn[2]) @ Dir(u)", "copy @ DDir(u)", "Measure('6*r0*r1', over=D(B))"),
    *("Polynomial('r0*r1 + p', over=B)", "dual_basis(u)", "SubDist({0: '1/3'})"),
    *("Predicate({0: 1, 1: '1/2'})", "Dist({0: p, 1: 1 - p}).update({0: 1, 1: '1/2'})"),
    *("R", "R ** 2", "normal(1, 2)", "normal([0, 1], [[1, 1], [1, 1]])", "Partitions(4)"),
    *("linear([[1, 2]], 3, 4) @ normal([0, 0], [1, 2])", "ewens(3, 2)", "ewens(3, q)"),
    *("Partitions(None)", "mc(u)", "mixture([('1/2', prior), ('1/2', uniform(B))])"),
]

CHANNELS = [
    *("c", "used(c @ c)", "c * c", "c ** 3", "pair(idn, c)", "c.named('d', latex='d_1')"),
    *("idn.on(B * B)", "copy.on(X)", "discard.on(X)", "swap.on(B * AB)", "uf[X]", "uf[D(B)]"),
    *("point(u)", "point(1, over=B)", "Channel.from_state(prior)", "Channel.from_state(Dir(u))"),
    *("c.dagger(prior)", "used(c.dagger(prior))", "used(mn[2].dagger(uf[D(B)]))"),
    *("(pair(idn, c) @ prior).disintegrate(0)", "M.lift(swap.on(B * B)).on(M[2](B * B))"),
    *("used((pair(idn, c) @ SignedDist('2|0> - 1|1>')).disintegrate(0))", "D.lift(copy.on(B))"),
    *("Channel.deterministic(operator.xor, B * B, B)", "bn[3]", "bshg[2, 3]"),
    "Channel.from_matrix([[p, 1 - p], [0, 1]], B, B)",
    "Channel.from_matrix([[p, 1 - p], [0, 1]], B, B).subs(p='1/3')",
    "Channel.deterministic(operator.xor, B * B, B).subs(p='1/3')",
    "Channel.from_matrix([[2, -1], [0, 1]], B, B, monad=S)",
    "Channel.from_matrix([['1/2', 0], [0, 1]], B, B, monad=Subdistribution())",
    "Channel(D.unit, B, B)",
    "diagram(lambda x: (c(c(x)), x, 1))",
    "dual_dirichlet(base={0: '1/2', 1: 2}).on(M[2](B))",
    *("c.iterate(3)", "used(c.iterate(2).iterate(2))", "(DA @ DD).iterate(2).on(M[2](B))"),
    *("mixture([('1/3', c), ('2/3', idn.on(B))])", "used(mixture([(p, c), (1 - p, c @ c)]))"),
    *("c.sharp()", "M.lift(c).on(M[2](B))", "D.lift(c)", "observe({0}).on(B)", "c.marginal(0)"),
    *("(pair(idn, observe({0: 1, 1: '1/2'})) @ c).normalised()", "(c @ c).replace(c, idn.on(B))"),
    *("c.dagger(c)", "pair(c, idn).disintegrate(0)", "linear([[1, 2]], 3, 4, name='sensor')"),
    *("used(linear([[1]], noise=2).dagger(normal(0, 1)))", "Channel.from_state(normal(0, 1))"),
    *("pair(idn, linear([[2]], noise=1)).disintegrate(1)", "PDD.on(Partitions(3))"),
    *("PDA(2).on(Partitions(3))", "PDA(q).on(Partitions(2))", "mc.on(M[3](B))"),
    "box(operator.add, M[held](colours) * M[1](colours), M[held + 1](colours), None)"
    ".on(M[2](B) * M[1](B))",
]

# Channels with symbolic parts, for which `INSTANCE` has values.
SYMBOLIC = [
    *("f", "d", "e", "g @ f @ s", "pair(f, d)", "f.dagger(s)", "pair(f, idn).disintegrate(0)"),
    *("e.iterate(K)", "f ** K", "M.lift(f).on(M[K](U))", "D.lift(f)", "f.sharp()", "uf[M[K](U)]"),
    *("mixture([('1/2', e), ('1/2', e @ e)])", "(mn[K] @ DDir).on(M[L](U))", "iid[K].on(D(U))"),
    *("(hg[K] @ mn[K + N]).on(D(U))", "(pol[K] @ point(one(U)))", "acc[K].on(U ** K)", "bn[K]"),
    *("(pair(idn, mn[K]) @ Dir).on(M[L](U).full)", "bshg[K, L]", "point(zero(U))"),
    *("diagram(lambda x: (g(f(x)), e(x)))", "(g @ f).named('h')", "uf[Fin(N)]"),
    "DD.iterate(N).on(M[K + N](U))",
]

PROOFS = [
    "prove(mn[K] @ DDir, hg[K], on=M[L](U))",
    "prove(shg[K] @ DD, shg[K], on=M[L](U), given=K < L)",
    "prove(mn[K] @ Dir, pol[K], on=M[L](U).full)",
    "prove(flrn @ DD, flrn, on=[M[L](U), M[3](B)])",
    "prove(hg[K].dagger(mn[K + N].on(D(U))), add @ (idn * mn[N]), almost_surely=mn[K].on(D(U)))",
    "prove(hg[1] @ hg[2], hg[1], on=M[3](B))",
    "Equation(flrn @ hg[K] @ DD, flrn @ hg[K], flrn, name='chain').prove(on=M[L](U))",
    "Equation(*conjugacy(K).sides, name='conjugacy').prove(on=M[L](U).full)",
    "prove(copy @ d, pair(d, d))",
    "prove((g @ f).dagger(s), f.dagger(s) @ g.dagger(f @ s), almost_surely=g @ f @ s)",
    "prove(g @ f, g @ d, almost_surely=s, given=Equation(f, d, almost_surely=s, name='same'))",
    "prove(pair(g, idn) @ f, pair(g @ f, f), given=Equation.deterministic(g @ f), "
    "conditionals=True)",
    "prove(M.lift(f) @ mn[K] @ Dir, M.lift(f) @ pol[K], on=M[L](U).full, "
    "given=prove(mn[K] @ Dir, pol[K], on=M[L](U).full))",
    "is_independent(pair(idn, pair(idn, g) @ f) @ s, 0, 2, given=1)",
]

REFUTATIONS = [
    "prove(shg[K] @ DD, shg[K], on=M[L](U))",
    "prove(copy @ f, pair(f, f))",
    "prove(pair(g, idn) @ f, pair(g @ f, f), given=Equation.deterministic(g @ f))",
]

# Generic channels, each with a domain to try it on.
GENERIC = {
    **dict.fromkeys(["flrn", "DD", "DA", "add_ones", "DDir", "hg[2]", "pol[2]"], "M[3](B)"),
    **dict.fromkeys(["shg[4]", "arr[3]", "idn", "copy", "discard", "M.lift(idn)"], "M[3](B)"),
    **dict.fromkeys(["sam", "mn[2]", "dmn[2]", "iid[2]", "hg[1] @ mn[2]"], "D(B)"),
    **dict.fromkeys(["Dir", "pair(idn, mn[2]) @ Dir"], "M[3](B).full"),
    **dict.fromkeys(["add", "mzip", "swap"], "M[2](B) ** 2"),
    "acc[2]": "B * B",
    **dict.fromkeys(["pml", "M.lift(sam)"], "M[2](D(B))"),
    **dict.fromkeys(["PDD", "PDA(2)"], "Partitions(3)"),
    **dict.fromkeys(["mc", "DD.iterate(2)"], "M[3](B)"),
    "dirac": "B",
    "outer": "D(B) * D(B)",
    "flatten": "M[2](M[2](B))",
    "mix @ dirac": "D(B)",
    "diagram(lambda v: (Dir(add(v, pol[2](v))), v))": "M[3](B).full",
}

OTHERS = [
    "check(hg[2] @ mn[3], mn[2], on=D(B))",
    "check(shg[2] @ DD, shg[2], on=M[2](B))",
    "check(copy @ Dir, pair(Dir, Dir), on=M[2](B).full)",
    "check(*[c.dagger(Dist({0: p, 1: 1 - p}))] * 2)",
    "check(shg[2] @ DD, shg[2], on=M[2](B)).counterexample",
    "is_nonnegative(shg[3], on=M[2](B))",
    "laws.affineness(Subdistribution())",
    "Equation(c @ c, c @ c, name='twice')",
    "Bounds(range(1, 3), range(2))",
    "Same(1, 1)",
    "SpaceError('a message')",
    *("mn", "hg", "pol", "shg", "dmn", "uf", "acc", "arr", "iid", "bn", "bshg", "count_to_urn"),
    *("urn_to_count", "check", "uniform", "pair", "dirichlet", "one", "Dist", "pearl"),
    *("K", "2 * K + L + 1", "K < L", "U", "M[K](U).full", "U ** K", "Fin(N)", "prove", "mixture"),
    *("Equation(f, d, almost_surely=s)", "check(linear([[1]]), linear([[2]]))", "normal", "ewens"),
]


def record():
    names = {}
    exec(SETUP, names)
    groups = {"value": VALUES, "channel": CHANNELS, "generic": GENERIC, "other": OTHERS}
    groups |= {"symbolic": SYMBOLIC, "proof": PROOFS, "refutation": REFUTATIONS}
    for kind, sources in groups.items():
        for source in sources:
            value = eval(source, names)
            yield {
                "kind": kind,
                "source": source,
                "on": GENERIC.get(source),
                "str": str(value),
                "repr": repr(value),
                "pickle": base64.b64encode(pickle.dumps(value, 4)).decode(),
            }


if __name__ == "__main__":
    with open(sys.argv[1], "x", encoding="ascii") as file:
        json.dump({"setup": SETUP, "entries": list(record())}, file, indent=1)
        file.write("\n")
