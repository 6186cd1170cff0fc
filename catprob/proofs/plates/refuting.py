"""Counterexamples on domains that `check` cannot cover, such as `D(D(X))` and `M(M(X))`.

A few inputs stand in for the domain. `check` confirms what is found, so nothing here is trusted.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import attrs

from catprob import _limits
from catprob.channels.abstract import AbstractBox
from catprob.channels.channel import Channel
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.space import Space, beside
from catprob.equations.assertion import Region
from catprob.equations.verdict import Verdict
from catprob.errors import CatProbError
from catprob.proofs.claims import Claim
from catprob.proofs.markov.names import Names
from catprob.states.dist import Dist, Simplex
from catprob.states.multiset import Multiset
from catprob.states.multiset_spaces import Multisets

_LARGEST_SIZE, _INPUTS_A_WIRE, _STEPS_AN_INSTANCE = 3, 3, 400


def _is_nested(space: Space) -> bool:
    """Whether it has urns of any size as colours, or points with infinitely many colours."""
    base = space.colour_space
    if base is None:
        return len(space.wires) > 1 and any(map(_is_nested, space.wires))
    unsized = any(isinstance(wire, Multisets) and wire.balls is None for wire in base.wires)
    return unsized or (isinstance(space, Simplex) and not base.finite) or _is_nested(base)


def _examples(space: Space) -> list[Any]:
    """A few elements. Points and urns mix two colours, as far as there are two."""
    if len(space.wires) > 1:
        found: Iterator[Any] = itertools.product(*map(_examples, space.wires))
    elif isinstance(space, Simplex):
        some = _examples(space.base)
        shares = ([Fraction(1, n + 3), Fraction(n + 2, n + 3)] for n in range(2))
        rows = (dict(zip(some, row, strict=False)) if some[1:] else {some[0]: 1} for row in shares)
        found = (Dist(row, over=space.base) for row in rows)
    elif isinstance(space, Multisets):
        counts = [2, 1] if space.balls is None else [int(space.balls)]
        bags = (itertools.combinations_with_replacement(_examples(space.base), n) for n in counts)
        mixed = sorted(itertools.chain(*bags), key=lambda balls: -len(set(balls)))
        found = (Multiset(list(balls), over=space.base) for balls in mixed)
    else:
        found = iter(space)
    return list(itertools.islice(dict.fromkeys(x for x in found if x in space), _INPUTS_A_WIRE))


def _matrix(box: AbstractBox, number: int, values: dict[str, Any]) -> Channel:
    """A channel whose rows differ from each other, and from those of the other boxes."""
    dom, cod = (end.subs(**values) for end in (box.dom, box.cod))
    rows = []
    for i in range(number, number + dom.size):
        certain = [int(j == i % cod.size) for j in range(cod.size)]
        counts = certain if box.monad is None else [1 + (i + 1) * n for n in certain]
        rows.append([Fraction(n, sum(counts)) for n in counts])
    return Channel.from_matrix(rows, dom, cod, name=box.name)


def refute(claim: Claim) -> Verdict | None:
    """A counterexample on two colours and small sizes, if the domain is nested and one is found."""
    if claim.hypotheses or claim.prior is not None or not _is_nested(claim.lhs.dom):
        return None
    names = Names(claim.terms, claim.conditions)
    choices = itertools.product(range(_LARGEST_SIZE + 1), repeat=len(names.sizes))
    instances = (
        dict(zip(names.sizes, numbers, strict=True)) | dict.fromkeys(names.objects, Fin(2))
        for numbers in sorted(itertools.islice(choices, 4096), key=sum)
    )
    allowed = (v for v in instances if all(c.subs(**v) is True for c in claim.conditions))
    for values in itertools.islice(allowed, 1 + _limits.current().search // _STEPS_AN_INSTANCE):
        with suppress(CatProbError):
            dom = claim.lhs.dom.subs(**values)
            inputs = beside(Fin(_examples(wire)) for wire in dom.wires)
            boxes = enumerate(names.boxes.values())
            instance = values | {box.name: _matrix(box, number, values) for number, box in boxes}
            verdict = claim.equation.subs(**instance).check(inputs)
            if verdict.counterexample is not None:
                found = attrs.evolve(verdict.counterexample, instance=instance)
                about = attrs.evolve(verdict.about, domains=(Region.whole(dom),))
                return attrs.evolve(verdict.restated(about), counterexample=found)
    return None
