"""Lemmas that hold in every Markov category, or in those with conditionals, and some non-laws.

Each is stated for abstract channels. A law is proved by rewriting, and a non-law gets matrices that
meet its hypotheses.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from catprob._limits import limits
from catprob.catalog.statement import Statement
from catprob.channels.channel import Channel
from catprob.channels.structure import copy, discard, idn, pair
from catprob.core.spaces.objects import objects
from catprob.core.spaces.space import I
from catprob.equations.checking import Equation
from catprob.equations.properties import is_independent
from catprob.equations.verdict import Verdict
from catprob.proofs.proving import prove

A, W, X, Y, Z = objects("A W X Y Z")
p, q = Channel.abstract("p", I, X), Channel.abstract("q", I, Z)
f, f2 = Channel.abstract("f", X, Y), Channel.abstract("f2", X, Y)
g, g2 = Channel.abstract("g", Y, Z), Channel.abstract("g2", Y, Z)
h, h2 = Channel.abstract("h", X, Z), Channel.abstract("h2", X, Z)
k, back = Channel.abstract("k", Z, W), Channel.abstract("back", Y, X)
s = Channel.abstract("s", A, X)
joint = Channel.abstract("joint", I, X * Y * W * Z)
x, y, w, z = [0], [1], [2], [3]

INVERSES = [Equation(back @ f, idn, name="left inverse"), Equation(f @ back, idn, name="inverse")]
SAME = Equation(f, f2, almost_surely=p, name="f = f2 almost surely")


def certain(channel: Channel) -> Equation:
    """The equation which says that a channel is deterministic."""
    words = str(channel).replace("@", "after").replace("*", "beside")
    return Equation.deterministic(channel, name=f"{words} deterministic")


def independent(left: list[int], right: list[int], given: list[int]) -> Equation:
    """The equation which says that two groups of the outputs of `joint` are independent."""
    first, second, known = ("".join("XYWZ"[i] for i in part) for part in (left, right, given))
    name = f"{first} independent of {second}" + f" given {known}" * bool(given)
    return Equation.independent(joint, left, right, given, name=name)


def pairing() -> Verdict:
    given = [SAME, Equation(h, h2, almost_surely=p, name="h = h2 almost surely")]
    return prove(pair(f, h), pair(f2, h2), almost_surely=p, given=given)


def composites() -> Verdict:
    given = [SAME, Equation(g, g2, almost_surely=f @ p, name="g = g2 almost surely")]
    return prove(g @ f, g2 @ f2, almost_surely=p, given=given, conditionals=True)


def unique_daggers() -> Verdict:
    inverts = Equation(pair(back, idn) @ f @ p, pair(idn, f) @ p, name="back inverts f")
    return prove(back, f.dagger(p), almost_surely=f @ p, given=inverts)


def functorial_daggers() -> Iterator[Verdict]:
    yield prove(idn.on(X).dagger(p), idn, almost_surely=p)
    yield prove((g @ f).dagger(p), f.dagger(p) @ g.dagger(f @ p), almost_surely=g @ f @ p)


def monoidal_daggers() -> Verdict:
    apart = f.dagger(p) * k.dagger(q)
    return prove((f * k).dagger(p * q), apart, almost_surely=(f @ p) * (k @ q))


def positivity(conditionals: bool) -> Verdict:
    claim = Equation(pair(g, idn) @ f, pair(g @ f, f))
    return claim.prove(given=certain(g @ f), conditionals=conditionals)


def causality(conditionals: bool) -> Verdict:
    same = Equation(g, g2, almost_surely=f @ s, name="g = g2 almost surely")
    claim = Equation(pair(idn, g) @ f, pair(idn, g2) @ f, almost_surely=s)
    return claim.prove(given=same, conditionals=conditionals)


def isomorphisms(conditionals: bool) -> Verdict:
    return certain(f).prove(given=INVERSES, conditionals=conditionals)


def signed(law: Callable[[bool], Verdict]) -> Verdict:
    """A law without conditionals. No stochastic matrices refute it, so the search is kept short."""
    with limits(search=3000):
        return law(False)


def contraction() -> Verdict:
    given = [independent(x, y, z), independent(x, w, z + y)]
    return independent(x, y + w, z).prove(given=given, conditionals=True)


def intersection() -> Verdict:
    given = [independent(x, y, w), independent(x, w, y)]
    return independent(x, y + w, []).prove(given=given, conditionals=True)


_DETERMINISM, _SURELY, _DAGGERS = "determinism", "almost-sure equality", "daggers"
_CONDITIONALS, _INDEPENDENCE, _NON_LAW = "conditionals", "independence", "a non-law"

STATEMENTS = (
    Statement(
        "deterministic.compose",
        _DETERMINISM,
        "a composite of deterministic channels is deterministic",
        lambda: certain(g @ f).prove(given=[certain(f), certain(g)]),
    ),
    Statement(
        "deterministic.tensor",
        _DETERMINISM,
        "a tensor of deterministic channels is deterministic",
        lambda: certain(f * k).prove(given=[certain(f), certain(k)]),
    ),
    Statement(
        "deterministic.inverse",
        _DETERMINISM,
        "the inverse of a deterministic channel is deterministic",
        lambda: certain(back).prove(given=[certain(f), *INVERSES]),
    ),
    Statement("surely.pair", _SURELY, "almost-sure equality respects pairing", pairing),
    Statement(
        "surely.postcompose",
        _SURELY,
        "almost-sure equality respects postcomposition",
        lambda: prove(g @ f, g @ f2, almost_surely=p, given=SAME),
    ),
    Statement(
        "surely.compose",
        _SURELY,
        "with conditionals, almost-sure equality respects composition",
        composites,
    ),
    Statement("inversion.unique", _DAGGERS, "daggers are almost surely unique", unique_daggers),
    Statement(
        "inversion.functorial",
        _DAGGERS,
        "daggers keep identities and reverse composites",
        functorial_daggers,
    ),
    Statement(
        "inversion.monoidal",
        _DAGGERS,
        "the dagger of a tensor is the tensor of the daggers",
        monoidal_daggers,
    ),
    Statement(
        "inversion.involutive",
        _DAGGERS,
        "the dagger of a dagger is the channel itself",
        lambda: prove(f.dagger(p).dagger(f @ p), f, almost_surely=p),
    ),
    Statement(
        "conditionals.positivity",
        _CONDITIONALS,
        "a deterministic result is independent of the way to it",
        lambda: positivity(conditionals=True),
    ),
    Statement(
        "conditionals.causality",
        _CONDITIONALS,
        "what is almost surely equal stays so beside its past",
        lambda: causality(conditionals=True),
    ),
    Statement(
        "conditionals.isomorphisms",
        _CONDITIONALS,
        "isomorphisms are deterministic",
        lambda: isomorphisms(conditionals=True),
    ),
    Statement(
        "semigraphoid.symmetry",
        _INDEPENDENCE,
        "if X is independent of Y given Z, then Y is of X",
        lambda: independent(y, x, z).prove(given=independent(x, y, z)),
    ),
    Statement(
        "semigraphoid.decomposition",
        _INDEPENDENCE,
        "if X is independent of YW given Z, then it is of Y",
        lambda: independent(x, y, z).prove(given=independent(x, y + w, z)),
    ),
    Statement(
        "semigraphoid.weak-union",
        _INDEPENDENCE,
        "if X is independent of YW given Z, then it is of Y given ZW",
        lambda: independent(x, y, z + w).prove(given=independent(x, y + w, z), conditionals=True),
    ),
    Statement(
        "semigraphoid.contraction",
        _INDEPENDENCE,
        "if X is independent of Y given Z and of W given ZY, then it is of YW given Z",
        contraction,
    ),
    Statement(
        "separation.chain",
        _INDEPENDENCE,
        "the ends of a chain are independent given its middle",
        lambda: is_independent(pair(idn, pair(idn, g) @ f) @ p, 0, 2, given=1),
    ),
    Statement(
        "false.copy-natural",
        _NON_LAW,
        "every channel commutes with copying",
        lambda: prove(copy @ f, pair(f, f)),
        holds=False,
    ),
    Statement(
        "false.marginals",
        _NON_LAW,
        "a joint state is the product of its marginals",
        lambda: prove(pair(idn, f) @ p, p * (f @ p)),
        holds=False,
    ),
    Statement(
        "false.same-image",
        _NON_LAW,
        "channels that push a state to the same state are almost surely equal",
        lambda: prove(f, f2, almost_surely=p, given=Equation(f @ p, f2 @ p)),
        holds=False,
    ),
    Statement(
        "false.surely-everywhere",
        _NON_LAW,
        "channels that are almost surely equal are equal",
        lambda: prove(f, f2, given=SAME),
        holds=False,
    ),
    Statement(
        "false.dagger-inverse",
        _NON_LAW,
        "a dagger undoes its channel",
        lambda: prove(f.dagger(p) @ f, idn, almost_surely=p),
        holds=False,
    ),
    Statement(
        "false.cancel-discard",
        _NON_LAW,
        "states that are equal beside a discarded input are equal",
        lambda: prove(q, g @ f @ p, given=Equation(q * discard.on(A), (g @ f @ p) * discard.on(A))),
        holds=False,
    ),
    Statement(
        "false.collider",
        _NON_LAW,
        "independent causes stay independent given their effect",
        lambda: is_independent(
            pair(idn.on(X * Z), Channel.abstract("effect", X * Z, Y)) @ (p * q), 0, 1, given=2
        ),
        holds=False,
    ),
    Statement(
        "false.intersection",
        _NON_LAW,
        "if X is independent of Y given W and of W given Y, then it is of YW",
        intersection,
        holds=False,
    ),
    Statement(
        "signed.positivity",
        _NON_LAW,
        "positivity holds without conditionals (it fails in S)",
        lambda: signed(positivity),
        holds=False,
    ),
    Statement(
        "signed.causality",
        _NON_LAW,
        "causality holds without conditionals (it fails in S)",
        lambda: signed(causality),
        holds=False,
    ),
    Statement(
        "signed.isomorphisms",
        _NON_LAW,
        "isomorphisms are deterministic without conditionals (it fails in S)",
        lambda: signed(isomorphisms),
        holds=False,
    ),
)
