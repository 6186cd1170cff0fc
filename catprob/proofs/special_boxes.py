"""The boxes that call for a method of their own: a proof by plates, or one of the reductions.

These tests stand apart from the methods, so that a proof loads only the methods that it needs.
"""

from __future__ import annotations

from catprob.channels.iteration import Iterated
from catprob.channels.mixtures import Mixture
from catprob.core.box import Box
from catprob.core.powers import Repeated
from catprob.core.spaces.sizes import Size
from catprob.core.terms import Leaf, Term, all_leaves
from catprob.states.interval import Interval
from catprob.urns.base import LibraryBox
from catprob.urns.bivariate import Binomial, BivariateSigned, Conversion
from catprob.urns.dirichlet import Uniform
from catprob.urns.functors import Lifted, Sharp


def _is_only_a_plate(box: Box) -> bool:
    if isinstance(box, LibraryBox):
        return box.definition is not None and box.formula is None
    return isinstance(box, Lifted | Sharp | Repeated)


def has_plates(term: Term) -> bool:
    """Whether the term has a box of which only the method of plates knows any law."""
    return any(_is_only_a_plate(leaf.box) for leaf in all_leaves(term))


def is_for_two_colours(leaf: Leaf) -> bool:
    box = leaf.box
    uniform = isinstance(box, Uniform) and box.space == Interval
    return uniform or isinstance(box, Binomial | BivariateSigned | Conversion)


def is_mixture(leaf: Leaf) -> bool:
    return isinstance(leaf.box, Mixture)


def is_symbolic_iteration(leaf: Leaf) -> bool:
    return isinstance(leaf.box, Iterated) and isinstance(leaf.box.count, Size)


def is_reducible(term: Term) -> bool:
    """Whether the term has a box that one of the reductions is about."""
    tests = is_for_two_colours, is_mixture, is_symbolic_iteration
    return any(test(leaf) for leaf in all_leaves(term) for test in tests)
