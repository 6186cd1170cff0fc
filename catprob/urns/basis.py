"""The multinomial basis of the polynomials on a simplex, and its dual."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from fractions import Fraction
from functools import lru_cache

from flint import fmpq, fmpq_mat, fmpz_mat

from catprob import _limits
from catprob.algebra.ratio import make, settle
from catprob.algebra.rings import from_fmpq, polynomial, ring
from catprob.algebra.symbols import Expr
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.space import Space
from catprob.states.measures.dirichlet_laws import dual_density
from catprob.states.measures.polynomial import Polynomial, flat_block
from catprob.states.multiset import Multiset
from catprob.urns.base import all_counts
from catprob.urns.functors import M

_KEPT_DEGREE = 10

_SMALL_SYSTEM = 100
"""Up to so many rows, FS is inverted once for all urns. A larger one is solved for one urn."""


def _element(make_one: Callable[[Multiset], Polynomial], urn: Multiset) -> Polynomial:
    """An element of a basis. Small ones are kept, since a sum over a basis asks for them often."""
    urn = urn if isinstance(urn, Multiset) else Multiset(urn)
    if urn.size > _KEPT_DEGREE or urn.space.continuous or len(urn.counts) > 6:
        return make_one(urn)
    return _kept_element(make_one, urn.space.fingerprint, urn, _limits.current())


@lru_cache(maxsize=1024)
def _kept_element(
    make_one: Callable[[Multiset], Polynomial], colours: Hashable, urn: Multiset, limits: Hashable
) -> Polynomial:
    """Equal urns may have different colours, so those are part of the key, as the limits are."""
    return make_one(urn)


def _multinomial(draw: Multiset) -> Polynomial:
    blocks, counts = (flat_block(draw.space),), draw.counts_of(draw.space.listing)
    term = polynomial(blocks, [(counts, draw.coefficient())])
    return Polynomial(make(blocks, term) if len(counts) > 1 else 1, draw.space)


def _dual(urn: Multiset) -> Polynomial:
    counts = all_counts("dual_basis", urn, urn.space, full=False)
    return Polynomial(dual_density(counts)[1] * math.factorial(len(counts) - 1), urn.space)


def multinomial_basis(draw: Multiset) -> Polynomial:
    """The polynomial `r -> mn[K](r)[draw]`.

    >>> print(multinomial_basis(Multiset("1|0> + 1|1>")))
    2*r0*r1
    """
    return _element(_multinomial, draw)


def dual_basis(urn: Multiset) -> Polynomial:
    """The density of `DDir(urn)`, by the explicit formula: the dual of `multinomial_basis`.

    >>> print(dual_basis(Multiset("1|0> + 0|1>")))
    4*r0 - 2*r1
    """
    return _element(_dual, urn)


def _factorial_sums(size: int, colours: Space) -> tuple[list[tuple[int, ...]], list[list[int]]]:
    space = M[size](colours)
    _limits.require_table(space.size**2, "the matrix FS", 2 * size * size.bit_length())
    counts = [draw.counts_of(colours.listing) for draw in space.listing]
    fact = [math.factorial(k) for k in range(2 * size + 1)]
    return counts, [
        [math.prod(fact[i + j] for i, j in zip(a, b, strict=True)) for b in counts] for a in counts
    ]


@lru_cache(maxsize=8)
def _inverse(size: int, colours: int) -> tuple[list[tuple[int, ...]], list[list[fmpq]]]:
    """The multisets as counts, and the inverse of FS. It is symmetric, so rows are columns."""
    draws, rows = _factorial_sums(size, Fin(colours))
    return draws, fmpq_mat(rows).inv().tolist()


def fs_matrix(size: int, colours: Space) -> Expr:
    """The paper's matrix FS, whose inverse gives the dual basis, as a SymPy matrix.

    Rows and columns follow the order of `M[size](colours)`. The entry for two multisets is the
    product of the factorials of the counts in their sum.

    >>> fs_matrix(1, Fin(2))
    Matrix([
    [2, 1],
    [1, 2]])
    """
    import sympy

    return sympy.Matrix(_factorial_sums(size, colours)[1])


def dual_basis_by_inversion(urn: Multiset) -> Polynomial:
    """The polynomial `dual_basis(urn)`, found as in the paper by solving a system with `fs_matrix`.

    It is slow. It does not use the explicit formula, and so it serves to check that formula.

    >>> print(dual_basis_by_inversion(Multiset("1|0> + 0|1>")))
    4*r0 - 2*r1
    """
    return _element(_by_inversion, urn)


def _by_inversion(urn: Multiset) -> Polynomial:
    blocks = (flat_block(urn.space),)
    count, counts = blocks[0].size, urn.counts_of(urn.space.listing)
    if M[urn.size](urn.space).size <= _SMALL_SYSTEM:
        draws, inverse = _inverse(urn.size, count)
        column = inverse[draws.index(counts)]
    else:
        draws, rows = _factorial_sums(urn.size, urn.space)
        column = fmpz_mat(rows).solve(fmpz_mat([[int(d == counts)] for d in draws])).entries()
    poly = ring(blocks).from_dict(dict(zip(draws, column, strict=True)))
    weight = make(blocks, poly) if count > 1 else from_fmpq(poly(1))
    scale = Fraction(_limits.factorial(2 * urn.size + count - 1), urn.coefficient())
    return Polynomial(settle(weight * scale), urn.space)
