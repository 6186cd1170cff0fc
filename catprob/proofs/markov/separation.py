"""Conditional independence read off a diagram, by d-separation.

The criterion is that of T. Fritz and A. Klingler, "The d-separation criterion in Categorical
Probability": keep the boxes behind the three groups of outputs, cut the given wires, and see
whether the other two groups are still connected. This file is part of what such a proof trusts.
"""

from __future__ import annotations

import html
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs

from catprob import _above, _limits
from catprob._moved import restore_fields
from catprob.channels.channel import Channel, of_term
from catprob.channels.conditionals import moved_places
from catprob.channels.substitution import Substitution
from catprob.equations.checking import side_text
from catprob.equations.independence import Independence, independence_in
from catprob.equations.properties import as_property, is_independent
from catprob.equations.sides import unify
from catprob.equations.verdict import Verdict
from catprob.errors import UndecidableError
from catprob.proofs import counting
from catprob.proofs.claims import Claim, Derivation, ProofStep, all_commute, listing
from catprob.proofs.markov.chain_text import net_text
from catprob.proofs.markov.introducing import shares_randomness
from catprob.proofs.markov.kinds import Signature
from catprob.proofs.markov.models import ModelSearch, Proposal
from catprob.proofs.markov.names import Names
from catprob.proofs.markov.nets import Net, term_for
from catprob.proofs.markov.refuting import confirmed
from catprob.proofs.proof import Proof
from catprob.proofs.stating import assertion_for, refutation

if TYPE_CHECKING:
    from catprob.render.pictures import Note


def _known(net: Net, given: Sequence[int]) -> set[int]:
    """The inputs, the given wires, and what deterministic boxes make of those."""
    known = {*range(len(net.inputs)), *given}
    for kind, ins, outs in net.nodes:
        if kind.deterministic and known.issuperset(ins):
            known.update(outs)
    return known


def _connected(net: Net, start: Sequence[int], cut: set[int]) -> set[int]:
    """The wires that can be reached from these through boxes, in either direction."""
    touching = defaultdict(list)
    for i, (_, ins, outs) in enumerate(net.nodes):
        for wire in (*ins, *outs):
            touching[wire].append(i)
    found, passed, stack = set[int](), set[int](), list(start)
    while stack:
        if (wire := stack.pop()) not in cut and wire not in found:
            found.add(wire)
            for i in set(touching[wire]) - passed:
                passed.add(i)
                stack += (*net.nodes[i].ins, *net.nodes[i].outs)
    return found


@attrs.frozen(eq=False, repr=False, slots=False)
class Separation(Derivation, ProofStep):
    """A derivation of one step. The outputs of `net` are the `wires` of the joint, in order."""

    net: Net
    needs_conditionals: bool
    wires: Sequence[int] = ()
    roles: Sequence[str] = ()
    """For each of those wires, whether it is on the left, on the right or given."""

    __setstate__ = restore_fields

    @property
    def rule(self) -> str:
        return "d-separation"

    @property
    def steps(self) -> Sequence[ProofStep]:
        return (self,)

    @property
    def facts(self) -> Sequence[str]:
        return ("d-separation (Fritz and Klingler)",) * self.needs_conditionals

    @property
    def _reason(self) -> str:
        category = (
            "This shows independence in any Markov category with conditionals."
            if self.needs_conditionals
            else "The diagram is in factorised form already, so this holds in any Markov category."
        )
        return (
            "No path joins the two groups once the inputs, the given wires and the functions of "
            f"those are cut.\n{category}"
        )

    @property
    def _labels(self) -> list[str]:
        return [f"{wire} ({role})" for wire, role in zip(self.wires, self.roles, strict=True)]

    def __str__(self) -> str:
        if not self.wires:  # as release 0.2 stored it
            return f"The given wires and the two groups are {net_text(self.net)}\n{self._reason}"
        return f"Wires {listing(self._labels)} are {net_text(self.net)}\n{self._reason}"

    @property
    def _picture(self) -> Channel:
        return of_term(_above.output.labelled(term_for(self.net, "joint"), self._labels))

    def drawing(self) -> tuple[list[Channel], list[Note]]:
        return [self._picture], []

    def to_latex(self) -> str:
        return f"{self._picture.to_tikz()}\\par\\medskip\\noindent\n{self._reason}"

    def to_html(self) -> str:
        picture = self._picture.to_svg() if len(self.net.nodes) <= 300 else ""
        return f"<div>{picture}</div><div>{html.escape(self._reason)}</div>"


def _separation(
    channel: Channel, groups: Sequence[Sequence[int]], signature: Signature
) -> Separation | None:
    """The proof that the first two groups of outputs are independent given the third, if any."""
    wires = sorted({wire for group in groups for wire in group})
    (net,) = signature.nets([channel.marginal(wires).term])
    kinds = [node.kind for node in net.nodes]
    if not all(kind.droppable and not kind.ordered for kind in kinds):
        return None
    first, second, seen = ([net.outputs[wires.index(wire)] for wire in group] for group in groups)
    known = _known(net, seen)
    if not _connected(net, first, known).isdisjoint(second):
        return None
    hard = shares_randomness(net, net.behind(seen), net.behind([*first, *second], cut=known))
    if hard and not all(kind.positive for kind in kinds):
        return None
    named = list(zip(("left", "right", "given"), groups, strict=True))
    roles = [", ".join(role for role, group in named if wire in group) for wire in wires]
    return Separation(net, hard, wires, roles)


def separated(stated: Independence, claim: Claim) -> Separation | None:
    """A proof of a claim of independence by d-separation, if its category allows that one."""
    joint, groups = stated.joint, stated[1:]
    if not joint.term.variables or claim.lhs.dom != joint.dom:
        return None
    signature = Signature(claim.conditions, claim.commutes)
    found = _separation(joint, groups, signature)
    return found if found and found.needs_conditionals <= claim.conditionals else None


def independence(
    channel: Channel, left: Sequence[int], right: Sequence[int], given: Sequence[int] = ()
) -> Verdict:
    """Whether two groups of outputs are independent at each input, conditionally on a third.

    If the diagram does not show it and no counter-model is found, it raises `UndecidableError`.
    """
    words = independence_in(left, right, given)
    conditions = counting.conditions_for([channel.term], None, ())
    names = Names([channel.term], conditions)
    commutative = all_commute([channel.term])
    found = _separation(channel, (left, right, given), Signature(conditions, commutative))
    if found is not None:
        (lhs, rhs), _ = unify(Independence(channel, left, right, given).sides(), None)
        claim = Claim(
            lhs, rhs, None, conditions, conditionals=found.needs_conditionals, commutes=commutative
        )
        return as_property(Proof.derived(claim.equation, [claim], [found]), words, channel)

    def confirm(proposal: Proposal) -> Verdict:
        instance = Substitution(types=proposal.values)
        first, second, known = moved_places(channel.cod, instance, left, right, given)
        return is_independent(channel.subs(proposal.values), first, second, known)

    search = ModelSearch(names, [], [], conditions)
    refuted = confirmed(search, _limits.current().search / 2, False, confirm)
    if refuted is None:
        raise UndecidableError(
            f"the {words} {side_text(channel)} cannot be read off the diagram, and no "
            f"counterexample was found in {search.tried:,} trials: give its names values with subs"
        )
    claim = Claim(channel.term, channel.term, None, conditions)
    general = assertion_for(claim.equation, [claim])
    return as_property(refutation(refuted, general), words, channel)
