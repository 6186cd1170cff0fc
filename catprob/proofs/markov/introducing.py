"""Guessing the conditional that a proof needs. `Premises.introduce` checks each guess."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from catprob.proofs.markov.nets import Net, normal
from catprob.proofs.markov.rewrites import Rule

_MOST_WIRES = 7
_LARGEST_NET = 60


def shares_randomness(net: Net, first: set[int], second: set[int]) -> bool:
    """Whether some box that is not deterministic makes a wire of each set."""
    return any(
        not kind.deterministic and not first.isdisjoint(outs) and not second.isdisjoint(outs)
        for kind, _, outs in net.nodes
    )


def _marginal(net: Net, outputs: Sequence[int]) -> Net:
    """The net with these outputs, and with only the inputs that they depend on."""
    kept = normal(net._replace(outputs=tuple(outputs)))
    used = {*kept.outputs, *(wire for node in kept.nodes for wire in node.ins)}
    return kept.reading({wire: x for wire, x in enumerate(net.inputs) if wire in used})


def _is_new(net: Net, given: Sequence[int], rest: Sequence[int]) -> bool:
    """Whether the conditional cannot simply be read off the net."""
    return shares_randomness(net, net.behind(given), net.behind(rest, cut=given))


def _hidden(side: Net) -> Iterator[tuple[Net, int]]:
    """The wires that a side of a rule hides, given those that it shows.

    Once they are drawn from that conditional, the rule applies even though they are read.
    """
    shown = [wire for wire in dict.fromkeys(side.outputs) if wire >= len(side.inputs)]
    read = {wire for node in side.nodes for wire in node.ins}
    for given in ([wire for wire in shown if wire in read], shown):
        behind = side.behind(given)
        rest = [wire for wire in side.makers() if wire in behind and wire not in shown]
        if _is_new(side, given, rest):
            yield _marginal(side, [*given, *rest]), len(given)


def _splits(nets: Sequence[Net]) -> Iterator[tuple[Net, int]]:
    """The marginals of the nets, and then the joints of their inner wires. Few wires come first."""
    for count, inner, net in itertools.product((2, 3, 4), (False, True), nets):
        wires = [*net.outputs, *(reversed(net.makers()) if inner else ())]
        made = [wire for wire in dict.fromkeys(wires) if wire >= len(net.inputs)]
        for chosen in itertools.combinations(made[: _MOST_WIRES + 4 * (count == 2)], count):
            for given in (g for n in range(1, count) for g in itertools.combinations(chosen, n)):
                rest = [wire for wire in chosen if wire not in given]
                if _is_new(net, given, rest):
                    yield _marginal(net, [*given, *rest]), len(given)


def inversions(nets: Sequence[Net]) -> Iterator[tuple[Net, int]]:
    """The inputs of single boxes given their outputs, as a dagger has them."""
    for net in nets:
        for _, ins, outs in net.nodes if len(net.nodes) <= _LARGEST_NET else ():
            causes = [wire for wire in dict.fromkeys(ins) if wire >= len(net.inputs)]
            if _is_new(net, outs, causes):
                yield _marginal(net, [*outs, *causes]), len(outs)


def joints(ends: Sequence[Net], rules: Sequence[Rule]) -> Iterator[tuple[Net, int]]:
    """Nets with a number of first outputs to condition on, the most likely to help first."""
    sides = [side for rule in rules for side in (rule.lhs, rule.rhs)]
    assumed = [side for rule in rules if rule.defines is None for side in (rule.lhs, rule.rhs)]
    likely = (
        joint for side in assumed if len(side.nodes) <= _LARGEST_NET for joint in _hidden(side)
    )
    small = [net for net in dict.fromkeys([*ends, *sides]) if len(net.nodes) <= _LARGEST_NET]
    seen = set()
    for joint in itertools.chain(likely, _splits(small)):
        if joint not in seen:
            seen.add(joint)
            yield joint
