"""Laws that are proved for abstract channels, and checked on the general stochastic matrices."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from catprob.catalog.statement import Claim, Domain, Statement
from catprob.channels.abstract import abstract_boxes
from catprob.channels.channel import Channel
from catprob.core.spaces.fin import Fin
from catprob.equations.checking import Equation
from catprob.proofs.claims import terms_of


def _on_matrices(equation: Equation) -> Equation:
    """The equation with general matrices for its channels, and two colours for their objects."""
    boxes = {box.name: box for term in terms_of(equation) for box in abstract_boxes(term)}
    names = {name for box in boxes.values() for name in (box.dom * box.cod).variables}
    colours = dict.fromkeys(names, Fin(2))
    matrices = {
        name: Channel.symbolic(name, box.dom.subs(**colours), box.cod.subs(**colours))
        for name, box in boxes.items()
    }
    return equation.subs(**colours, **matrices) if boxes else equation


@attrs.frozen(slots=False)
class GeneralLaw(Statement):
    """A statement whose check covers less than its proof, since matrices of symbols grow quickly.

    `when` limits only the check, and the proof finds the conditions that it needs. If `check`
    cannot cover the domain, `on` is a part of it, and `proved_on` is the whole.
    """

    proved_on: Domain | None = attrs.field(default=None, kw_only=True)

    def for_proof(self) -> Statement:
        return Statement(self.name, self.place, self.text, self.claims, self.proved_on or self.on)

    def claims_at(self, values: Mapping[str, Any]) -> Iterator[Claim]:
        for claim in super().claims_at(values):
            yield _on_matrices(claim) if isinstance(claim, Equation) else claim
