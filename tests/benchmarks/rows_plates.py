"""Rows for proofs by plates. No peer proves such laws."""

import importlib

from work import Row, Side


def after_the_imports(work):
    """catprob imports its provers and z3 on first use, which is not to be timed."""
    parts = "proving", "counting.planning", "plates"
    for name in ("z3", *(f"catprob.proofs.{part}" for part in parts)):
        importlib.import_module(name)
    return Side(work, bool)


def lifts_and_zips(_):
    from catprob import Channel, M, mzip, objects, prove, sizes

    K, (W, X, Y, Z) = sizes("K"), objects("W X Y Z")
    f, g = Channel.abstract("f", W, X), Channel.abstract("g", Y, Z)
    lhs, rhs = mzip @ (M.lift(f) * M.lift(g)), M.lift(f * g) @ mzip
    return after_the_imports(lambda: prove(lhs, rhs, on=M[K](W) * M[K](Y)))


def lifts_keep_daggers(_):
    from catprob import Channel, I, M, mn, objects, prove, sizes

    K, (X, Y) = sizes("K"), objects("X Y")
    p, f = Channel.abstract("p", I, X), Channel.abstract("f", X, Y)
    urns = mn[K] @ p.sharp()
    lhs, rhs = M.lift(f).dagger(urns), M.lift(f.dagger(p))
    return after_the_imports(lambda: prove(lhs, rhs, almost_surely=M.lift(f) @ urns))


ROWS = [
    Row("plates", "Proving that mzip is natural", lifts_and_zips, None, "", None, (None,)),
    Row(
        "plate-daggers",
        "Proving that M.lift keeps daggers",
        lifts_keep_daggers,
        None,
        "",
        None,
        (None,),
    ),
]
