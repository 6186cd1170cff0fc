"""Entropy and KL divergence as exact SymPy expressions, for finite and Dirichlet states."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from typing import Any

from flint import fmpq, fmpz

from catprob.algebra.coincidence import has_opaque, merged
from catprob.algebra.formal_sums import raw_items
from catprob.algebra.ratio import BOUND, Block, Ratio
from catprob.algebra.symbols import Expr, to_sympy
from catprob.algebra.table import quotient
from catprob.core.messages import brief, shorten
from catprob.core.spaces.fin import Fin
from catprob.errors import DomainError, UndecidableError, WeightError
from catprob.reading.weights import to_weight
from catprob.states.dist import Simplex, point_at
from catprob.states.interval import Interval
from catprob.states.measures.comparison import weight_at
from catprob.states.measures.dirichlet_laws import dirichlet
from catprob.states.measures.measure import state_of
from catprob.states.measures.normal_form import close, reopen
from catprob.states.state import State
from catprob.states.statistics import mean, on_one_space, variance


def _has_density(state: State) -> bool:
    return any(block.kind == BOUND for block in state.all_blocks())


def _signed_error(state: State, what: str) -> WeightError:
    return WeightError(
        f"{what} is undefined for the signed state {brief(state)}: give a Dist, or use "
        "negativity and total_variation"
    )


def _require_unsigned(state: State, what: str) -> None:
    if (state.signed and not state.table.numeric) or state.table.negative():
        raise _signed_error(state, what)


def _as_coins(state: State) -> State:
    """A state on the interval as one on `D(Fin(2))`, where a number is the weight of colour 0."""
    fresh: dict[Block, Block] = {}
    two = Fin(2)
    terms = [(point_at(two, [0, 1], [r, 1 - r]), w) for r, w in reopen(state.table, fresh)]
    table = close(terms, set(fresh.values()), Simplex(two))
    return state_of(Simplex(two), table, state.signed, True)


def _parameters(state: State, what: str) -> list[Expr]:
    """The parameters of a Dirichlet state: two moments suggest them, and `==` proves them."""
    if state.space == Interval:
        state = _as_coins(state)
    if isinstance(state.space, Simplex):
        means, variances = mean(state), variance(state)
        m, v = next(iter(means.values())), next(iter(variances.values()))
        if v and all(isinstance(number, Fraction) for number in (v, *means.values())):
            alpha = {x: share * (m * (1 - m) / v - 1) for x, share in means.items()}
            if min(alpha.values()) > 0 and state == dirichlet(alpha, over=state.space.base):
                return [to_sympy(a) for a in alpha.values()]
    if state.signed:
        raise _signed_error(state, what)
    raise UndecidableError(
        f"{what} is known for finite states and between Dirichlet states, and "
        f"{shorten(repr(state))} is no Dirichlet: take it of draws, such as mn[K] @ state"
    )


def _cross_entropy(alpha: list[Expr], beta: list[Expr]) -> Expr:
    """The mean under Dir(alpha) of minus the logarithm of the density of Dir(beta)."""
    import sympy

    logs = [sympy.digamma(a) - sympy.digamma(sum(alpha)) for a in alpha]
    volume = sympy.Mul(*map(sympy.gamma, beta)) / sympy.gamma(sum(beta))
    pairs = zip(beta, logs, strict=True)
    return sympy.log(volume) - sympy.expand_func(sympy.Add(*((b - 1) * log for b, log in pairs)))


def in_base(nats: Expr, base: Any) -> Expr:
    """An amount of information in nats, with logarithms to another base. None keeps the nats.

    >>> import sympy
    >>> from catprob.extend import in_base
    >>> in_base(sympy.log(8), 2)
    3
    """
    import sympy

    nats = sympy.expand_log(nats)
    if base is None:
        return nats
    number = to_weight(base)
    if not isinstance(number, Ratio) and (number <= 0 or number == 1):
        raise DomainError(f"{brief(base)} is no base of logarithms: give a number above 1")
    return sympy.expand(nats / sympy.log(to_sympy(number)))


def _as_power(number: int) -> tuple[int, int]:
    """The least root of a number and its exponent, which is how SymPy expands its logarithm."""
    if not fmpz(number).is_perfect_power():
        return number, 1
    import sympy

    root, exponent = sympy.perfect_power(number)
    return int(root), int(exponent)


def _sum_of_logs(terms: Iterable[tuple[int, int, int]], den: int, base: Any) -> Expr:
    """The sum of `n / den * log(a / b)` over the terms `(n, a, b)`, as `in_base` would write it.

    The coefficients are added as integers, so that SymPy sees each logarithm only once.
    """
    import sympy

    by_number: Counter[int] = Counter()
    for n, a, b in terms:
        ratio = fmpq(a, b)
        by_number[int(ratio.p)] += n
        by_number[int(ratio.q)] -= n
    by_root: Counter[int] = Counter()
    for number, n in by_number.items():
        if number > 1:
            root, exponent = _as_power(number)
            by_root[root] += n * exponent
    whole = None if base is None else to_weight(base)
    unit, times = 1, 1
    if isinstance(whole, int | Fraction) and whole.denominator == 1 and whole > 1:
        (unit, times), base = _as_power(int(whole)), None
    per_unit = [1 / sympy.log(unit)] if unit > 1 else []
    parts = []
    for root, n in by_root.items():
        share = to_sympy(quotient(n, den * times))
        logs = [] if root == unit else [sympy.log(root, evaluate=False), *per_unit]
        parts.append(sympy.Mul(share, *logs))
    return sympy.Add(*parts) if base is None else in_base(sympy.Add(*parts), base)


def _is_plain(state: State) -> bool:
    """Whether its weights are rational, and outcomes that are written differently do differ."""
    return state.table.numeric and not has_opaque(state)


def entropy(state: State, base: Any) -> Expr:
    import sympy

    if _has_density(state):
        alpha = _parameters(state, "the entropy")
        return in_base(_cross_entropy(alpha, alpha), base)
    _require_unsigned(state, "the entropy")
    if _is_plain(state):
        den, repeats = state.table.den, Counter(filter(None, state.table.nums))
        return _sum_of_logs(((n * k, den, n) for n, k in repeats.items()), den, base)
    weights = [to_sympy(weight) for _, weight in merged(raw_items(state))]
    return in_base(sympy.Add(*(-p * sympy.log(p) for p in weights)), base)


def kl_divergence(a: State, b: State, base: Any) -> Expr:
    import sympy

    what = "the KL divergence"
    a, b = on_one_space(a, b, what)
    if _has_density(a) or _has_density(b):
        alpha, beta = _parameters(a, what), _parameters(b, what)
        return in_base(_cross_entropy(alpha, beta) - _cross_entropy(alpha, alpha), base)
    for state in (a, b):
        _require_unsigned(state, what)
    if _is_plain(a) and _is_plain(b):
        theirs, den = dict(b.table.numerators()), a.table.den
        terms = [(n, n * b.table.den, theirs.get(x, 0) * den) for x, n in a.table.numerators()]
        return _sum_of_logs(terms, den, base) if all(q for *_, q in terms) else sympy.oo
    weight = partial(weight_at, b) if has_opaque((a, b)) else b.table.get
    pairs = [(to_sympy(p), to_sympy(weight(x))) for x, p in merged(raw_items(a))]
    if any(q == 0 for _, q in pairs):
        return sympy.oo
    return in_base(sympy.Add(*(p * sympy.log(p / q) for p, q in pairs)), base)
