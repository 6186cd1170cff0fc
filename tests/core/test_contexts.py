"""A context never changes what a box means.

Random composites are run on a listed, a full or a nested domain. The reference calls only single
boxes, each at the type of its argument, and does the composing itself.
"""

import random
from collections import Counter
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import pytest

from catprob import *
from catprob.core.types.checker import check_types
from catprob.core.types.inference import finished
from catprob.extend import any_size, any_space, box

B = Fin(2)
URNS = M[2](B)
PURE, MIXED = Multiset("2|0>", over=B), Multiset("1|0> + 1|1>", over=B)
HELD, COLOURS = any_size("held"), any_space("colours")
THIRD = Fraction(1, 3)


class Program(NamedTuple):
    channel: Channel
    reference: object


def plain(channel):
    return Program(channel, lambda x: dict(channel(x).items()))


def summed(pairs):
    total = Counter()
    for x, weight in pairs:
        total[x] += weight
    return {x: weight for x, weight in total.items() if weight}


def then(first, second):
    def reference(x):
        middle = first.reference(x).items()
        return summed((z, v * w) for y, v in middle for z, w in second.reference(y).items())

    return Program(second.channel @ first.channel, reference)


def mixed(first, second):
    parts = [(THIRD, first), (1 - THIRD, second)]
    return Program(
        mixture([(share, part.channel) for share, part in parts]),
        lambda x: summed((y, s * w) for s, part in parts for y, w in part.reference(x).items()),
    )


def iterated(step, count, symbolic):
    reference = reduce(then, [step] * count, plain(idn)).reference
    if symbolic:
        return Program(step.channel.iterate(sizes("K")).subs(K=count), reference)
    return Program(step.channel.iterate(count), reference)


def lifted(inner):
    """Send two copies of an urn through the program, by a lift, and pick one of the results."""
    return Program(flrn @ M.lift(inner.channel) @ acc[2] @ copy, inner.reference)


def powered(inner, symbolic):
    twice = (inner.channel ** sizes("K")).subs(K=2) if symbolic else inner.channel**2
    return Program((discard * idn) @ twice @ copy, inner.reference)


def inverted(inner, urns):
    """Run the program, and then guess its input under the uniform prior."""

    def reference(y):
        weights = {x: inner.reference(x).get(y, 0) for x in urns}
        return {x: w / Fraction(sum(weights.values())) for x, w in weights.items() if w}

    return then(inner, Program(inner.channel.dagger(uniform(urns)), reference))


scatter = box(lambda u: uniform(M[u.size](u.space)), M[HELD](COLOURS), M[HELD](COLOURS), name="s")
anything = box(lambda x, *, colours: uniform(colours), COLOURS, COLOURS, name="anything")


def program(rng, urns, depth, signed=True):
    """A random channel from urns of two balls to such urns. It is generic, or typed at `urns`."""
    if not depth:
        last = urns.listing[-1]
        made = rng.choice(
            [
                plain(idn),
                plain(scatter),
                plain(pol[2]),
                Program(anything.on(urns), plain(anything).reference),
                Program(point(last) @ discard, lambda x: {last: 1}),
                Program(uf[urns] @ discard, lambda x: dict(uniform(urns).items())),
                plain(Channel.deterministic(lambda u: last, urns, Fin([last]))),
                then(plain(DD), plain(DA)),
                then(plain(add_ones), plain(hg[2])),
                *[then(plain(DD), plain(shg[2]))] * signed,
            ]
        )
    else:
        form = rng.randrange(7)
        one, other = (program(rng, urns, depth - 1, signed and form < 5) for _ in range(2))
        made = [
            lambda: then(one, other),
            lambda: mixed(one, other),
            lambda: iterated(one, rng.choice([0, 1, 2, 4]), rng.random() < 0.5),
            lambda: lifted(one),
            lambda: powered(one, rng.random() < 0.5),
            lambda: inverted(one, urns),
            lambda: Program(sam @ one.channel.sharp(), one.reference),
        ][form]()
    return made._replace(channel=made.channel.on(urns)) if rng.random() < 0.3 else made


CONTEXTS = {
    "listed": (URNS, Fin([PURE])),
    "full": (URNS, URNS.full),
    "full colours": (M[2](URNS), M[2](URNS.full)),
    "listed colours": (M[2](URNS), M[2](Fin([PURE, MIXED]))),
}


@pytest.mark.parametrize("context", CONTEXTS)
@pytest.mark.parametrize("seed", range(12))
def test_a_composite_agrees_with_plain_calls_of_its_parts(seed, context):
    rng, (whole, part) = random.Random(f"{context} {seed}"), CONTEXTS[context]
    channel, reference = program(rng, whole, 2)
    # Other colours make a generic box another box, so there the program gets its type first.
    typed = channel.on(whole) if "colours" in context or rng.random() < 0.5 else channel
    restricted = rng.choice([lambda: typed.on(part), lambda: typed @ idn.on(part)])()
    assert restricted.dom == part
    for urn in part:
        assert dict(restricted(urn).items()) == reference(whole.read(urn))
    check_types([finished(restricted.term)])
    assert check(restricted, typed, on=part)
